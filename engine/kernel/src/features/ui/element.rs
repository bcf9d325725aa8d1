//! Screen elements once they have been checked. Lengths are in pixels of a screen 720 high.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::theme::Theme;
use crate::value::{Asset, Value};

/// All the elements that one user is shown.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Screen {
    /// From the bottom: the world's, the user's own, and their controls'.
    pub layers: [Option<Arc<ScreenLayer>>; 3],
    /// How they look.
    pub theme: Theme,
}

impl Screen {
    /// The elements that are in no other, from the bottom, each with the index of its layer.
    pub fn roots(&self) -> impl DoubleEndedIterator<Item = (usize, &Element)> {
        let layers = self.layers.iter().enumerate();
        layers.flat_map(|(index, layer)| {
            let elements = layer.iter().flat_map(|layer| &layer.elements);
            elements.map(move |element| (index, element))
        })
    }

    /// The topmost modal element. While there is one, nothing outside it can be used.
    pub fn modal(&self) -> Option<(usize, &Element)> {
        self.roots().rfind(|(_, root)| root.is_modal)
    }
}

/// One list of elements.
#[derive(Debug)]
pub struct ScreenLayer {
    /// As it was written, but with paths from the world's folder.
    pub value: Value,
    /// Those that are visible.
    pub elements: Vec<Element>,
    /// What its images show.
    pub pictures: Vec<Arc<Asset>>,
}

impl PartialEq for ScreenLayer {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.value == other.value
    }
}

/// What an element is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are the kinds of the manual")]
pub enum ElementKind {
    Text,
    Image,
    Bar,
    Button,
    Slider,
    Toggle,
    Field,
    Binding,
    Row,
    Column,
}

impl ElementKind {
    /// Whether a user can press or change it.
    pub fn is_control(self) -> bool {
        matches!(
            self,
            Self::Button | Self::Slider | Self::Toggle | Self::Field | Self::Binding
        )
    }
}

/// One element, with all that is in it.
#[derive(Clone, Debug)]
pub struct Element {
    /// What it is.
    pub kind: ElementKind,
    /// What it is known by.
    pub id: Arc<str>,
    /// The same as the script wrote it, which may be a number.
    pub written_id: Value,
    /// Its words or its label.
    pub text: Arc<str>,
    /// A number, a flag or text, as its kind has it; or nothing.
    pub value: Value,
    /// Of a bar or a slider.
    pub min: f64,
    /// The same.
    pub max: f64,
    /// Of a slider, or 0.
    pub step: f64,
    /// The most letters in a field.
    pub max_length: usize,
    /// What an image shows, or a button beside its text.
    pub image: Option<Arc<Asset>>,
    /// From (0, 0) at the top left to (1, 1).
    pub anchor: Vec2,
    /// From where its anchor puts it, to the right and down.
    pub offset: Vec2,
    /// `None` to fit what is in it.
    pub width: Option<f32>,
    /// The same.
    pub height: Option<f32>,
    /// Of the letters, in it and below it.
    pub size: Option<f32>,
    /// Of its letters, or of what is filled in it.
    pub color: Option<Vec3>,
    /// `Some(None)` asks for no panel.
    pub background: Option<Option<Vec3>>,
    /// Of its text or its children, from 0 at the left to 1.
    pub align: Option<f32>,
    /// Between its children.
    pub gap: Option<f32>,
    /// Round them.
    pub padding: Option<f32>,
    /// False also for what is in one that is not.
    pub is_enabled: bool,
    /// True takes the focus when it appears, and false never has it.
    pub focus: Option<bool>,
    /// A field tells of every letter.
    pub is_live: bool,
    /// It takes all of the user's input.
    pub is_modal: bool,
    /// It stops the time of a user who plays alone.
    pub pauses: bool,
    /// Pressing it closes the user's window.
    pub quits: bool,
    /// Those that are visible.
    pub children: Vec<Self>,
}

impl Element {
    /// With nothing said of it but its kind.
    pub fn new(kind: ElementKind) -> Self {
        Self {
            kind,
            id: Arc::default(),
            written_id: Value::Nil,
            text: Arc::default(),
            value: Value::Nil,
            min: 0.0,
            max: 1.0,
            step: 0.0,
            max_length: 200,
            image: None,
            anchor: Vec2::splat(0.5),
            offset: Vec2::ZERO,
            width: None,
            height: None,
            size: None,
            color: None,
            background: None,
            align: None,
            gap: None,
            padding: None,
            is_enabled: true,
            focus: None,
            is_live: false,
            is_modal: false,
            pauses: false,
            quits: false,
            children: Vec::new(),
        }
    }

    /// It, or the first below it that passes a test.
    pub fn find(&self, is_wanted: &impl Fn(&Self) -> bool) -> Option<&Self> {
        let below = || self.children.iter().find_map(|child| child.find(is_wanted));
        is_wanted(self).then_some(self).or_else(below)
    }

    /// The nearest number that a slider can have.
    pub fn snapped(&self, number: f64) -> f64 {
        let stepped = if self.step > 0.0 {
            self.min + ((number - self.min) / self.step).round() * self.step
        } else {
            number
        };
        // Three steps of 0.1 are to be 0.3.
        let rounded = format!("{stepped:.11e}").parse().unwrap_or(stepped);
        let is_zero = stepped.abs() <= self.step * 1e-6;
        if is_zero { 0.0 } else { rounded }.clamp(self.min, self.max)
    }

    /// What a field keeps of some text: one line, with no letter that would reorder its
    /// surroundings.
    pub fn accepted(&self, text: &str) -> String {
        let is_override =
            |letter| matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let letters = text.chars().filter_map(|letter| match letter {
            '\n' | '\t' | '\u{2028}' | '\u{2029}' => Some(' '),
            _ => (!letter.is_control() && !is_override(letter)).then_some(letter),
        });
        letters.take(self.max_length).collect()
    }
}
