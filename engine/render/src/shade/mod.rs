//! The last stage: a colour for each pixel of a tile, paid once however many layers were drawn there.
//!
//! A row goes through short loops, one after another. Done for one vector at a time, the same steps are a single chain
//! of dependent instructions, too long for the processor to overlap with the next.

mod air;
mod light;
mod overlay;
mod panorama;
mod pixels;
mod surface;
mod survey;
mod vectors;

use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u32x16};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{Colors, LANES, centres, load, to_int};

use self::air::Air;
pub(crate) use self::light::DRIFT_SECONDS;
use self::pixels::{Lookup, Pixels};
pub(crate) use self::surface::Surface;
use self::survey::Survey;
pub(crate) use self::survey::surface_of;
use crate::cull::View;
use crate::tile::{Row, SKY, STRIDE, TILE_SIZE, Target, Tile};

const VECTORS_IN_A_ROW: usize = TILE_SIZE.x as usize / LANES;

#[inline(always)]
pub(crate) fn shade_tile<S: Simd>(simd: S, view: &View, tile: &Tile, target: &mut Target) {
    let air = Air::new(view, tile, 0.0);
    if view.scene.lighting.lamps.is_empty() {
        shade_rows::<S, false>(simd, view, &air, tile, target);
    } else {
        shade_rows::<S, true>(simd, view, &air, tile, target);
    }
    overlay::cast_shadows(simd, view, target);
    overlay::write_lettering(simd, view, &air, tile, target);
}

#[inline(always)]
fn shade_rows<S: Simd, const HAS_LAMPS: bool>(simd: S, view: &View, air: &Air, tile: &Tile, target: &mut Target) {
    let air_later = view.lamps_move.then(|| Air::new(view, tile, DRIFT_SECONDS));
    let (mut survey, mut pixels) = (Survey::new(tile), [Pixels::new(simd); VECTORS_IN_A_ROW]);
    let (mut lookups, mut taps) = (Vec::with_capacity(4 * VECTORS_IN_A_ROW), Vec::with_capacity(4 * VECTORS_IN_A_ROW));
    for (y, row) in target.rows.iter_mut().enumerate() {
        let pixels = &mut pixels[..row.color.len() / LANES];
        if y.is_multiple_of(survey.rows_in_a_band) {
            survey.move_to(simd, view, tile, y);
        }
        lookups.clear();
        interpolate::<S, HAS_LAMPS>(simd, &survey, tile, y, pixels, &mut lookups);
        taps.clear();
        for lookup in &lookups {
            taps.push(pixels[lookup.vector].locate(lookup));
        }
        for (lookup, taps) in lookups.iter().zip(&taps) {
            pixels[lookup.vector].multiply(lookup, taps);
        }
        finish::<S, HAS_LAMPS>(simd, view, (air, air_later.as_ref()), tile, y, pixels, row);
    }
}

/// Gives each pixel of row `y` the values of its own surface, and lists the textures that they need.
#[inline(always)]
fn interpolate<'a, S: Simd, const HAS_LAMPS: bool>(
    simd: S,
    survey: &Survey<'a>,
    tile: &Tile,
    y: usize,
    row: &mut [Pixels<S>],
    lookups: &mut Vec<Lookup<'a>>,
) {
    for (vector, pixels) in row.iter_mut().enumerate() {
        let (at, first_lookup) = (y * STRIDE + vector * LANES, lookups.len());
        let fragments: u32x16<S> = load(simd, &tile.fragment, at);
        let drawn = fragments.simd_ne(SKY).to_bitmask();
        let mut waiting = drawn;
        while waiting != 0 {
            let number = tile.fragment[at + waiting.trailing_zeros() as usize];
            let (surface, mask) = (survey.surface(number), fragments.simd_eq(number));
            let (lanes, x, y) = (mask.to_bitmask(), centres(simd, vector * LANES), y as i32 as f32 + 0.5);
            // The first may write every lane, which saves reading them.
            if waiting == drawn {
                pixels.interpolate::<HAS_LAMPS>(surface, None, x, y);
            } else {
                pixels.interpolate::<HAS_LAMPS>(surface, Some(mask), x, y);
            }
            if let Some(texture) = surface.texture {
                match lookups[first_lookup..].iter_mut().find(|lookup| std::ptr::eq(lookup.texture, texture)) {
                    Some(lookup) => lookup.lanes |= lanes,
                    None => lookups.push(Lookup { texture, vector, lanes }),
                }
            }
            waiting &= !lanes;
        }
    }
}

/// Adds lamps, fog and sky, and writes row `y` of the galpixmap.
#[inline(always)]
fn finish<S: Simd, const HAS_LAMPS: bool>(
    simd: S,
    view: &View,
    (air, air_later): (&Air, Option<&Air>),
    tile: &Tile,
    y: usize,
    pixels: &[Pixels<S>],
    row: &mut Row,
) {
    for (pixels, x) in pixels.iter().zip((0..).step_by(LANES)) {
        let (at, zero) = (y * STRIDE + x, i32x16::splat(simd, 0));
        let drawn = load::<S, u32x16<S>>(simd, &tile.fragment, at).simd_ne(SKY);
        let nearness: f32x16<S> = load(simd, &tile.nearness, at);
        let rays = air.rays(centres(simd, x), y as i32 as f32 + 0.5);
        let mut color = if drawn.all_true() { zero } else { air.sky(simd, &rays) };
        if drawn.any_true() {
            let mut channels = [pixels.color[0] * 255.0, pixels.color[1] * 255.0, pixels.color[2] * 255.0];
            let mut drift = pixels.drift;
            if HAS_LAMPS {
                let mut later = channels;
                air.light(&mut channels, &pixels.normal, &rays, nearness);
                if let Some(air) = air_later {
                    air.light(&mut later, &pixels.normal, &rays, nearness);
                    let gain = (later[0] + later[1] + later[2] + 1.0) / (channels[0] + channels[1] + channels[2] + 1.0);
                    drift += (gain - 1.0) * (1.0 / DRIFT_SECONDS);
                }
            }
            let mut own = Colors::pack_channels(air.fogged(channels, &rays, nearness));
            if view.has_drift {
                own |= to_int((drift * (1.0 / Galpixmap::DRIFT_UNIT)).max(-127.0).min(127.0).round_ties_even()) << 24;
            }
            color = drawn.select(own, color);
        }
        color.cast_unsigned().store_slice(&mut row.color[x..x + LANES]);
        nearness.store_slice(&mut row.nearness[x..x + LANES]);
        let (low, high) = drawn.select(pixels.flow, zero).cast_unsigned().split();
        low.narrow(high).store_slice(&mut row.flow[x..x + LANES]);
    }
}
