//! Clipping in pixel space, by Sutherland and Hodgman's method: one plane after another.
//!
//! Only the near plane and a guard band far outside the picture are clipped against. The band keeps
//! fixed-point coordinates from overflowing, and what lies between it and the picture is merely
//! scissored.

use galpix_scene::Camera;
use glam::{Vec3, Vec4};

use super::corner::{Corner, GUARD_BAND};

/// A point is kept where its dot product with each is not negative.
const PLANES: [Vec4; 5] = [
    Vec4::new(0.0, 0.0, 1.0, -Camera::NEAR),
    Vec4::new(1.0, 0.0, GUARD_BAND, 0.0),
    Vec4::new(-1.0, 0.0, GUARD_BAND, 0.0),
    Vec4::new(0.0, 1.0, GUARD_BAND, 0.0),
    Vec4::new(0.0, -1.0, GUARD_BAND, 0.0),
];

/// Each plane adds at most one corner, and rounding perhaps another.
pub(crate) const MAX_CORNERS: usize = 3 + 2 * PLANES.len();

/// In double precision, because a floor may be a million times larger than the near distance.
fn signed_distance(point: Vec3, plane: Vec4) -> f64 {
    plane.as_dvec4().dot(point.as_dvec3().extend(1.0))
}

/// Always from the inside out, so that the two triangles at an edge find the same point.
fn crossing(inside: Vec3, outside: Vec3, plane: Vec4) -> Vec3 {
    let start = signed_distance(inside, plane);
    let end = signed_distance(outside, plane);
    inside
        .as_dvec3()
        .lerp(outside.as_dvec3(), start / (start - end))
        .as_vec3()
}

/// The corners of the convex part of a triangle that is kept, and how many there are.
pub(crate) fn triangle(points: [Vec3; 3]) -> ([Corner; MAX_CORNERS], usize) {
    let mut polygon = [Vec3::Z; MAX_CORNERS];
    let mut count = 3;
    polygon[..3].copy_from_slice(&points);
    for plane in PLANES {
        let before = polygon;
        let edges = before[..count]
            .iter()
            .zip(before[..count].iter().cycle().skip(1));
        // Each edge gives its start if that is inside, and its crossing if it has one.
        let kept = edges.flat_map(|(&from, &to)| {
            match (
                signed_distance(from, plane) >= 0.0,
                signed_distance(to, plane) >= 0.0,
            ) {
                (true, true) => [Some(from), None],
                (true, false) => [Some(from), Some(crossing(from, to, plane))],
                (false, true) => [Some(crossing(to, from, plane)), None],
                (false, false) => [None, None],
            }
        });
        count = 0;
        for (slot, point) in polygon.iter_mut().zip(kept.flatten()) {
            *slot = point;
            count += 1;
        }
    }
    let is_valid = polygon[..count]
        .iter()
        .all(|point| point.is_finite() && point.z > 0.0);
    (
        polygon.map(Corner::project),
        if is_valid { count } else { 0 },
    )
}

/// The ends of the part of a line that is kept.
pub(crate) fn line(mut ends: [Vec3; 2]) -> Option<[Corner; 2]> {
    for plane in PLANES {
        match ends.map(|end| signed_distance(end, plane) >= 0.0) {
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
