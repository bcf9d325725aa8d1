//! Segmented lines, after Bangay: a DDA steps from row to row and gives the length of each row's
//! run, so a shallow line is a few vector stores rather than a decision for every pixel.

use glam::{IVec2, Vec2};

use super::fill::{Dda, Segment};
use super::{Corner, FRACTION, ONE_PIXEL};
use galpix_scene::Area;

/// A line on a surface would otherwise lose half of its pixels to it.
const DEPTH_BIAS: f32 = 1.001;

/// A line's runs within an area, from the top down.
pub(super) struct Segments {
    area: Area,
    row: i32,
    /// The column at each row's centre for a steep line, and at each row's lower side for a shallow
    /// one.
    columns: Dda,
    /// Where a shallow line came into the row.
    entry: Option<i64>,
    origin: Vec2,
    nearness: f32,
    gradient: Vec2,
}

impl Segments {
    pub(super) fn new([mut top, mut bottom]: [Corner; 2], window: Area) -> Option<Self> {
        if top.at.y > bottom.at.y {
            (top, bottom) = (bottom, top);
        }
        let pixel = |at: IVec2| (at + ONE_PIXEL / 2) >> FRACTION;
        let area = Area {
            min: pixel(top.at.min(bottom.at)),
            max: pixel(top.at.max(bottom.at)) + 1,
        }
        .within(window)?;
        let span = bottom.at - top.at;
        let run = i64::from(span.x);
        let rise = i64::from(span.y.max(1));
        let half = i64::from(ONE_PIXEL / 2);
        let is_shallow = run.abs() > rise;

        let (offset_down, rounding) = if is_shallow {
            (-half, 2 * half - 1)
        } else {
            (0, half)
        };
        let down = i64::from(area.min.y * ONE_PIXEL - top.at.y) + offset_down;
        let numerator = (i64::from(top.at.x) + rounding) * rise + run * down;
        let mut columns = Dda::new(numerator, run << FRACTION, rise << FRACTION);
        let entry = is_shallow.then(|| columns.advance());

        let along = span.as_vec2() / ONE_PIXEL as f32;
        let gradient = along * ((bottom.nearness - top.nearness) / along.length_squared().max(1.0));
        let origin = top.at.as_vec2() / ONE_PIXEL as f32;
        Some(Self {
            area,
            row: area.min.y,
            columns,
            entry,
            origin,
            nearness: top.nearness * DEPTH_BIAS,
            gradient,
        })
    }
}

impl Iterator for Segments {
    type Item = Segment;

    fn next(&mut self) -> Option<Segment> {
        while self.row < self.area.max.y {
            let y = self.row;
            let column = self.columns.advance();
            self.row += 1;
            let other_end = self
                .entry
                .as_mut()
                .map_or(column + 1, |entry| std::mem::replace(entry, column));
            let clamped =
                |column: i64| column.clamp(self.area.min.x.into(), self.area.max.x.into()) as i32;
            let left = clamped(column.min(other_end));
            let right = clamped(column.max(other_end));
            if left < right {
                let nearness = self.nearness
                    + self
                        .gradient
                        .dot(IVec2::new(left, y).as_vec2() - self.origin);
                return Some(Segment {
                    y,
                    left,
                    right,
                    nearness,
                    slope: self.gradient.x,
                });
            }
        }
        None
    }
}
