//! Reading the table that describes some particles.

use std::ops::RangeInclusive;
use std::sync::Arc;

use bevy_ecs::world::World as Ecs;
use galpix_scene::particles::{Ramp, Recipe};
use glam::Vec3;

use crate::ecs::files;
use crate::error::{Error, Result};
use crate::loading::content::Kind;
use crate::value::reading::{Entries, LARGEST};
use crate::value::{Asset, Value};

/// Of one recipe, alive at once.
pub(super) const MAX_PARTICLES: f64 = 100_000.0;

const LIFETIMES: RangeInclusive<f64> = 0.001..=60.0;
const MAX_RAMP: usize = 16;

/// In metres, and for speeds and accelerations in metres and seconds.
const LONGEST: f64 = 10_000.0;

/// Particles a second, for an emitter that has neither a rate nor a count.
const DEFAULT_RATE: f64 = 50.0;

const KEYS: [&str; 26] = [
    "rate",
    "count",
    "duration",
    "prewarm",
    "since",
    "seed",
    "lifetime",
    "position",
    "radius",
    "box",
    "direction",
    "spread",
    "speed",
    "velocity",
    "inherit_velocity",
    "acceleration",
    "drag",
    "size",
    "size_variation",
    "color",
    "opacity",
    "texture",
    "additive",
    "rotation",
    "spin",
    "stretch",
];

#[derive(Debug, thiserror::Error)]
enum RecipeError {
    #[error(
        "would have {0:.0} particles at once, and may have {MAX_PARTICLES}: lower its rate, its \
         count or its lifetime"
    )]
    TooMany(f64),
    #[error("may have a velocity, or a direction and a speed, but not both")]
    TwoVelocities,
    #[error("has no field \"gravity\"; write it as an acceleration, such as (0, -9.81, 0)")]
    Gravity,
}

/// A recipe, with what only the kernel needs of it.
pub(crate) struct Settings {
    /// As it was written, but with its texture's path from the world's folder.
    pub(super) value: Value,
    pub(super) recipe: Arc<Recipe>,
    pub(super) texture: Option<Arc<Asset>>,
    /// In its object's space.
    pub(super) position: Vec3,
    /// The seconds for which its rate lasts.
    pub(super) duration: f64,
    pub(super) is_prewarmed: bool,
    /// The tick at which it begins, if it says.
    pub(super) since: Option<u64>,
    pub(super) seed: Option<u64>,
}

impl PartialEq for Settings {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.value == other.value
    }
}

impl Settings {
    /// Its texture's path is relative to the file `from`.
    pub(super) fn read(ecs: &mut Ecs, value: &Value, from: &str) -> Result<Arc<Self>> {
        if value.entry("gravity").is_some() {
            return Err(Error::feature(RecipeError::Gravity));
        }
        let entries = value.with_keys(&KEYS)?;
        let recipe = read_recipe(&entries)?;
        let duration = entries.or("duration", f64::INFINITY, |own| own.number_in(0.0..=1e9))?;
        let at_once =
            f64::from(recipe.count) + recipe.rate * duration.min(recipe.lifetime[1].into());
        if at_once.round() > MAX_PARTICLES {
            return Err(Error::feature(RecipeError::TooMany(at_once)));
        }
        let whole = |own: &Value| Ok(own.number_in(0.0..=LARGEST)? as u64);
        let position = entries.get("position", Value::try_vector)?;
        let is_prewarmed = entries.or("prewarm", false, Value::flag)?;
        let since = entries.get("since", whole)?;
        let seed = entries.get("seed", whole)?;
        let texture = entries.or("texture", None, |own| {
            files::asset(ecs, Kind::Texture, own, from)
        })?;
        let kept = |(name, own): (&Arc<str>, &Value)| match &**name {
            "texture" => (name.clone(), texture.as_ref().map(Asset::to_value).into()),
            _ => (name.clone(), own.clone()),
        };
        Ok(Arc::new(Self {
            value: Value::map(value.try_named_entries()?.into_iter().map(kept)),
            recipe: Arc::new(recipe),
            texture,
            position: position.unwrap_or_default().as_vec3(),
            duration,
            is_prewarmed,
            since,
            seed,
        }))
    }
}

