//! Foresees the wide holes that an update's motion will open, so that they can be drawn.
//!
//! Drawing them at each refresh would make the display wait for the renderer. But motion is
//! foreseen anyway, and a hole only grows during an update's life. So what all of its frames lack
//! can be drawn once, from where the eye will be at the end, and looked up like a history frame.

use galpix_scene::overlay::CELL;
use galpix_scene::{Area, Galpixmap};
use glam::{Affine3A, IVec2, Vec2};

use super::cells::{CELL_HEIGHT, CELL_WIDTH};
use super::extrapolate;
use super::moment::{Moment, Order};
use super::poisson::POISSON_TOLERANCE;
use super::update::Update;
use super::warp::Warp;

/// In pixels. The guess at a narrower hole is good enough.
const MIN_WIDTH: f32 = 5.0;

/// Holes are not worth a second picture unless they are this share of what the update drew.
const MIN_SHARE: f32 = 0.005;

/// What is known of the holes of one update.
#[derive(Debug, Default)]
pub struct Holes {
    /// The viewer's pose from which they are to be drawn, through the update's camera. It is not
    /// turned, so it sees all of the update's margin.
    pub viewer: Affine3A,
    /// Of the picture from there.
    pub areas: Vec<Area>,
    warps: Vec<Warp>,
}

impl Update {
    /// Finds the holes that will have opened after some seconds. It must have been prepared.
    #[doc(hidden)]
    pub fn foresee_holes(&self, seconds: f32, holes: &mut Holes) {
        let picture = self.picture();
        let mut moment = Moment {
            time: picture.time + f64::from(seconds),
            camera: picture.camera,
            viewer: None,
            holdings: &[],
        };
        holes.viewer = Affine3A {
            translation: extrapolate::viewer_at(self, &moment, Order::Acceleration).translation,
            ..picture.viewer.pose
        };
        moment.viewer = Some(holes.viewer);
        holes.warps.clear();
        (holes.warps).extend(extrapolate::warps(self, &moment, Order::Acceleration));
        holes.areas.clear();
        if picture.viewer.is_still() && picture.flows.len() == 1 {
            return;
        }
        let mut pixels = 0.0;
        for (band, patches) in self.patches().iter().enumerate() {
            let mut last = None;
            for index in 0..patches.count {
                let column = patches.column[index];
                let is_rough =
                    patches.roughness[index] > patches.nearest[index] * POISSON_TOLERANCE;
                if is_rough && last.replace(column) != Some(column) {
                    let corner =
                        IVec2::new(column * CELL_WIDTH as i32, (band * CELL_HEIGHT) as i32);
                    if let Some((area, width)) = tear(picture, &holes.warps, corner) {
                        holes.areas.push(area);
                        pixels += width * CELL_HEIGHT as f32;
                    }
                }
            }
        }
        let whole = [Area::of(&picture.camera)];
        let drawn = picture.damage.redrawn.as_deref().unwrap_or(&whole).iter();
        let drawn: f32 = drawn.map(|area| area.size().element_product() as f32).sum();
        if pixels < drawn * MIN_SHARE {
            holes.areas.clear();
        }
    }
}

/// Where a cell lands, if its corners move apart by so much that it must have torn; and by how
/// many pixels.
fn tear(picture: &Galpixmap, warps: &[Warp], corner: IVec2) -> Option<(Area, f32)> {
    let screen = Area::of(&picture.camera);
    let mut moved = [Vec2::ZERO; 4];
    let mut least_growth = f32::MAX;
    for (moved, offset) in moved
        .iter_mut()
        .zip([IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE])
    {
        let pixel = (corner + offset * CELL).min(screen.max - 1);
        let index = pixel.y as usize * picture.stride() + pixel.x as usize;
        let point = (pixel.as_vec2() + 0.5).extend(picture.nearness[index]);
        let (point, growth) = warps[usize::from(picture.flow[index])].point(point);
        *moved = point.truncate();
        least_growth = least_growth.min(growth);
    }
    let [a, b, c, d] = moved;
    let span = Vec2::new((b - a).x.max((d - c).x), (c - a).y.max((d - b).y));
    let width = (span - CELL.as_vec2() * least_growth).max_element();
    let area = Area {
        min: a.min(b).min(c).min(d).floor().as_ivec2(),
        max: a.max(b).max(c).max(d).ceil().as_ivec2(),
    };

    (least_growth > 0.0 && width >= MIN_WIDTH).then_some((area.within(screen)?, width))
}
