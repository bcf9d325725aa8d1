//! Galilean antialiasing, after Costella: reprojects a rendered picture to a later moment.
//!
//! Rendering may take longer than a refresh. Each pixel of an update therefore has a depth and a
//! motion, and every frame is made by moving those pixels to where they now are. That is frame
//! extrapolation, much like the space warp of headsets.
//!
//! An update is analysed once, in `cells`. For each frame, `extrapolate` gives each flow a `warp`,
//! and `plan` sorts the blocks of 16 by 8 pixels into three kinds:
//!
//! - Where nothing has moved, a block is copied, or left as it is if `previous` knows it to be
//!   there already.
//! - Where it shows one smooth surface, `reproject` finds one affine map back into the update for
//!   all of it.
//! - Round depth edges, `propagate` scatters a 32-bit `key` of each galpixel forward with a depth
//!   test, and `expand` closes the cracks in surfaces that grew. `debris` fills the disocclusions,
//!   from the `holes` that were drawn or from `history` if it can.
//!
//! `resample` then fetches each pixel's colour from where it came, and `overlay` gives the
//! propagated blocks their translucent `layers` and smooth `edges`. Particles are drawn over
//! that, each where its own motion has taken it. Every frame is made from the update itself,
//! never from the last frame, so errors do not add up and no galpixel is lost.
//! Stepping whole galpixels from frame to frame, as the paper's hardware does, costs ten times as
//! much in software.
//!
//! Threads each take a `strip` of the *frame*, so no two write one pixel and the result is the same
//! on any number of them.

mod cache;
mod cells;
mod debris;
mod debug_views;
mod display;
mod edge_batch;
mod edges;
mod expand;
mod extrapolate;
mod history;
mod holes;
mod key;
mod layers;
mod moment;
mod overlay;
#[cfg(test)]
mod plain;
mod plan;
mod poisson;
mod previous;
mod propagate;
mod reproject;
mod resample;
mod search;
mod stats;
mod strip;
mod update;
mod warp;

pub use self::cache::ObscurationCache;
pub use self::display::Display;
pub use self::holes::Holes;
pub use self::moment::{Moment, Order};
pub use self::stats::RefreshStats;
pub use self::update::Update;
