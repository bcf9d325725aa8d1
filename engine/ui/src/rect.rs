//! Rectangles of the screen, from its top left corner.

use glam::{Vec2, vec2};

/// Of the screen, in units.
pub const HEIGHT: f32 = 720.0;

/// A rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    /// Its top left corner.
    pub min: Vec2,
    /// Its bottom right corner.
    pub max: Vec2,
}

impl Rect {
    pub(crate) fn at(min: Vec2, size: Vec2) -> Self {
        Self {
            min,
            max: min + size,
        }
    }

    pub(crate) fn around(center: Vec2, size: Vec2) -> Self {
        Self::at(center - size / 2.0, size)
    }

    pub(crate) fn size(self) -> Vec2 {
        self.max - self.min
    }

    pub(crate) fn center(self) -> Vec2 {
        (self.min + self.max) / 2.0
    }

    pub(crate) fn contains(self, point: Vec2) -> bool {
        (point.cmpge(self.min) & point.cmplt(self.max)).all()
    }

    pub(crate) fn grown(self, by: Vec2) -> Self {
        Self {
            min: self.min - by,
            max: self.max + by,
        }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    /// Its part between two places across.
    pub(crate) fn between(self, left: f32, right: f32) -> Self {
        Self {
            min: vec2(left, self.min.y),
            max: vec2(right, self.max.y),
        }
    }

    /// A smaller one inside it. `anchor` is a share of the room that is left on each axis.
    pub(crate) fn holding(self, size: Vec2, anchor: Vec2) -> Self {
        Self::at(self.min + (self.size() - size) * anchor, size)
    }

    pub(crate) fn transformed(self, scale: f32, shift: Vec2) -> Self {
        Self {
            min: self.min * scale + shift,
            max: self.max * scale + shift,
        }
    }
}
