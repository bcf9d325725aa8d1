//! The spans of a triangle of any size.
//!
//! Each edge is walked from row to row by a digital differential analyser (DDA), which gives the
//! column where it crosses the row. A row's span lies right of all the left edges and left of all
//! the right ones. The cost is for each row, not for each pixel, which suits large triangles.

use galpix_scene::Area;
use glam::{DVec2, IVec2};

use super::corner::{Corner, FRACTION, ONE_PIXEL};

/// The pixels of row `y` from `left` up to, but without, `right`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) y: i32,
    pub(crate) left: i32,
    pub(crate) right: i32,
    /// At `left`.
    pub(crate) nearness: f32,
    /// The change of nearness from one pixel to the next.
    pub(crate) slope: f32,
}

/// The floor of a fraction whose numerator changes by a fixed step: a DDA that carries its
/// remainder, and so never drifts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dda {
    value: i64,
    remainder: i64,
    whole_step: i64,
    remainder_step: i64,
    denominator: i64,
}

impl Dda {
    /// `denominator` is positive.
    #[inline(always)]
    pub(crate) fn new(numerator: i64, step: i64, denominator: i64) -> Self {
        let value = numerator.div_euclid(denominator);
        let whole_step = step.div_euclid(denominator);
        let remainder = numerator - value * denominator;
        let remainder_step = step - whole_step * denominator;
        Self {
            value,
            remainder,
            whole_step,
            remainder_step,
            denominator,
        }
    }

    /// The value now, before the step.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> i64 {
        let value = self.value;
        self.remainder += self.remainder_step;
        let carry = i64::from(self.remainder >= self.denominator);
        self.value += self.whole_step + carry;
        self.remainder -= self.denominator * carry;
        value
    }
}

/// Twice the area, positive when the corners run clockwise on the screen.
#[inline(always)]
pub(crate) fn doubled_area([a, b, c]: &[Corner; 3]) -> i64 {
    let first = b.at - a.at;
    let second = c.at - a.at;
    i64::from(first.x) * i64::from(second.y) - i64::from(second.x) * i64::from(first.y)
}

/// A triangle's spans within an area, from the top down.
pub(crate) struct Spans {
    area: Area,
    /// Each edge's last column inside, for a right edge; for a left edge, minus its first.
    edges: [Dda; 3],
    is_left: [bool; 3],
    /// At the area's top left.
    nearness: f64,
    /// The change of nearness for a pixel to the right and a pixel down.
    gradient: DVec2,
    row: i32,
}

impl Spans {
    /// `None` if the triangle has no area or misses `window`. Either winding will do.
    #[inline(always)]
    pub(crate) fn new(mut corners: [Corner; 3], window: Area) -> Option<Self> {
        let signed_area = doubled_area(&corners);
        if signed_area < 0 {
            corners.swap(1, 2);
        }
        let [a, b, c] = corners;
        // The top-left rule: a pixel centre exactly on a left or top edge is inside, and one on a
        // right or bottom edge is not.
        let first_centre = |at: IVec2| (at + (ONE_PIXEL - 1)) >> FRACTION;
        let reach = Area {
            min: first_centre(a.at.min(b.at).min(c.at)),
            max: first_centre(a.at.max(b.at).max(c.at)),
        };
        let area = reach.within(window).filter(|_| signed_area != 0)?;

        let mut edges = [Dda::default(); 3];
        let mut is_left = [false; 3];
        for (index, (from, to)) in [(a.at, b.at), (b.at, c.at), (c.at, a.at)]
            .into_iter()
            .enumerate()
        {
            // Inside is where across * x + down * y + a constant is not negative.
            let across = i64::from(from.y - to.y);
            let down = i64::from(to.x - from.x);
            let at_column_0 =
                down * i64::from(area.min.y * ONE_PIXEL - from.y) - across * i64::from(from.x);
            is_left[index] = across > 0;
            edges[index] = match across {
                // A level edge bounds only the rows, which `area` has seen to.
                0 => Dda::new(i64::from(area.max.x), 0, 1),
                _ => Dda::new(
                    at_column_0 - i64::from(across < 0),
                    down << FRACTION,
                    across.abs() << FRACTION,
                ),
            };
        }

        // The plane of nearness through the three corners.
        let first = (b.at - a.at).as_dvec2();
        let second = (c.at - a.at).as_dvec2();
        let first_rise = f64::from(b.nearness - a.nearness);
        let second_rise = f64::from(c.nearness - a.nearness);
        let gradient =
            (first.perp() * second_rise - second.perp() * first_rise) / signed_area.abs() as f64;
        let nearness =
            f64::from(a.nearness) + gradient.dot((area.min * ONE_PIXEL - a.at).as_dvec2());
        Some(Self {
            area,
            edges,
            is_left,
            nearness,
            gradient: gradient * f64::from(ONE_PIXEL),
            row: area.min.y,
        })
    }
}

impl Iterator for Spans {
    type Item = Span;

    #[inline(always)]
    fn next(&mut self) -> Option<Span> {
        while self.row < self.area.max.y {
            let y = self.row;
            let mut left = i64::from(self.area.min.x);
            let mut right = i64::from(self.area.max.x);
            self.row += 1;
            for edge in 0..3 {
                let column = self.edges[edge].advance();
                if self.is_left[edge] {
                    left = left.max(-column);
                } else {
                    right = right.min(column + 1);
                }
            }
            if left < right {
                let left = left as i32;
                let right = right as i32;
                let nearness = self.nearness
                    + self
                        .gradient
                        .dot((IVec2::new(left, y) - self.area.min).as_dvec2());
                return Some(Span {
                    y,
                    left,
                    right,
                    nearness: nearness as f32,
                    slope: self.gradient.x as f32,
                });
            }
        }
        None
    }
}
