//! The last stage: a colour for each pixel of a tile, paid once however many layers were drawn there.

mod surface;

use fearless_simd::{Simd, f32x16, i32x16, mask32x16, prelude::*, u32x16};
use galpix_scene::lanes::{Colors, LANES, centres, load, to_float};
use galpix_scene::{Texture, pack_color};

use self::surface::{Ramp, Surface};
use crate::cull::View;
use crate::tile::{SKY, STRIDE, Target, Tile};

/// Surfaces are kept in slots by their fragment's number. A row seldom crosses more.
const MOST_SLOTS: usize = 512;

#[inline(always)]
pub(crate) fn shade_tile<S: Simd>(simd: S, view: &View, tile: &Tile, target: &mut Target) {
    let background = i32x16::splat(simd, pack_color(view.scene.lighting.background) as i32);
    let mut surfaces = vec![Surface::default(); (tile.fragments.len() + 1).next_power_of_two().min(MOST_SLOTS)];
    let last_slot = surfaces.len() - 1;
    for (y, row) in target.rows.iter_mut().enumerate() {
        row.nearness.copy_from_slice(&tile.nearness[y * STRIDE..][..row.color.len()]);
        for x in (0..row.color.len()).step_by(LANES) {
            let at = y * STRIDE + x;
            let fragments: u32x16<S> = load(simd, &tile.fragment, at);
            let drawn = fragments.simd_ne(SKY);
            let mut pixels = Pixels::new(simd);
            let mut color = background;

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
                    pixels.interpolate(surface, lanes, centres(simd, x), y as f32 + 0.5);
                    waiting &= !lanes.to_bitmask();
                }
                color = drawn.select(Colors::pack_channels(pixels.textured(simd)), background);
            }
            color.cast_unsigned().store_slice(&mut row.color[x..x + LANES]);
            let (low, high) = pixels.flow.cast_unsigned().split();
            low.narrow(high).store_slice(&mut row.flow[x..x + LANES]);
        }
    }
}

/// Sixteen pixels of a row, gathered surface by surface.
struct Pixels<'a, S: Simd> {
    color: [f32x16<S>; 3],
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
        Self { color: [zero; 3], u: zero, v: zero, footprint: zero, flow: i32x16::splat(simd, 0), textures: [None; 4] }
    }

    #[inline(always)]
    fn interpolate(&mut self, surface: &Surface<'a>, lanes: mask32x16<S>, x: f32x16<S>, y: f32) {
        let depth = 1.0 / on_plane(&surface.nearness, x, y);
        let exact = [on_plane(&surface.weights[0], x, y) * depth, on_plane(&surface.weights[1], x, y) * depth];
        // Rounded corners let a sliver own a pixel that is far outside it by its own measure.
        let weights = [exact[0].max(0.0).min(1.0), exact[1].max(0.0).min(1.0)];
        for channel in 0..3 {
            self.color[channel] = lanes.select(on_ramp(&surface.color[channel], weights), self.color[channel]);
        }
        self.flow = lanes.select(i32x16::splat(x.token(), surface.flow), self.flow);

        let Some(texture) = surface.texture else { return };
        self.u = lanes.select(on_ramp(&surface.uv[0], weights), self.u);
        self.v = lanes.select(on_ramp(&surface.uv[1], weights), self.v);
        let footprint = texel_step(surface, texture, weights, 0).max(texel_step(surface, texture, weights, 1));
        self.footprint = lanes.select(footprint * (depth * depth), self.footprint);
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
        // A float's bits are nearly its logarithm, and half of that undoes the square.
        let level = to_float(self.footprint.to_bits().cast_signed()).mul_add(0.5 / (1 << 23) as f32, -63.5);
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

#[inline(always)]
fn on_plane<S: Simd>(plane: &[f32; 3], x: f32x16<S>, y: f32) -> f32x16<S> {
    x.mul_add(plane[0], y * plane[1] + plane[2])
}

#[inline(always)]
fn on_ramp<S: Simd>(ramp: &Ramp, weights: [f32x16<S>; 2]) -> f32x16<S> {
    weights[1].mul_add(ramp[2], weights[0].mul_add(ramp[1], ramp[0]))
}

/// The square of the texels crossed by a step of one pixel along a screen axis, times nearness squared.
#[inline(always)]
fn texel_step<S: Simd>(surface: &Surface, texture: &Texture, weights: [f32x16<S>; 2], axis: usize) -> f32x16<S> {
    let first = weights[0].mul_add(-surface.nearness[axis], surface.weights[0][axis]);
    let second = weights[1].mul_add(-surface.nearness[axis], surface.weights[1][axis]);
    let ([u, v], (width, height)) = (&surface.uv, texture.size());
    let across = first.mul_add(u[1], second * u[2]) * width as i32 as f32;
    let down = first.mul_add(v[1], second * v[2]) * height as i32 as f32;
    across.mul_add(across, down * down)
}
