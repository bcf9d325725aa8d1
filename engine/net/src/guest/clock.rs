//! Which of the server's ticks a client shows.
//!
//! Each datagram carries the server's tick, from which the client estimates the offset between the
//! two clocks. It shows the world a fixed delay behind that estimate. The delay is a jitter buffer:
//! most corrections arrive before the tick at which they take effect.

use galpix_kernel::TICK_HZ;

/// The playback delay, in ticks.
pub(super) const DELAY: f64 = 4.0;

#[derive(Default)]
pub(super) struct PlaybackClock {
    /// The server's tick in a datagram, minus the client's when it arrives, smoothed.
    offset: f64,
}

impl PlaybackClock {
    /// A clock that shows `server_tick` at the client's tick 0.
    pub(super) fn starting_at(server_tick: u32) -> Self {
        Self {
            offset: f64::from(server_tick) + DELAY,
        }
    }

    /// Adjusts the estimate to a datagram of `server_tick` that has come at the client's `tick`.
    pub(super) fn observe(&mut self, server_tick: u32, tick: u32) {
        let gap = f64::from(server_tick) - f64::from(tick) - self.offset;
        let gain = if gap.abs() > f64::from(TICK_HZ / 2) {
            // Over half a second is no jitter: one end has stalled.
            1.0
        } else if gap > 0.0 {
            // The network cannot make a datagram early, so this says much about the clocks.
            0.05
        } else {
            // A late one may only have been held up.
            0.01
        };
        self.offset += gap * gain;
    }

    /// The server's tick, with its fraction, that is shown at the client's `tick`.
    pub(super) fn shown(&self, tick: u32) -> f64 {
        (f64::from(tick) + self.offset - DELAY).max(0.0)
    }
}
