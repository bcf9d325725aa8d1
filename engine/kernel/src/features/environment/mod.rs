//! How a world itself looks: its lights, sky, fog and shadows.

pub(super) mod lights;

use std::sync::Arc;

use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Lighting, Scene};

use crate::ecs::files;
use crate::error::Result;
use crate::loading::content::Kind;
use crate::registry::list::Registry;
use crate::registry::property::{Property, PropertyValues};
use crate::value::{Asset, Value};

/// The share of the light that a shadow takes, unless the world gives another.
pub(super) const SHADOW_DARKNESS: f32 = 0.45;

#[derive(Resource)]
pub(super) struct Environment {
    pub(super) lighting: Lighting,
    /// How dark they are, in a world where every object casts one.
    pub(super) shadows: Option<f32>,
    panorama: Option<Arc<Asset>>,
    tolerance: Option<f32>,
}

impl Default for Environment {
    fn default() -> Self {
        Self {
            lighting: lights::lighting(|_| None)
                .expect("the default light has no field to get wrong"),
            shadows: None,
            panorama: None,
            tolerance: None,
        }
    }
}

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Environment>();
    let properties = [
        Property::new("background", "string?", |ecs, value, _| {
            relight(ecs, "background", value)
        })
        .doc("A colour. By default black."),
        Property::new("light", "table?", |ecs, value, _| {
            relight(ecs, "light", value)
        })
        .doc("The sun's `direction` and `color`, and the `ambient` light."),
        Property::new("lights", "table[]?", |ecs, value, _| {
            relight(ecs, "lights", value)
        })
        .doc("More suns, and lamps."),
        Property::new("sky", "table?", |ecs, value, _| relight(ecs, "sky", value))
            .doc("`top`, `horizon` and `ground` colours, in place of the background."),
        Property::new("panorama", "string|Picture?", set_panorama)
            .doc("A picture in place of the sky."),
        Property::new("fog", "table?", |ecs, value, _| relight(ecs, "fog", value))
            .doc("Its `color`, which grows from `near` to `far`."),
        Property::new("shadows", "boolean|number?", set_shadows)
            .doc("True, or a darkness from 0 to 1: objects cast a soft patch straight down."),
        Property::new("tolerance", "number?", set_tolerance)
            .doc("The degrees by which the surround display may show a thing out of place."),
    ];
    for property in properties {
        registry.property(property.drawn());
    }
}

/// The lighting comes from five properties together, since the fog's colour follows the sky's.
fn relight(ecs: &mut Ecs, name: &str, value: &Value) -> Result<Value> {
    let others = &ecs.resource::<PropertyValues>().0;
    let lighting = lights::lighting(|wanted| {
        let value = if wanted == name {
            Some(value)
        } else {
            others.get(wanted)
        };
        value.filter(|value| **value != Value::Nil)
    })?;
    ecs.resource_mut::<Environment>().lighting = lighting;
    Ok(value.clone())
}

fn set_panorama(ecs: &mut Ecs, value: &Value, from: &str) -> Result<Value> {
    let picture = files::asset(ecs, Kind::Texture, value, from)?;
    let kept = picture.as_ref().map(Asset::to_value).into();
    ecs.resource_mut::<Environment>().panorama = picture;
    Ok(kept)
}

fn set_shadows(ecs: &mut Ecs, value: &Value, _: &str) -> Result<Value> {
    let darkness = match value {
        Value::Nil | Value::Bool(false) => 0.0,
        Value::Bool(true) => SHADOW_DARKNESS,
        _ => value.number_in(0.0..=1.0)? as f32,
    };
    ecs.resource_mut::<Environment>().shadows = (darkness > 0.0).then_some(darkness);
    Ok(value.clone())
}

fn set_tolerance(ecs: &mut Ecs, value: &Value, _: &str) -> Result<Value> {
    let degrees = value.optional(|degrees| degrees.number_in(0.0..=10.0))?;
    ecs.resource_mut::<Environment>().tolerance = degrees.map(|degrees| degrees as f32);
    Ok(value.clone())
}

/// A scene with this world's sun and sky, and nothing in it. Lamps are added with the objects,
/// because they shine into the worlds next door too.
pub(crate) fn empty_scene(ecs: &Ecs) -> Scene {
    let environment = ecs.resource::<Environment>();
    let mut lighting = environment.lighting.clone();
    lighting.lamps.clear();
    Scene {
        lighting,
        panorama: environment
            .panorama
            .as_ref()
            .and_then(|picture| picture.texture()),
        tolerance: environment.tolerance,
        ..Scene::default()
    }
}
