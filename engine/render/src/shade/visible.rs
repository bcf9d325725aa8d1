//! Finds the triangles that kept a pixel, and has only those set up.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{first_bits, lanes, load_signed, set_lanes};
use galpix_scene::work::recycled;

use super::attributes::Batch;
use super::surface::{Surface, batch_size};
use crate::cull::View;
use crate::tile::{SKY, STRIDE, Tile};

/// About this many fragments are set up at a time, so that their planes stay in the cache.
const FRAGMENTS_IN_A_BAND: usize = 1024;
const LEAST_ROWS_IN_A_BAND: usize = 6;

/// Setting up this many is quicker than finding out which of them show.
const FEW_FRAGMENTS: usize = 24;

#[derive(Clone, Copy, Default)]
pub(super) struct Entry<'a> {
    /// Of its first term.
    place: u32,
    pub(super) flow: u16,
    /// It has one colour all over, but for its texture.
    pub(super) is_flat: bool,
    pub(super) texture: Option<&'a Texture>,
}

/// The surfaces that show in a band of a tile's rows.
#[derive(Default)]
pub(super) struct Visible<'a> {
    terms: Vec<f32>,
    /// By fragment. Only those of the band's own fragments are up to date.
    entries: Vec<Entry<'a>>,
    /// A bit for each fragment.
    marks: Vec<u64>,
    numbers: Vec<u32>,
    pub(super) rows_in_a_band: usize,
}

impl<'a> Visible<'a> {
    /// Keeps the memory, and borrows nothing any more.
    pub(super) fn emptied<'b>(self) -> Visible<'b> {
        let Self {
            terms,
            entries,
            marks,
            numbers,
            rows_in_a_band,
        } = self;
        Visible {
            terms,
            entries: recycled(entries),
            marks,
            numbers,
            rows_in_a_band,
        }
    }

    pub(super) fn begin(&mut self, tile: &Tile) {
        let count = tile.fragments.len() + 1;
        self.entries.resize(count, Entry::default());
        self.marks.resize(count.div_ceil(64), 0);
        self.rows_in_a_band = (tile.area.size().y as usize)
            .div_ceil(count.div_ceil(FRAGMENTS_IN_A_BAND))
            .max(LEAST_ROWS_IN_A_BAND);
    }

    /// Sets up the band that begins at row `top`.
    #[inline(always)]
    pub(super) fn move_to<S: Simd>(&mut self, simd: S, view: &View<'a>, tile: &Tile, top: usize) {
        self.numbers.clear();
        if tile.fragments.len() <= FEW_FRAGMENTS {
            self.numbers.extend(1..=tile.fragments.len() as u32);
        } else {
            self.find(simd, tile, top);
        }
        let mut rest = self.numbers.as_slice();
        let mut place = 0;
        let mut batch = Batch::default();
        while let Some(&first) = rest.first() {
            let index = tile.fragments[first as usize - 1].draw;
            let draw = &view.draws[index as usize];
            let mut count = 0;
            for &number in rest.iter().take(lanes::<S>()) {
                let fragment = tile.fragments[number as usize - 1];
                if fragment.draw != index {
                    break;
                }
                let texture = batch.set(count, view.item(draw), fragment.part);
                self.entries[number as usize] = Entry {
                    place: (place + count) as u32,
                    flow: draw.flow,
                    is_flat: false,
                    texture,
                };
                count += 1;
            }
            if self.terms.len() < place + batch_size::<S>() {
                self.terms.resize(place + batch_size::<S>(), 0.0);
            }
            let flat = batch.set_up(
                simd,
                view,
                draw,
                tile.area.min.as_vec2(),
                &mut self.terms[place..],
            );
            set_lanes::<S>(flat & first_bits::<S>(count))
                .for_each(|lane| self.entries[rest[lane] as usize].is_flat = true);
            place += batch_size::<S>();
            rest = &rest[count..];
        }
    }

    #[inline(always)]
    pub(super) fn entry(&self, fragment: u32) -> &Entry<'a> {
        &self.entries[fragment as usize]
    }

    #[inline(always)]
    pub(super) fn surface<S: Simd>(&self, entry: &Entry<'a>) -> Surface<'_> {
        Surface::new::<S>(&self.terms[entry.place as usize..], entry.texture)
    }

    /// Lists the band's fragments in order. Each has a pixel that differs from those above and to
    /// the left of it.
    #[inline(always)]
    fn find<S: Simd>(&mut self, simd: S, tile: &Tile, top: usize) {
        let size = tile.area.size().as_uvec2();
        let width = (size.x as usize).next_multiple_of(lanes::<S>());
        for y in top..(top + self.rows_in_a_band).min(size.y as usize) {
            let row = &tile.fragment[y * STRIDE..][..width];
            let above = if y > top {
                &tile.fragment[(y - 1) * STRIDE..][..width]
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
                self.numbers.push(first + marks.trailing_zeros());
                *marks &= *marks - 1;
            }
        }
    }
}
