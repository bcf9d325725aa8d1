//! The fields of an object: one table for world files, scripts and saves.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use galpix_scene::Shading;
use glam::{DMat3, DVec3, Vec3};

use crate::assets::Kind;
use crate::body::Body;
use crate::components::{Links, Looks, Mount, Role};
use crate::lights::lamp;
use crate::reading::Reading;
use crate::{Asset, Hud, ObjectId, Value, World, did_you_mean, hud};

/// A write in progress.
pub(crate) struct Write<'a> {
    pub(crate) world: &'a mut World,
    pub(crate) id: ObjectId,
    pub(crate) entity: Entity,
    /// The file that paths are relative to.
    pub(crate) from: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// Pose and motion, which an owner takes over.
    Motion,
    /// Names a file.
    File,
    Plain,
    /// Follows from other fields.
    Derived,
}

/// A field of objects.
#[derive(Debug)]
pub struct Field {
    /// What users call it.
    pub name: &'static str,
    pub(crate) class: Class,
    pub(crate) get: fn(&World, Entity) -> Value,
    pub(crate) set: fn(&mut Write<'_>, &Value) -> Reading<()>,
}

impl Field {
    /// Every field.
    pub fn all() -> &'static [Self] {
        FIELDS
    }

    /// The field of that name.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        let names = FIELDS.iter().map(|field| field.name);
        let unknown = || {
            format!(
                "objects have no field \"{name}\"{}",
                did_you_mean(name, names)
            )
        };
        FIELDS
            .iter()
            .find(|field| field.name == name)
            .ok_or_else(unknown)
    }

    /// Whether a write has to know the file that it comes from.
    pub fn names_a_file(&self) -> bool {
        self.class == Class::File
    }
}

const SHADINGS: [(&str, Shading); 3] = [
    ("smooth", Shading::Smooth),
    ("flat", Shading::Flat),
    ("wire", Shading::Wire),
];
const MOST_LEVELS: usize = 16;
const LONGEST_TEXT: usize = 4096;

/// A field that is one member of a component, with the function that reads it from a value.
macro_rules! member {
    ($class:ident, $component:ident . $name:ident, $read:expr) => {
        Field {
            name: stringify!($name),
            class: Class::$class,
            get: |world, entity| world.part::<$component>(entity).$name.clone().into(),
            set: |write, value| {
                let read: fn(&Value) -> Reading<_> = $read;
                read(value).map(|read| write.part::<$component>().$name = read)
            },
        }
    };
}

