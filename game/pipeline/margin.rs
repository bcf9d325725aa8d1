//! The guard band: an update is rendered wider than the view, so that reprojection has pixels to
//! show when the viewer turns or moves.
//!
//! A margin costs as much as any other pixels, so each side gets only what it is likely to need:
//! what the viewer's predicted path brings into view, an allowance that grows with the update's
//! life, and as much as the viewer has lately deviated from prediction.

use std::ops::Range;

use galpix_scene::{Camera, Motion, Scene};
use glam::{Vec2, vec2};

/// The allowance on every side for unpredictable turns, in degrees for each second of an update's
/// life.
const ALLOWANCE: f32 = 8.0;

/// What is nearer than this many metres may run out of margin.
const NEAREST: f32 = 2.5;

/// The most on one side, as a share of the picture.
const WIDEST: f32 = 0.3;

/// Margins are multiples of this many pixels, so that a viewer who is nearly still keeps one
/// camera.
const STEP: f32 = 8.0;

/// For how many seconds a deviation widens the margin.
const DEVIATION_MEMORY: f64 = 1.0;

/// The deviations that count, as tangents. A smaller one is noise, and a larger one is a cut to
/// another view.
const DEVIATIONS: Range<f32> = 0.002..0.6;

/// Tracks how far the viewer's direction has lately been from its prediction. A viewer who has just
/// turned abruptly, as with a mouse, is likely to do so again.
#[derive(Default)]
pub(super) struct DeviationTracker {
    /// Across and up, the greatest tangent and its time.
    peaks: [(f32, f64); 2],
}

impl DeviationTracker {
    pub(super) fn note(&mut self, drawn: &Scene, now: &Scene) {
        let predicted = drawn
            .viewer
            .motion
            .after((now.time - drawn.time) as f32)
            .rigid_pose();
        // The real view axis, in the predicted camera's coordinates.
        let back = predicted.matrix3.transpose() * now.viewer.motion.pose.matrix3.z_axis;
        let mut deviation = back.truncate().abs() / back.z;
        if !(back.z > 0.0 && DEVIATIONS.contains(&deviation.max_element())) {
            deviation = Vec2::ZERO;
        }
        for (peak, deviation) in self.peaks.iter_mut().zip(deviation.to_array()) {
            if deviation > peak.0 || now.time - peak.1 > DEVIATION_MEMORY {
                *peak = (deviation, now.time);
            }
        }
    }

    pub(super) fn widest(&self) -> Vec2 {
        vec2(self.peaks[0].0, self.peaks[1].0)
    }
}

/// The camera, widened to take in all that the viewer is predicted to see from `before` seconds ago
/// until `after` seconds on, and `deviation` more, as tangents across and up.
pub(super) fn widened(
    camera: Camera,
    viewer: &Motion,
    before: f32,
    after: f32,
    deviation: Vec2,
) -> Camera {
    let size = vec2(camera.width as f32, camera.height as f32);
    let corners = [Vec2::ZERO, size, size.with_x(0.0), size.with_y(0.0)];
    let mut low = Vec2::ZERO;
    let mut high = size;
    // Project the corners of the frustum, near and far, at both ends of that time into this camera.
    for seconds in [-before, after] {
        let moved = (viewer.pose * camera.mount).inverse()
            * viewer.after(seconds).rigid_pose()
            * camera.mount;
        for (corner, depth) in corners
            .into_iter()
            .flat_map(|corner| [(corner, NEAREST), (corner, 1e4)])
        {
            let point = camera
                .projection()
                .transform_point3(moved.transform_point3(camera.ray(corner) * depth));
            let seen = point.truncate() / point.z.max(1e-3);
            low = low.min(seen);
            high = high.max(seen);
        }
    }
    let spare = ((ALLOWANCE * (after + 4.0 * before)).to_radians() + deviation) * camera.focal;
    let stepped = |margin: Vec2| ((margin + spare).min(size * WIDEST) / STEP).ceil() * STEP;
    let start = stepped(-low);
    let end = stepped(high - size);
    let grown = size + start + end;
    Camera {
        width: grown.x as usize,
        height: grown.y as usize,
        centre: camera.centre + start,
        ..camera
    }
}
