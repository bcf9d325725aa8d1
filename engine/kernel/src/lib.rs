//! The kernel: worlds of objects, with their motion, ownership and attributes.
//!
//! A [`World`] is one `bevy_ecs` world. World files, scripts and saves all speak to it in
//! [`Value`]s, through one table of [`Field`]s, so a field means the same and is checked the same
//! wherever it is written. The kernel knows nothing of Lua or of pixels: its output is a
//! [`Scene`](galpix_scene::Scene).

mod assets;
mod blueprint;
mod body;
mod boundaries;
mod components;
mod fields;
mod hud;
mod id_map;
mod index;
mod lettering;
mod lights;
mod linear;
mod portal;
mod problem;
mod reading;
mod recipe;
mod record;
mod save;
mod settings;
mod trail;
mod value;
mod world;
mod world_file;

pub use assets::{Asset, Assets};
pub use components::ObjectId;
pub use fields::Field;
pub use hud::Hud;
pub use problem::Problem;
pub use value::{Table, Value};
pub use world::{Hit, Search, Sight, World};
// What the engine's other crates need, and users do not.
#[doc(hidden)]
pub use {
    blueprint::{Blueprint, IdPlan, Removed},
    portal::Arrival,
    problem::did_you_mean,
    record::{ObjectRecord, Parcel, WorldRecord},
    save::{Absentee, Fingerprint, GAME_ID_FILE, Game, Save, SavedWorld},
    world::{Appearance, Change, Departure, Figure, Writer},
    world_file::read_world_file,
};

/// Ticks in a second of world time.
pub const TICK_HZ: u32 = 60;

/// Seconds in a tick.
pub const TICK: f64 = 1.0 / TICK_HZ as f64;
