//! One thread's share of a frame: the passes of a refresh, in their order.

use std::cell::RefCell;

use fearless_simd::Simd;
use galpix_scene::lanes::{LANES, load};
use galpix_scene::vectorized;

use super::expand::Row;
use super::propagate::Strip;
use super::{Display, RefreshStats, Update, View, debris, resample};

#[derive(Default)]
struct Scratch {
    strip: Strip,
    row: Row,
    /// Stands in for a row of the frame that is not a whole number of vectors.
    padded: Vec<u32>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Display {
    /// `pixels` is the rows from `top` on.
    pub(super) fn make_strip(&self, update: &Update, width: usize, top: usize, pixels: &mut [u32]) -> RefreshStats {
        let rows = top..top + pixels.len() / width;
        let still: Vec<_> = rows.clone().map(|y| self.stir.still_row(update.picture(), y, width)).collect();
        let stirred = still.iter().position(Option::is_none).zip(still.iter().rposition(Option::is_none));
        SCRATCH.with_borrow_mut(|scratch| {
            if let Some((first, last)) = stirred {
                scratch.strip.clear(width, top + first..top + last + 1);
                vectorized!(self.instructions, simd => scratch.strip.receive(simd, update, &self.warps, &self.landings));
            }
            let mut stats = RefreshStats::default();
            for ((y, pixels), still) in rows.zip(pixels.chunks_mut(width)).zip(still) {
                match still {
                    Some(colors) => pixels.copy_from_slice(colors),
                    None => stats = stats + self.make_row(update, scratch, y, pixels),
                }
            }
            stats
        })
    }

    fn make_row(&self, update: &Update, scratch: &mut Scratch, y: usize, pixels: &mut [u32]) -> RefreshStats {
        let (Scratch { strip, row, padded }, width) = (scratch, pixels.len());
        vectorized!(self.instructions, simd => row.expand(simd, strip.around(y), width));
        padded.clear();
        if !width.is_multiple_of(LANES) {
            padded.extend_from_slice(pixels);
            padded.resize(row.keys.len(), 0);
        }
        let colors = if padded.is_empty() { &mut *pixels } else { &mut padded[..] };
        vectorized!(self.instructions, simd => self.color_row(simd, update, row, y, colors));
        if !padded.is_empty() {
            pixels.copy_from_slice(&padded[..width]);
        }
        if self.view != View::Picture {
            self.view.paint((update, self.age), &self.returns, row, &strip.around(y)[1][LANES..], y, pixels);
        }
        RefreshStats { expanded: row.expanded, debris: row.holes.iter().map(|hole| hole.len()).sum() }
    }

    #[inline(always)]
    fn color_row<S: Simd>(&self, simd: S, update: &Update, row: &Row, y: usize, colors: &mut [u32]) {
        resample::color_row(simd, update, self.age, &self.returns, &row.keys, y, colors);
        debris::fill_row(update, &self.returns, &self.recalls, row, y, colors);
        for shadow in &self.shadows {
            shadow.darken_row(
                simd,
                (0, y as i32),
                colors,
                #[inline(always)]
                |x| update.code.nearness(load(simd, &row.keys, x)),
            );
        }
    }
}
