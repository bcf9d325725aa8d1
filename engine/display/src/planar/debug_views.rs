//! Debug views: pictures of what the display knows, rather than of the world.

use galpix_scene::pack_color;
use glam::{IVec2, Vec3};

use super::expand::Row;
use super::key::HOLE;
use super::update::Update;
use super::warp::Warp;
use crate::view::View;

/// The speed that gets half of full colour, in pixels a second.
const HALF_COLOR_SPEED: f32 = 200.0;

/// Paints over a row of an update that has been moved for `age` seconds. `scattered` is the row's
/// keys before expansion.
pub(super) fn paint(
    view: View,
    update: &Update,
    age: f32,
    inverse_warps: &[Warp],
    row: &Row,
    scattered: &[i32],
    pixels: &mut [u32],
) {
    let picture = update.picture();
    let (left, y) = row.start;
    for (x, (pixel, &key)) in pixels.iter_mut().zip(row.keys).enumerate() {
        let nearness = update.key_format.nearness_of(key);
        let (from, _) = inverse_warps[update.key_format.flow_of(key)].point(Vec3::new(
            (left + x) as f32 + 0.5,
            y as f32 + 0.5,
            nearness,
        ));
        let at = from.truncate().as_ivec2().clamp(
            IVec2::ZERO,
            IVec2::new(picture.camera.width as i32, picture.camera.height as i32) - 1,
        );
        let grey = (*pixel >> 8 & 255) as f32 / 255.0;
        *pixel = match view {
            View::Picture | View::Cubes => *pixel,
            View::Velocity => {
                let velocity = picture.galpixel(at.x as usize, at.y as usize).velocity
                    * Vec3::new(1.0, -1.0, HALF_COLOR_SPEED / nearness.max(0.01));
                pack_color(0.5 + 0.5 * velocity / (velocity.abs() + HALF_COLOR_SPEED))
            }
            View::Depth => pack_color(Vec3::splat((nearness / (nearness + 0.2)).sqrt())),
            View::Debris if scattered[x] != key || key == HOLE => 0x20_e020,
            View::Debris => pack_color(Vec3::splat(grey / 2.0)),
            View::Age => {
                let is_new = picture
                    .damage
                    .redrawn
                    .as_ref()
                    .is_none_or(|areas| areas.iter().any(|area| area.contains(at)));
                let tint = if is_new {
                    Vec3::Y.lerp(Vec3::X, (age * 5.0).clamp(0.0, 1.0))
                } else {
                    Vec3::new(0.1, 0.2, 1.0)
                };
                pack_color(tint * (0.3 + 0.7 * grey))
            }
        };
    }
    if view == View::Debris {
        for hole in row.holes {
            pixels[hole.clone()].fill(View::DEBRIS);
        }
    }
}
