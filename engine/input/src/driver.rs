//! What every kind of device offers to [`Devices`](crate::Devices).

use crate::Sample;

/// What the devices have had to say since the last poll.
#[derive(Debug, Default)]
pub struct Report {
    /// Those of one device are in the order in which they came.
    pub samples: Vec<Sample>,
    /// For the user. None of them ends a run.
    pub warnings: Vec<String>,
}

/// Reads one device, or all the devices of one kind.
pub(crate) trait Driver: Send {
    /// A line for each device.
    fn describe(&self) -> Vec<String>;

    /// Says whether the window has the keyboard's focus.
    fn set_focused(&mut self, _is_focused: bool) {}

    /// Adds what has come since the last call, stamped with `time`. It must never wait, because it
    /// is called within a tick.
    fn poll(&mut self, time: f64, report: &mut Report);
}
