//! The kernel: worlds of objects, and the features that give objects their fields and behaviour.
//!
//! A [`World`] is one `bevy_ecs` world with the systems of its [features](feature). World files,
//! scripts, saves and the network all speak to it in [`Value`]s, through the [`Field`]s that those
//! features register. The kernel knows nothing of Lua or of pixels: its output is a
//! [`Scene`](galpix_scene::Scene).
//!
//! Each module uses only those before it:
//!
//! 1. `id`, `error`, `loading`, `value` and `assets`: plain data, and the models and pictures that
//!    worlds share.
//! 2. `ecs`: the resources that every world has.
//! 3. `registry`: how a feature describes its fields, methods and systems.
//! 4. `features`: the engine's own features, one to a folder.
//! 5. `world`: a world, as embedders and the script binding see it.
//! 6. `record`, `transfer`, `blueprint`, `save`, `replication`, `proxies` and `world_file`: what
//!    works on all fields alike.
//! 7. `data` and `storage`: the tables that scripts read, and what they keep between runs.

mod assets;
mod blueprint;
mod compat;
mod data;
mod ecs;
mod error;
mod features;
mod id;
mod loading;
mod problem;
mod proxies;
mod record;
mod registry;
mod replication;
mod save;
mod storage;
mod suggest;
mod transfer;
mod value;
mod world;
mod world_file;

pub use assets::Assets;
pub use ecs::time::{TICK, TICK_HZ};
pub use error::{Error, UnknownName};
pub use features::hud::Hud;
pub use features::search::queries::{Hit, Search};
pub use id::ObjectId;
pub use problem::Problem;
pub use registry::field::Field;
pub use registry::scene::Sight;
pub use value::{Asset, Table, Value};
pub use world::World;
// What the engine's other crates need, and users do not.
#[doc(hidden)]
pub use {
    blueprint::{Blueprint, apply::Removed},
    data::{is_hidden_path, read_data},
    ecs::{events::Event, ids::IdPlan},
    features::contacts::{Contact, ContactChanges},
    features::looks::animation::clip::{UnknownClip, find_clip},
    features::portals::departures::Departure,
    features::portals::locate::{locate_world, world_name},
    features::portals::portal::Arrival,
    features::sound::parting::PartingSound,
    features::sound::soundscape::{Audience, SoundPlace, SoundSource, Soundscape},
    features::ui::answer::{Answer, AnswerValue},
    features::ui::element::{Element, ElementKind, Screen, ScreenLayer},
    features::ui::theme::Theme,
    features::viewer::template::CAMERAS,
    id::Writer,
    proxies::Mirroring,
    record::{ObjectRecord, WorldRecord},
    registry::{field_type::Shape, reference::Description},
    replication::{Appearance, Handling, Replicated, SentFields},
    save::Save,
    save::game::{Fingerprint, GAME_ID_FILE, Game},
    save::parts::{OfflineUser, SavedWorld},
    storage::{Storage, StorageChanges, StorageHome, Storages},
    suggest::did_you_mean,
    transfer::Parcel,
    world::for_scripts::ObjectRef,
    world_file::read_world_file,
};

/// All that is needed to add a feature of your own.
///
/// A feature is a function that is given a [`Registry`](feature::Registry), and tells it of its
/// fields, methods, events and systems. `examples/heat.rs` is a whole one.
///
/// Two things here can change in any release: the version of `bevy_ecs`, and the names that the
/// engine's own features take. Registering a name that is taken panics, so give yours a prefix if
/// that must never happen.
///
/// ```
/// use galpix_kernel::feature::{Features, FieldType, bevy_ecs};
/// use galpix_kernel::Field;
///
/// #[derive(bevy_ecs::component::Component, Default, PartialEq)]
/// #[component(storage = "SparseSet")]
/// struct Health(f32);
///
/// let features = Features::new(|registry| {
///     let points = FieldType::number(0.0..=100.0);
///     registry.field(Field::new("health", points, |own: &Health| &own.0, |own| &mut own.0));
/// });
/// assert!(features.field("health").is_ok());
/// ```
pub mod feature {
    /// The ECS that components and systems are written for. Its derives need this name in scope.
    pub use bevy_ecs;

    pub use crate::ecs::events::Events;
    pub use crate::ecs::objects::find as entity_of;
    pub use crate::features::lifecycle::spawning::destroy;
    pub use crate::registry::field_type::FieldType;
    pub use crate::registry::list::{Features, Registry};
    pub use crate::registry::method::{Call, Method};
    pub use crate::registry::phase::Phase;
    pub use crate::registry::scene::SceneBuilder;
}
