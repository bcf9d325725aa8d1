//! The live devices, all together.

use std::error::Error;

use crate::driver::{Driver, Report};
use crate::glove::Glove;
use crate::tracker::Tracker;
use crate::{GloveSetup, TrackerSetup};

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

    fn add(&mut self, opened: Result<impl Driver + 'static, impl Error>) {
        match opened {
            Ok(driver) => self.drivers.push(Box::new(driver)),
            Err(error) => self.warnings.push(error.to_string()),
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
        for driver in &mut self.drivers {
            driver.set_focused(is_focused);
        }
    }

    /// Takes what has come since the last call, and stamps it with `time`. It never waits.
    pub fn poll(&mut self, time: f64) -> Report {
        let mut report = Report {
            samples: Vec::new(),
            warnings: std::mem::take(&mut self.warnings),
        };
        for driver in &mut self.drivers {
            driver.poll(time, &mut report);
        }
        report
    }
}
