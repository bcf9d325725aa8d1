//! Shades one row of a tile: from the ids of primitives to colours, or to queued texture lookups.
//!
//! Where whole vectors show one triangle, its planes are loaded once for the span. A vector that
//! shows several evaluates each of them for all lanes and keeps that one's own, which needs no
//! gather.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    Filtered, MAX_LANES, Tint, Vectors, centres, first_lane, floats, ints, lanes, load,
    load_signed, store, store_short,
};
use galpix_scene::{Texture, noinline};

use super::texturing::{ROOM, Run, TextureQueue, is_same};
use super::visible::VisibleSurfaces;
use crate::light::pixel::{Rays, TileLighting};
use crate::surface::planes::{Attributes, Extras};
use crate::target::Row;
use crate::tile::{ORIGIN, SKY, STRIDE, Tile};

/// `EXTRAS`, wherever it appears, says that the tile has lamps or something that moves.
/// `ANISOTROPIC` says how textures are filtered.
pub(super) struct RowShader<'row, 'a, S: Simd> {
    simd: S,
    lighting: &'row TileLighting<'row, S>,
    visible: &'row VisibleSurfaces<'a>,
    ids: &'row [u32],
    nearness: &'row [f32],
    y: usize,
    centre: S::f32s,
    rays: Rays<S>,
}

