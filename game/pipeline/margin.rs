//! The part of an update that is out of view, so that there is something to turn to.

use std::ops::Range;

use galpix_scene::{Camera, Motion, Scene};
use glam::{Vec2, vec2};

/// On every side of a viewer who moves, for what nobody can foresee: degrees for each second of an
/// update's life.
const UNFORESEEN: f32 = 8.0;

/// What is nearer than this many metres may run out of margin.
const NEAREST: f32 = 2.5;

/// The most on one side, as a share of the picture.
const WIDEST: f32 = 0.3;

/// Margins change in steps, so that a viewer who is nearly still keeps one camera.
const STEP: f32 = 8.0;

/// A swerve is allowed for during this many seconds.
const SWERVE_MEMORY: f64 = 1.0;

/// As tangents. Less is the error of any forecast, and more is a cut to another view.
const SWERVES: Range<f32> = 0.002..0.6;

/// How far the viewer has lately looked from where they were foreseen to. Whoever has just done so,
/// as with a mouse, is likely to again.
#[derive(Default)]
pub(super) struct Swerves {
    /// Across and up, the greatest tangent and its time.
    peaks: [(f32, f64); 2],
}

impl Swerves {
    pub(super) fn note(&mut self, drawn: &Scene, now: &Scene) {
        let foreseen = drawn
            .viewer
            .motion
            .after((now.time - drawn.time) as f32)
            .rigid_pose();
        let back = foreseen.matrix3.transpose() * now.viewer.motion.pose.matrix3.z_axis;
        let mut swerve = back.truncate().abs() / back.z;
        if !(back.z > 0.0 && SWERVES.contains(&swerve.max_element())) {
            swerve = Vec2::ZERO;
        }
        for (peak, swerve) in self.peaks.iter_mut().zip(swerve.to_array()) {
            if swerve > peak.0 || now.time - peak.1 > SWERVE_MEMORY {
                *peak = (swerve, now.time);
            }
        }
    }

    pub(super) fn widest(&self) -> Vec2 {
        vec2(self.peaks[0].0, self.peaks[1].0)
    }
}

/// The camera, widened to take in all that the viewer is on course to see from `before` seconds ago
/// until `after`, and what a swerve from that course would show.
pub(super) fn widened(
    camera: Camera,
    viewer: &Motion,
    before: f32,
    after: f32,
    swerve: Vec2,
) -> Camera {
    let size = vec2(camera.width as f32, camera.height as f32);
    let corners = [Vec2::ZERO, size, size.with_x(0.0), size.with_y(0.0)];
    let mut low = Vec2::ZERO;
    let mut high = size;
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
    let spare = ((UNFORESEEN * (after + 4.0 * before)).to_radians() + swerve) * camera.focal;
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
