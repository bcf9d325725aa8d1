//! The last stage: a colour for each pixel of a tile, paid once however many layers were drawn
//! there.
//!
//! `visible` finds the triangles that show, and `attributes` gives them their planes. `pixels` goes
//! along the rows, reads those planes and adds the light of `air`. Pixels with a texture are
//! finished in `texturing`. Last, `overlay` adds shadows and lettering.

mod air;
mod attributes;
mod light;
mod overlay;
mod panorama;
mod pixels;
mod surface;
mod texturing;
mod vectors;
mod visible;

use fearless_simd::Simd;
use galpix_scene::{Lamp, apart};

use self::air::Air;
pub(crate) use self::attributes::LoneTriangle;
pub(crate) use self::light::DRIFT_SECONDS;
use self::pixels::RowShader;
pub(crate) use self::surface::Surface;
use self::texturing::Queue;
use self::visible::Visible;
use crate::cull::View;
use crate::target::Target;
use crate::tile::Tile;

/// A thread's lists, kept from tile to tile for their memory.
#[derive(Default)]
pub(crate) struct Scratch {
    visible: Visible<'static>,
    lamps: Vec<Lamp>,
}

#[inline(always)]
pub(crate) fn shade_tile<S: Simd>(
    simd: S,
    view: &View,
    tile: &Tile,
    scratch: &mut Scratch,
    target: &mut Target,
) {
    let air = Air::new(simd, view, tile, &mut scratch.lamps);
    let mut visible = std::mem::take(&mut scratch.visible).emptied();
    let mut queue = Queue::new(simd);
    let moves = |&index: &u32| {
        view.draws[index as usize].flow != 0 || view.draws[index as usize].later.is_some()
    };
    let has_extras = !view.scene.lighting.lamps.is_empty() || view.bin(tile.area).iter().any(moves);

    visible.begin(tile);
    for y in 0..target.rows.len() {
        if y.is_multiple_of(visible.rows_in_a_band) {
            apart!(simd, visible.move_to(simd, view, tile, y));
        }
        if let Some(next) = target.rows.get(y + 1) {
            next.prefetch();
        }
        let shader = RowShader::new(simd, &air, &visible, tile, y);
        if has_extras {
            apart!(simd, shader.shade::<true>(&mut queue, target.rows));
        } else {
            apart!(simd, shader.shade::<false>(&mut queue, target.rows));
        }
    }
    apart!(simd, queue.flush(simd, target.rows));
    scratch.visible = visible.emptied();
    apart!(simd, overlay::cast_shadows(simd, view, target));
    apart!(
        simd,
        overlay::write_lettering(simd, view, &air, tile, target)
    );
}
