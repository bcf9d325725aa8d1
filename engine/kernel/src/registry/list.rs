//! The list of all that features have registered.

use std::fmt;
use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::schedule::{IntoScheduleConfigs, Schedule, ScheduleConfigs};
use bevy_ecs::system::ScheduleSystem;
use bevy_ecs::world::World as Ecs;
use rustc_hash::FxHashMap;

use super::field::Field;
use super::method::Method;
use super::phase::{Phase, ScheduleName};
use super::property::Property;
use super::reference::Description;
use crate::ecs::objects;
use crate::error::{Error, Result, UnknownName};
use crate::id::ObjectId;
use crate::value::Value;

/// A system holds state, so each world needs a copy of its own.
type SystemMaker = dyn Fn() -> ScheduleConfigs<ScheduleSystem> + Send + Sync;

/// What objects, the world and behaviours have in scripts without any feature.
const RESERVED_FOR_OBJECTS: &str =
    "state exists send notify hold let_go is_down amount stick pointer";
const RESERVED_FOR_WORLD: &str = "state name time set spawn send notify restart read storage";
const RESERVED_EVENTS: &str = "start update run on_message on_collision on_reload on_load \
                               on_sample on_action on_gesture on_press on_arrive on_leave \
                               on_separation on_key on_restart on_ui on_chat";

fn is_among(names: &str, name: &str) -> bool {
    names.split(' ').any(|own| own == name)
}

/// What a feature registers itself with.
#[derive(Default)]
pub struct Registry {
    pub(crate) fields: Vec<Field>,
    /// For each field, its name as records share it, and its value in a new object.
    pub(crate) defaults: Vec<(Arc<str>, Value)>,
    field_indices: FxHashMap<&'static str, usize>,
    pub(crate) properties: Vec<Property>,
    methods: Vec<Method>,
    events: Vec<Description>,
    systems: Vec<(Phase, Box<SystemMaker>)>,
    initializers: Vec<fn(&mut Ecs)>,
    pub(crate) spawn_hooks: Vec<fn(&mut Ecs, Entity)>,
    pub(crate) removal_hooks: Vec<fn(&mut Ecs, ObjectId, Entity)>,
}

impl Registry {
    /// Adds a field of objects.
    ///
    /// # Panics
    /// If objects have a field or a method of that name already.
    pub fn field(&mut self, field: Field) {
        self.assert_is_new(field.name, false);
        self.field_indices.insert(field.name, self.fields.len());
        self.fields.push(field);
    }

    /// Adds a method of objects or of the world.
    ///
    /// # Panics
    /// If they have a field or a method of that name already.
    pub fn method(&mut self, method: Method) {
        self.assert_is_new(method.description.name, method.is_of_world());
        self.methods.push(method);
    }

    /// Declares an event that the feature [sends](crate::feature::Events::send), so that it is in
    /// the reference and no script can forge it. `parameters` is such as `"owner:Object"`.
    ///
    /// # Panics
    /// If there is an event of that name already.
    pub fn event(&mut self, name: &'static str, parameters: &str, doc: &str) {
        let is_taken =
            is_among(RESERVED_EVENTS, name) || self.events.iter().any(|event| event.name == name);
        assert!(!is_taken, "\"{name}\" is registered twice");
        let separator = if parameters.is_empty() { "" } else { "," };
        self.events.push(Description::new(
            name,
            &format!("fun(self{separator}{parameters})?"),
            doc,
        ));
    }

    /// Adds a system of `bevy_ecs` to the end of a phase.
    pub fn system<Marker>(
        &mut self,
        phase: Phase,
        system: impl IntoScheduleConfigs<ScheduleSystem, Marker> + Clone + Send + Sync + 'static,
    ) {
        self.systems
            .push((phase, Box::new(move || system.clone().into_configs())));
    }

    /// Gives each world a resource. It is not saved: what must last belongs in a field.
    pub fn resource<R: Resource + Default>(&mut self) {
        self.initializer(|ecs| _ = ecs.init_resource::<R>());
    }

    /// Runs on each new ECS, before it has objects.
    pub(crate) fn initializer(&mut self, initialize: fn(&mut Ecs)) {
        self.initializers.push(initialize);
    }

    /// Adds a field of the world. If a method has the same name, scripts read the method.
    pub(crate) fn property(&mut self, property: Property) {
        assert!(self.property_named(property.name()).is_err());
        self.properties.push(property);
    }

