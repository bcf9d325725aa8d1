//! The lens table: each pixel's direction, worked out once.

use galpix_scene::lanes::MAX_LANES;
use glam::{Vec2, Vec3, vec2};
use rayon::prelude::*;

use super::lens::Lens;

/// x, y and z for sixteen pixels of a row; zero outside the lens.
pub(super) type Rays = [[f32; MAX_LANES]; 3];

#[derive(Default)]
pub(super) struct LensTable {
    made_for: Option<(Lens, (usize, usize))>,
    pub(super) rays: Vec<Rays>,
    /// The widest angle from straight ahead, in radians.
    max_angle: f32,
    /// The least and the greatest slopes, of use while all rays go forward.
    slopes: (Vec2, Vec2),
}

impl LensTable {
    /// Makes the table again if the lens or the size has changed.
    pub(super) fn fit(&mut self, lens: &Lens, (width, height): (usize, usize)) {
        let wanted = Some((*lens, (width, height)));
        if self.made_for == wanted {
            return;
        }
        self.made_for = wanted;
        let size = vec2(width as f32, height as f32);
        let vectors = width.div_ceil(MAX_LANES);
        self.rays.clear();
        self.rays.resize(vectors * height, Rays::default());
        // The bounds of a set of rays: the least cosine from straight ahead, and the range of
        // slopes.
        let empty = (1.0_f32, Vec2::MAX, Vec2::MIN);
        let union =
            |a: (f32, Vec2, Vec2), b: (f32, Vec2, Vec2)| (a.0.min(b.0), a.1.min(b.1), a.2.max(b.2));
        let fill_row = |(y, row): (usize, &mut [Rays])| {
            let rays = (0..width)
                .filter_map(|x| Some((x, lens.ray(vec2(x as f32, y as f32) + 0.5, size)?)));
            rays.fold(empty, |all, (x, ray)| {
                for axis in 0..3 {
                    row[x / MAX_LANES][axis][x % MAX_LANES] = ray[axis];
                }
                union(
                    all,
                    (-ray.z, ray.truncate() / -ray.z, ray.truncate() / -ray.z),
                )
            })
        };
        let (cosine, low, high) = self
            .rays
            .par_chunks_mut(vectors)
            .enumerate()
            .map(fill_row)
            .reduce(|| empty, union);
        self.max_angle = cosine.clamp(-1.0, 1.0).acos();
        self.slopes = (low, high);
    }

    /// Whether a pixel may look between four directions of the head's space, which have unit
    /// length.
    pub(super) fn may_see(&self, corners: [Vec3; 4]) -> bool {
        // Two conservative tests: cone against cone, and for a narrow lens, the four sides of its
        // frustum.
        let middle = corners.iter().sum::<Vec3>().normalize();
        let radius = corners
            .iter()
            .map(|corner| corner.angle_between(middle))
            .fold(0.0, f32::max);
        let (low, high) = self.slopes;
        let inward = [
            Vec3::new(1.0, 0.0, low.x),
            Vec3::new(-1.0, 0.0, -high.x),
            Vec3::new(0.0, 1.0, low.y),
            Vec3::new(0.0, -1.0, -high.y),
        ];
        let is_beside = self.max_angle < 1.5
            && inward
                .iter()
                .any(|side| corners.iter().all(|corner| corner.dot(*side) < 0.0));
        middle.angle_between(Vec3::NEG_Z) <= self.max_angle + radius + 0.01 && !is_beside
    }
}
