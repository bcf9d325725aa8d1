//! The description of one field of a world itself, such as its sky or its portals.

use std::collections::BTreeMap;

use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use super::reference::Description;
use crate::error::Result;
use crate::value::Value;

/// Checks a value and puts it to work in the feature's resources. Paths in it are relative to the
/// file that is the last argument. It returns what the property reads as from now on.
type Setter = fn(&mut Ecs, &Value, &str) -> Result<Value>;

pub(crate) struct Property {
    pub(crate) description: Description,
    setter: Setter,
    pub(crate) is_sent: bool,
    /// What it reads as while nothing is written.
    pub(crate) default: Value,
}

/// What each property reads as, if that is not nothing. Saves, live reload and the network work
/// from these, so features need no way back from their resources to a value.
#[derive(Resource, Default)]
pub(crate) struct PropertyValues(pub(crate) BTreeMap<&'static str, Value>);

impl Property {
    pub(crate) fn new(name: &'static str, type_name: &str, setter: Setter) -> Self {
        Self {
            description: Description::new(name, type_name, ""),
            setter,
            is_sent: false,
            default: Value::Nil,
        }
    }

    /// Its sentence in the reference.
    pub(crate) fn doc(mut self, text: &str) -> Self {
        self.description.text = text.into();
        self
    }

    /// It changes the picture, so remote users are sent it.
    pub(crate) fn drawn(self) -> Self {
        Self {
            is_sent: true,
            ..self
        }
    }

    pub(crate) fn by_default(self, default: Value) -> Self {
        Self { default, ..self }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.description.name
    }

    pub(crate) fn set(&self, ecs: &mut Ecs, value: &Value, from: &str) -> Result<()> {
        let kept = (self.setter)(ecs, value, from).map_err(|cause| cause.about(self.name()))?;
        let values = &mut ecs.resource_mut::<PropertyValues>().0;
        match kept {
            Value::Nil => values.remove(self.name()),
            kept => values.insert(self.name(), kept),
        };
        Ok(())
    }
}
