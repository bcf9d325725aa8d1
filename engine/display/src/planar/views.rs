//! Pictures of what the display knows, rather than of the world.

use galpix_scene::pack_color;
use glam::{IVec2, Vec3};

use super::Update;
use super::expand::Row;
use super::key::HOLE;
use super::warp::Warp;

/// Half of full colour, in pixels a second.
const BRISK: f32 = 200.0;

/// What a frame shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// The world.
    #[default]
    Picture,
    /// Grey at rest; more red to the right, more green upward, and more blue when approaching.
    Velocity,
    /// The nearer, the lighter.
    Depth,
    /// Debris in [`DEBRIS`](Self::DEBRIS) and expansion in green, over a dim picture.
    Debris,
    /// From green when just drawn to red after a fifth of a second; blue where a local update left
    /// the picture alone.
    Age,
    /// For the surround display: objects tinted by their cube, from red for the fastest through
    /// yellow, green and blue to violet. It has none of the other views, and the planar display has
    /// not this one.
    Cubes,
}

impl View {
    /// The colour of debris.
    pub const DEBRIS: u32 = 0xff_2020;

    /// Paints over a row. `landed` is the row before expansion.
    pub(super) fn paint(
        self,
        (update, age): (&Update, f32),
        returns: &[Warp],
        row: &Row,
        landed: &[i32],
        pixels: &mut [u32],
    ) {
        let picture = update.picture();
        let (left, y) = row.start;
        for (x, (pixel, &key)) in pixels.iter_mut().zip(row.keys).enumerate() {
            let nearness = update.code.nearness_of(key);
            let (from, _) = returns[update.code.flow_of(key)].point(Vec3::new(
                (left + x) as f32 + 0.5,
                y as f32 + 0.5,
                nearness,
            ));
            let at = from.truncate().as_ivec2().clamp(
                IVec2::ZERO,
                IVec2::new(picture.camera.width as i32, picture.camera.height as i32) - 1,
            );
            let grey = (*pixel >> 8 & 255) as f32 / 255.0;
            *pixel = match self {
                Self::Picture | Self::Cubes => *pixel,
                Self::Velocity => {
                    let velocity = picture.galpixel(at.x as usize, at.y as usize).velocity
                        * Vec3::new(1.0, -1.0, BRISK / nearness.max(0.01));
                    pack_color(0.5 + 0.5 * velocity / (velocity.abs() + BRISK))
                }
                Self::Depth => pack_color(Vec3::splat((nearness / (nearness + 0.2)).sqrt())),
                Self::Debris if landed[x] != key || key == HOLE => 0x20_e020,
                Self::Debris => pack_color(Vec3::splat(grey / 2.0)),
                Self::Age => {
                    let is_new = picture.ledger.redrawn.as_ref().is_none_or(|areas| {
                        areas
                            .iter()
                            .any(|area| (at.cmpge(area.min) & at.cmplt(area.max)).all())
                    });
                    let tint = if is_new {
                        Vec3::Y.lerp(Vec3::X, (age * 5.0).clamp(0.0, 1.0))
                    } else {
                        Vec3::new(0.1, 0.2, 1.0)
                    };
                    pack_color(tint * (0.3 + 0.7 * grey))
                }
            };
        }
        if self == Self::Debris {
            row.holes
                .iter()
                .for_each(|hole| pixels[hole.clone()].fill(Self::DEBRIS));
        }
    }
}
