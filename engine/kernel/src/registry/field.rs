//! The description of one field of objects.
//!
//! World files, scripts, saves, live reload, portals and the network all read and write objects
//! through these, so a field means the same and is checked the same wherever it is written.

use std::any::TypeId;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use bevy_ecs::component::{Component, Mutable};
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::field_type::{FieldType, Shape, Shareable, Write};
use super::reference::Description;
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::id::ObjectId;
use crate::value::Value;

type Getter = dyn Fn(&Ecs, Entity) -> Value + Send + Sync + UnwindSafe + RefUnwindSafe;
type Setter =
    dyn Fn(&mut Write<'_>, &Value) -> Result<()> + Send + Sync + UnwindSafe + RefUnwindSafe;

/// A field of objects.
///
/// Every field that can be written is saved, is reloaded live, goes through portals and obeys
/// ownership. Only [`sent`](Self::sent) and [`drawn`](Self::drawn) have to be said.
pub struct Field {
    /// What users call it.
    pub name: &'static str,
    description: Description,
    limit: String,
    shape: Shape,
    /// The component that holds it. An object that lacks the component has the default.
    pub(crate) component: Option<TypeId>,
    getter: Box<Getter>,
    /// `None` for a field that follows from others.
    setter: Option<Box<Setter>>,
    script_getter: Option<fn(&Ecs, Entity) -> Value>,
    save_condition: Option<fn(&Ecs, Entity) -> bool>,
    names_a_file: bool,
    /// It may name an object that comes later in a world file.
    pub(crate) names_objects: bool,
    pub(crate) is_motion: bool,
    pub(crate) is_sent: bool,
    /// A value of it is no reason to send the object.
    pub(crate) needs_content: bool,
    pub(crate) is_of_body: bool,
    pub(crate) is_heard: bool,
    is_drawn: bool,
    changes_bounds: bool,
}

impl Field {
    /// A field that is one member of the component `C`, which `get` and `get_mut` pick out.
    ///
    /// Its default is that of `C`. An object gets the component when a write first makes it differ
    /// from the default, and keeps it until a system removes it. Store it in a sparse set, or each
    /// combination of fields gets a table of its own.
    pub fn new<C, T>(
        name: &'static str,
        field_type: FieldType<T>,
        get: fn(&C) -> &T,
        get_mut: fn(&mut C) -> &mut T,
    ) -> Self
    where
        C: Component<Mutability = Mutable> + Default + PartialEq,
        T: 'static,
    {
        let FieldType { read, to_value, .. } = field_type;
        let getter = move |ecs: &Ecs, entity| match ecs.get::<C>(entity) {
            Some(component) => to_value(get(component)),
            None => to_value(get(&C::default())),
        };
        let setter = move |write: &mut Write<'_>, value: &Value| {
            let stored = read(write, value)?;
            objects::modify(write.ecs, write.entity, |component| {
                *get_mut(component) = stored
            });
            Ok(())
        };
        Self {
            limit: field_type.limit,
            shape: field_type.shape,
            names_a_file: field_type.names_a_file,
            ..Self::custom::<C>(name, &field_type.name, getter, setter)
        }
    }

    /// A field of the component `C` whose writes do more than store a value.
    #[allow(private_bounds, reason = "the trait only abbreviates the bounds")]
    pub(crate) fn custom<C: Component>(
        name: &'static str,
        type_name: &str,
        get: impl Fn(&Ecs, Entity) -> Value + Shareable,
        set: impl Fn(&mut Write<'_>, &Value) -> Result<()> + Shareable,
    ) -> Self {
        Self {
            component: Some(TypeId::of::<C>()),
            setter: Some(Box::new(set)),
            ..Self::with_getter(name, type_name, Box::new(get))
        }
    }

    /// A field that follows from others, and so is neither written nor saved.
    pub fn derived(name: &'static str, type_name: &str, get: fn(&Ecs, Entity) -> Value) -> Self {
        Self::with_getter(name, type_name, Box::new(get))
    }

    fn with_getter(name: &'static str, type_name: &str, getter: Box<Getter>) -> Self {
        Self {
            name,
            description: Description::new(name, type_name, ""),
            limit: String::new(),
            shape: Shape::Plain,
            component: None,
            getter,
            setter: None,
            script_getter: None,
            save_condition: None,
            names_a_file: false,
            names_objects: false,
            is_motion: false,
            is_sent: false,
            needs_content: false,
            is_of_body: false,
            is_heard: false,
            is_drawn: false,
            changes_bounds: false,
        }
    }

    /// Its sentence in the reference, which adds the type, the limit and the default.
    pub fn doc(mut self, text: &str) -> Self {
        self.description.text = text.into();
        self
    }

    /// Remote users are sent its value whenever its component changes, unless the object is hidden.
    pub fn sent(self) -> Self {
        assert!(
            self.component.is_some(),
            "{} is derived, so it cannot be sent",
            self.name
        );
        Self {
            is_sent: true,
            ..self
        }
    }

    /// It changes the picture. Remote users draw their own, so it is [`sent`](Self::sent).
    pub fn drawn(self) -> Self {
        Self {
            is_drawn: true,
            ..self.sent()
        }
    }

    /// It is a part of the pose or the motion. An owner takes those over from the object's own
    /// script, and remote users get them by dead reckoning.
    pub(crate) fn motion(self) -> Self {
        Self {
            is_motion: true,
            is_drawn: true,
            ..self
        }
    }

    /// It shows only on an object that has something to draw, as a colour does.
    pub(crate) fn only_with_content(self) -> Self {
        Self {
            needs_content: true,
            ..self
        }
    }

    /// It says how a body collides. A remote user's machine needs that to predict what its user
    /// does, so it is sent even if the body is hidden.
    pub(crate) fn of_body(self) -> Self {
        Self {
            is_of_body: true,
            ..self.sent()
        }
    }

    /// It changes what users hear, so it is sent even if the object is hidden.
    pub(crate) fn heard(self) -> Self {
        Self {
            is_heard: true,
            ..self.sent()
        }
    }

    /// Searches must learn of a write.
    pub(crate) fn changes_bounds(self) -> Self {
        Self {
            changes_bounds: true,
            ..self
        }
    }

    pub(crate) fn with_shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    pub(crate) fn naming_a_file(self) -> Self {
        Self {
            names_a_file: true,
            ..self
        }
    }

    pub(crate) fn naming_objects(self) -> Self {
        Self {
            names_objects: true,
            ..self
        }
    }

    /// For two fields that are views of one thing, of which only one is exact.
    pub(crate) fn saved_if(self, condition: fn(&Ecs, Entity) -> bool) -> Self {
        Self {
            save_condition: Some(condition),
            ..self
        }
    }

    /// Scripts read something other than what is stored.
    pub(crate) fn read_by_scripts_as(self, get: fn(&Ecs, Entity) -> Value) -> Self {
        Self {
            script_getter: Some(get),
            ..self
        }
    }

    /// Whether a write has to know the file that it comes from.
    pub fn names_a_file(&self) -> bool {
        self.names_a_file
    }

    /// Reads it from an object's entity. This is how a system or a method gets at another feature's
    /// fields, such as `position`; [`Features`](crate::feature::Features) is a resource.
    #[inline]
    pub fn get(&self, ecs: &Ecs, entity: Entity) -> Value {
        (self.getter)(ecs, entity)
    }

    pub(crate) fn get_for_script(&self, ecs: &Ecs, entity: Entity) -> Value {
        match self.script_getter {
            Some(get) => get(ecs, entity),
            None => self.get(ecs, entity),
        }
    }

    /// Writes it, with its checks and whoever owns the object. Paths are from the world's folder.
    ///
    /// # Panics
    /// If the entity is no object.
    pub fn set(&self, ecs: &mut Ecs, entity: Entity, value: &Value) -> Result<(), Error> {
        self.write(ecs, objects::id_of(ecs, entity), entity, value, "")
    }

    /// The same, with paths that are relative to the file `from`.
    #[inline]
    pub(crate) fn write(
        &self,
        ecs: &mut Ecs,
        id: ObjectId,
        entity: Entity,
        value: &Value,
        from: &str,
    ) -> Result<()> {
        let outcome = match &self.setter {
            Some(set) => set(
                &mut Write {
                    ecs,
                    id,
                    entity,
                    from,
                },
                value,
            ),
            None => Err(Error::ReadOnly),
        };
        if self.changes_bounds {
            ecs.resource_mut::<Moved>().note(id);
        }
        outcome.map_err(|cause| cause.about(self.name))
    }

    /// Whether a record of this object may need it. One that lacks the component does not.
    pub(crate) fn is_saved_for(&self, ecs: &Ecs, entity: Entity) -> bool {
        self.component
            .is_some_and(|component| ecs.entity(entity).contains_type_id(component))
            && self.save_condition.is_none_or(|holds| holds(ecs, entity))
    }

    /// Its entry in the reference.
    pub(super) fn describe(&self, default: &Value) -> Description {
        let default = match default {
            _ if !self.is_writable() => String::new(),
            Value::Bool(true) => "By default true.".into(),
            Value::Number(number) => format!("By default {number}."),
            Value::Text(text) => format!("By default `{text:?}`."),
            _ => String::new(),
        };
        let access = if self.is_writable() { "" } else { "Read only." };
        let sentences = [access, &self.description.text, &self.limit, &default];
        let sentences: Vec<_> = sentences
            .into_iter()
            .filter(|text| !text.is_empty())
            .collect();
        Description {
            text: sentences.join(" "),
            ..self.description.clone()
        }
    }
}

/// For the script binding, and for the tests that go through all fields.
#[doc(hidden)]
#[allow(missing_docs)]
impl Field {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn is_writable(&self) -> bool {
        self.setter.is_some()
    }

    pub fn is_drawn(&self) -> bool {
        self.is_drawn
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Field")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
