//! Clipping in pixel space, at the near plane and the guard band.

use galpix_scene::Camera;
use glam::{Vec3, Vec4};

use super::{Corner, GUARD_BAND};

/// A point is kept where its dot product with each is not negative.
const PLANES: [Vec4; 5] = [
    Vec4::new(0.0, 0.0, 1.0, -Camera::NEAR),
    Vec4::new(1.0, 0.0, GUARD_BAND, 0.0),
    Vec4::new(-1.0, 0.0, GUARD_BAND, 0.0),
    Vec4::new(0.0, 1.0, GUARD_BAND, 0.0),
    Vec4::new(0.0, -1.0, GUARD_BAND, 0.0),
];

/// Each plane adds at most one corner, and rounding perhaps another.
const MOST_CORNERS: usize = 3 + 2 * PLANES.len();

/// In double precision, because a floor may be a million times larger than the near distance.
fn height(point: Vec3, plane: Vec4) -> f64 {
    plane.as_dvec4().dot(point.as_dvec3().extend(1.0))
}

/// Always from the inside out, so that the two triangles at an edge find the same point.
fn crossing(inside: Vec3, outside: Vec3, plane: Vec4) -> Vec3 {
    let start = height(inside, plane);
    let end = height(outside, plane);
    inside
        .as_dvec3()
        .lerp(outside.as_dvec3(), start / (start - end))
        .as_vec3()
}

/// The corners of the convex part of a triangle that is kept, and how many there are.
pub(super) fn triangle(points: [Vec3; 3]) -> ([Corner; MOST_CORNERS], usize) {
    let mut polygon = [Vec3::Z; MOST_CORNERS];
    let mut count = 3;
    polygon[..3].copy_from_slice(&points);
    for plane in PLANES {
        let before = polygon;
        let edges = before[..count]
            .iter()
            .zip(before[..count].iter().cycle().skip(1));
        let kept = edges.flat_map(|(&from, &to)| {
            match (height(from, plane) >= 0.0, height(to, plane) >= 0.0) {
                (true, true) => [Some(from), None],
                (true, false) => [Some(from), Some(crossing(from, to, plane))],
                (false, true) => [Some(crossing(to, from, plane)), None],
                (false, false) => [None, None],
            }
        });
        count = polygon
            .iter_mut()
            .zip(kept.flatten())
            .map(|(slot, point)| *slot = point)
            .count();
    }
    let is_sound = polygon[..count]
        .iter()
        .all(|point| point.is_finite() && point.z > 0.0);
    (
        polygon.map(Corner::project),
        if is_sound { count } else { 0 },
    )
}

/// The ends of the part of a line that is kept.
pub(super) fn line(mut ends: [Vec3; 2]) -> Option<[Corner; 2]> {
    for plane in PLANES {
        match ends.map(|end| height(end, plane) >= 0.0) {
            [true, true] => {}
            [true, false] => ends[1] = crossing(ends[0], ends[1], plane),
            [false, true] => ends[0] = crossing(ends[1], ends[0], plane),
            [false, false] => return None,
        }
    }
    ends.iter()
        .all(|end| end.is_finite() && end.z > 0.0)
        .then(|| ends.map(Corner::project))
}
