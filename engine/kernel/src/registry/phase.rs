//! The named sets that systems run in.

use bevy_ecs::schedule::{ScheduleLabel, SystemSet};

/// When a system runs. A tick goes through these from the top, and the systems of one phase run in
/// the order in which they were registered, so that every run gives the same result.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Objects move and change by themselves.
    Simulate,
    /// What has moved is kept where it may be. Scripts run after this.
    Constrain,
    /// The same, for what scripts have moved.
    AfterScripts,
    /// What has crossed a portal asks to leave.
    Travel,
    /// Bookkeeping, with everything in its last place.
    Finish,
    /// Outside the tick, whenever a scene is wanted: see
    /// [`SceneBuilder`](crate::feature::SceneBuilder).
    Scene,
}

/// The schedules of a world. Scripts run between the first two.
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ScheduleName {
    BeginTick,
    EndTick,
    Scene,
}

impl ScheduleName {
    pub(super) fn phases(self) -> &'static [Phase] {
        match self {
            Self::BeginTick => &[Phase::Simulate, Phase::Constrain],
            Self::EndTick => &[Phase::AfterScripts, Phase::Travel, Phase::Finish],
            Self::Scene => &[Phase::Scene],
        }
    }
}
