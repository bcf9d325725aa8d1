//! The three stages that every picture goes through, and the virtual clock that can drive them.
//!
//! ```text
//! Simulation --Scene--> RenderStage --RenderedUpdate--> DisplayStage --> Frame
//! 60 ticks a second     as needed                       at the refresh rate
//! ```
//!
//! Rendering an *update* is slow. Reprojecting one to a later moment, a *refresh*, is quick. So the
//! picture can move smoothly while updates are rare. `OfflineClock` runs the stages by turns, and
//! the window runs them on separate threads. Both ask `UpdatePolicy` when to render.

mod display_stage;
mod eyes;
mod live_poses;
mod margin;
mod offline_clock;
mod offline_pipeline;
mod policy;
mod render_stage;
mod scene_diff;
mod simulation;

pub(crate) use display_stage::DisplayStage;
pub(crate) use live_poses::LivePoses;
pub(crate) use offline_clock::OfflineClock;
pub(crate) use offline_pipeline::OfflinePipeline;
pub(crate) use policy::{DisplayMode, LONGEST_LIFE, UpdatePolicy};
pub(crate) use render_stage::{RenderStage, RenderedUpdate, UpdateCost, UpdatePlan};
pub(crate) use scene_diff::{Change, is_at_rest};
pub(crate) use simulation::{
    HostOptions, LONGEST_CATCH_UP, Simulation, StatusReporter, catch_panic, is_same_file,
    open_or_create,
};

/// Lua's C stack and the nesting of world files need more than a thread's usual share.
pub(crate) const STACK_BYTES: usize = 16 << 20;

pub(crate) fn thread_pool(name: &'static str, threads: usize) -> rayon::ThreadPoolBuilder {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_BYTES)
        .thread_name(move |n| format!("{name} {n}"))
}
