//! Reading the fields that say how a world is lit.

use galpix_scene::{Fog, Lamp, Lighting, Sky, Sun};
use glam::{DVec3, Vec3};

use crate::error::{Error, Result};
use crate::value::Value;
use crate::value::reading::Entries;

const MAX_SUNS: usize = 8;
const MAX_LAMPS: usize = 1000;

#[derive(Debug, thiserror::Error)]
#[error("is past the limit of {MAX_SUNS} directions or {MAX_LAMPS} lamps")]
struct TooManyLights;

/// From the world's `background`, `light`, `lights`, `sky` and `fog`.
pub(super) fn lighting<'a>(field: impl Fn(&str) -> Option<&'a Value>) -> Result<Lighting> {
    let empty = Value::empty_table();
    let light = field("light")
        .unwrap_or(&empty)
        .with_keys(&["direction", "ambient", "color"])?;
    let ambient = light.or("ambient", Vec3::splat(0.3), |ambient| match ambient {
        Value::Int(_) | Value::Number(_) => Ok(Vec3::splat(ambient.number_in(0.0..=1.0)? as f32)),
        _ => ambient.try_color(),
    })?;
    // The sun gives what the ambient light leaves, so a surface that faces it shows its own colour.
    let color = light.or("color", Vec3::ONE, Value::try_color)? * (1.0 - ambient);
    let direction = light
        .or(
            "direction",
            DVec3::new(-1.0, -2.0, -1.0).normalize(),
            Value::direction,
        )?
        .as_vec3();
    let background = field("background")
        .map(Value::try_color)
        .transpose()?
        .unwrap_or_default();
    let sky = field("sky").map(sky).transpose()?;
    let fog = field("fog")
        .map(|value| fog(value, sky.map_or(background, |sky| sky.horizon)))
        .transpose()?;
    let mut lighting = Lighting {
        background,
        ambient,
        suns: vec![Sun { direction, color }],
        lamps: Vec::new(),
        sky,
        fog,
    };
    field("lights").unwrap_or(&empty).each(|light| {
        match light.entry("direction") {
            Some(_) => lighting.suns.push(sun(light)?),
            None => lighting.lamps.push(lamp(light)?),
        }
        if lighting.suns.len() > MAX_SUNS || lighting.lamps.len() > MAX_LAMPS {
            return Err(Error::feature(TooManyLights));
        }
        Ok(())
    })?;
    Ok(lighting)
}

fn strength(fields: &Entries<'_>) -> Result<Vec3> {
    let brightness = fields.or("brightness", 1.0, |brightness| {
        brightness.number_in(0.0..=100.0)
    })?;
    Ok(fields.or("color", Vec3::ONE, Value::try_color)? * brightness as f32)
}

fn sun(value: &Value) -> Result<Sun> {
    let fields = value.with_keys(&["direction", "color", "brightness"])?;
    Ok(Sun {
        direction: fields.needed("direction", Value::direction)?.as_vec3(),
        color: strength(&fields)?,
    })
}

pub(crate) fn lamp(value: &Value) -> Result<Lamp> {
    let fields = value.with_keys(&["position", "color", "brightness", "range"])?;
    let range = fields.or("range", 10.0, |range| range.number_in(0.001..=1e6))? as f32;
    Ok(Lamp {
        velocity: Vec3::ZERO,
        position: fields
            .or("position", DVec3::ZERO, Value::try_vector)?
            .as_vec3(),
        color: strength(&fields)?,
        range,
    })
}

fn sky(value: &Value) -> Result<Sky> {
    let fields = value.with_keys(&["top", "horizon", "ground"])?;
    let horizon = fields.or("horizon", Vec3::new(0.8, 0.87, 0.93), Value::try_color)?;
    Ok(Sky {
        top: fields.or("top", Vec3::new(0.25, 0.48, 0.82), Value::try_color)?,
        horizon,
        ground: fields.or("ground", horizon, Value::try_color)?,
    })
}

fn fog(value: &Value, default_color: Vec3) -> Result<Fog> {
    let fields = value.with_keys(&["color", "near", "far"])?;
    let start = fields.or("near", 0.0, |near| near.number_in(0.0..=1e9))?;
    let end = fields.or("far", start + 100.0, |far| {
        far.number_in(start * 1.0001 + 0.001..=2e9)
    })?;
    Ok(Fog {
        color: fields.or("color", default_color, Value::try_color)?,
        start: start as f32,
        end: end as f32,
    })
}
