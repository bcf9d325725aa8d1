//! What a refresh is asked for.

use galpix_scene::Camera;
use glam::Affine3A;

/// How many derivatives of motion the display follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// Order 0, Costella's G(0): the picture stays as it was drawn.
    Hold,
    /// Order 1: linear extrapolation.
    Velocity,
    /// Order 2: extrapolation along a parabola.
    #[default]
    Acceleration,
}

/// What a frame is to show.
#[derive(Clone, Copy, Debug)]
pub struct Moment<'a> {
    /// In seconds, on the clock of the scenes.
    pub time: f64,
    /// The frame's camera.
    pub camera: Camera,
    /// Where the viewer really is. Without it, the update's own forecast is used.
    pub viewer: Option<Affine3A>,
    /// The ids and the real poses of what the viewer holds, by id.
    pub holdings: &'a [(u64, Affine3A)],
}
