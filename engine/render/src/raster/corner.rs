//! Projected vertices, snapped to a subpixel grid.

use glam::{IVec2, Vec2, Vec3};

/// Fractional bits of a rounded corner.
pub(crate) const FRACTION: u32 = 8;
pub(crate) const ONE_PIXEL: i32 = 1 << FRACTION;

/// Triangles that stay within this many pixels of the origin are not clipped at the sides, only
/// scissored.
pub(crate) const GUARD_BAND: f32 = 30_000.0;

/// How far outside a triangle's box a pixel's centre may be, and still be changed by it. Without
/// antialiasing that is only by rounding.
#[inline(always)]
pub(crate) fn slack(antialias: bool) -> f32 {
    if antialias { 0.52 } else { 0.02 }
}

/// A projected corner.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    /// In 24.8 fixed point, with pixel centres at whole numbers.
    pub(crate) at: IVec2,
    pub(crate) nearness: f32,
}

impl Corner {
    /// From pixel space. The visibility pass does the same sums on vectors of triangles, and must
    /// round the same way.
    #[inline(always)]
    pub(crate) fn project(point: Vec3) -> Self {
        let nearness = 1.0 / point.z;
        let at = (point.truncate() * nearness - 0.5) * ONE_PIXEL as f32;
        Self {
            at: Vec2::new(at.x.round_ties_even(), at.y.round_ties_even()).as_ivec2(),
            nearness,
        }
    }
}