    /// Runs for each object that a script or a world file makes, once all its fields are written.
    pub(crate) fn on_spawn(&mut self, hook: fn(&mut Ecs, Entity)) {
        self.spawn_hooks.push(hook);
    }

    /// Runs for each object that is destroyed or leaves, once all that go with it are no longer
    /// live. It must undo what the rest of the world holds of the object, and leave the object's
    /// own components for its tombstone.
    pub(crate) fn on_removal(&mut self, hook: fn(&mut Ecs, ObjectId, Entity)) {
        self.removal_hooks.push(hook);
    }

    fn assert_is_new(&self, name: &str, is_of_world: bool) {
        let is_field = if is_of_world {
            self.property_named(name).is_ok()
        } else {
            self.field_indices.contains_key(name)
        };
        let reserved = if is_of_world {
            RESERVED_FOR_WORLD
        } else {
            RESERVED_FOR_OBJECTS
        };
        let is_method = |method: &Method| {
            method.description.name == name && method.is_of_world() == is_of_world
        };
        assert!(
            !is_field && !is_among(reserved, name) && !self.methods.iter().any(is_method),
            "\"{name}\" is registered twice"
        );
    }

    pub(crate) fn initialize(&self, ecs: &mut Ecs) {
        for initialize in &self.initializers {
            initialize(ecs);
        }
    }

    /// A world's own copy of the systems of one schedule, chained in their order.
    pub(crate) fn schedule(&self, name: ScheduleName) -> Schedule {
        let systems = name.phases().iter().flat_map(|&phase| {
            let of_phase = self.systems.iter().filter(move |(own, _)| *own == phase);
            of_phase.map(move |(_, make)| make().in_set(phase))
        });
        let mut schedule = Schedule::new(name);
        if let Some(chain) = systems.reduce(|earlier, later| (earlier, later).chain()) {
            schedule.add_systems(chain);
        }
        schedule
    }

    pub(crate) fn field_named(&self, name: &str) -> Result<&Field> {
        match self.field_indices.get(name) {
            Some(&index) => Ok(&self.fields[index]),
            None => Err(Error::UnknownField(UnknownName::among(
                name,
                self.field_indices.keys(),
            ))),
        }
    }

    pub(crate) fn default_of(&self, field: &Field) -> &Value {
        &self.defaults[self.field_indices[field.name]].1
    }

    pub(crate) fn property_named(&self, name: &str) -> Result<&Property> {
        let found = self
            .properties
            .iter()
            .find(|property| property.name() == name);
        let names = self.properties.iter().map(Property::name);
        found.ok_or_else(|| Error::UnknownProperty(UnknownName::among(name, names)))
    }

    /// Writes a field, whoever owns the object. Paths are relative to the file `from`.
    pub(crate) fn set(
        &self,
        ecs: &mut Ecs,
        id: ObjectId,
        name: &str,
        value: &Value,
        from: &str,
    ) -> Result<()> {
        let field = self.field_named(name)?;
        field.write(ecs, id, objects::entity(ecs, id)?, value, from)
    }
}

/// The features that a world has. The default is the engine's own.
#[derive(Resource, Clone)]
pub struct Features(pub(crate) Arc<Registry>);

/// A share in the registry of a world, which can be held while the world is changed.
pub(crate) fn registry_of(ecs: &Ecs) -> Arc<Registry> {
    ecs.resource::<Features>().0.clone()
}

impl Features {
    /// Every field of objects.
    pub fn fields(&self) -> &[Field] {
        &self.0.fields
    }

    /// The field of objects that has this name.
    pub fn field(&self, name: &str) -> Result<&Field, Error> {
        self.0.field_named(name)
    }
}

/// For the script binding.
#[doc(hidden)]
#[allow(missing_docs)]
impl Features {
    pub fn methods(&self) -> &[Method] {
        &self.0.methods
    }

    pub fn events(&self) -> &[Description] {
        &self.0.events
    }

    pub fn field_descriptions(&self) -> impl Iterator<Item = Description> {
        self.0
            .fields
            .iter()
            .map(|field| field.describe(self.0.default_of(field)))
    }

    pub fn properties(&self) -> impl Iterator<Item = &Description> {
        self.0
            .properties
            .iter()
            .map(|property| &property.description)
    }
}

impl fmt::Debug for Features {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Features").finish_non_exhaustive()
    }
}
