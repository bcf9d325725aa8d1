//! The engine's own features, one to a folder.
//!
//! A feature's `register` says all that it adds: components and resources, fields, systems, what it
//! puts in a scene, and in `binding.rs` the methods and events that scripts get. A feature may use
//! only those that come before it in [`STANDARD`].

pub(crate) mod attributes;
pub(crate) mod bodies;
mod boundaries;
pub(crate) mod contacts;
pub(crate) mod environment;
pub(crate) mod following;
pub(crate) mod hierarchy;
pub(crate) mod hud;
pub(crate) mod identity;
pub(crate) mod lifecycle;
pub(crate) mod looks;
pub(crate) mod motion;
pub(crate) mod ownership;
pub(crate) mod particles;
pub(crate) mod portals;
pub(crate) mod preferences;
pub(crate) mod scripts;
pub(crate) mod search;
pub(crate) mod sound;
pub(crate) mod ui;
pub(crate) mod version;
pub(crate) mod viewer;

use std::sync::{Arc, LazyLock};

use bevy_ecs::world::World as Ecs;

use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::list::{Features, Registry};

const STANDARD: [fn(&mut Registry); 22] = [
    version::register,
    identity::register,
    following::register,
    ownership::register,
    motion::register,
    hierarchy::register,
    environment::register,
    looks::register,
    attributes::register,
    search::register,
    bodies::register,
    contacts::register,
    hud::register,
    preferences::register,
    ui::register,
    scripts::register,
    boundaries::register,
    portals::register,
    lifecycle::register,
    particles::register,
    viewer::register,
    sound::register,
];

pub(crate) static STANDARD_FEATURES: LazyLock<Features> = LazyLock::new(|| Features::new(|_| {}));

impl Features {
    /// The engine's own features, and after them those that `register` adds.
    pub fn new(register: impl FnOnce(&mut Registry)) -> Self {
        let mut registry = Registry::default();
        for register in STANDARD {
            register(&mut registry);
        }
        register(&mut registry);

        // A default is what a new object reads as, so it cannot disagree with the component's.
        let mut ecs = Ecs::new();
        registry.initialize(&mut ecs);
        let blank = ecs.spawn(ObjectId(1)).id();
        let saved = |field: &Field| field.is_writable().then(|| field.get(&ecs, blank));
        registry.defaults = registry
            .fields
            .iter()
            .map(|field| (field.name.into(), saved(field).into()))
            .collect();
        Self(Arc::new(registry))
    }
}

impl Default for Features {
    fn default() -> Self {
        STANDARD_FEATURES.clone()
    }
}
