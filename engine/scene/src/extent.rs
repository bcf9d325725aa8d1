//! Screen-space bounds: the pixels and the depths that a box can cover.
//!
//! Frustum culling, binning, occlusion tests and damage tracking all start from these. They are
//! conservative: never too small.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use glam::{Affine3A, IVec2, Vec2, Vec3A, Vec4};

use crate::{Bounds, Camera};

/// The pixels from `min` up to, but without, `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub min: IVec2,
    pub max: IVec2,
}

impl Area {
    /// All of a camera's picture.
    pub fn of(camera: &Camera) -> Self {
        Self {
            min: IVec2::ZERO,
            max: IVec2::new(camera.width as i32, camera.height as i32),
        }
    }

    #[inline(always)]
    pub fn size(self) -> IVec2 {
        self.max - self.min
    }

    #[inline(always)]
    pub fn contains(self, pixel: IVec2) -> bool {
        (pixel.cmpge(self.min) & pixel.cmplt(self.max)).all()
    }

    /// With so many more pixels on every side.
    #[inline(always)]
    pub fn grown(self, pixels: i32) -> Self {
        Self {
            min: self.min - pixels,
            max: self.max + pixels,
        }
    }

    /// The least area that holds both.
    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    /// The intersection, unless it is empty.
    #[inline(always)]
    pub fn within(self, other: Self) -> Option<Self> {
        let shared = Self {
            min: self.min.max(other.min),
            max: self.max.min(other.max),
        };
        shared.min.cmplt(shared.max).all().then_some(shared)
    }
}

/// The pixels and depths that a box can reach.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub area: Area,
    /// In metres ahead. Below [`Camera::NEAR`] when the box reaches the eye.
    pub nearest: f32,
    pub farthest: f32,
}

impl Extent {
    /// `None` when the box cannot touch a pixel of `window`. `slack` widens it by that many pixels.
    #[inline(always)]
    pub fn of(bounds: &Bounds, to_pixels: &Affine3A, window: Area, slack: f32) -> Option<Self> {
        let first = to_pixels.transform_point3a(bounds.min.into());
        let size = Vec3A::from(bounds.size());
        let edges = &to_pixels.matrix3;
        let along_x = edges.x_axis * size.x;
        let along_y = edges.y_axis * size.y;
        let along_z = edges.z_axis * size.z;
        // One coordinate of all eight corners, as two vectors of four.
        let corners = |axis: usize| {
            let face = Vec4::new(0.0, 1.0, 0.0, 1.0) * along_x[axis]
                + Vec4::new(0.0, 0.0, 1.0, 1.0) * along_y[axis];
            [face + first[axis], face + first[axis] + along_z[axis]]
        };
        let x = corners(0);
        let y = corners(1);
        let z = corners(2);
        let nearest = least(z);
        let farthest = greatest(z);

        if nearest >= Camera::NEAR {
            let nearness = [z[0].recip(), z[1].recip()];
            let x = [x[0] * nearness[0], x[1] * nearness[1]];
            let y = [y[0] * nearness[0], y[1] * nearness[1]];
            let low = window.min.as_vec2();
            let high = window.max.as_vec2();
            // Adding a half and truncating counts the pixels whose centres are inside.
            let min = (Vec2::new(least(x), least(y)) + (0.5 - slack))
                .max(low)
                .min(high)
                .as_ivec2();
            let max = (Vec2::new(greatest(x), greatest(y)) + (0.5 + slack))
                .max(low)
                .min(high)
                .as_ivec2();
            return min.cmplt(max).all().then_some(Self {
                area: Area { min, max },
                nearest,
                farthest,
            });
        }
        // Corners behind the eye do not project, but they can still all lie beyond one side of the
        // window.
        let beyond = |along: [Vec4; 2], side: i32| {
            [along[0] - z[0] * side as f32, along[1] - z[1] * side as f32]
        };
        let reaches = farthest >= Camera::NEAR
            && greatest(beyond(x, window.min.x)) >= 0.0
            && least(beyond(x, window.max.x)) <= 0.0
            && greatest(beyond(y, window.min.y)) >= 0.0
            && least(beyond(y, window.max.y)) <= 0.0;
        reaches.then_some(Self {
            area: window,
            nearest,
            farthest,
        })
    }

    /// The area alone. Where [`of`](Self::of) gives the whole window to a box that reaches behind
    /// the near plane, this takes the time to clip it.
    pub fn tight(bounds: &Bounds, to_pixels: &Affine3A, window: Area) -> Option<Area> {
        let extent = Self::of(bounds, to_pixels, window, 0.5)?;
        if extent.nearest >= Camera::NEAR {
            return Some(extent.area);
        }
        let corner = |bits: u8| {
            let is_high = glam::BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            to_pixels.transform_point3(glam::Vec3::select(is_high, bounds.max, bounds.min))
        };
        let edges =
            (0..8).flat_map(|from| [1, 2, 4].map(|axis| (corner(from), corner(from ^ axis))));
        // Each edge comes once in each direction, and gives its start or its crossing of the near
        // plane.
        let ends = edges
            .filter(|(_, to)| to.z >= Camera::NEAR)
            .map(|(from, to)| match from.z {
                Camera::NEAR.. => from,
                _ => from.lerp(to, (Camera::NEAR - from.z) / (to.z - from.z)),
            });
        let seen = Bounds::around(ends.map(|end| end / end.z)).grown(1.0);
        Area {
            min: seen.min.truncate().as_ivec2(),
            max: seen.max.truncate().as_ivec2(),
        }
        .within(window)
    }
}

#[inline(always)]
fn least(corners: [Vec4; 2]) -> f32 {
    corners[0].min(corners[1]).min_element()
}

#[inline(always)]
fn greatest(corners: [Vec4; 2]) -> f32 {
    corners[0].max(corners[1]).max_element()
}
