//! What is asked of gilrs, as a trait, so that tests can stand in for the hardware.

use gilrs::{EventType, Gamepad, Gilrs, GilrsBuilder};

use super::layout::Layout;

/// A pad that is plugged in.
#[derive(Clone)]
pub(super) struct PadInfo {
    /// Tells it from the others.
    pub(super) id: String,
    pub(super) product: String,
    pub(super) layout: Layout,
}

/// The system has no interface for gamepads, or refuses it. The error of gilrs itself is kept only
/// as text, because it may hold a whole `Gilrs`.
#[derive(Debug, thiserror::Error)]
#[error("gamepads cannot be used: {0}")]
pub(crate) struct OpenError(String);

pub(super) trait Backend: Sized + Send {
    /// Those that are plugged in now.
    fn pads(&self) -> Vec<PadInfo>;

    /// The next event, with the id of its pad.
    fn next(&mut self) -> Option<(String, EventType)>;

    /// A new backend that has enumerated the pads afresh, where that can find more than events
    /// tell.
    fn reopened(&self) -> Option<Self>;
}

pub(super) fn open() -> Result<Gilrs, OpenError> {
    // Its filters would put a dead zone of their own under ours.
    let built = GilrsBuilder::new()
        .with_default_filters(false)
        .with_force_feedback(false)
        .build();
    built.map_err(|cause| OpenError(cause.to_string()))
}

/// gilrs numbers the pads anew when it is reopened, but their device files stay.
#[cfg(target_os = "linux")]
fn id_of(pad: &Gamepad) -> String {
    gilrs::LinuxGamepadExt::devpath(pad).display().to_string()
}

#[cfg(not(target_os = "linux"))]
fn id_of(pad: &Gamepad) -> String {
    pad.id().to_string()
}

impl Backend for Gilrs {
    fn pads(&self) -> Vec<PadInfo> {
        let info = |(_, pad)| PadInfo {
            id: id_of(&pad),
            product: pad.name().into(),
            layout: Layout::of(&pad),
        };
        self.gamepads().map(info).collect()
    }

    fn next(&mut self) -> Option<(String, EventType)> {
        self.next_event()
            .map(|event| (id_of(&self.gamepad(event.id)), event.event))
    }

    /// On Linux gilrs is woken once for pads that come or go together, and then tells of only the
    /// first.
    fn reopened(&self) -> Option<Self> {
        cfg!(target_os = "linux").then(open)?.ok()
    }
}
