//! A world's clock.

use bevy_ecs::resource::Resource;

/// Ticks in a second of world time.
pub const TICK_HZ: u32 = 60;

/// Seconds in a tick.
pub const TICK: f64 = 1.0 / TICK_HZ as f64;

#[derive(Resource, Clone, Copy, Default)]
pub(crate) struct Clock {
    /// Since the start of the game, which may be before this world was opened.
    pub(crate) ticks: u64,
    /// The ticks that this world has begun itself. Unlike `ticks`, it never jumps.
    pub(crate) epoch: u64,
    /// What `ticks` was when this world was last restarted.
    pub(crate) restarted_at: u64,
}

impl Clock {
    pub(crate) fn seconds(&self) -> f64 {
        self.ticks as f64 / f64::from(TICK_HZ)
    }
}
