//! A borrowed buffer of pixels that the display stage and the HUD paint into.

use std::ops::Range;

use galpix_display::{Damage, Frame};
use galpix_ui::composite;

pub(crate) struct Canvas<'a> {
    pub(crate) size: (usize, usize),
    pub(crate) pixels: &'a mut [u32],
    /// For a window's buffer, which keeps an earlier frame and need be painted only where it is
    /// stale.
    pub(crate) damage: Option<&'a mut Damage>,
}

impl<'a> Canvas<'a> {
    pub(crate) fn of(frame: &'a mut Frame) -> Self {
        Self {
            size: (frame.width, frame.height),
            pixels: &mut frame.pixels,
            damage: None,
        }
    }

    /// Notes that every pixel is about to be written.
    pub(crate) fn damage_all(&mut self) {
        if let Some(damage) = &mut self.damage {
            damage.add_all();
        }
    }

    /// Calls `paint` with the row, the first column and the pixels of each stretch of a rectangle that
    /// has just been painted. The rest has whatever lies over it already.
    fn each_fresh(
        &mut self,
        columns: Range<usize>,
        rows: Range<usize>,
        mut paint: impl FnMut(usize, usize, &mut [u32]),
    ) {
        let columns = columns.start.min(self.size.0)..columns.end.min(self.size.0);
        let all = self.pixels.chunks_mut(self.size.0.max(1)).enumerate();
        for (y, row) in all.take(rows.end).skip(rows.start) {
            let mut paint = |span: Range<usize>| paint(y, span.start, &mut row[span]);
            match &self.damage {
                Some(damage) => damage.stale_spans(y, columns.clone()).for_each(paint),
                None => paint(columns.clone()),
            }
        }
    }

    /// Composites rows of `width` pixels with premultiplied alpha.
    pub(crate) fn blend(&mut self, over: &[u32], width: usize, (left, top): (usize, usize)) {
        let rows = top..top + over.len() / width.max(1);
        self.each_fresh(left..left + width, rows, |y, x, pixels| {
            for (pixel, &own) in pixels.iter_mut().zip(&over[(y - top) * width + x - left..]) {
                *pixel = composite(own, *pixel) & 0xff_ffff;
            }
        });
    }

    /// Halves the brightness.
    pub(crate) fn dim(&mut self) {
        self.each_fresh(0..self.size.0, 0..self.size.1, |_, _, pixels| {
            pixels
                .iter_mut()
                .for_each(|pixel| *pixel = *pixel >> 1 & 0x7f_7f7f);
        });
    }
}
