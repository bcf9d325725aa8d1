//! Finds the primitives that kept a pixel, and sets up the planes of only those.
//!
//! Many that were rasterised end up hidden, or never covered a pixel's centre. A tile is taken in
//! bands of rows, so that the planes of a dense one still fit the cache.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{lanes, load_signed, set_lanes};
use galpix_scene::work::recycled;

use crate::light::vertex;
use crate::surface::planes::{Surface, batch_size};
use crate::surface::setup::Batch;
use crate::tile::{ORIGIN, SKY, STRIDE, Tile};
use crate::view::View;

/// About this many primitives are set up at a time, so that their planes stay in the cache.
const PRIMITIVES_IN_A_BAND: usize = 1024;
const MIN_ROWS_IN_A_BAND: usize = 6;

/// Setting up this many is quicker than finding out which of them show.
const FEW_PRIMITIVES: usize = 24;

/// What shading needs to know of one primitive.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry<'a> {
    /// The index of its first term in `terms`.
    place: u32,
    pub(super) flow: u16,
    /// It has one colour all over, but for its texture.
    pub(super) is_flat: bool,
    /// It may need anisotropic filtering.
    pub(super) is_slanted: bool,
    pub(super) texture: Option<&'a Texture>,
}

/// The surfaces that show in a band of a tile's rows.
#[derive(Default)]
pub(super) struct VisibleSurfaces<'a> {
    /// The planes, batch after batch.
    terms: Vec<f32>,
    /// By id. Only those of the band's own primitives are up to date.
    entries: Vec<Entry<'a>>,
    /// A bit for each primitive.
    marks: Vec<u64>,
    /// Those that show in the band, in ascending order.
    ids: Vec<u32>,
    pub(super) rows_in_a_band: usize,
}

impl<'a> VisibleSurfaces<'a> {
    /// Keeps the memory, and borrows nothing any more.
    pub(super) fn emptied<'b>(self) -> VisibleSurfaces<'b> {
        let Self {
            terms,
            entries,
            marks,
            ids,
            rows_in_a_band,
        } = self;
        VisibleSurfaces {
            terms,
            entries: recycled(entries),
            marks,
            ids,
            rows_in_a_band,
        }
    }

    /// Makes room for a tile, and chooses the height of its bands.
    pub(super) fn begin(&mut self, tile: &Tile) {
        let count = tile.primitives.len() + 1;
        self.entries.resize(count, Entry::default());
        self.marks.resize(count.div_ceil(64), 0);
        self.rows_in_a_band = (tile.area.size().y as usize)
            .div_ceil(count.div_ceil(PRIMITIVES_IN_A_BAND))
            .max(MIN_ROWS_IN_A_BAND);
    }

    /// Sets up the band that begins at row `top`.
    #[inline(always)]
    pub(super) fn set_up_band<S: Simd>(
        &mut self,
        simd: S,
        view: &View<'a>,
        tile: &Tile,
        top: usize,
    ) {
        self.ids.clear();
        if tile.primitives.len() <= FEW_PRIMITIVES {
            self.ids.extend(1..=tile.primitives.len() as u32);
        } else {
            self.find(simd, tile, top);
        }
        let mut rest = self.ids.as_slice();
        let mut place = 0;
        let mut batch = Batch::default();
        // Ids were given draw by draw, so neighbours in the list mostly share a transform, and can
        // be one batch.
        while let Some(&first) = rest.first() {
            let index = tile.primitives[first as usize - 1].draw;
            let draw = &view.draws[index as usize];
            let mut count = 0;
            for &id in rest.iter().take(lanes::<S>()) {
                let primitive = tile.primitives[id as usize - 1];
                if primitive.draw != index {
                    break;
                }
                let texture = batch.set(count, &draw.instance, primitive.part);
                self.entries[id as usize] = Entry {
                    place: (place + count) as u32,
                    flow: draw.flow_of(primitive.part),
                    is_flat: false,
                    is_slanted: false,
                    texture,
                };
                count += 1;
            }
            if self.terms.len() < place + batch_size::<S>() {
                self.terms.resize(place + batch_size::<S>(), 0.0);
            }
            let origin = tile.area.min.as_vec2();
            let terms = &mut self.terms[place..];
            let traits = vertex::set_up_lit(simd, &batch, view, draw, origin, terms);
            for (lane, &id) in rest[..count].iter().enumerate() {
                let entry = &mut self.entries[id as usize];
                entry.is_flat = traits.flat >> lane & 1 != 0;
                entry.is_slanted = traits.slanted >> lane & 1 != 0;
            }
            place += batch_size::<S>();
            rest = &rest[count..];
        }
    }

    #[inline(always)]
    pub(super) fn entry(&self, id: u32) -> &Entry<'a> {
        &self.entries[id as usize]
    }

    #[inline(always)]
    pub(super) fn surface<S: Simd>(&self, entry: &Entry<'a>) -> Surface<'_> {
        Surface::new::<S>(&self.terms[entry.place as usize..], entry.texture)
    }

    /// Lists the band's ids in order. Each has a pixel that differs from those above and to
    /// the left of it.
    #[inline(always)]
    fn find<S: Simd>(&mut self, simd: S, tile: &Tile, top: usize) {
        let size = tile.area.size().as_uvec2();
        let width = (size.x as usize).next_multiple_of(lanes::<S>());
        for y in top..(top + self.rows_in_a_band).min(size.y as usize) {
            let row = &tile.ids[ORIGIN + y * STRIDE..][..width];
            let above = if y > top {
                &tile.ids[ORIGIN + (y - 1) * STRIDE..][..width]
            } else {
                &[SKY; STRIDE][..width]
            };
            for (own, above) in row
                .chunks_exact(lanes::<S>())
                .zip(above.chunks_exact(lanes::<S>()))
            {
                let here = load_signed(simd, own, 0);
                let is_known = here.simd_eq(load_signed(simd, above, 0));
                if is_known.all_true() {
                    continue;
                }
                let is_known = is_known | here.simd_eq(here.shift_elements_right::<1>(SKY as i32));
                for lane in set_lanes::<S>((!is_known).to_bitmask()) {
                    self.marks[own[lane] as usize / 64] |= 1 << (own[lane] % 64);
                }
            }
        }
        self.marks[0] &= !(1 << SKY);
        for (marks, first) in self.marks.iter_mut().zip((0..).step_by(64)) {
            while *marks != 0 {
                self.ids.push(first + marks.trailing_zeros());
                *marks &= *marks - 1;
            }
        }
    }
}