const fn field(
    class: Class,
    name: &'static str,
    get: fn(&World, Entity) -> Value,
    set: fn(&mut Write<'_>, &Value) -> Reading<()>,
) -> Field {
    Field {
        name,
        class,
        get,
        set,
    }
}

const fn derived(name: &'static str, get: fn(&World, Entity) -> Value) -> Field {
    field(Class::Derived, name, get, |_, _| {
        Err("can be read but not written".into())
    })
}

static FIELDS: &[Field] = &[
    field(
        Class::Plain,
        "name",
        |world, entity| world.part::<Role>(entity).name.clone().into(),
        |write, value| {
            value
                .optional(short_text)
                .map(|name| write.world.rename(write.id, name))
        },
    ),
    field(
        Class::Motion,
        "parent",
        |world, entity| world.part::<Links>(entity).parent.into(),
        |write, value| {
            write.world.set_parent(
                write.id,
                value.optional(|parent| write.world.object_of(parent))?,
            )
        },
    ),
    field(
        Class::Motion,
        "position",
        |world, entity| world.part::<Body>(entity).position.into(),
        |write, value| {
            value
                .vector()
                .map(|position| write.reposition(|body| body.position = position))
        },
    ),
    field(
        Class::Motion,
        "rotation",
        |world, entity| world.part::<Body>(entity).angles().into(),
        set_rotation,
    ),
    field(
        Class::Motion,
        "orientation",
        |world, entity| world.part::<Body>(entity).orientation.into(),
        set_rotation,
    ),
    field(
        Class::Motion,
        "scale",
        |world, entity| world.part::<Body>(entity).scale.into(),
        |write, value| {
            value
                .scale()
                .map(|scale| write.reposition(|body| body.scale = scale))
        },
    ),
    field(Class::Motion, "shear", get_shear, set_shear),
    field(
        Class::Motion,
        "parent_scale",
        |world, entity| world.mount(entity).parent_scale.into(),
        |write, value| {
            value
                .optional(Value::scale)
                .map(|scale| write.remount(|mount| mount.parent_scale = scale))
        },
    ),
    member!(Motion, Body.velocity, Value::vector),
    member!(Motion, Body.acceleration, Value::vector),
    member!(Motion, Body.spin, Value::vector),
    field(
        Class::File,
        "model",
        |world, entity| {
            world
                .part::<Looks>(entity)
                .model
                .as_ref()
                .map(Asset::to_value)
                .into()
        },
        |write, value| {
            write.part::<Looks>().model = write.asset(Kind::Model, value)?;
            write.world.note_moved(write.id);
            Ok(())
        },
    ),
    field(
        Class::File,
        "texture",
        |world, entity| {
            world
                .part::<Looks>(entity)
                .texture
                .as_ref()
                .map(Asset::to_value)
                .into()
        },
        |write, value| {
            write
                .asset(Kind::Texture, value)
                .map(|texture| write.part::<Looks>().texture = texture)
        },
    ),
    field(
        Class::Plain,
        "color",
        |world, entity| Value::from_color(world.part::<Looks>(entity).color),
        |write, value| {
            value
                .optional(Value::color)
                .map(|color| write.part::<Looks>().color = color.unwrap_or(Vec3::ONE))
        },
    ),
    field(
        Class::Plain,
        "shading",
        |world, entity| {
            SHADINGS[world.part::<Looks>(entity).shading as usize]
                .0
                .into()
        },
        |write, value| {
            value
                .choice(&SHADINGS.map(|entry| entry.0))
                .map(|at| write.part::<Looks>().shading = SHADINGS[at].1)
        },
    ),
    member!(Plain, Looks.visible, Value::flag),
    member!(Plain, Looks.opacity, |value| Ok(
        value.number_in(0.0..=1.0)? as f32
    )),
    member!(Plain, Looks.shadow, |value| value.optional(Value::flag)),
    member!(Plain, Looks.hud_only, Value::flag),
    member!(Plain, Looks.distant, Value::flag),
    member!(Plain, Looks.animation_period, |value| value
        .optional(|seconds| Ok(seconds.number_in(0.0..=1e9)? as f32))),
    field(
        Class::Plain,
        "light",
        |world, entity| {
            world
                .part::<Looks>(entity)
                .light
                .as_ref()
                .map(|light| light.1.clone())
                .into()
        },
        |write, value| {
            value.optional(lamp).map(|lamp| {
                write.part::<Looks>().light = lamp.map(|lamp| (lamp, value.clone()).into())
            })
        },
    ),
    field(Class::File, "lod", get_lod, set_lod),
    member!(Plain, Looks.backdrop, Value::flag),
    member!(Plain, Looks.text, |value| value.optional(short_text)),
    field(
        Class::Plain,
        "ghost",
        |world, entity| world.part::<Looks>(entity).ghost.into(),
        |write, value| {
            write.world.note_moved(write.id);
            value
                .flag()
                .map(|ghost| write.part::<Looks>().ghost = ghost)
        },
    ),
    member!(Plain, Role.fov, |value| Ok(
        value.number_in(1.0..=179.0)? as f32
    )),
    field(
        Class::Plain,
        "hud",
        |world, entity| world.part::<Role>(entity).hud.clone(),
        |write, value| {
            let role = write.part::<Role>();
            value
                .optional(Hud::read)
                .map(|_| role.hud = hud::without_defaults(value, &role.default_hud))
        },
    ),
    member!(Plain, Role.default_hud, |value| value
        .optional(Hud::read)
        .map(|_| value.clone())),
    member!(Plain, Role.unlisted, Value::flag),
    field(
        Class::File,
        "script",
        |world, entity| world.part::<Role>(entity).script.clone().into(),
        |write, value| {
            write
                .behaviour(value)
                .map(|path| write.part::<Role>().script = path)
        },
    ),
    field(
        Class::File,
        "controls",
        |world, entity| world.part::<Role>(entity).controls.clone().into(),
        |write, value| {
            let path = write.behaviour(value)?;
            let role = write.part::<Role>();
            if std::mem::replace(&mut role.controls, path) != role.controls {
                role.default_hud = Value::Nil;
            }
            Ok(())
        },
    ),
    field(
        Class::Plain,
        "attributes",
        |world, entity| Value::map(world.part::<Role>(entity).attributes.clone()),
        |write, value| write.world.replace_attributes(Some(write.id), value),
    ),
    derived("id", |world, entity| {
        (world.part::<ObjectId>(entity).0 as i64).into()
    }),
    derived("owner", |world, entity| {
        world.part::<Links>(entity).owner.into()
    }),
    derived("owned", |world, entity| {
        world.listed(world.part::<Links>(entity).owned.iter().copied())
    }),
    derived("children", |world, entity| {
        world.listed(world.part::<Links>(entity).children.iter().copied())
    }),
    derived("is_user", |world, entity| {
        world.is_or_was_user(*world.part(entity)).into()
    }),
    derived("world_position", |world, entity| {
        world.pose_in_world(entity).translation.into()
    }),
    derived("world_velocity", |world, entity| {
        world.velocity_in_world(entity).into()
    }),
    derived("bounds", |world, entity| {
        let corners = |bounds: galpix_scene::Bounds| [("min", bounds.min), ("max", bounds.max)];
        let table = |bounds| {
            Value::map(corners(bounds).map(|(name, corner)| (name, corner.as_dvec3().into())))
        };
        world.own_bounds(entity).map(table).into()
    }),
    derived("size", |world, entity| {
        let size = world
            .own_bounds(entity)
            .map_or(DVec3::ZERO, |bounds| bounds.size().as_dvec3());
        (size * world.part::<Body>(entity).scale.abs()).into()
    }),
];

pub(crate) fn short_text(value: &Value) -> Reading<Arc<str>> {
    match value {
        Value::Int(_) | Value::Number(_) => Ok(value.to_string().into()),
        _ if value.text()?.len() > LONGEST_TEXT => {
            Err(format!("must be at most {LONGEST_TEXT} bytes long"))
        }
        _ => value.text().cloned(),
    }
}

fn get_lod(world: &World, entity: Entity) -> Value {
    let level = |(distance, model): &(f32, Option<Arc<Asset>>)| {
        Value::map([
            ("distance", (*distance).into()),
            ("model", model.as_ref().map(Asset::to_value).into()),
        ])
    };
    Some(&world.part::<Looks>(entity).lod)
        .filter(|lod| !lod.is_empty())
        .map(|lod| Value::list(lod.iter().map(level)))
        .into()
}

fn set_lod(write: &mut Write<'_>, value: &Value) -> Reading<()> {
    let levels = value.optional(|levels| {
        levels.each(|level| {
            let fields = level.with_fields(&["distance", "model"])?;
            let model = fields.get("model", |model| write.asset(Kind::Model, model))?;
            Ok((
                fields.needed("distance", Value::number)? as f32,
                model.flatten(),
            ))
        })
    });
    let mut levels = levels?.unwrap_or_default();
    if levels.len() > MOST_LEVELS {
        return Err(format!("may have at most {MOST_LEVELS} levels"));
    }
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    write.part::<Looks>().lod = levels.into();
    Ok(())
}

fn get_shear(world: &World, entity: Entity) -> Value {
    world
        .mount(entity)
        .shear
        .map(|axes| Value::list([axes.x_axis, axes.y_axis, axes.z_axis].map(Value::from)))
        .into()
}

fn set_shear(write: &mut Write<'_>, value: &Value) -> Reading<()> {
    let shear = value.optional(|axes| match axes.each(Value::vector)?[..] {
        [x, y, z] => Ok(DMat3::from_cols(x, y, z)),
        _ => axes.wanted("a list of three vectors"),
    });
    shear.map(|shear| write.remount(|mount| mount.shear = shear))
}

fn set_rotation(write: &mut Write<'_>, value: &Value) -> Reading<()> {
    let orientation = value.orientation()?;
    write.reposition(|body| {
        (body.orientation, body.written_angles) = (orientation, value.vector().ok())
    });
    Ok(())
}

impl World {
    /// The model or the picture that a value is, or names from the file `from`.
    pub(crate) fn asset(
        &mut self,
        kind: Kind,
        value: &Value,
        from: &str,
    ) -> Reading<Option<Arc<Asset>>> {
        match value {
            Value::Nil => Ok(None),
            Value::Made(made) if made.model().is_some() == (kind == Kind::Model) => {
                Ok(Some(made.clone()))
            }
            Value::Text(_) => {
                let (asset, fault) = self.assets().named(kind, from, &short_text(value)?);
                self.missing.extend(fault);
                Ok(asset)
            }
            _ if kind == Kind::Model => value.wanted("a shape's name, a file's name or a mesh"),
            _ => value.wanted("a file's name or a picture"),
        }
    }
}

impl Write<'_> {
    fn part<Part: bevy_ecs::component::Component<Mutability = bevy_ecs::component::Mutable>>(
        &mut self,
    ) -> &mut Part {
        self.world.part_mut(self.entity)
    }

    fn reposition(&mut self, change: impl FnOnce(&mut Body)) {
        self.world.reposition(self.id, self.entity, change);
    }

    fn remount(&mut self, change: impl FnOnce(&mut Mount)) {
        let mut mount = self.world.mount(self.entity);
        change(&mut mount);
        self.world.set_mount(self.id, mount);
    }

    fn asset(&mut self, kind: Kind, value: &Value) -> Reading<Option<Arc<Asset>>> {
        self.world.asset(kind, value, self.from)
    }

    fn behaviour(&mut self, value: &Value) -> Reading<Option<Arc<str>>> {
        self.world.note_recast(self.id);
        let reference = if *value == Value::Bool(false) {
            None
        } else {
            value.optional(short_text)?
        };
        Ok(reference.and_then(|reference| self.world.script_path(self.from, &reference)))
    }
}
