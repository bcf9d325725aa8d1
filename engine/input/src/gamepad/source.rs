//! What is asked of gilrs, as a trait, so that tests can stand in for the hardware.

use gilrs::{EventType, Gamepad, Gilrs, GilrsBuilder};

use super::layout::Layout;

/// A pad that is plugged in.
#[derive(Clone)]
pub(super) struct Found {
    /// Tells it from the others.
    pub(super) id: String,
    pub(super) product: String,
    pub(super) layout: Layout,
}

pub(super) trait Source: Sized + Send {
    fn pads(&self) -> Vec<Found>;

    /// With the id of its pad.
    fn next(&mut self) -> Option<(String, EventType)>;

    /// One that has looked for pads afresh, where that can find more than the events have told.
    fn reopened(&self) -> Option<Self>;
}

pub(super) fn open() -> Result<Gilrs, String> {
    // Its filters would put a dead zone of their own under ours.
    let built = GilrsBuilder::new()
        .with_default_filters(false)
        .with_force_feedback(false)
        .build();
    built.map_err(|cause| format!("gamepads cannot be used: {cause}"))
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

impl Source for Gilrs {
    fn pads(&self) -> Vec<Found> {
        let found = |(_, pad)| Found {
            id: id_of(&pad),
            product: pad.name().into(),
            layout: Layout::of(&pad),
        };
        self.gamepads().map(found).collect()
    }

    fn next(&mut self) -> Option<(String, EventType)> {
        self.next_event()
            .map(|event| (id_of(&self.gamepad(event.id)), event.event))
    }

    /// On Linux it is woken once for pads that come or go together, and then tells of only the
    /// first.
    fn reopened(&self) -> Option<Self> {
        cfg!(target_os = "linux").then(open)?.ok()
    }
}
