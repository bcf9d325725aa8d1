//! The fields of a world itself.

use std::collections::BTreeMap;

use galpix_scene::{Lighting, Sun};
use glam::{DVec3, Vec3};

use crate::Value;
use crate::boundaries::Room;
use crate::portal::Portal;
use crate::reading::Reading;

/// The newest version of the format of world files.
const VERSION: i64 = 1;

const MOST_ROOMS_OR_PORTALS: usize = 1000;

/// The fields that [`Settings`] holds.
pub(crate) const NAMES: [&str; 5] = ["version", "background", "light", "boundaries", "portals"];

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// Each as it was given, for saves and for telling what an edit changed.
    pub(crate) written: BTreeMap<String, Value>,
    pub(crate) lighting: Lighting,
    pub(crate) rooms: Vec<Room>,
    pub(crate) portals: Vec<Portal>,
}

impl Default for Settings {
    fn default() -> Self {
        let lighting = Lighting::default();
        let mut settings = Self { written: BTreeMap::new(), lighting, rooms: Vec::new(), portals: Vec::new() };
        settings.read_light(&Value::empty_table()).expect("the default light has no field to get wrong");
        settings
    }
}

impl Settings {
    /// Nothing puts a field back to its default.
    pub(crate) fn set(&mut self, name: &str, value: &Value) -> Reading<()> {
        let table = if *value == Value::Nil { Value::empty_table() } else { value.clone() };
        match name {
            "background" => self.lighting.background = value.optional(Value::color)?.unwrap_or_default(),
            "light" => self.read_light(&table)?,
            "boundaries" => self.rooms = few(&table)?.each(Room::read)?,
            "portals" => self.portals = few(&table)?.each(Portal::read)?,
            _ => check_version(value)?,
        }
        match value {
            Value::Nil => self.written.remove(name),
            _ => self.written.insert(name.into(), value.clone()),
        };
        Ok(())
    }

    /// The sun gives what the ambient light leaves, so a surface that faces it shows its own colour.
    fn read_light(&mut self, value: &Value) -> Reading<()> {
        let fields = value.with_fields(&["direction", "ambient", "color"])?;
        let ambient = fields.or("ambient", 0.3, |ambient| ambient.number_in(0.0..=1.0))? as f32;
        let direction = fields.or("direction", DVec3::new(-1.0, -2.0, -1.0).normalize(), Value::direction)?.as_vec3();
        let color = fields.or("color", Vec3::ONE, Value::color)? * (1.0 - ambient);
        self.lighting.ambient = Vec3::splat(ambient);
        self.lighting.suns = vec![Sun { direction, color }];
        Ok(())
    }
}

fn few(list: &Value) -> Reading<&Value> {
    if list.items()?.len() > MOST_ROOMS_OR_PORTALS { list.wanted("a list of at most 1000") } else { Ok(list) }
}

pub(crate) fn check_version(value: &Value) -> Reading<()> {
    match value.optional(Value::number)?.unwrap_or(1.0) {
        version if version > VERSION as f64 => {
            Err(format!("{version} is newer than this galpix, which reads world files up to version {VERSION}"))
        }
        version if version < 1.0 || version.fract() != 0.0 => value.wanted("a whole number from 1"),
        _ => Ok(()),
    }
}
