//! Fills the triangles that have holes: cut-outs, and screen-door transparency.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{MOST_LANES, centres, counting, lanes, load, store_where, to_float};
use galpix_scene::{AlphaMode, BAYER, Item, Material};

use super::fill::Segment;
use crate::shade::Surface;
use crate::tile::Tile;

/// Which pixels of a material are left open.
#[derive(Clone, Copy)]
pub(crate) struct Veil {
    opacity: f32,
    alpha: AlphaMode,
}

impl Veil {
    /// `None` when every pixel is drawn.
    #[inline(always)]
    pub(crate) fn of(item: &Item, material: &Material) -> Option<Self> {
        let has_alpha = item
            .texture
            .as_ref()
            .or(material.texture.as_ref())
            .is_some_and(|texture| !texture.is_opaque());
        let alpha = if has_alpha {
            material.alpha
        } else {
            AlphaMode::Ignored
        };
        Some(Self {
            opacity: item.opacity * material.opacity,
            alpha,
        })
        .filter(|veil| veil.opacity < 1.0 || alpha != AlphaMode::Ignored)
    }

    /// `surface` is measured from the tile's corner.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(
        self,
        simd: S,
        segment: &Segment,
        fragment: u32,
        surface: &Surface,
        tests_depth: bool,
        tile: &mut Tile,
    ) {
        let first = tile.index(segment.left, segment.y);
        let length = segment.right - segment.left;
        // The opacity above which each pixel is drawn.
        let door: [f32; MOST_LANES] = std::array::from_fn(|lane| {
            (f32::from(BAYER[segment.y as usize % 4][(segment.left as usize + lane) % 4]) + 0.5)
                / 16.0
        });
        let door = load::<S, S::f32s>(simd, &door, 0);
        let y = (segment.y - tile.area.min.y) as f32 + 0.5;
        for offset in (0..length as usize).step_by(lanes::<S>()) {
            let offsets = counting(simd) + offset as i32;
            let at = first + offset;
            let nearness = to_float(offsets).mul_add(segment.slope, segment.nearness);
            let mut wins = offsets.simd_lt(length) & door.simd_lt(self.opacity);
            if tests_depth {
                wins &= nearness.simd_gt(load::<S, S::f32s>(simd, &tile.nearness, at));
            }
            if self.alpha != AlphaMode::Ignored && wins.any_true() {
                let alpha = surface.alpha(
                    simd,
                    centres(simd, (segment.left - tile.area.min.x) as usize + offset),
                    y,
                );
                wins &= if let AlphaMode::Cutout(least) = self.alpha {
                    alpha.simd_ge(least)
                } else {
                    door.simd_lt(alpha * self.opacity)
                };
            }
            store_where(wins, nearness, &mut tile.nearness, at);
            store_where(wins, S::u32s::splat(simd, fragment), &mut tile.fragment, at);
        }
    }
}
