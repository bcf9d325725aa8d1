//! What is to be painted, as plain shapes that can be compared.

use std::sync::Arc;

use galpix_import::Fonts;
use galpix_scene::Texture;
use glam::{Vec2, Vec3, Vec4};

use crate::rect::Rect;

/// A user's elements as they look at one tick, and what they ask of a window.
#[derive(Debug, Default, PartialEq)]
pub struct Drawing {
    /// From the bottom.
    pub(crate) groups: Vec<Group>,
    pub(crate) fonts: Fonts,
    /// Of the screen that it was laid out for.
    pub(crate) width: f32,
    /// Some element takes input.
    pub has_controls: bool,
    /// Some element takes text.
    pub has_fields: bool,
    /// A menu is open, so the mouse has to be free.
    pub has_menu: bool,
    /// While a field is being edited: where its caret is.
    pub caret: Option<Rect>,
    /// What is selected in it.
    pub selection: String,
}

impl Drawing {
    /// Whether there is nothing to paint.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// Whether a menu darkens all that is under it.
    pub fn dims(&self) -> bool {
        self.groups.iter().any(|group| group.dims)
    }
}

/// The shapes of one root, which share a sprite.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Group {
    pub(crate) shapes: Vec<Shape>,
    /// All that is under it is darkened.
    pub(crate) dims: bool,
}

/// Colours are red, green, blue and opacity, not premultiplied.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Box {
        rect: Rect,
        radius: f32,
        color: Vec4,
        /// The width of its border, if it is hollow.
        stroke: Option<f32>,
    },
    Text {
        text: String,
        /// The left end of its baseline.
        pen: Vec2,
        size: f32,
        color: Vec4,
        /// Nothing is drawn outside it.
        clip: Rect,
        /// It has a dark edge, to be read against any picture.
        is_outlined: bool,
    },
    Image {
        rect: Rect,
        picture: Picture,
        tint: Vec3,
    },
}

impl Shape {
    pub(crate) fn bounds(&self) -> Rect {
        match *self {
            Self::Box { rect, .. } | Self::Image { rect, .. } | Self::Text { clip: rect, .. } => {
                rect
            }
        }
    }
}

/// Equal only to itself.
#[derive(Clone, Debug)]
pub(crate) struct Picture(pub(crate) Arc<Texture>);

impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
