//! Gamepads, through gilrs.

mod pads;

use gilrs::{EventType, Gilrs, GilrsBuilder};

use self::pads::Pads;
use crate::devices::{Driver, Report};

pub(crate) struct Gamepads {
    gilrs: Gilrs,
    pads: Pads,
    /// What was found on opening, kept for the first poll.
    found: Report,
}

impl Gamepads {
    pub(crate) fn open() -> Result<Self, String> {
        // Its filters would put a dead zone of their own under ours.
        let built = GilrsBuilder::new().with_default_filters(false).build();
        let gilrs = built.map_err(|cause| format!("gamepads cannot be used: {cause}"))?;
        let mut pads = Pads::default();
        let samples = gilrs.gamepads().filter_map(|(id, _)| pads.take(0.0, id.into(), EventType::Connected)).collect();
        Ok(Self { gilrs, pads, found: Report { samples, warnings: permission_warnings() } })
    }
}

/// gilrs passes in silence over a pad that Linux does not let it open.
fn permission_warnings() -> Vec<String> {
    let nodes = std::fs::read_dir("/dev/input/by-id").into_iter().flatten().flatten().map(|entry| entry.path());
    nodes
        .filter(|node| node.to_string_lossy().ends_with("-event-joystick"))
        .filter(|node| {
            let opened = std::fs::File::options().read(true).write(true).open(node);
            opened.is_err_and(|error| error.kind() == std::io::ErrorKind::PermissionDenied)
        })
        .map(|node| format!("no permission to use the gamepad {}; joining the group input gives it", node.display()))
        .collect()
}

impl Driver for Gamepads {
    fn describe(&self) -> Vec<String> {
        let pads = self.gilrs.gamepads();
        pads.filter_map(|(id, pad)| Some(format!("{}: {}", self.pads.name_of(id.into())?, pad.name()))).collect()
    }

    fn poll(&mut self, time: f64, report: &mut Report) {
        report.warnings.append(&mut self.found.warnings);
        report.samples.extend(self.found.samples.drain(..).map(|sample| crate::Sample { time, ..sample }));
        while let Some(event) = self.gilrs.next_event() {
            report.samples.extend(self.pads.take(time, event.id.into(), event.event));
        }
    }
}
