//! Hides the corrections of dead reckoning.
//!
//! A new state from the server moves an object's extrapolated pose by a small jump. That jump is
//! kept as an offset, which at first cancels it and then decays, so the object glides onto its new
//! course.

use galpix_scene::Kinematics;
use glam::{Quat, Vec3};

use crate::wire::MotionState;

/// The offset is multiplied by this in each tick.
const DECAY: f32 = 0.8;

/// A correction of this many metres or more is a teleport, and is not smoothed.
const SNAP_METRES: f32 = 1.0;

pub(super) struct SmoothedMotion {
    state: MotionState,
    /// From the extrapolated pose to the one that is shown.
    offset: Vec3,
    turn: Quat,
}

impl SmoothedMotion {
    pub(super) fn new(state: MotionState) -> Self {
        Self {
            state,
            offset: Vec3::ZERO,
            turn: Quat::IDENTITY,
        }
    }

    /// Takes a new state, unless it is invalid or out of date. `tick` is the one being shown.
    pub(super) fn correct(&mut self, state: MotionState, tick: u32) {
        if state.tick <= self.state.tick || !state.is_valid() {
            return;
        }
        let before = self.state.at(tick);
        let now = state.at(tick);
        let offset = before.position + self.offset - now.position;
        if offset.length() < SNAP_METRES {
            self.offset = offset;
            self.turn = self.turn * before.rotation * now.rotation.inverse();
            self.state = state;
        } else {
            *self = Self::new(state);
        }
    }

    /// The newest state that has been taken.
    pub(super) fn state(&self) -> &MotionState {
        &self.state
    }

    /// Makes it glide onto its course from where something else has been showing it at `tick`.
    pub(super) fn glide_from(&mut self, shown: &Kinematics, tick: u32) {
        let now = self.state.at(tick);
        self.offset = shown.position - now.position;
        self.turn = shown.rotation * now.rotation.inverse();
    }

    /// Decays the offset by one tick's worth, and returns what to show at `tick`.
    pub(super) fn advance(&mut self, tick: u32) -> Kinematics {
        self.offset *= DECAY;
        self.turn = Quat::IDENTITY.lerp(self.turn, DECAY);
        // Let the decay end, so that an object at rest is exactly where the server has it.
        if self.offset.length() < 1e-5 && self.turn.xyz().length() < 1e-5 {
            *self = Self::new(self.state);
        }
        let mut shown = self.state.at(tick);
        shown.position += self.offset;
        shown.rotation = self.turn * shown.rotation;
        shown
    }
}
