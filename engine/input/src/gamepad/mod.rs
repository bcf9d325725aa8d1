//! Gamepads, through gilrs.
//!
//! The driver keeps a [`Pad`] for each one that is plugged in, under the lowest free name of
//! `gamepad1`, `gamepad2` and so on, and hands it that pad's events.

mod backend;
mod layout;
mod pad;
#[cfg(test)]
mod tests;

use gilrs::EventType;

use self::backend::{Backend, OpenError};
use self::pad::Pad;
use crate::Sample;
use crate::driver::{Driver, Report};

/// Seconds from a pad being plugged in or out until all are looked for again, because gilrs can
/// miss some that come together. Those on one hub come well within this time.
const RESCAN_DELAY: f64 = 0.5;

struct Gamepads<S> {
    backend: S,
    pads: Vec<Pad>,
    rescan_time: Option<f64>,
    /// The window has lost the focus.
    is_muted: bool,
    warnings: Vec<String>,
}

pub(crate) fn open() -> Result<impl Driver, OpenError> {
    Ok(Gamepads {
        warnings: permission_warnings(),
        ..Gamepads::new(backend::open()?)
    })
}

impl<S: Backend> Gamepads<S> {
    fn new(backend: S) -> Self {
        let mut gamepads = Self {
            backend,
            pads: Vec::new(),
            rescan_time: None,
            is_muted: false,
            warnings: Vec::new(),
        };
        gamepads.sync_pads(0.0, &mut Vec::new());
        gamepads
    }

    /// Drops the pads that have gone, and gives each new one the lowest free number.
    fn sync_pads(&mut self, time: f64, samples: &mut Vec<Sample>) {
        let present = self.backend.pads();
        let gone = self
            .pads
            .extract_if(.., |pad| present.iter().all(|info| info.id != pad.info.id));
        samples.extend(gone.filter_map(|pad| pad.unplug(time)));
        for info in present {
            if self.pads.iter().all(|pad| pad.info.id != info.id) {
                let mut names = (1..).map(|number| format!("gamepad{number}"));
                let name = names
                    .find(|name| self.pads.iter().all(|pad| pad.name != *name))
                    .unwrap_or_default();
                self.pads.push(Pad::new(name, info));
            }
        }
    }
}

/// gilrs silently skips a pad that Linux does not let it open.
fn permission_warnings() -> Vec<String> {
    let nodes = std::fs::read_dir("/dev/input/by-id")
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    nodes
        .filter(|node| node.to_string_lossy().ends_with("-event-joystick"))
        .filter(|node| {
            let opened = std::fs::File::options().read(true).write(true).open(node);
            opened.is_err_and(|error| error.kind() == std::io::ErrorKind::PermissionDenied)
        })
        .map(|node| {
            format!(
                "no permission to use the gamepad {}; joining the group input gives it",
                node.display()
            )
        })
        .collect()
}

impl<S: Backend> Driver for Gamepads<S> {
    fn describe(&self) -> Vec<String> {
        self.pads
            .iter()
            .map(|pad| format!("{}: {}", pad.name, pad.info.product))
            .collect()
    }

    fn set_focused(&mut self, is_focused: bool) {
        self.is_muted = !is_focused;
    }

    fn poll(&mut self, time: f64, report: &mut Report) {
        report.warnings.append(&mut self.warnings);
        while let Some((id, event)) = self.backend.next() {
            if matches!(event, EventType::Connected | EventType::Disconnected) {
                self.rescan_time = Some(time + RESCAN_DELAY);
                self.sync_pads(time, &mut report.samples);
            } else if let Some(pad) = self.pads.iter_mut().find(|pad| pad.info.id == id) {
                // The last event's changes are reported before this one is applied, so that a press
                // and its release within one poll both count.
                report.samples.extend(pad.changes(time, self.is_muted));
                pad.apply(event);
            }
        }
        if self.rescan_time.take_if(|due| time >= *due).is_some()
            && let Some(backend) = self.backend.reopened()
        {
            self.backend = backend;
            self.sync_pads(time, &mut report.samples);
        }
        for pad in &mut self.pads {
            report.samples.extend(pad.changes(time, self.is_muted));
        }
    }
}
