//! Keeps letters legible on any colour that a game gives their ground.

use glam::Vec3;

fn luma(color: Vec3) -> f32 {
    color.dot(Vec3::new(0.3, 0.59, 0.11))
}

/// Black or white, whichever can be read on a colour.
pub(crate) fn contrasting(ground: Vec3) -> Vec3 {
    Vec3::splat(if luma(ground) > 0.6 { 0.05 } else { 1.0 })
}

/// An inherited colour, unless it is too like its ground.
pub(crate) fn legible(color: Vec3, ground: Vec3) -> Vec3 {
    if (luma(color) - luma(ground)).abs() < 0.25 {
        contrasting(ground)
    } else {
        color
    }
}
