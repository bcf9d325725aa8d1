//! What `pixels` draws into.
//!
//! Its `render` tries again for ever if that is not of the size that it was last told. Elsewhere a window's size
//! changes between frames, but on X11 it can at any moment. So there the pane is a child window, which only we
//! resize. It takes no events, and they all reach the window as before.
#![allow(unsafe_code, reason = "a window's handle can be made only from a raw one")]

use std::sync::Arc;

use anyhow::Result;
use winit::raw_window_handle::{DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, WindowHandle};
use winit::window::Window;

pub(super) struct Pane {
    window: Arc<Window>,
    #[cfg(all(unix, not(target_vendor = "apple")))]
    child: Option<x11::Child>,
}

impl Pane {
    pub(super) fn of(window: &Arc<Window>) -> Result<Self> {
        Ok(Self {
            window: window.clone(),
            #[cfg(all(unix, not(target_vendor = "apple")))]
            child: x11::Child::of(window.window_handle()?.as_raw())?,
        })
    }

    pub(super) fn resize(&self, size: (u32, u32)) -> Result<()> {
        #[cfg(all(unix, not(target_vendor = "apple")))]
        self.child.iter().try_for_each(|child| child.resize(size))?;
        let _ = size;
        Ok(())
    }
}

impl HasWindowHandle for Pane {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        #[cfg(all(unix, not(target_vendor = "apple")))]
        if let Some(child) = &self.child {
            // SAFETY: an X11 handle is only a number, and the child lasts as long as the pane.
            return Ok(unsafe { WindowHandle::borrow_raw(child.handle()) });
        }
        self.window.window_handle()
    }
}

impl HasDisplayHandle for Pane {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        self.window.display_handle()
    }
}

#[cfg(all(unix, not(target_vendor = "apple")))]
mod x11 {
    use anyhow::Result;
    use winit::raw_window_handle::{RawWindowHandle, XlibWindowHandle};
    use x11rb::connection::Connection;
    use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, CreateWindowAux, WindowClass};
    use x11rb::rust_connection::RustConnection;

    /// It goes when its connection does.
    pub(super) struct Child {
        connection: RustConnection,
        id: u32,
        parent: XlibWindowHandle,
    }

    impl Child {
        /// `None` on Wayland.
        pub(super) fn of(window: RawWindowHandle) -> Result<Option<Self>> {
            let RawWindowHandle::Xlib(parent) = window else { return Ok(None) };
            let (connection, _) = RustConnection::connect(None)?;
            let (id, class, plain) = (connection.generate_id()?, WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
            // A depth and a visual of 0 are the parent's.
            connection.create_window(0, id, parent.window as u32, 0, 0, 1, 1, 0, class, 0, &plain)?.check()?;
            connection.map_window(id)?.check()?;
            Ok(Some(Self { connection, id, parent }))
        }

        pub(super) fn handle(&self) -> RawWindowHandle {
            let mut handle = self.parent;
            handle.window = self.id.into();
            handle.into()
        }

        pub(super) fn resize(&self, (width, height): (u32, u32)) -> Result<()> {
            Ok(self
                .connection
                .configure_window(self.id, &ConfigureWindowAux::new().width(width).height(height))?
                .check()?)
        }
    }
}
