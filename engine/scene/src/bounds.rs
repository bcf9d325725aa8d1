//! Axis-aligned bounding boxes.

use glam::{Affine3A, Vec3};

/// A box aligned with the axes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[doc(alias = "AABB")]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: Vec3,
    /// The corner with the greatest.
    pub max: Vec3,
}

impl Bounds {
    /// The box that holds nothing, and adds nothing to a union.
    pub const EMPTY: Self = Self {
        min: Vec3::INFINITY,
        max: Vec3::NEG_INFINITY,
    };

    /// The least box that holds all the points.
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| {
            bounds.union(Self {
                min: point,
                max: point,
            })
        })
    }

    /// The least box that holds both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    /// Whether it holds no point.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.min.cmpgt(self.max).any()
    }

    /// The point in the middle.
    #[inline]
    pub fn centre(self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    /// Width, height and depth.
    #[inline]
    pub fn size(self) -> Vec3 {
        self.max - self.min
    }

    /// Whether the point is inside or on a side.
    #[inline]
    pub fn contains(self, point: Vec3) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    /// The box moved outwards on every side.
    #[inline]
    pub fn grown(self, by: f32) -> Self {
        Self {
            min: self.min - by,
            max: self.max + by,
        }
    }

    /// The least box that holds this one after a transform.
    #[inline]
    pub fn transformed(self, by: &Affine3A) -> Self {
        if self.is_empty() {
            return self;
        }
        let centre = by.transform_point3(self.centre());
        // Along each axis, the farthest corner is the one that adds up all three terms.
        let half = by.matrix3.abs() * (self.size() * 0.5);
        Self {
            min: centre - half,
            max: centre + half,
        }
    }

    /// The least `t >= 0` at which `origin + t * direction` is in the box.
    #[inline]
    pub fn entered_by(self, origin: Vec3, direction: Vec3) -> Option<f32> {
        // The slab method: intersect the ray's intervals between each axis's two sides.
        let mut enter = 0.0_f32;
        let mut leave = f32::INFINITY;
        for axis in 0..3 {
            let low = self.min[axis] - origin[axis];
            let high = self.max[axis] - origin[axis];
            if direction[axis] != 0.0 {
                let a = low / direction[axis];
                let b = high / direction[axis];
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (enter <= leave && !self.is_empty()).then_some(enter)
    }
}
