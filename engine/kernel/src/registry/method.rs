//! The description of one method that scripts can call on an object or on the world.
//!
//! Methods take and give [`Value`]s, so a feature's binding needs nothing of Lua.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::reference::Description;
use crate::error::{Error, Result};
use crate::id::{ObjectId, Writer};
use crate::value::Value;

/// What a method gives back.
pub(crate) type Results = Result<Vec<Value>>;

/// A method's work, and what is checked before it runs.
#[derive(Clone, Copy)]
pub(crate) enum Body {
    /// The caller may change the object.
    Changing(fn(&mut Ecs, Entity, &Call<'_>) -> Results),
    /// The object is here, or has just gone.
    Reading(fn(&mut Ecs, Entity, &Call<'_>) -> Results),
    /// Nothing: the method has rules of its own.
    Unchecked(fn(&mut Ecs, ObjectId, &Call<'_>) -> Results),
    OfWorld(fn(&mut Ecs, &Call<'_>) -> Results),
}

/// A method that scripts can call.
pub struct Method {
    /// The text of each parameter is what a message calls its argument.
    #[doc(hidden)]
    pub parameters: Vec<Description>,
    /// The type of each result.
    #[doc(hidden)]
    pub results: Vec<&'static str>,
    #[doc(hidden)]
    pub description: Description,
    pub(crate) body: Body,
    names_files: bool,
}

impl Method {
    fn new(name: &'static str, body: Body) -> Self {
        Self {
            parameters: Vec::new(),
            results: Vec::new(),
            description: Description::new(name, "", ""),
            body,
            names_files: false,
        }
    }

    /// A method that changes its object. Like a write to a field, it is an error for a script that
    /// does not own the object.
    pub fn changing(
        name: &'static str,
        body: fn(&mut Ecs, Entity, &Call<'_>) -> Result<Vec<Value>, Error>,
    ) -> Self {
        Self::new(name, Body::Changing(body))
    }

    /// A method that leaves its object as it is, which any script may call. The object may have
    /// just
    /// been destroyed: its entity can then still be read, but is in no query.
    pub fn reading(
        name: &'static str,
        body: fn(&mut Ecs, Entity, &Call<'_>) -> Result<Vec<Value>, Error>,
    ) -> Self {
        Self::new(name, Body::Reading(body))
    }

    /// A method of `world`.
    pub fn of_world(
        name: &'static str,
        body: fn(&mut Ecs, &Call<'_>) -> Result<Vec<Value>, Error>,
    ) -> Self {
        Self::new(name, Body::OfWorld(body))
    }

    /// A method of objects that sees to ownership itself, and whose object may be gone.
    pub(crate) fn unchecked(
        name: &'static str,
        body: fn(&mut Ecs, ObjectId, &Call<'_>) -> Results,
    ) -> Self {
        Self::new(name, Body::Unchecked(body))
    }

    /// Its sentence in the reference.
    pub fn doc(mut self, text: &str) -> Self {
        self.description.text = text.into();
        self
    }

    /// Adds a parameter. Messages call its argument `subject`, as in "the radius must be a number".
    ///
    /// A `type_name` that ends in `?` is optional. The binding sees to it that a `string` is text
    /// and that a `number` is a number; the body checks all else, with [`Call::read`].
    pub fn parameter(mut self, name: &'static str, type_name: &str, subject: &str) -> Self {
        self.parameters
            .push(Description::new(name, type_name, subject));
        self
    }

    /// Its arguments may name files, which are relative to the script that calls it.
    pub(crate) fn naming_files(mut self) -> Self {
        self.names_files = true;
        self
    }

    #[doc(hidden)]
    pub fn names_files(&self) -> bool {
        self.names_files
    }

    /// Adds a result to the reference.
    pub fn returns(mut self, type_name: &'static str) -> Self {
        self.results.push(type_name);
        self
    }

    #[doc(hidden)]
    pub fn is_of_world(&self) -> bool {
        matches!(self.body, Body::OfWorld(_))
    }

    #[doc(hidden)]
    pub fn is_reading(&self) -> bool {
        matches!(self.body, Body::Reading(_))
    }
}

/// One call of a [`Method`].
pub struct Call<'a> {
    pub(crate) caller: Writer,
    /// The path of the calling script, for a method that names files.
    pub(crate) from: &'a str,
    pub(crate) method: &'a Method,
    /// One for each parameter.
    pub(crate) arguments: &'a [Value],
}

impl<'a> Call<'a> {
    /// What `read` makes of the argument for a parameter, counted from 0. An error names it.
    pub fn read<T>(
        &self,
        parameter: usize,
        read: impl FnOnce(&'a Value) -> Result<T, Error>,
    ) -> Result<T, Error> {
        read(&self.arguments[parameter])
            .map_err(|cause| cause.about(&self.method.parameters[parameter].text))
    }
}
