//! The last stage: a colour for each pixel of a tile, paid once however many layers were drawn there.

mod air;
mod overlay;
mod surface;

use fearless_simd::{Simd, f32x16, i32x16, mask32x16, prelude::*, u32x16};
use galpix_scene::lanes::{Colors, LANES, centres, load, to_int};
use galpix_scene::{Galpixmap, Texture};

use self::air::{Air, Vectors};
pub(crate) use self::surface::Surface;
use self::surface::{DRIFT_SECONDS, mip_level, on_ramp};
use crate::cull::View;
use crate::tile::{SKY, STRIDE, Target, Tile};

/// Surfaces are kept in slots by their fragment's number. A row seldom crosses more.
const MOST_SLOTS: usize = 512;

#[inline(always)]
pub(crate) fn shade_tile<S: Simd>(simd: S, view: &View, tile: &Tile, target: &mut Target) {
    let air = Air::new(view, tile, 0.0);
    if view.scene.lighting.lamps.is_empty() {
        shade_pixels::<S, false>(simd, view, &air, tile, target);
    } else {
        shade_pixels::<S, true>(simd, view, &air, tile, target);
    }
    overlay::cast_shadows(simd, view, target);
    overlay::write_lettering(simd, view, &air, tile, target);
}

#[inline(always)]
fn shade_pixels<S: Simd, const HAS_LAMPS: bool>(simd: S, view: &View, air: &Air, tile: &Tile, target: &mut Target) {
    let air_later = view.lamps_move.then(|| Air::new(view, tile, DRIFT_SECONDS));
    let mut surfaces = vec![Surface::default(); (tile.fragments.len() + 1).next_power_of_two().min(MOST_SLOTS)];
    let last_slot = surfaces.len() - 1;
    for (y, row) in target.rows.iter_mut().enumerate() {
        row.nearness.copy_from_slice(&tile.nearness[y * STRIDE..][..row.color.len()]);
        for x in (0..row.color.len()).step_by(LANES) {
            let at = y * STRIDE + x;
            let fragments: u32x16<S> = load(simd, &tile.fragment, at);
            let drawn = fragments.simd_ne(SKY);
            let mut pixels = Pixels::new(simd);
            let rays = air.rays(centres(simd, x), y as f32 + 0.5);
            let mut color = if drawn.all_true() { i32x16::splat(simd, 0) } else { air.sky(simd, &rays) };

            let mut waiting = drawn.to_bitmask();
            if waiting != 0 {
                while waiting != 0 {
                    let number = tile.fragment[at + waiting.trailing_zeros() as usize];
                    let surface = &mut surfaces[number as usize & last_slot];
                    if surface.fragment != number {
                        *surface =
                            Surface::new(view, number, &tile.fragments[number as usize - 1], tile.area.min.as_vec2());
                    }
                    let lanes = fragments.simd_eq(number);
                    pixels.interpolate::<HAS_LAMPS>(surface, lanes, centres(simd, x), y as f32 + 0.5);
                    waiting &= !lanes.to_bitmask();
                }
                let (mut channels, nearness) = (pixels.textured(simd), load(simd, &tile.nearness, at));
                if HAS_LAMPS {
                    let mut later = channels;
                    air.light(&mut channels, &pixels.normal, &rays, nearness);
                    if let Some(air) = &air_later {
                        air.light(&mut later, &pixels.normal, &rays, nearness);
                        let gain =
                            (later[0] + later[1] + later[2] + 1.0) / (channels[0] + channels[1] + channels[2] + 1.0);
                        pixels.drift += (gain - 1.0) * (1.0 / DRIFT_SECONDS);
                    }
                }
                color = drawn.select(Colors::pack_channels(air.fogged(channels, &rays, nearness)), color);
                if view.has_drift {
                    color |=
                        to_int((pixels.drift * (1.0 / Galpixmap::DRIFT_UNIT)).max(-127.0).min(127.0).round_ties_even())
                            << 24;
                }
            }
            color.cast_unsigned().store_slice(&mut row.color[x..x + LANES]);
            let (low, high) = pixels.flow.cast_unsigned().split();
            low.narrow(high).store_slice(&mut row.flow[x..x + LANES]);
        }
    }
}

/// Sixteen pixels of a row, gathered surface by surface.
struct Pixels<'a, S: Simd> {
    color: Vectors<S>,
    normal: Vectors<S>,
    drift: f32x16<S>,
    u: f32x16<S>,
    v: f32x16<S>,
    /// The square of the number of texels from one pixel to the next.
    footprint: f32x16<S>,
    flow: i32x16<S>,
    /// Each texture is sampled once for all of its lanes.
    textures: [Option<(&'a Texture, u64)>; 4],
}

impl<'a, S: Simd> Pixels<'a, S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        Self {
            color: [zero; 3],
            normal: [zero; 3],
            drift: zero,
            u: zero,
            v: zero,
            footprint: zero,
            flow: i32x16::splat(simd, 0),
            textures: [None; 4],
        }
    }

    #[inline(always)]
    fn interpolate<const HAS_LAMPS: bool>(&mut self, surface: &Surface<'a>, lanes: mask32x16<S>, x: f32x16<S>, y: f32) {
        let (weights, depth) = surface.weights_at(x, y);
        for channel in 0..3 {
            self.color[channel] = lanes.select(on_ramp(&surface.color[channel], weights), self.color[channel]);
            if HAS_LAMPS {
                self.normal[channel] = lanes.select(on_ramp(&surface.normal[channel], weights), self.normal[channel]);
            }
        }
        self.drift = lanes.select(on_ramp(&surface.drift, weights), self.drift);
        self.flow = lanes.select(i32x16::splat(x.token(), surface.flow), self.flow);

        let Some(texture) = surface.texture else { return };
        self.u = lanes.select(on_ramp(&surface.uv[0], weights), self.u);
        self.v = lanes.select(on_ramp(&surface.uv[1], weights), self.v);
        self.footprint = lanes.select(surface.footprint(texture, weights, depth), self.footprint);
        for slot in &mut self.textures {
            let (held, held_lanes) = slot.get_or_insert((texture, 0));
            if std::ptr::eq(*held, texture) {
                *held_lanes |= lanes.to_bitmask();
                return;
            }
        }
        self.apply(x.token(), texture, lanes.to_bitmask());
    }

    #[inline(always)]
    fn apply(&mut self, simd: S, texture: &Texture, lanes: u64) {
        let level = mip_level(self.footprint);
        let mask = mask32x16::from_bitmask(simd, lanes);
        let level = mask.select(level, f32x16::splat(simd, level[lanes.trailing_zeros() as usize % LANES]));
        let texels = texture.sample(simd, self.u, self.v, level).channels();
        for (color, texel) in self.color.iter_mut().zip(texels) {
            *color = mask.select(*color * texel * (1.0 / 255.0), *color);
        }
    }

    /// Red, green and blue on a scale of 255.
    #[inline(always)]
    fn textured(&mut self, simd: S) -> [f32x16<S>; 3] {
        for slot in 0..self.textures.len() {
            let Some((texture, lanes)) = self.textures[slot] else { break };
            self.apply(simd, texture, lanes);
        }
        [self.color[0] * 255.0, self.color[1] * 255.0, self.color[2] * 255.0]
    }
}
