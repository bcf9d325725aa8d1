//! A second connection to the X server, for asking about our own window.

use anyhow::Result;
use winit::raw_window_handle::{HasWindowHandle, RawWindowHandle, XlibWindowHandle};
use winit::window::Window;
use x11rb::protocol::xproto::{ConnectionExt, InputFocus, MapState};
use x11rb::rust_connection::RustConnection;

pub(crate) struct XWindow {
    pub(super) connection: RustConnection,
    pub(super) handle: XlibWindowHandle,
}

impl XWindow {
    /// `None` on Wayland.
    pub(crate) fn of(window: &Window) -> Result<Option<Self>> {
        let RawWindowHandle::Xlib(handle) = window.window_handle()?.as_raw() else {
            return Ok(None);
        };
        Ok(Some(Self {
            connection: RustConnection::connect(None)?.0,
            handle,
        }))
    }

    pub(super) fn id(&self) -> u32 {
        self.handle.window as u32
    }

    /// It is not when it has been minimised, or is on another desktop.
    pub(crate) fn is_mapped(&self) -> Result<bool> {
        Ok(self
            .connection
            .get_window_attributes(self.id())?
            .reply()?
            .map_state
            == MapState::VIEWABLE)
    }

    /// With no window manager, nobody may be given the focus, and keys go to what is under the
    /// pointer.
    pub(crate) fn has_any_window_the_focus(&self) -> Result<bool> {
        let focus = self.connection.get_input_focus()?.reply()?.focus;
        Ok(![InputFocus::NONE, InputFocus::POINTER_ROOT]
            .map(u32::from)
            .contains(&focus))
    }
}
