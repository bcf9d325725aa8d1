//! One world: an ECS, the schedules of its features' systems, and the methods that embedders call.
//!
//! The logic is the features'. The methods here and in the files beside this one only lead to it.

pub(crate) mod for_scripts;
mod objects;
mod views;

use std::sync::Arc;

use bevy_ecs::component::ComponentId;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::schedule::Schedule;
use bevy_ecs::world::World as Ecs;

use crate::assets::Assets;
use crate::ecs::events::Events;
use crate::ecs::files::WorldFiles;
use crate::ecs::ids::IdAllocator;
use crate::ecs::moved::Moved;
use crate::ecs::objects::{Capacity, Objects};
use crate::ecs::time::Clock;
use crate::error::Error;
use crate::features::bodies::solver::Bodies;
use crate::features::lifecycle::tombstones::Tombstones;
use crate::features::portals;
use crate::id::COUNT_BITS;
use crate::registry::list::Features;
use crate::registry::phase::ScheduleName;
use crate::registry::property::PropertyValues;
use crate::registry::scene::SceneBuilder;
use crate::value::Value;

/// One virtual world.
pub struct World {
    name: Arc<str>,
    pub(crate) features: Features,
    pub(crate) ecs: Ecs,
    /// Of the marker that tombstones have.
    pub(crate) disabled: ComponentId,
    begin_tick: Schedule,
    end_tick: Schedule,
    build_scene: Schedule,
}

impl World {
    /// An empty world. `number` must differ between worlds that exchange objects, and `file` is the
    /// path that the world's own references are relative to.
    pub fn new(name: &str, number: u16, file: &str, assets: Arc<Assets>) -> Self {
        Self::with_features(name, number, file, assets, Features::default())
    }

    /// The same, with features of your own.
    pub fn with_features(
        name: &str,
        number: u16,
        file: &str,
        assets: Arc<Assets>,
        features: Features,
    ) -> Self {
        let mut ecs = Ecs::new();
        ecs.insert_resource(features.clone());
        ecs.insert_resource(WorldFiles {
            path: file.into(),
            assets,
            missing: Vec::new(),
        });
        ecs.insert_resource(IdAllocator {
            last: u64::from(number) << COUNT_BITS,
            reading: None,
        });
        ecs.init_resource::<Capacity>();
        ecs.init_resource::<Clock>();
        ecs.init_resource::<Events>();
        ecs.init_resource::<Moved>();
        ecs.init_resource::<Objects>();
        ecs.init_resource::<PropertyValues>();
        ecs.init_resource::<SceneBuilder>();
        features.0.initialize(&mut ecs);
        Self {
            name: name.into(),
            disabled: ecs.register_component::<Disabled>(),
            ecs,
            begin_tick: features.0.schedule(ScheduleName::BeginTick),
            end_tick: features.0.schedule(ScheduleName::EndTick),
            build_scene: features.0.schedule(ScheduleName::Scene),
            features,
        }
    }

    /// An empty world with this one's name, features, clock and limits, whose ids follow this
    /// one's.
    pub(crate) fn emptied(&self) -> Self {
        let mut empty = Self::with_features(
            &self.name,
            0,
            self.file(),
            self.assets().clone(),
            self.features.clone(),
        );
        empty.ecs.insert_resource(Clock {
            epoch: 0,
            ..*self.ecs.resource()
        });
        empty.ecs.insert_resource(*self.ecs.resource::<Capacity>());
        empty.ecs.resource_mut::<IdAllocator>().last = self.ecs.resource::<IdAllocator>().last;
        empty.ecs.resource_mut::<Tombstones>().are_kept =
            self.ecs.resource::<Tombstones>().are_kept;
        empty
    }

    /// Advances the clock, and runs the systems that come before scripts. Objects move by their
    /// velocity, acceleration and spin.
    pub fn begin_tick(&mut self) {
        let mut clock = self.ecs.resource_mut::<Clock>();
        clock.ticks += 1;
        clock.epoch += 1;
        self.begin_tick.run(&mut self.ecs);
    }

    /// Runs the systems that come after scripts. They hold what scripts moved to the boundaries,
    /// and find what has crossed a portal.
    pub fn end_tick(&mut self) {
        self.end_tick.run(&mut self.ecs);
        self.ecs.clear_trackers();
    }

    /// Limits how many objects may be spawned, and the bytes that all attributes take.
    pub fn limit(&mut self, objects: usize, attribute_bytes: usize) {
        self.ecs.insert_resource(Capacity {
            objects,
            attribute_bytes,
        });
    }

    /// Its name.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// The path of its world file.
    pub fn file(&self) -> &Arc<str> {
        &self.ecs.resource::<WorldFiles>().path
    }

    /// The models and pictures that it shares with other worlds.
    pub fn assets(&self) -> &Arc<Assets> {
        &self.ecs.resource::<WorldFiles>().assets
    }

    /// Its features, which have its fields.
    pub fn features(&self) -> &Features {
        &self.features
    }

    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.ecs.resource::<Clock>().seconds()
    }

    /// Sets the clock, for a world that joins others.
    pub fn set_ticks(&mut self, ticks: u64) {
        self.ecs.resource_mut::<Clock>().ticks = ticks;
    }

    /// Why files that were named since the last call cannot be found. The caller knows where they
    /// were named.
    pub fn take_missing(&mut self) -> Vec<String> {
        self.ecs
            .resource_mut::<WorldFiles>()
            .missing
            .drain(..)
            .map(|cause| cause.to_string())
            .collect()
    }

    /// Tells the world that models have been read again, and may have other sizes.
    pub fn models_changed(&mut self) {
        self.ecs.resource_mut::<Moved>().note_all();
        self.ecs.resource_mut::<Bodies>().have_models_changed = true;
    }

    /// A field of the world as it was written.
    pub fn property(&self, name: &str) -> Value {
        let written = self.ecs.resource::<PropertyValues>().0.get(name);
        let default = || {
            let mut all = self.features.0.properties.iter();
            Some(&all.find(|property| property.name() == name)?.default)
        };
        written.or_else(default).cloned().unwrap_or_default()
    }

    /// Writes a field of the world. `attributes`, `viewer` and `objects` add to what is there.
    pub fn try_set_property(&mut self, name: &str, value: &Value, from: &str) -> Result<(), Error> {
        self.features
            .0
            .property_named(name)?
            .set(&mut self.ecs, value, from)
    }

    /// The name of the world that each portal leads to, and whether that portal is open to view.
    pub fn neighbours(&self) -> Vec<(Arc<str>, bool)> {
        portals::neighbours(&self.ecs)
    }

    /// The path of the Lua file that a script in `from` names, as a file (`"ai/dog.lua"`) or a
    /// module (`"ai.dog"`). A world's own `std` folder comes before the standard library.
    pub fn try_find_script(&self, from: &str, reference: &str) -> Result<String, Error> {
        self.ecs
            .resource::<WorldFiles>()
            .find_script(from, reference)
    }
}