fn read_recipe(entries: &Entries<'_>) -> Result<Recipe> {
    let plain = read_launch(entries)?;
    let amount = |name, range| entries.or(name, 0.0, |own| number(own, range));
    let degrees = |name| {
        let pair = entries.or(name, [0.0; 2], |own| range(own, -1e5..=1e5))?;
        Ok::<_, Error>(pair.map(f32::to_radians))
    };
    let count = entries.get("count", |own| own.number_in(0.0..=MAX_PARTICLES))?;
    let rate = entries.get("rate", |own| own.number_in(0.0..=1e6))?;
    Ok(Recipe {
        count: count.unwrap_or(0.0).round() as u32,
        rate: rate.unwrap_or(if count.is_some() { 0.0 } else { DEFAULT_RATE }),
        lifetime: entries.or("lifetime", plain.lifetime, |own| range(own, LIFETIMES))?,
        box_size: entries.or("box", Vec3::ZERO, |own| limited(own, own.scale()?))?,
        radius: amount("radius", 0.0..=LONGEST)?,
        inherit_velocity: amount("inherit_velocity", 0.0..=1.0)?,
        acceleration: entries.or("acceleration", Vec3::ZERO, vector)?,
        drag: amount("drag", 0.0..=1000.0)?,
        size: entries.or("size", plain.size, |own| {
            ramp(own, |size| number(size, 0.0..=LONGEST))
        })?,
        size_variation: amount("size_variation", 0.0..=1.0)?,
        color: entries.or("color", plain.color, |own| ramp(own, Value::try_color))?,
        opacity: entries.or("opacity", plain.opacity, |own| {
            ramp(own, |opacity| number(opacity, 0.0..=1.0))
        })?,
        rotation: degrees("rotation")?,
        spin: degrees("spin")?,
        stretch: amount("stretch", 0.0..=10.0)?,
        is_additive: entries.or("additive", false, Value::flag)?,
        ..plain
    })
}

/// The default recipe, with the direction, the spread and the speed of some entries.
fn read_launch(entries: &Entries<'_>) -> Result<Recipe> {
    let plain = Recipe::default();
    let direction = entries.get("direction", |own| Ok(own.direction()?.as_vec3()))?;
    let speed = entries.get("speed", |own| range(own, 0.0..=LONGEST))?;
    let spread = entries.get("spread", |own| Ok(number(own, 0.0..=180.0)?.to_radians()))?;
    match entries.get("velocity", vector)? {
        Some(_) if direction.is_some() || speed.is_some() => {
            Err(Error::feature(RecipeError::TwoVelocities))
        }
        Some(velocity) => Ok(Recipe {
            direction: velocity.normalize_or(plain.direction),
            speed: [velocity.length(); 2],
            spread: spread.unwrap_or(0.0),
            ..plain
        }),
        None => Ok(Recipe {
            direction: direction.unwrap_or(plain.direction),
            speed: speed.unwrap_or(plain.speed),
            spread: spread.unwrap_or(plain.spread),
            ..plain
        }),
    }
}

fn number(value: &Value, range: RangeInclusive<f64>) -> Result<f32> {
    Ok(value.number_in(range)? as f32)
}

fn vector(value: &Value) -> Result<Vec3> {
    limited(value, value.try_vector()?)
}

/// `vector` is what has been read from `value`.
fn limited(value: &Value, vector: glam::DVec3) -> Result<Vec3> {
    match vector.abs().max_element() <= LONGEST {
        true => Ok(vector.as_vec3()),
        false => value.expected(&format!("within {LONGEST}")),
    }
}

/// One number, or a list of the least and the greatest.
fn range(value: &Value, limits: RangeInclusive<f64>) -> Result<[f32; 2]> {
    if !matches!(value, Value::Table(_)) {
        return Ok([number(value, limits)?; 2]);
    }
    match value.each(|own| number(own, limits.clone()))?[..] {
        [first, second] => Ok([first.min(second), first.max(second)]),
        _ => value.expected("a number, or a list of the least and the greatest"),
    }
}

/// One value, or a list of those that it goes through.
fn ramp<T>(value: &Value, read: impl Fn(&Value) -> Result<T>) -> Result<Ramp<T>> {
    // A list of three numbers may be one colour.
    match read(value) {
        Ok(only) => Ok(Ramp(vec![only])),
        Err(_) if value.items().is_ok_and(|items| !items.is_empty()) => {
            value.at_most(MAX_RAMP)?.each(read).map(Ramp)
        }
        Err(cause) => Err(cause),
    }
}
