//! A projected triangle, for finding exactly where its sides pass between the centres of pixels.

use glam::{Vec2, Vec3A};

use super::corner::{Corner, ONE_PIXEL};

/// In square pixels. The tips of a smaller triangle are too short to matter.
pub(crate) const MIN_AREA_WITH_TIPS: i32 = 16;

/// One corner to a lane. Pixel centres are at whole numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    /// X and y.
    pub(crate) at: [Vec3A; 2],
    pub(crate) nearness: Vec3A,
}

impl Outline {
    #[inline(always)]
    pub(crate) fn new([a, b, c]: [Corner; 3]) -> Self {
        let along = |axis: usize| {
            Vec3A::new(a.at[axis] as f32, b.at[axis] as f32, c.at[axis] as f32) / ONE_PIXEL as f32
        };
        Self {
            at: [along(0), along(1)],
            nearness: Vec3A::new(a.nearness, b.nearness, c.nearness),
        }
    }

    #[inline(always)]
    pub(crate) fn corner(&self, index: usize) -> Vec2 {
        Vec2::new(self.at[0][index], self.at[1][index])
    }

    /// The least and the greatest coordinates.
    #[inline(always)]
    pub(crate) fn bounds(&self) -> [Vec2; 2] {
        let [x, y] = self.at;
        [
            Vec2::new(x.min_element(), y.min_element()),
            Vec2::new(x.max_element(), y.max_element()),
        ]
    }

    /// Whether it is less than about a pixel wide, and so can slip between centres.
    #[inline(always)]
    pub(crate) fn is_sliver(&self) -> bool {
        let [low, high] = self.bounds();
        let first = self.corner(0);
        let doubled_area = (self.corner(1) - first).perp_dot(self.corner(2) - first);
        doubled_area.abs() < (high - low).max_element()
    }
}
