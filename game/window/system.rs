//! Reaching the window system.

use anyhow::{Result, anyhow};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::raw_window_handle::{HasWindowHandle, RawWindowHandle};
use winit::window::{Window, WindowAttributes};

pub(super) fn event_loop() -> Result<EventLoop<()>> {
    let mut builder = EventLoop::builder();
    #[cfg(free_desktop)]
    if is_wayland_stale() {
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(&mut builder);
    }
    builder.build().map_err(no_display)
}

pub(super) fn create_window(
    event_loop: &ActiveEventLoop,
    attributes: WindowAttributes,
) -> Result<Window> {
    #[cfg(free_desktop)]
    let attributes = {
        use winit::platform::x11::{ActiveEventLoopExtX11, WindowAttributesExtX11};
        match event_loop
            .is_x11()
            .then(super::x11::true_color_visual)
            .flatten()
        {
            Some(visual) => attributes.with_x11_visual(visual),
            None => attributes,
        }
    };
    event_loop.create_window(attributes).map_err(no_display)
}

pub(super) fn is_x11(window: &Window) -> bool {
    window
        .window_handle()
        .is_ok_and(|handle| matches!(handle.as_raw(), RawWindowHandle::Xlib(_)))
}

pub(super) fn is_wayland(window: &Window) -> bool {
    window
        .window_handle()
        .is_ok_and(|handle| matches!(handle.as_raw(), RawWindowHandle::Wayland(_)))
}

/// A terminal multiplexer or a remote login can hand down the name of a compositor that has gone.
/// winit would try only that one, and cannot be started twice.
#[cfg(free_desktop)]
fn is_wayland_stale() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    // A socket that is handed over can be used only once.
    if !is_set("WAYLAND_DISPLAY") || !is_set("DISPLAY") || is_set("WAYLAND_SOCKET") {
        return false;
    }
    let (sender, answer) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        sender.send(
            wayland_client::Connection::connect_to_env()
                .is_ok_and(|connection| connection.roundtrip().is_ok()),
        )
    });
    answer.recv_timeout(std::time::Duration::from_secs(2)) != Ok(true)
}

fn no_display(cause: impl std::fmt::Display) -> anyhow::Error {
    // winit puts its own file and line before the cause.
    let cause = cause.to_string();
    let cause = cause
        .rsplit_once(".rs:")
        .and_then(|(_, rest)| rest.split_once(": "))
        .map_or(&*cause, |(_, cause)| cause);
    anyhow!(
        "no window can be opened ({cause}). With no display, use: galpix render WORLD -o \
         picture.png"
    )
}
