//! The shadow pass: darkens the shaded pixels that lie under objects.
//!
//! These are blob shadows, applied like deferred decals: a pixel's position is rebuilt from its
//! depth, and tested against each shadow's column. Those that move are left to the display.

use fearless_simd::Simd;
use galpix_scene::lanes::load;

use super::pass::Pass;
use crate::target::{Row, Target};
use crate::tile::Tile;
use crate::view::View;

#[derive(Default)]
pub(super) struct ShadowPass;

impl Pass for ShadowPass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, _: &mut Tile, target: &mut Target) {
        let origin = target.area.min;
        for shadow in &view.shadows {
            let Some(area) = shadow.area.within(target.area) else {
                continue;
            };
            for y in area.min.y..area.max.y {
                let Row {
                    color, nearness, ..
                } = &mut target.rows[(y - origin.y) as usize];
                shadow.darken_row(
                    simd,
                    (origin.x, y),
                    color,
                    #[inline(always)]
                    |x| load(simd, nearness, x),
                );
            }
        }
    }
}
