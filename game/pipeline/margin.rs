//! The part of an update that is out of view, so that there is something to turn to.

use galpix_scene::{Camera, Motion};
use glam::{Vec2, vec2};

/// On every side of a viewer who moves, for what nobody can foresee: degrees for each second of an update's life.
const UNFORESEEN: f32 = 8.0;

/// What is nearer than this many metres may run out of margin.
const NEAREST: f32 = 2.5;

/// The most on one side, as a share of the picture.
const WIDEST: f32 = 0.3;

/// Margins change in steps, so that a viewer who is nearly still keeps one camera.
const STEP: f32 = 8.0;

/// The camera, widened to take in all that the viewer is on course to see from `before` seconds ago until `after`.
pub(super) fn widened(camera: Camera, viewer: &Motion, before: f32, after: f32) -> Camera {
    let size = vec2(camera.width as f32, camera.height as f32);
    let corners = [Vec2::ZERO, size, size.with_x(0.0), size.with_y(0.0)];
    let (mut low, mut high) = (Vec2::ZERO, size);
    for seconds in [-before, after] {
        let moved = (viewer.pose * camera.mount).inverse() * viewer.after(seconds).rigid_pose() * camera.mount;
        for (corner, depth) in corners.into_iter().flat_map(|corner| [(corner, NEAREST), (corner, 1e4)]) {
            let point = camera.projection().transform_point3(moved.transform_point3(camera.ray(corner) * depth));
            let seen = point.truncate() / point.z.max(1e-3);
            (low, high) = (low.min(seen), high.max(seen));
        }
    }
    let spare = (UNFORESEEN * (after + 4.0 * before)).to_radians() * camera.focal;
    let stepped = |margin: Vec2| ((margin + spare).min(size * WIDEST) / STEP).ceil() * STEP;
    let (start, end) = (stepped(-low), stepped(high - size));
    let grown = size + start + end;
    Camera { width: grown.x as usize, height: grown.y as usize, centre: camera.centre + start, ..camera }
}
