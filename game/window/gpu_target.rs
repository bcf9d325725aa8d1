//! The native window that `pixels` draws into.
//!
//! Its `render` retries for ever if that window is not of the size that it was last told. Elsewhere
//! a window's size changes only between frames, but on X11 it can at any moment. So there the
//! target is a child window, which only we resize. It takes no events, so they all reach its
//! parent.
#![allow(
    unsafe_code,
    reason = "a window's handle can be made only from a raw one"
)]

use std::sync::Arc;

use anyhow::Result;
use winit::raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, WindowHandle,
};
use winit::window::Window;

#[cfg(free_desktop)]
use super::x11::{Child, XWindow};

pub(super) struct GpuTarget {
    window: Arc<Window>,
    #[cfg(free_desktop)]
    child: Option<Child>,
}

impl GpuTarget {
    pub(super) fn of(window: &Arc<Window>) -> Result<Self> {
        Ok(Self {
            window: window.clone(),
            #[cfg(free_desktop)]
            child: XWindow::of(window)?.map(Child::of).transpose()?,
        })
    }

    pub(super) fn resize(&self, size: (u32, u32)) -> Result<()> {
        #[cfg(free_desktop)]
        self.child.iter().try_for_each(|child| child.resize(size))?;
        let _ = size;
        Ok(())
    }
}

impl HasWindowHandle for GpuTarget {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        #[cfg(free_desktop)]
        if let Some(child) = &self.child {
            // SAFETY: an X11 handle is only a number, and the child lasts as long as `self`.
            return Ok(unsafe { WindowHandle::borrow_raw(child.handle()) });
        }
        self.window.window_handle()
    }
}

impl HasDisplayHandle for GpuTarget {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        self.window.display_handle()
    }
}
