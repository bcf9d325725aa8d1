//! Damage tracking: which parts of a window's buffer have to be painted, and which the window
//! system must be told of.
//!
//! A window has several buffers, so the one that is handed out may be some frames old (its *buffer
//! age*). Each block keeps a bit for each recent frame in which it changed, and is painted if it
//! changed in any frame that the buffer has missed.

use std::ops::Range;

use galpix_scene::Area;
use glam::IVec2;

/// Damage is kept in blocks of this many pixels, which are also what a refresh decides about.
pub(crate) const BLOCK_WIDTH: usize = 16;
pub(crate) const BLOCK_HEIGHT: usize = 8;
pub(crate) const BLOCK: IVec2 = IVec2::new(BLOCK_WIDTH as i32, BLOCK_HEIGHT as i32);

/// Rows of blocks that are reported together, which keeps the list of areas short.
const ROWS_IN_A_REPORT: usize = 4;

/// One value for each block of a frame.
#[derive(Clone, Debug, Default)]
pub(crate) struct Blocks<T> {
    pub(crate) columns: usize,
    pub(crate) values: Vec<T>,
}

impl<T: Copy> Blocks<T> {
    pub(crate) fn reset(&mut self, (width, height): (usize, usize), value: T) {
        self.columns = width.div_ceil(BLOCK_WIDTH);
        self.values.clear();
        self.values
            .resize(self.columns * height.div_ceil(BLOCK_HEIGHT), value);
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// Changes every block that an area of pixels touches.
    #[inline]
    pub(crate) fn mark(&mut self, area: Area, change: impl Fn(T) -> T) {
        let first = area.min.max(IVec2::ZERO).as_uvec2() / BLOCK.as_uvec2();
        let end = (area.max.max(IVec2::ZERO).as_uvec2() + BLOCK.as_uvec2() - 1) / BLOCK.as_uvec2();
        for row in first.y as usize..end.y as usize {
            let Some(values) = self
                .values
                .get_mut(row * self.columns..(row + 1) * self.columns)
            else {
                return;
            };
            for value in values
                .iter_mut()
                .take(end.x as usize)
                .skip(first.x as usize)
            {
                *value = change(*value);
            }
        }
    }
}

/// The longest stretches of `0..count` that pass a test.
#[inline(always)]
pub(crate) fn runs(
    count: usize,
    passes: impl Fn(usize) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = (end..count).find(|&index| passes(index))?;
        end = (start..count)
            .find(|&index| !passes(index))
            .unwrap_or(count);
        Some(start..end)
    })
}

/// What has changed in the last few frames of a window.
#[derive(Clone, Debug, Default)]
pub struct Damage {
    size: (usize, usize),
    /// Bit `n` is set if the block changed `n` frames ago. The top bit is set for a buffer that
    /// holds nothing of use.
    history: Blocks<u8>,
    /// The bits of the frames that the buffer has missed.
    missed: u8,
}

const NOW: u8 = 1;
const ALWAYS: u8 = 0x80;

impl Damage {
    /// Starts a frame, in a buffer that holds the one from `age` frames before. An age of 0 means
    /// no frame at all.
    pub fn begin(&mut self, size: (usize, usize), age: u8) {
        if self.size == size {
            for frames in &mut self.history.values {
                *frames = *frames << 1 | ALWAYS;
            }
        } else {
            self.size = size;
            self.history.reset(size, u8::MAX);
        }
        self.missed = if (1..8).contains(&age) {
            (1 << age) - 1
        } else {
            ALWAYS
        };
    }

    /// Notes that an area of this frame differs from the last.
    pub fn add(&mut self, area: Area) {
        self.history.mark(area, |frames| frames | NOW);
    }

    /// Notes that all of this frame may differ from the last.
    pub fn add_all(&mut self) {
        self.add_where(|_| true);
    }

    /// `has_changed` is given the blocks' numbers, row after row.
    pub(crate) fn add_where(&mut self, has_changed: impl Fn(usize) -> bool) {
        for (block, frames) in self.history.values.iter_mut().enumerate() {
            *frames |= u8::from(has_changed(block));
        }
    }

    /// Whether the buffer's copy of a block is out of date.
    #[inline]
    pub(crate) fn is_stale(&self, column: usize, row: usize) -> bool {
        self.history.values[row * self.history.columns + column] & self.missed != 0
    }

    /// The stretches of row `y`, within some columns, that are painted in this frame.
    pub fn stale_spans(
        &self,
        y: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let first = columns.start / BLOCK_WIDTH;
        let count = columns
            .end
            .min(self.size.0)
            .div_ceil(BLOCK_WIDTH)
            .saturating_sub(first);
        runs(count, move |index| {
            self.is_stale(first + index, y / BLOCK_HEIGHT)
        })
        .map(move |run| {
            ((first + run.start) * BLOCK_WIDTH).max(columns.start)
                ..((first + run.end) * BLOCK_WIDTH)
                    .min(columns.end)
                    .min(self.size.0)
        })
    }

    /// Replaces `areas` with some that hold all that differs from the last frame.
    pub fn changed_areas(&self, areas: &mut Vec<Area>) {
        areas.clear();
        let rows = self.size.1.div_ceil(BLOCK_HEIGHT);
        for top in (0..rows).step_by(ROWS_IN_A_REPORT) {
            let bottom = (top + ROWS_IN_A_REPORT).min(rows);
            let has_changed =
                |column| (top..bottom).any(|row| self.history.row(row)[column] & NOW != 0);
            for run in runs(self.history.columns, has_changed) {
                let min = IVec2::new(run.start as i32, top as i32) * BLOCK;
                let max = IVec2::new(run.end as i32, bottom as i32) * BLOCK;
                let max = max.min(IVec2::new(self.size.0 as i32, self.size.1 as i32));
                // Extend the rectangle above if it has the same columns.
                let is_above = |area: &&mut Area| {
                    (area.min.x, area.max.x, area.max.y) == (min.x, max.x, min.y)
                };
                match areas.iter_mut().rfind(is_above) {
                    Some(above) => above.max.y = max.y,
                    None => areas.push(Area { min, max }),
                }
            }
        }
    }
}
