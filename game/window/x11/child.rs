//! A window within the window, whose size only we change.

use anyhow::Result;
use winit::raw_window_handle::RawWindowHandle;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, CreateWindowAux, WindowClass};

use super::connection::XWindow;

/// It goes when its parent's connection does.
pub(crate) struct Child {
    parent: XWindow,
    id: u32,
}

impl Child {
    pub(crate) fn of(parent: XWindow) -> Result<Self> {
        let connection = &parent.connection;
        let id = connection.generate_id()?;
        let class = WindowClass::INPUT_OUTPUT;
        let plain = CreateWindowAux::new();
        // A depth and a visual of 0 are the parent's.
        connection
            .create_window(0, id, parent.id(), 0, 0, 1, 1, 0, class, 0, &plain)?
            .check()?;
        connection.map_window(id)?.check()?;
        Ok(Self { parent, id })
    }

    pub(crate) fn handle(&self) -> RawWindowHandle {
        let mut handle = self.parent.handle;
        handle.window = self.id.into();
        handle.into()
    }

    pub(crate) fn resize(&self, (width, height): (u32, u32)) -> Result<()> {
        let size = ConfigureWindowAux::new().width(width).height(height);
        Ok(self
            .parent
            .connection
            .configure_window(self.id, &size)?
            .check()?)
    }
}
