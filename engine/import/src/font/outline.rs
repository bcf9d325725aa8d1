//! One glyph's outline, and its pixels.
//!
//! It is read by `read-fonts`, which bounds the work that nested glyphs can ask for, as the reader
//! in `ab_glyph` does not. The limits here bound the work of filling it.

use ab_glyph::{GlyphId, OutlineCurve, OutlinedGlyph, Point, PxScaleFactor, Rect, point};
use glam::{Vec2, vec2};
use read_fonts::model::Font;
use read_fonts::model::glyph::outline::{DrawMemory, DrawOptions, PathSink};

/// Nothing of a glyph is farther than this from its origin, in ems. A few Arabic ligatures are ten
/// wide.
pub(super) const MAX_REACH: f32 = 16.0;
/// Of its box, in square ems.
const MAX_AREA: f32 = 32.0;
/// Of all its contours, in ems. The densest Chinese letters have a tenth of it.
const MAX_LENGTH: f32 = 400.0;
const MAX_CURVES: usize = 8192;

/// In ems, with y up.
pub(super) struct Outline {
    curves: Vec<OutlineCurve>,
    /// The box round all points.
    min: Vec2,
    max: Vec2,
    /// From point to point, which no curve is longer than.
    length: f32,
    units_per_em: f32,
    /// The first and the latest point of the contour that is being read.
    start: Point,
    last: Point,
}

impl Outline {
    /// `None` if the glyph is damaged or passes a limit.
    pub(super) fn read(font: &Font, glyph: u32) -> Option<Self> {
        let mut outline = Self {
            curves: Vec::new(),
            min: Vec2::INFINITY,
            max: Vec2::NEG_INFINITY,
            length: 0.0,
            units_per_em: font.units_per_em().into(),
            start: Point::default(),
            last: Point::default(),
        };
        let glyph = font.outline_glyphs().get(glyph.into())?;
        let drawn = glyph.draw(&DrawOptions::new(), DrawMemory::default(), &mut outline);
        outline.close();
        let Self { min, max, .. } = outline;
        let is_modest = outline.curves.len() < MAX_CURVES
            && outline.length <= MAX_LENGTH
            && (max - min).element_product() <= MAX_AREA
            && max.max(-min).max_element() <= MAX_REACH;
        (drawn.is_ok() && (outline.is_empty() || is_modest)).then_some(outline)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.curves.is_empty()
    }

    /// Plots it with `em` pixels to an em. What is above or left of the picture is left out.
    pub(super) fn fill(self, origin: Vec2, em: f32, plot: &mut impl FnMut(usize, usize, f32)) {
        if self.is_empty() {
            return;
        }
        let outline = ab_glyph::Outline {
            bounds: Rect {
                min: point(self.min.x, self.max.y),
                max: point(self.max.x, self.min.y),
            },
            curves: self.curves,
        };
        let scale = PxScaleFactor {
            horizontal: em,
            vertical: em,
        };
        let place = GlyphId(0).with_scale_and_position(em, point(origin.x, origin.y));
        let placed = OutlinedGlyph::new(place, outline, scale);
        let corner = placed.px_bounds().min;
        placed.draw(|x, y, coverage| {
            let pixel = vec2(corner.x + x as f32, corner.y + y as f32);
            if pixel.min_element() >= 0.0 {
                plot(pixel.x as usize, pixel.y as usize, coverage.min(1.0));
            }
        });
    }

    /// Goes on to a point that is in the font's units, and returns it in ems.
    fn visit(&mut self, x: f32, y: f32) -> Point {
        let next = vec2(x, y) / self.units_per_em;
        let last = vec2(self.last.x, self.last.y);
        self.min = self.min.min(last).min(next);
        self.max = self.max.max(last).max(next);
        self.length += last.distance(next);
        self.last = point(next.x, next.y);
        self.last
    }

    fn add(&mut self, curve: OutlineCurve) {
        if self.curves.len() < MAX_CURVES {
            self.curves.push(curve);
        }
    }
}

impl PathSink for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.close();
        self.start = point(x / self.units_per_em, y / self.units_per_em);
        self.last = self.start;
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let curve = OutlineCurve::Line(self.last, self.visit(x, y));
        self.add(curve);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let curve = OutlineCurve::Quad(self.last, self.visit(x1, y1), self.visit(x, y));
        self.add(curve);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let curve = OutlineCurve::Cubic(
            self.last,
            self.visit(x1, y1),
            self.visit(x2, y2),
            self.visit(x, y),
        );
        self.add(curve);
    }

    fn close(&mut self) {
        if self.last != self.start {
            self.length += (self.last.x - self.start.x).hypot(self.last.y - self.start.y);
            self.add(OutlineCurve::Line(self.last, self.start));
            self.last = self.start;
        }
    }
}
