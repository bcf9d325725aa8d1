//! The spans of a line one pixel wide: Bangay's segmented lines, a run-slice algorithm.
//!
//! A DDA steps from row to row and gives the length of each row's run, so a shallow line is a few
//! vector stores rather than a decision for every pixel.

use galpix_scene::Area;
use glam::{IVec2, Vec2};

use super::corner::{Corner, FRACTION, ONE_PIXEL};
use super::span::{Dda, Span};

/// Brings lines 0.1% nearer. One that lies on a surface would otherwise lose half of its pixels to
/// z-fighting.
const DEPTH_BIAS: f32 = 1.001;

/// A line's runs within an area, from the top down.
pub(crate) struct Spans {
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

impl Spans {
    pub(crate) fn new([mut top, mut bottom]: [Corner; 2], window: Area) -> Option<Self> {
        if top.at.y > bottom.at.y {
            std::mem::swap(&mut top, &mut bottom);
        }
        let pixel = |at: IVec2| (at + ONE_PIXEL / 2) >> FRACTION;
        let area = Area {
            min: pixel(top.at.min(bottom.at)),
            max: pixel(top.at.max(bottom.at)) + 1,
        }
        .within(window)?;
        let delta = bottom.at - top.at;
        let run = i64::from(delta.x);
        let rise = i64::from(delta.y.max(1));
        let half = i64::from(ONE_PIXEL / 2);
        let is_shallow = run.abs() > rise;

        // A shallow line is sampled at the borders between rows, and a steep one at their centres.
        let offset_down = if is_shallow { -half } else { 0 };
        let rounding = if is_shallow { 2 * half - 1 } else { half };
        let down = i64::from(area.min.y * ONE_PIXEL - top.at.y) + offset_down;
        let numerator = (i64::from(top.at.x) + rounding) * rise + run * down;
        let mut columns = Dda::new(numerator, run << FRACTION, rise << FRACTION);
        let entry = is_shallow.then(|| columns.advance());

        // Nearness changes only along the line.
        let along = delta.as_vec2() / ONE_PIXEL as f32;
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

impl Iterator for Spans {
    type Item = Span;

    fn next(&mut self) -> Option<Span> {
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
                return Some(Span {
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
