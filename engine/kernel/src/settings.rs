//! The fields of a world itself.

use std::collections::BTreeMap;
use std::sync::Arc;

use galpix_scene::Lighting;

use crate::boundaries::Room;
use crate::portal::Portal;
use crate::reading::Reading;
use crate::{Asset, Value, lights};

/// The newest version of the format of world files.
const VERSION: i64 = 1;

const MOST_ROOMS_OR_PORTALS: usize = 1000;

/// The fields that [`Settings`] holds.
pub(crate) const NAMES: [&str; 11] = [
    "version",
    "background",
    "light",
    "lights",
    "sky",
    "panorama",
    "fog",
    "shadows",
    "tolerance",
    "boundaries",
    "portals",
];

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// Each as it was given, for saves and for telling what an edit changed.
    pub(crate) written: BTreeMap<String, Value>,
    pub(crate) lighting: Lighting,
    /// How dark they are, where every object casts one.
    pub(crate) shadows: Option<f32>,
    pub(crate) panorama: Option<Arc<Asset>>,
    pub(crate) tolerance: Option<f32>,
    pub(crate) rooms: Vec<Room>,
    pub(crate) portals: Vec<Portal>,
}

impl Default for Settings {
    fn default() -> Self {
        let lighting =
            lights::lighting(|_| None).expect("the default light has no field to get wrong");
        Self {
            written: BTreeMap::new(),
            lighting,
            shadows: None,
            panorama: None,
            tolerance: None,
            rooms: Vec::new(),
            portals: Vec::new(),
        }
    }
}

impl Settings {
    /// Nothing puts a field back to its default.
    pub(crate) fn set(&mut self, name: &str, value: &Value) -> Reading<()> {
        let table = if *value == Value::Nil {
            Value::empty_table()
        } else {
            value.clone()
        };
        match name {
            "version" => check_version(value)?,
            "shadows" => {
                self.shadows = value.optional(darkness)?.filter(|&darkness| darkness > 0.0)
            }
            // The world has found the file.
            "panorama" => {}
            "tolerance" => {
                self.tolerance = value
                    .optional(|degrees| degrees.number_in(0.0..=10.0))?
                    .map(|degrees| degrees as f32)
            }
            "boundaries" => self.rooms = few(&table)?.each(Room::read)?,
            "portals" => self.portals = few(&table)?.each(Portal::read)?,
            _ => {
                let field = |wanted: &str| {
                    if wanted == name {
                        Some(value)
                    } else {
                        self.written.get(wanted)
                    }
                };
                self.lighting =
                    lights::lighting(|wanted| field(wanted).filter(|value| **value != Value::Nil))?;
            }
        }
        match value {
            Value::Nil => self.written.remove(name),
            _ => self.written.insert(name.into(), value.clone()),
        };
        Ok(())
    }
}

/// The share of the light that a shadow takes, unless the world gives another.
pub(crate) const SHADOW: f32 = 0.45;

fn darkness(value: &Value) -> Reading<f32> {
    value
        .flag()
        .map(|casts| if casts { SHADOW } else { 0.0 })
        .or_else(|_| Ok(value.number_in(0.0..=1.0)? as f32))
}

fn few(list: &Value) -> Reading<&Value> {
    if list.items()?.len() > MOST_ROOMS_OR_PORTALS {
        list.wanted("a list of at most 1000")
    } else {
        Ok(list)
    }
}

pub(crate) fn check_version(value: &Value) -> Reading<()> {
    match value.optional(Value::number)?.unwrap_or(1.0) {
        version if version > VERSION as f64 => Err(format!(
            "{version} is newer than this galpix, which reads world files up to version {VERSION}"
        )),
        version if version < 1.0 || version.fract() != 0.0 => value.wanted("a whole number from 1"),
        _ => Ok(()),
    }
}
