//! Gamepads, through gilrs.

mod layout;
mod pad;
mod source;
#[cfg(test)]
mod tests;

use gilrs::EventType;

use self::pad::Pad;
use self::source::Source;
use crate::Sample;
use crate::devices::{Driver, Report};

/// Seconds from a pad's coming or going until all are looked for again. Those on one hub come well
/// within it.
const BEFORE_RESCAN: f64 = 0.5;

struct Gamepads<S> {
    source: S,
    pads: Vec<Pad>,
    rescan_time: Option<f64>,
    is_muted: bool,
    warnings: Vec<String>,
}

pub(crate) fn open() -> Result<impl Driver, String> {
    Ok(Gamepads {
        warnings: permission_warnings(),
        ..Gamepads::new(source::open()?)
    })
}

impl<S: Source> Gamepads<S> {
    fn new(source: S) -> Self {
        let mut gamepads = Self {
            source,
            pads: Vec::new(),
            rescan_time: None,
            is_muted: false,
            warnings: Vec::new(),
        };
        gamepads.match_source(0.0, &mut Vec::new());
        gamepads
    }

    /// Drops the pads that have gone, and gives each new one the lowest free number.
    fn match_source(&mut self, time: f64, samples: &mut Vec<Sample>) {
        let present = self.source.pads();
        let gone = self.pads.extract_if(.., |pad| {
            present.iter().all(|found| found.id != pad.found.id)
        });
        samples.extend(gone.filter_map(|pad| pad.unplug(time)));
        for found in present {
            if self.pads.iter().all(|pad| pad.found.id != found.id) {
                let mut names = (1..).map(|number| format!("gamepad{number}"));
                let name = names
                    .find(|name| self.pads.iter().all(|pad| pad.name != *name))
                    .unwrap_or_default();
                self.pads.push(Pad::new(name, found));
            }
        }
    }
}

/// gilrs passes in silence over a pad that Linux does not let it open.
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

impl<S: Source> Driver for Gamepads<S> {
    fn describe(&self) -> Vec<String> {
        self.pads
            .iter()
            .map(|pad| format!("{}: {}", pad.name, pad.found.product))
            .collect()
    }

    fn set_focused(&mut self, is_focused: bool) {
        self.is_muted = !is_focused;
    }

    fn poll(&mut self, time: f64, report: &mut Report) {
        report.warnings.append(&mut self.warnings);
        while let Some((id, event)) = self.source.next() {
            if matches!(event, EventType::Connected | EventType::Disconnected) {
                self.rescan_time = Some(time + BEFORE_RESCAN);
                self.match_source(time, &mut report.samples);
            } else if let Some(pad) = self.pads.iter_mut().find(|pad| pad.found.id == id) {
                // What it was before comes first, so that a press and its release within one poll
                // both count.
                report.samples.extend(pad.changes(time, self.is_muted));
                pad.take(event);
            }
        }
        if self.rescan_time.take_if(|due| time >= *due).is_some()
            && let Some(source) = self.source.reopened()
        {
            self.source = source;
            self.match_source(time, &mut report.samples);
        }
        report.samples.extend(
            self.pads
                .iter_mut()
                .filter_map(|pad| pad.changes(time, self.is_muted)),
        );
    }
}
