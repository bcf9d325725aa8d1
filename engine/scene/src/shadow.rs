//! Blob shadows: soft patches straight under objects.
//!
//! A shadow is a column of space, and darkens whatever surface is inside it, like a deferred decal.
//! So it needs nothing but a picture's depths. That lets the display draw those that move, at every
//! refresh, over a floor that stays still.

use fearless_simd::{Simd, prelude::*};
use glam::{Affine3A, Mat3A, Vec3, Vec3A};

use crate::lanes::{Colors, centres, ints, lanes, load_signed, store, to_int};
use crate::{Area, Bounds, Extent, Item, Scene, digest};

/// A shadow reaches no further down than this many metres.
const MAX_LENGTH: f32 = 30.0;

/// It starts this many metres above the object's lowest point, so that it takes in the floor that
/// the object stands on.
const OVERLAP: f32 = 0.004;

/// Its soft edge ends at this many times the width of the object.
const SPREAD: f32 = 1.3;

/// The shadow of one object.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "blob shadow")]
pub struct Shadow {
    /// Into the world, from a space where it reaches 1 to each side and 1 down.
    pub pose: Affine3A,
    /// Of the whole column.
    pub velocity: Vec3,
    /// The change of `velocity` in a second.
    pub acceleration: Vec3,
    /// The share of the light that it takes at its darkest.
    pub strength: f32,
    /// 0 for an ellipse, towards 1 for a rectangle.
    squareness: f32,
    /// How fast it fades down the column.
    fading: f32,
}

impl Shadow {
    /// From the object at the top to the lowest that anything can be.
    const COLUMN: Bounds = Bounds {
        min: Vec3::NEG_ONE,
        max: Vec3::new(1.0, 0.0, 1.0),
    };

    /// The shadows of a scene that the fog lets an eye see.
    pub fn all(scene: &Scene, eye: Vec3) -> impl Iterator<Item = Self> {
        let bottoms = scene
            .items
            .iter()
            .filter(|item| item.mesh.emitter().is_none())
            .map(|item| item.mesh.bounds().transformed(&item.motion.pose).min.y);
        let floor = if scene.items.iter().any(|item| item.shadow > 0.0) {
            bottoms.fold(f32::MAX, f32::min)
        } else {
            0.0
        };
        scene
            .items
            .iter()
            .filter(|item| item.shadow > 0.0)
            .filter_map(move |item| {
                let mut shadow = Self::of(item, floor)?;
                let distance = eye.distance(shadow.pose.translation.into());
                shadow.strength *= scene
                    .lighting
                    .fog
                    .map_or(1.0, |fog| 1.0 - fog.thickness(distance));
                (shadow.strength > 0.01).then_some(shadow)
            })
    }

    /// The shadow of an item, in a scene that has nothing below the height `floor`.
    fn of(item: &Item, floor: f32) -> Option<Self> {
        let own = item.mesh.bounds();
        let pose = &item.motion.pose;
        let all = own.transformed(pose);
        let halves =
            [0, 1, 2].map(|axis| (pose.matrix3.col(axis) * own.size()[axis] / 2.0).with_y(0.0));
        // The ellipse that the box's three half edges span, seen from above, with its first axis
        // along the longest.
        let along = halves
            .into_iter()
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?
            .try_normalize()?;
        let across = along.cross(Vec3A::Y);
        let spread = |a: Vec3A, b: Vec3A| {
            halves
                .iter()
                .map(|half| half.dot(a) * half.dot(b))
                .sum::<f32>()
        };
        // The Cholesky factor of the half edges' covariance maps a circle onto that ellipse.
        let length = spread(along, along).sqrt();
        let skew = spread(along, across) / length;
        let width = (spread(across, across) - skew * skew)
            .max(0.0)
            .sqrt()
            .max(length * 0.05);

        let top = all.min.y + OVERLAP + length * 0.01;
        let depth = (top - floor + OVERLAP).clamp(OVERLAP, MAX_LENGTH) * 1.05;
        let matrix3 = Mat3A::from_cols(
            (along * length + across * skew) * SPREAD,
            Vec3A::Y * depth,
            across * width * SPREAD,
        );
        let rate = |derivative: &Affine3A| derivative.transform_point3(own.centre()).with_y(0.0);
        Some(Self {
            pose: Affine3A {
                matrix3,
                translation: all.centre().with_y(top).into(),
            },
            velocity: rate(&item.motion.velocity),
            acceleration: rate(&item.motion.acceleration),
            strength: item.shadow * item.opacity,
            squareness: item.mesh.squareness(),
            fading: depth / (3.0 + 4.0 * length),
        })
    }

