//! The live devices, all together.

use crate::glove::Glove;
use crate::tracker::Tracker;
use crate::{GloveSetup, Sample, TrackerSetup};

/// What the devices have had to say since the last poll.
#[derive(Debug, Default)]
pub struct Report {
    /// Those of one device are in the order in which they came.
    pub samples: Vec<Sample>,
    /// For the user. None of them ends a run.
    pub warnings: Vec<String>,
}

pub(crate) trait Driver: Send {
    /// A line for each device.
    fn describe(&self) -> Vec<String>;

    fn set_focused(&mut self, _is_focused: bool) {}

    /// Never waits.
    fn poll(&mut self, time: f64, report: &mut Report);
}

/// A set of open devices. One that cannot be opened is a warning in the next [`Report`].
#[derive(Default)]
pub struct Devices {
    drivers: Vec<Box<dyn Driver>>,
    warnings: Vec<String>,
}

impl Devices {
    /// Adds every gamepad, now and as they are plugged in. Without the feature `gamepad` it does
    /// nothing.
    pub fn add_gamepads(&mut self) {
        #[cfg(feature = "gamepad")]
        self.add(crate::gamepad::open());
    }

    /// Adds a glove, which need not be plugged in yet.
    pub fn add_glove(&mut self, setup: &GloveSetup) {
        self.add(Glove::open(setup));
    }

    /// Adds a head tracker.
    pub fn add_tracker(&mut self, setup: &TrackerSetup) {
        self.add(Tracker::open(setup));
    }

    fn add(&mut self, opened: Result<impl Driver + 'static, String>) {
        match opened {
            Ok(driver) => self.drivers.push(Box::new(driver)),
            Err(warning) => self.warnings.push(warning),
        }
    }

    /// A line for each device: its name in samples, a colon, and what it is.
    pub fn describe(&self) -> Vec<String> {
        self.drivers
            .iter()
            .flat_map(|driver| driver.describe())
            .collect()
    }

    /// While another window has the focus, gamepads count as let go. Gloves and trackers go on.
    pub fn set_focused(&mut self, is_focused: bool) {
        self.drivers
            .iter_mut()
            .for_each(|driver| driver.set_focused(is_focused));
    }

    /// Takes what has come since the last call, and stamps it with `time`. It never waits.
    pub fn poll(&mut self, time: f64) -> Report {
        let mut report = Report {
            samples: Vec::new(),
            warnings: std::mem::take(&mut self.warnings),
        };
        self.drivers
            .iter_mut()
            .for_each(|driver| driver.poll(time, &mut report));
        report
    }
}
