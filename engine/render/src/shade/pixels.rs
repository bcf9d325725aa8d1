//! One row of a tile: from the numbers of triangles to colours, or to lookups in textures.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    Filtered, MOST_LANES, Tint, centres, first_lane, floats, ints, lanes, load, load_signed, store,
    store_short,
};
use galpix_scene::{Texture, apart};

use super::air::{Air, Rays};
use super::surface::{Attributes, Extras};
use super::texturing::{Queue, ROOM, Run, is_same};
use super::visible::Visible;
use crate::target::Row;
use crate::tile::{SKY, STRIDE, Tile};

/// `EXTRAS`, wherever it appears, says that the tile has lamps or something that moves.
pub(super) struct RowShader<'row, 'a, S: Simd> {
    simd: S,
    air: &'row Air<'row, S>,
    visible: &'row Visible<'a>,
    fragments: &'row [u32],
    nearness: &'row [f32],
    y: usize,
    centre: S::f32s,
    rays: Rays<S>,
}

impl<'row, 'a, S: Simd> RowShader<'row, 'a, S> {
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        air: &'row Air<S>,
        visible: &'row Visible<'a>,
        tile: &'row Tile,
        y: usize,
    ) -> Self {
        let row =
            y * STRIDE..y * STRIDE + (tile.area.size().x as usize).next_multiple_of(MOST_LANES);
        let centre = y as i32 as f32 + 0.5;
        Self {
            simd,
            air,
            visible,
            fragments: &tile.fragment[row.clone()],
            nearness: &tile.nearness[row],
            y,
            centre: floats(simd, centre),
            rays: air.rays(centre),
        }
    }

    #[inline(always)]
    pub(super) fn shade<const EXTRAS: bool>(&self, queue: &mut Queue<'a, S>, rows: &mut [Row]) {
        rows[self.y].nearness.copy_from_slice(self.nearness);
        rows[self.y].flow.fill(0);
        let mut x = 0;
        while x < self.fragments.len() {
            let row = &mut rows[self.y];
            let fragment = self.fragments[x];
            let length = self.span_length(x, fragment);
            if length == 0 {
                self.shade_mixed::<EXTRAS>(x, queue, row);
            } else if fragment == SKY {
                apart!(self.simd, self.shade_sky(x..x + length, row));
            } else {
                apart!(
                    self.simd,
                    self.shade_span::<EXTRAS>(x..x + length, fragment, queue, row)
                );
            }
            x += length.max(lanes::<S>());
            if queue.is_full() {
                apart!(self.simd, queue.flush(self.simd, rows));
            }
        }
    }

    /// For how many pixels whole vectors show one fragment, as far as the queue has room for.
    #[inline(always)]
    fn span_length(&self, left: usize, fragment: u32) -> usize {
        let mut length = 0;
        for numbers in self.fragments[left..].chunks_exact(lanes::<S>()).take(ROOM) {
            if !load_signed(self.simd, numbers, 0)
                .simd_eq(fragment as i32)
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
            store(self.air.sky(&self.rays, x).cast_unsigned(), pixels, 0);
            x += lanes::<S>() as f32;
        }
    }

    /// Shades whole vectors of one triangle.
    #[inline(always)]
    fn shade_span<const EXTRAS: bool>(
        &self,
        span: Range<usize>,
        fragment: u32,
        queue: &mut Queue<'a, S>,
        row: &mut Row,
    ) {
        let left = span.start;
        let vectors = span.len() / lanes::<S>();
        let entry = self.visible.entry(fragment);
        let surface = self.visible.surface::<S>(entry);
        let scanline = surface.scanline::<S>(self.centre);
        let has_one_tint = entry.is_flat
            && !EXTRAS
            && self
                .air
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
            return;
        }
        let at = (left as u16, self.y as u16);
        let vectors = vectors as u8;
        let (places, tints) = queue.push(Run {
            texture: entry.texture,
            at,
            vectors,
            lanes: Queue::<S>::ALL_LANES,
            has_one_tint,
        });
        for place in places {
            *place = scanline.at(x).coordinates();
            x += lanes::<S>() as f32;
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
    }

    /// Shades a vector that shows several triangles, or the sky too. Each is evaluated for all
    /// lanes, and keeps its own.
    #[inline(always)]
    fn shade_mixed<const EXTRAS: bool>(&self, x: usize, queue: &mut Queue<'a, S>, row: &mut Row) {
        let own = &self.fragments[x..x + lanes::<S>()];
        let numbers = load_signed(self.simd, own, 0);
        let across = centres(self.simd, x);
        let is_drawn = numbers.simd_ne(SKY as i32);
        let mut waiting = is_drawn.to_bitmask();

        let first = own[first_lane::<S>(waiting)];
        let entry = self.visible.entry(first);
        let surface = self.visible.surface::<S>(entry);
        let mut attributes = surface.scanline::<S>(self.centre).at(across);
        let mut extras = surface.extras::<S>(across, self.centre);
        let mut flows = ints(self.simd, entry.flow.into());
        // Nearly always, all of the triangles have one texture.
        let texture = entry.texture;
        let mut has_others = false;
        waiting &= !numbers.simd_eq(first as i32).to_bitmask();
        while waiting != 0 {
            let fragment = own[first_lane::<S>(waiting)];
            let entry = self.visible.entry(fragment);
            let surface = self.visible.surface::<S>(entry);
            let mask = numbers.simd_eq(fragment as i32);
            attributes.merge(mask, surface.scanline::<S>(self.centre).at(across));
            if EXTRAS {
                extras.merge(mask, surface.extras(across, self.centre));
                flows = mask.select(ints(self.simd, entry.flow.into()), flows);
            }
            has_others |= !is_same(surface.texture, texture);
            waiting &= !mask.to_bitmask();
        }
        if EXTRAS {
            store_short::<S>(flows & is_drawn.to_vector(), row.flow, x);
        }

        let tint = self.tint::<EXTRAS>(across, &self.nearness[x..], &attributes, extras);
        let drawn = is_drawn.to_bitmask() as u16;
        if texture.is_none() || has_others || drawn != Queue::<S>::ALL_LANES {
            let mut colors = Filtered::white(self.simd).tinted(&tint);
            if drawn != Queue::<S>::ALL_LANES {
                colors = is_drawn.select(colors, self.air.sky(&self.rays, across));
            }
            store(colors.cast_unsigned(), row.color, x);
        }
        let mut waiting = drawn;
        while waiting != 0 {
            let texture = self
                .visible
                .entry(own[first_lane::<S>(waiting.into())])
                .texture;
            let lanes = if has_others {
                self.lanes_with(texture, own)
            } else {
                drawn
            };
            if texture.is_some() {
                let (places, tints) = queue.push(Run {
                    texture,
                    at: (x as u16, self.y as u16),
                    vectors: 1,
                    lanes,
                    has_one_tint: true,
                });
                places[0] = attributes.coordinates();
                tints[0] = tint;
            }
            waiting &= !lanes;
        }
    }

    /// A bit for each of some fragments that has a texture.
    #[inline(always)]
    fn lanes_with(&self, texture: Option<&Texture>, fragments: &[u32]) -> u16 {
        let mut lanes = 0;
        for (lane, &fragment) in fragments.iter().enumerate() {
            lanes |= u16::from(is_same(self.visible.entry(fragment).texture, texture)) << lane;
        }
        lanes
    }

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
            self.air
                .lit(attributes.color(), &extras, &self.rays, across, nearness)
        } else {
            self.air
                .fogged(attributes.color(), &self.rays, across, nearness)
        }
    }
}
