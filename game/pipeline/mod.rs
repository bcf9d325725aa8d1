//! The three stages that every picture goes through, and the virtual clock that can drive them.
//!
//! `Simulation` ticks the worlds and gives scenes. `Studio` renders a scene into a `Shot`. `Screen`
//! moves a shot to the moment of a frame. `Film` runs the three by turns; the window runs the same
//! three side by side. Both ask `UpdatePolicy` when to render.

mod eyes;
mod film;
mod forecast;
mod margin;
mod policy;
mod screen;
mod simulation;
mod studio;

pub(crate) use film::{Film, Projector};
pub(crate) use forecast::{Change, is_at_rest};
pub(crate) use policy::{LONGEST_LIFE, Showing, UpdatePolicy};
pub(crate) use screen::{Canvas, Latest, Screen};
pub(crate) use simulation::{
    HostOptions, LONGEST_CATCH_UP, Simulation, VisitReporter, in_data_folder, is_same_file,
    kept_file, surviving_panics,
};
pub(crate) use studio::{Plan, Shot, ShotCost, Studio};

/// Lua's C stack and the nesting of world files need more than a thread's usual share.
pub(crate) const STACK_BYTES: usize = 16 << 20;

pub(crate) fn thread_pool(name: &'static str, threads: usize) -> rayon::ThreadPoolBuilder {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_BYTES)
        .thread_name(move |n| format!("{name} {n}"))
}
