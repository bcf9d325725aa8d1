//! What an object sounds like, and how far its sound has got.

use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::world::World as Ecs;

use crate::ecs::files;
use crate::error::Result;
use crate::id::ObjectId;
use crate::loading::content::Kind;
use crate::value::reading::Entries;
use crate::value::{Asset, Value};

/// In metres.
const DEFAULT_RANGE: f64 = 50.0;

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Sound(pub(super) Option<Emitter>);

#[derive(Clone, PartialEq)]
pub(super) struct Emitter {
    pub(super) asset: Arc<Asset>,
    pub(super) volume: f32,
    /// A factor of its speed.
    pub(super) pitch: f32,
    /// The metres at which it has died away.
    pub(super) range: f32,
    pub(super) loops: bool,
}

pub(super) fn read_volume(value: &Value) -> Result<f64> {
    value.number_in(0.0..=100.0)
}

pub(super) fn read_fade(value: &Value) -> Result<f64> {
    value.number_in(0.0..=3600.0)
}

impl Emitter {
    /// `None` for a name that cannot be a file's, which has been reported.
    pub(super) fn read(ecs: &mut Ecs, value: &Value, from: &str) -> Result<Option<Self>> {
        let is_table = matches!(value, Value::Table(_));
        let entries = if is_table { value } else { &Value::Nil }
            .with_optional_keys(&["file", "volume", "pitch", "range", "loop"])?;
        let mut asset = |file| files::asset(ecs, Kind::Sound, file, from);
        let asset = match is_table {
            true => entries.needed("file", asset)?,
            false => asset(value)?,
        };
        asset
            .map(|asset| Self::with(asset, &entries, true))
            .transpose()
    }

    pub(super) fn with(asset: Arc<Asset>, entries: &Entries<'_>, loops: bool) -> Result<Self> {
        let pitch = |value: &Value| value.number_in(0.0..=16.0).map(|pitch| pitch.max(0.01));
        let range = |value: &Value| value.number_in(0.0..=1e9);
        Ok(Self {
            asset,
            volume: entries.or("volume", 1.0, read_volume)? as f32,
            pitch: entries.or("pitch", 1.0, pitch)? as f32,
            range: entries.or("range", DEFAULT_RANGE, range)? as f32,
            loops: entries.or("loop", loops, Value::flag)?,
        })
    }

    pub(super) fn to_value(&self) -> Value {
        Value::map([
            ("file", self.asset.to_value()),
            ("volume", self.volume.into()),
            ("pitch", self.pitch.into()),
            ("range", self.range.into()),
            ("loop", self.loops.into()),
        ])
    }

    /// For how long it plays.
    pub(super) fn seconds(&self) -> f64 {
        match self.asset.sound() {
            _ if self.loops => f64::INFINITY,
            Some(sound) => sound.seconds() / f64::from(self.pitch),
            None => 0.0,
        }
    }
}

/// Why an object has a sound.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// Its `sound` was written.
    #[default]
    Field,
    /// It is the handle of `object:play`.
    Placed,
    /// It is the handle of `world:play`.
    Unplaced,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Fade {
    /// What it leads to, in this many more seconds.
    pub(super) volume: f32,
    pub(super) seconds: f64,
    pub(super) stops: bool,
}

#[derive(Component, Clone, Copy, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Playback {
    /// The world's time at which it would have begun, had it always had its present pitch.
    pub(super) since: Option<f64>,
    pub(super) fade: Option<Fade>,
    pub(super) role: Role,
    /// The object that it was played from.
    pub(super) source: Option<ObjectId>,
    /// The only one who hears it.
    pub(super) user: Option<ObjectId>,
}

impl Playback {
    pub(super) fn read(value: &Value) -> Result<Self> {
        let entries = value.with_optional_keys(&["since", "fade", "placed", "source", "user"])?;
        let fade = |value: &Value| {
            let entries = value.with_keys(&["volume", "seconds", "stops"])?;
            Ok(Fade {
                volume: entries.needed("volume", read_volume)? as f32,
                seconds: entries.needed("seconds", Value::number)?,
                stops: entries.or("stops", false, Value::flag)?,
            })
        };
        Ok(Self {
            since: entries.get("since", Value::number)?,
            fade: entries.get("fade", fade)?,
            role: match entries.get("placed", Value::flag)? {
                None => Role::Field,
                Some(true) => Role::Placed,
                Some(false) => Role::Unplaced,
            },
            source: entries.get("source", Value::object)?,
            user: entries.get("user", Value::object)?,
        })
    }

    pub(super) fn to_value(self) -> Value {
        let fade = |fade: Fade| {
            Value::map([
                ("volume", fade.volume.into()),
                ("seconds", fade.seconds.into()),
                ("stops", fade.stops.into()),
            ])
        };
        let placed = (self.role != Role::Field).then_some(self.role == Role::Placed);
        let entries = [
            ("since", self.since.into()),
            ("fade", self.fade.map(fade).into()),
            ("placed", placed.into()),
            ("source", self.source.into()),
            ("user", self.user.into()),
        ];
        let entries = entries.into_iter().filter(|(_, own)| *own != Value::Nil);
        (self != Self::default())
            .then(|| Value::map(entries))
            .into()
    }
}
