//! The last pass: holes that were uncovered show the best thing known about them.

use galpix_scene::Galpixmap;
use glam::{IVec2, Vec3};

use super::Update;
use super::expand::Row;
use super::warp::Warp;

/// Something this many times nearer than a point is in front of it, not part of its surface.
const IN_FRONT: f32 = 1.06;

/// How far, in pixels, each round of the search for background goes.
const REACHES: [i32; 14] = [1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 120, 180];

/// Tracing a hole back leads to the thing that hid it, which must not be shown twice. It gets what an earlier update
/// saw there, or else the nearest background. `recalls` lead from the frame into the update's glimpses of the past.
#[inline(always)]
pub(super) fn fill_row(update: &Update, returns: &[Warp], recalls: &[Warp], row: &Row, y: usize, pixels: &mut [u32]) {
    let picture = update.picture();
    for hole in &row.holes {
        let key = row.keys[hole.start];
        let (back, nearness) = (&returns[update.code.flow_of(key)], update.code.nearness_of(key));
        let start = Vec3::new(hole.start as i32 as f32, y as i32 as f32 + 0.5, nearness);
        update.past.iter().zip(recalls).for_each(|(glimpse, warp)| glimpse.expect(warp, start));
        for x in hole.clone() {
            let point = Vec3::new(x as i32 as f32 + 0.5, y as i32 as f32 + 0.5, nearness);
            let (from, growth) = back.point(point);
            let hider = index(picture, from.truncate().floor().as_ivec2())
                .filter(|_| growth > 0.0)
                .map(|at| picture.nearness[at]);
            if hider.is_some_and(|hider| hider <= from.z * IN_FRONT) {
                continue;
            }
            let limit = hider.map_or(f32::MAX, |hider| hider / growth / IN_FRONT);
            let recalled =
                update.past.iter().zip(recalls).find_map(|(glimpse, warp)| glimpse.seen_at(warp, point, limit));
            if let Some(color) = recalled.or_else(|| hider.and_then(|_| background_beside(picture, from))) {
                pixels[x] = color & 0xff_ffff;
            }
        }
    }
}

#[inline(always)]
fn index(picture: &Galpixmap, at: IVec2) -> Option<usize> {
    let size = IVec2::new(picture.camera.width as i32, picture.camera.height as i32);
    (at.cmpge(IVec2::ZERO) & at.cmplt(size)).all().then(|| at.y as usize * picture.stride() + at.x as usize)
}

#[inline(always)]
fn background_beside(picture: &Galpixmap, point: Vec3) -> Option<u32> {
    let is_background = |index: &usize| picture.nearness[*index] <= point.z * IN_FRONT;
    let start = point.truncate().as_ivec2();
    for reach in REACHES {
        for direction in [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y] {
            if let Some(found) = index(picture, start + direction * reach).filter(is_background) {
                return Some(picture.color[found]);
            }
        }
    }
    None
}
