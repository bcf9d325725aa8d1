//! The types of fields: how a value is checked and stored, and what the reference says of it.

use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::{DVec3, Vec3};

use crate::ecs::files;
use crate::error::{Error, Result};
use crate::id::ObjectId;
use crate::loading::content::Kind;
use crate::value::reading::LONGEST_TEXT;
use crate::value::{Asset, Value};

/// A write to a field, in progress.
pub(crate) struct Write<'a> {
    pub(crate) ecs: &'a mut Ecs,
    pub(crate) id: ObjectId,
    pub(crate) entity: Entity,
    /// The file that paths are relative to.
    pub(crate) from: &'a str,
}

/// The auto traits that [`Field`](crate::Field) promises, and so that its closures must have.
pub(super) trait Shareable: Send + Sync + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Send + Sync + UnwindSafe + RefUnwindSafe + 'static> Shareable for T {}

type Reader<T> =
    dyn Fn(&mut Write<'_>, &Value) -> Result<T> + Send + Sync + UnwindSafe + RefUnwindSafe;
type Formatter<T> = dyn Fn(&T) -> Value + Send + Sync + UnwindSafe + RefUnwindSafe;

/// How a script is best given a field's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Always a vector, or for most objects nothing. These are read and written the most.
    Vector,
    /// It may be a table, whose entries a script can write one by one.
    Table,
    /// Anything else.
    Plain,
}

/// The type of a [`Field`](crate::Field) that is stored as a `T`.
pub struct FieldType<T> {
    /// As the reference writes it, with a `?` at the end if it may be nothing.
    pub(super) name: String,
    /// A sentence for the reference, or nothing.
    pub(super) limit: String,
    pub(super) shape: Shape,
    pub(super) names_a_file: bool,
    pub(super) read: Box<Reader<T>>,
    pub(super) to_value: Box<Formatter<T>>,
}

impl<T: 'static> FieldType<T> {
    fn plain(
        name: &str,
        read: impl Fn(&Value) -> Result<T> + Shareable,
        to_value: impl Fn(&T) -> Value + Shareable,
    ) -> Self {
        Self {
            name: name.into(),
            limit: String::new(),
            shape: Shape::Plain,
            names_a_file: false,
            read: Box::new(move |_, value| read(value)),
            to_value: Box::new(to_value),
        }
    }

    /// A type of your own, which the reference calls `name`. `read` checks what is written, and
    /// must take whatever `to_value` gives, since that is what is saved and sent.
    pub fn custom(
        name: &str,
        read: fn(&Value) -> Result<T, Error>,
        to_value: fn(&T) -> Value,
    ) -> Self {
        Self {
            shape: Shape::Table,
            ..Self::plain(name, read, to_value)
        }
    }

    /// Its text is shown to users, so the fonts have to have its letters.
    pub(crate) fn shown_as_text(self) -> Self {
        let read = self.read;
        Self {
            read: Box::new(move |write, value| {
                read(write, value).inspect(|_| files::note_text(write.ecs, value, write.from))
            }),
            ..self
        }
    }

    /// As [`custom`](Self::custom), for values that name files.
    pub(crate) fn with_files(
        name: &str,
        read: fn(&mut Write<'_>, &Value) -> Result<T>,
        to_value: fn(&T) -> Value,
    ) -> Self {
        Self {
            name: name.into(),
            limit: String::new(),
            shape: Shape::Table,
            names_a_file: true,
            read: Box::new(read),
            to_value: Box::new(to_value),
        }
    }

    /// States in the reference a limit that a custom type checks.
    pub fn limit(self, sentence: impl Into<String>) -> Self {
        Self {
            limit: sentence.into(),
            ..self
        }
    }

    /// This type, or nothing.
    pub fn optional(self) -> FieldType<Option<T>> {
        let Self {
            name,
            limit,
            shape,
            names_a_file,
            read,
            to_value,
        } = self;
        FieldType {
            name: format!("{name}?"),
            limit,
            shape: if shape == Shape::Table {
                shape
            } else {
                Shape::Plain
            },
            names_a_file,
            read: Box::new(move |write, value| value.optional(|value| read(write, value))),
            to_value: Box::new(move |stored| stored.as_ref().map(&to_value).into()),
        }
    }
}

impl FieldType<bool> {
    /// True or false.
    pub fn flag() -> Self {
        Self::plain("boolean", Value::flag, |&flag| flag.into())
    }
}

impl FieldType<f32> {
    /// A number within a range.
    pub fn number(range: RangeInclusive<f64>) -> Self {
        let limit = format!("From {} to {}.", range.start(), range.end());
        let read = move |value: &Value| Ok(value.number_in(range.clone())? as f32);
        Self::plain("number", read, |&number| number.into()).limit(limit)
    }
}

impl FieldType<DVec3> {
    /// A vector, or a list of three numbers.
    pub fn vector() -> Self {
        Self {
            shape: Shape::Vector,
            ..Self::plain("vec3", Value::try_vector, |&vector| vector.into())
        }
    }
}

impl FieldType<Vec3> {
    /// A colour. Nothing is white.
    pub fn color() -> Self {
        let read = |value: &Value| Ok(value.optional(Value::try_color)?.unwrap_or(Vec3::ONE));
        Self::plain("string|vec3", read, |&color| Value::from_color(color))
    }
}

impl FieldType<Arc<str>> {
    /// Text. A number becomes text.
    pub fn text() -> Self {
        Self::plain("string", Value::short_text, |text| text.clone().into())
            .limit(format!("At most {LONGEST_TEXT} bytes."))
    }
}

impl<T: Copy + PartialEq + Sync + RefUnwindSafe + 'static> FieldType<T> {
    /// One of some words, each of which stands for a `T`.
    pub fn choice(choices: &'static [(&'static str, T)]) -> Self {
        let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
        let name: Vec<_> = words.iter().map(|word| format!("\"{word}\"")).collect();
        let word_of = move |stored: &T| {
            choices
                .iter()
                .find(|(_, meaning)| meaning == stored)
                .map(|(word, _)| *word)
                .into()
        };
        Self::plain(
            &name.join("|"),
            move |value| Ok(choices[value.choice(&words)?].1),
            word_of,
        )
    }
}

impl FieldType<Option<Arc<Asset>>> {
    pub(crate) fn model() -> Self {
        Self::with_files(
            "string|Mesh?",
            |write, value| files::asset(write.ecs, Kind::Model, value, write.from),
            |model| model.as_ref().map(Asset::to_value).into(),
        )
    }

    pub(crate) fn picture() -> Self {
        Self::with_files(
            "string|Picture?",
            |write, value| files::asset(write.ecs, Kind::Texture, value, write.from),
            |picture| picture.as_ref().map(Asset::to_value).into(),
        )
    }
}
