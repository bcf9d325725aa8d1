//! How objects look: their models, poses, colours, text and lamps, and the scene that is made of
//! them.

pub(crate) mod animation;
mod billboard;
pub(crate) mod components;
mod rolling;
pub(crate) mod scene;
mod text_cache;
pub(crate) mod variation;

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Shading;
use glam::DVec3;

use self::components::{
    DrawOptions, LevelsOfDetail, Light, Model, Surface, Text, Visibility, local_bounds,
};
use crate::ecs::files;
use crate::error::{Error, Result};
use crate::features::environment::lights::lamp;
use crate::features::motion::pose::transform_of;
use crate::loading::content::Kind;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Shape, Write};
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::value::{Asset, Value};

const SHADINGS: [(&str, Shading); 3] = [
    ("smooth", Shading::Smooth),
    ("flat", Shading::Flat),
    ("wire", Shading::Wire),
];
const MAX_LEVELS: usize = 16;

#[derive(Debug, thiserror::Error)]
#[error("may have at most {MAX_LEVELS} levels")]
struct TooManyLevels;

pub(super) fn register(registry: &mut Registry) {
    for field in contents() {
        registry.field(field.drawn());
    }
    for field in modifiers().into_iter().chain(surface()).chain(options()) {
        registry.field(field.drawn().only_with_content());
    }
    registry.field(
        Field::derived("bounds", "{min:vec3,max:vec3}?", get_bounds)
            .with_shape(Shape::Table)
            .doc("The box round its model, in its own space."),
    );
    registry.field(
        Field::derived("size", "vec3", get_size)
            .with_shape(Shape::Vector)
            .doc("The size of that box, scaled."),
    );
    animation::register(registry);
    registry.system(Phase::Scene, scene::add_objects);
}

/// What there is to draw.
fn contents() -> [Field; 3] {
    let light = FieldType::custom(
        "table",
        |value| Ok((lamp(value)?, value.clone())),
        |(_, value)| value.clone(),
    );
    [
        Field::new(
            "model",
            FieldType::model(),
            |model: &Model| &model.0,
            |model| &mut model.0,
        )
        .changes_bounds()
        .of_body()
        .doc("`cube`, `sphere`, `cylinder`, `cone`, `plane`, a file, or a mesh."),
        Field::new(
            "text",
            FieldType::text().optional().shown_as_text(),
            |text: &Text| &text.0,
            |text| &mut text.0,
        )
        .doc(
            "Centred in its XY plane, a metre for each line. With a model, it is a label on the \
             +Z side.",
        ),
        Field::new(
            "light",
            light.optional(),
            |light: &Light| &light.0,
            |light| &mut light.0,
        )
        .doc(
            "A lamp that goes with it: `color`, `brightness`, `range`, and a `position` in its \
             own space.",
        ),
    ]
}

/// Which of that is drawn.
fn modifiers() -> [Field; 3] {
    let levels = FieldType::with_files("table[]?", read_levels, |levels| levels_to_value(levels))
        .limit(format!("At most {MAX_LEVELS}."));
    [
        Field::new(
            "lod",
            levels,
            |levels: &LevelsOfDetail| &levels.0,
            |levels| &mut levels.0,
        )
        .doc("Levels of detail: from each `distance` on, that `model` is drawn, or none."),
        Field::new(
            "visible",
            FieldType::flag(),
            |flag: &Visibility| &flag.0,
            |flag| &mut flag.0,
        )
        .of_body()
        .doc("False hides its children too."),
        variation::hidden_parts().of_body().changes_bounds(),
    ]
}

fn surface() -> [Field; 5] {
    [
        variation::filter(),
        Field::new(
            "texture",
            FieldType::picture(),
            |own: &Surface| &own.texture,
            |own| &mut own.texture,
        )
        .doc("Replaces the model's own."),
        Field::new(
            "color",
            FieldType::color(),
            |own: &Surface| &own.color,
            |own| &mut own.color,
        )
        .doc("`\"#rrggbb\"`, or channels from 0 to 1. It multiplies the model's own."),
        Field::new(
            "shading",
            FieldType::choice(&SHADINGS),
            |own: &Surface| &own.shading,
            |own| &mut own.shading,
        )
        .doc("How its triangles are drawn."),
        Field::new(
            "opacity",
            FieldType::number(0.0..=1.0),
            |own: &Surface| &own.opacity,
            |own| &mut own.opacity,
        )
        .doc("How much it hides what is behind it."),
    ]
}

fn options() -> [Field; 6] {
    [
        billboard::field(),
        Field::new(
            "shadow",
            FieldType::flag().optional(),
            |own: &DrawOptions| &own.shadow,
            |own| &mut own.shadow,
        )
        .doc("Whether it casts one. By default the world's `shadows` decides."),
        Field::new(
            "backdrop",
            FieldType::flag(),
            |own: &DrawOptions| &own.backdrop,
            |own| &mut own.backdrop,
        )
        .doc(
            "It is behind all else, like the ground, and is drawn first by `--visibility painter`.",
        ),
        Field::new(
            "hud_only",
            FieldType::flag(),
            |own: &DrawOptions| &own.hud_only,
            |own| &mut own.hud_only,
        )
        .doc(
            "It is drawn only where the HUD is, as the hand is, or for users other than its owner.",
        ),
        Field::new(
            "distant",
            FieldType::flag(),
            |own: &DrawOptions| &own.distant,
            |own| &mut own.distant,
        )
        .doc(
            "The surround display draws it once, behind everything else, as if nobody could get \
             nearer.",
        ),
        Field::new(
            "animation_period",
            FieldType::number(0.0..=1e9).optional(),
            |own: &DrawOptions| &own.animation_period,
            |own| &mut own.animation_period,
        )
        .doc("The surround display never lets its picture grow older than this many seconds."),
    ]
}

type Level = (f32, Option<Arc<Asset>>);

fn read_levels(write: &mut Write<'_>, value: &Value) -> Result<Box<[Level]>> {
    let read_level = |level: &Value| {
        let entries = level.with_keys(&["distance", "model"])?;
        let model = entries.get("model", |model| {
            files::asset(write.ecs, Kind::Model, model, write.from)
        })?;
        Ok((
            entries.needed("distance", Value::number)? as f32,
            model.flatten(),
        ))
    };
    let mut levels = value
        .optional(|levels| levels.each(read_level))?
        .unwrap_or_default();
    if levels.len() > MAX_LEVELS {
        return Err(Error::feature(TooManyLevels));
    }
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(levels.into())
}

fn levels_to_value(levels: &[Level]) -> Value {
    if levels.is_empty() {
        return Value::Nil;
    }
    Value::list(levels.iter().map(|(distance, model)| {
        Value::map([
            ("distance", (*distance).into()),
            ("model", model.as_ref().map(Asset::to_value).into()),
        ])
    }))
}

fn get_bounds(ecs: &Ecs, entity: Entity) -> Value {
    let Some(bounds) = local_bounds(ecs, entity) else {
        return Value::Nil;
    };
    Value::map([
        ("min", bounds.min.as_dvec3().into()),
        ("max", bounds.max.as_dvec3().into()),
    ])
}

fn get_size(ecs: &Ecs, entity: Entity) -> Value {
    let size = local_bounds(ecs, entity).map_or(DVec3::ZERO, |bounds| bounds.size().as_dvec3());
    (size * transform_of(ecs, entity).scale.abs()).into()
}