impl<'row, 'a, S: Simd> RowShader<'row, 'a, S> {
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        lighting: &'row TileLighting<S>,
        visible: &'row VisibleSurfaces<'a>,
        tile: &'row Tile,
        y: usize,
    ) -> Self {
        let first = ORIGIN + y * STRIDE;
        let row = first..first + (tile.area.size().x as usize).next_multiple_of(MAX_LANES);
        let centre = y as i32 as f32 + 0.5;
        Self {
            simd,
            lighting,
            visible,
            ids: &tile.ids[row.clone()],
            nearness: &tile.nearness[row],
            y,
            centre: floats(simd, centre),
            rays: lighting.rays(centre),
        }
    }

    #[inline(always)]
    pub(super) fn shade<const EXTRAS: bool, const ANISOTROPIC: bool>(
        &self,
        queue: &mut TextureQueue<'a, S>,
        rows: &mut [Row],
    ) {
        rows[self.y].nearness.copy_from_slice(self.nearness);
        rows[self.y].flow.fill(0);
        let mut x = 0;
        while x < self.ids.len() {
            let row = &mut rows[self.y];
            let id = self.ids[x];
            let mut length = self.span_length(x, id);
            if length == 0 {
                self.shade_mixed::<EXTRAS, ANISOTROPIC>(x, queue, row);
            } else if id == SKY {
                noinline!(self.simd, self.shade_sky(x..x + length, row));
            } else {
                length = noinline!(
                    self.simd,
                    self.shade_span::<EXTRAS, ANISOTROPIC>(x..x + length, id, queue, row)
                );
            }
            x += length.max(lanes::<S>());
            if queue.is_full() {
                noinline!(self.simd, queue.flush(self.simd, rows));
            }
        }
    }

    /// For how many pixels whole vectors show one primitive, as far as the queue has room for.
    #[inline(always)]
    fn span_length(&self, left: usize, id: u32) -> usize {
        let mut length = 0;
        for lane_ids in self.ids[left..].chunks_exact(lanes::<S>()).take(ROOM) {
            if !load_signed(self.simd, lane_ids, 0)
                .simd_eq(id as i32)
                .all_true()
            {
                break;
            }
            length += lanes::<S>();
        }
        length
    }

    #[inline(always)]
    fn shade_sky(&self, span: Range<usize>, row: &mut Row) {
        let mut x = centres(self.simd, span.start);
        for pixels in row.color[span].chunks_exact_mut(lanes::<S>()) {
            store(self.lighting.sky(&self.rays, x).cast_unsigned(), pixels, 0);
            x += lanes::<S>() as f32;
        }
    }

    /// Shades whole vectors of one triangle, as many as the queue has room for. Returns how many
    /// pixels that was.
    #[inline(always)]
    fn shade_span<const EXTRAS: bool, const ANISOTROPIC: bool>(
        &self,
        mut span: Range<usize>,
        id: u32,
        queue: &mut TextureQueue<'a, S>,
        row: &mut Row,
    ) -> usize {
        let left = span.start;
        let entry = self.visible.entry(id);
        let surface = self.visible.surface::<S>(entry);
        let scanline = surface.scanline::<S>(self.centre);
        let mut samples = 1;
        let is_slanted = ANISOTROPIC && entry.is_slanted && entry.texture.is_some();
        if is_slanted {
            // A span is most slanted at one of its ends.
            for end in [left, span.end - lanes::<S>()] {
                let strips = scanline.at(centres(self.simd, end)).strips();
                samples = samples.max(strips.samples());
            }
            span.end = span.end.min(left + queue.room() / samples * lanes::<S>());
        }
        // With one colour, no lamps and no fog, the first vector's light serves for the span.
        let has_one_tint = entry.is_flat
            && !EXTRAS
            && self
                .lighting
                .is_clear(&self.rays, left, &self.nearness[span.clone()]);
        if EXTRAS && entry.flow != 0 {
            row.flow[span.clone()].fill(entry.flow);
        }

        let mut x = centres(self.simd, left);
        let nearness = self.nearness[span.clone()].chunks_exact(lanes::<S>());
        if entry.texture.is_none() {
            let mut colors = ints(self.simd, 0);
            for (index, (pixels, nearness)) in row.color[span.clone()]
                .chunks_exact_mut(lanes::<S>())
                .zip(nearness)
                .enumerate()
            {
                if index == 0 || !has_one_tint {
                    colors = Filtered::white(self.simd).tinted(&self.tint::<EXTRAS>(
                        x,
                        nearness,
                        &scanline.at(x),
                        surface.extras(x, self.centre),
                    ));
                }
                store(colors.cast_unsigned(), pixels, 0);
                x += lanes::<S>() as f32;
            }
            return span.len();
        }
        // The texels are fetched later, many vectors at a time.
        let at = (left as u16, self.y as u16);
        let vectors = (span.len() / lanes::<S>()) as u8;
        let (places, tints) = queue.push(Run {
            texture: entry.texture,
            at,
            vectors,
            samples: samples as u8,
            lanes: TextureQueue::<S>::ALL_LANES,
            has_one_tint,
        });
        if !is_slanted {
            for place in places {
                *place = scanline.at(x).coordinates();
                x += lanes::<S>() as f32;
            }
        } else {
            for places in places.chunks_exact_mut(samples) {
                let attributes = scanline.at(x);
                let length = attributes.length(surface.slopes(&attributes));
                attributes.strips().spread(length, places);
                x += lanes::<S>() as f32;
            }
        }
        let mut x = centres(self.simd, left);
        for (tint, nearness) in
            tints
                .iter_mut()
                .zip(nearness)
                .take(if has_one_tint { 1 } else { ROOM })
        {
            *tint =
                self.tint::<EXTRAS>(x, nearness, &scanline.at(x), surface.extras(x, self.centre));
            x += lanes::<S>() as f32;
        }
        span.len()
    }

    /// The slopes of each lane's own triangle, for those of `remaining`.
    #[inline(always)]
    fn slopes(&self, ids: &[u32], mut remaining: u64, attributes: &Attributes<S>) -> Vectors<S> {
        let mut slopes = Vectors([floats(self.simd, 0.0); 3]);
        while remaining != 0 {
            let id = ids[first_lane::<S>(remaining)];
            let surface = self.visible.surface::<S>(self.visible.entry(id));
            let mask = load_signed(self.simd, ids, 0).simd_eq(id as i32);
            slopes = surface.slopes(attributes).where_else(mask, slopes);
            remaining &= !mask.to_bitmask();
        }
        slopes
    }

    /// Shades a vector that shows several triangles, or the sky too. Each is evaluated for all
    /// lanes, and keeps its own.
    #[inline(always)]
    fn shade_mixed<const EXTRAS: bool, const ANISOTROPIC: bool>(
        &self,
        x: usize,
        queue: &mut TextureQueue<'a, S>,
        row: &mut Row,
    ) {
        let own = &self.ids[x..x + lanes::<S>()];
        let lane_ids = load_signed(self.simd, own, 0);
        let across = centres(self.simd, x);
        let is_drawn = lane_ids.simd_ne(SKY as i32);
        let mut remaining = is_drawn.to_bitmask();

        let first = own[first_lane::<S>(remaining)];
        let entry = self.visible.entry(first);
        let surface = self.visible.surface::<S>(entry);
        let mut attributes = surface.scanline::<S>(self.centre).at(across);
        let mut extras = surface.extras::<S>(across, self.centre);
        let mut flows = ints(self.simd, entry.flow.into());
        // Nearly always, all of the triangles have one texture.
        let texture = entry.texture;
        let mut has_other_textures = false;
        remaining &= !lane_ids.simd_eq(first as i32).to_bitmask();
        let mut slanted = (is_drawn.to_bitmask() ^ remaining) * u64::from(entry.is_slanted);
        while remaining != 0 {
            let id = own[first_lane::<S>(remaining)];
            let entry = self.visible.entry(id);
            let surface = self.visible.surface::<S>(entry);
            let mask = lane_ids.simd_eq(id as i32);
            attributes.merge(mask, surface.scanline::<S>(self.centre).at(across));
            if EXTRAS {
                extras.merge(mask, surface.extras(across, self.centre));
                flows = mask.select(ints(self.simd, entry.flow.into()), flows);
            }
            slanted |= mask.to_bitmask() * u64::from(entry.is_slanted);
            has_other_textures |= !is_same(surface.texture, texture);
            remaining &= !mask.to_bitmask();
        }
        if EXTRAS {
            store_short::<S>(flows & is_drawn.to_vector(), row.flow, x);
        }

        let tint = self.tint::<EXTRAS>(across, &self.nearness[x..], &attributes, extras);
        let drawn = is_drawn.to_bitmask() as u16;
        // Colour the lanes that no texture will: the sky, and plain surfaces.
        if texture.is_none() || has_other_textures || drawn != TextureQueue::<S>::ALL_LANES {
            let mut colors = Filtered::white(self.simd).tinted(&tint);
            if drawn != TextureQueue::<S>::ALL_LANES {
                colors = is_drawn.select(colors, self.lighting.sky(&self.rays, across));
            }
            store(colors.cast_unsigned(), row.color, x);
        }
        // Queue the vector once for each texture in it.
        let mut remaining = drawn;
        while remaining != 0 {
            let texture = self
                .visible
                .entry(own[first_lane::<S>(remaining.into())])
                .texture;
            let lanes = if has_other_textures {
                self.lanes_with(texture, own)
            } else {
                drawn
            };
            remaining &= !lanes;
            if texture.is_none() {
                continue;
            }
            let mut run = Run {
                texture,
                at: (x as u16, self.y as u16),
                vectors: 1,
                samples: 1,
                lanes,
                has_one_tint: true,
            };
            let slanted = slanted & u64::from(lanes);
            if ANISOTROPIC && slanted != 0 {
                let strips = attributes.strips().only(
                    S::mask32s::from_bitmask(self.simd, slanted),
                    attributes.coordinates(),
                );
                let room = queue.room() - remaining.count_ones() as usize;
                run.samples = strips.samples().min(room) as u8;
                let (places, tints) = queue.push(run);
                strips.spread(
                    attributes.length(self.slopes(own, slanted, &attributes)),
                    places,
                );
                tints[0] = tint;
            } else {
                let (places, tints) = queue.push(run);
                places[0] = attributes.coordinates();
                tints[0] = tint;
            }
        }
    }

    /// A bit for each of `ids` whose primitive has this texture.
    #[inline(always)]
    fn lanes_with(&self, texture: Option<&Texture>, ids: &[u32]) -> u16 {
        let mut lanes = 0;
        for (lane, &id) in ids.iter().enumerate() {
            lanes |= u16::from(is_same(self.visible.entry(id).texture, texture)) << lane;
        }
        lanes
    }

    /// What light and fog do to the texels of a vector of pixels.
    #[inline(always)]
    fn tint<const EXTRAS: bool>(
        &self,
        across: S::f32s,
        nearness: &[f32],
        attributes: &Attributes<S>,
        extras: Extras<S>,
    ) -> Tint<S> {
        let nearness = load(self.simd, nearness, 0);
        if EXTRAS {
            let extras = Extras {
                drift: extras.drift * attributes.nearness().recip(),
                ..extras
            };
            self.lighting
                .lit(attributes.color(), &extras, &self.rays, across, nearness)
        } else {
            self.lighting
                .fogged(attributes.color(), &self.rays, across, nearness)
        }
    }
}