    /// Where it is `seconds` later.
    pub fn after(&self, seconds: f32) -> Self {
        let step = (self.velocity + self.acceleration * (seconds / 2.0)) * seconds;
        Self {
            pose: Affine3A::from_translation(step) * self.pose,
            ..*self
        }
    }

    /// Darkens the colours from `at` on, given where they are in the shadow's own space.
    #[inline(always)]
    fn darken<S: Simd>(&self, simd: S, [x, y, z]: [S::f32s; 3], colors: &mut [u32], at: usize) {
        let x = (x * x).min(1.0);
        let z = (z * z).min(1.0);
        // 1 in the middle and 0 at the rim. The product term pushes the rim out to the corners.
        let inward = (((x * z).mul_add(self.squareness, 1.0) - x - z) * 1.5).min(1.0);
        let is_inside = inward.simd_gt(0.0) & (y + 0.5).abs().simd_le(0.5);
        if !is_inside.any_true() {
            return;
        }
        // Smoothstep across the soft edge, in 256ths, and fainter further down.
        let darkness = inward * inward * inward.mul_add(-2.0, 3.0) * (self.strength * 256.0)
            / y.mul_add(-self.fading, 1.0);
        let share = ints(simd, 256) - (to_int(darkness.min(256.0)) & is_inside.to_vector());
        store(
            Colors::<S>::unpack(load_signed(simd, colors, at))
                .darkened(share)
                .pack()
                .cast_unsigned(),
            colors,
            at,
        );
    }
}

/// A shadow as one camera sees it.
#[derive(Clone, Copy, Debug)]
pub struct ProjectedShadow {
    /// In the world.
    pub shadow: Shadow,
    /// From pixel space to the shadow's.
    from_pixels: Affine3A,
    /// The pixels that it can reach.
    pub area: Area,
}

impl ProjectedShadow {
    /// `None` when it is out of view. `to_pixels` leads from the world.
    pub fn new(shadow: Shadow, to_pixels: &Affine3A, screen: Area) -> Option<Self> {
        let into_pixels = *to_pixels * shadow.pose;
        let area = Extent::tight(&Shadow::COLUMN, &into_pixels, screen)?;
        Some(Self {
            shadow,
            from_pixels: into_pixels.inverse(),
            area,
        })
    }

    /// Equal for two that darken alike.
    pub fn digest(&self) -> u64 {
        digest(
            &[],
            self.from_pixels
                .to_cols_array()
                .into_iter()
                .chain([self.shadow.strength, self.shadow.squareness]),
        )
    }

    /// Darkens a part of row `y` that begins at column `left` and is a whole number of vectors
    /// long. `nearness_at` is given places in that part.
    #[inline(always)]
    pub fn darken_row<S: Simd>(
        &self,
        simd: S,
        (left, y): (i32, i32),
        colors: &mut [u32],
        nearness_at: impl Fn(usize) -> S::f32s,
    ) {
        if !(self.area.min.y..self.area.max.y).contains(&y) {
            return;
        }
        let start = (self.area.min.x - left).max(0) as usize;
        let end = (self.area.max.x - left).max(0) as usize;
        let matrix = self.from_pixels.matrix3;
        let shift = self.from_pixels.translation;
        let rest = matrix.y_axis * (y as f32 + 0.5) + matrix.z_axis;
        for at in (start / lanes::<S>() * lanes::<S>()..end.min(colors.len())).step_by(lanes::<S>())
        {
            let x = centres(simd, at + left as usize);
            // Rebuild each pixel's position from its depth. The sky comes out far beyond any
            // column.
            let depth = nearness_at(at).max(1e-9).recip();
            let places = [
                x.mul_add(matrix.x_axis.x, rest.x).mul_add(depth, shift.x),
                x.mul_add(matrix.x_axis.y, rest.y).mul_add(depth, shift.y),
                x.mul_add(matrix.x_axis.z, rest.z).mul_add(depth, shift.z),
            ];
            self.shadow.darken(simd, places, colors, at);
        }
    }
}
