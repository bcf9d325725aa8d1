//! The fields and methods of objects.

use galpix_kernel::{Arrival, Departure, Field, ObjectId, Search, Value, World, Writer};
use mlua::Value as LuaValue;

use super::{Desk, Fault, Natives, holder_of, text};

/// The fields that hold a vector, or for most objects nothing: see `quick.rs`.
const QUICK_FIELDS: [&str; 10] = [
    "parent",
    "world_velocity",
    "position",
    "velocity",
    "acceleration",
    "rotation",
    "spin",
    "scale",
    "world_position",
    "size",
];

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    add_fields(natives)?;
    add_attributes(natives)?;
    add_ownership(natives)?;
    add_movement(natives)
}

fn add_fields(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("fields", |lua, _, ()| {
        let numbered = || Field::all().iter().map(|field| field.name).zip(0..);
        Ok((
            lua.create_table_from(numbered())?,
            lua.create_table_from(numbered().filter(|(name, _)| QUICK_FIELDS.contains(name)))?,
        ))
    })?;
    natives.add("get", |lua, desk, (id, field): (u64, usize)| {
        let id = desk.readable(id)?;
        let field = &Field::all()[field];
        desk.to_lua(
            lua,
            if field.name == "hud" {
                desk.world.whole_hud(id)
            } else {
                desk.world.get_even_if_gone(id, field)
            }?,
        )
    })?;
    natives.add(
        "set",
        |lua, desk, (id, field, value): (u64, usize, LuaValue)| {
            let id = ObjectId(id);
            let field = &Field::all()[field];
            let value = desk.read(field.name, &value)?;
            match desk.world.may_write(desk.writer, id, field)? {
                true if field.names_a_file() => {
                    desk.with_files(lua, |world, from| world.set(id, field, &value, from))
                }
                true => Ok(desk.world.set(id, field, &value, "")?),
                false => Ok(()),
            }
        },
    )?;
    natives.add("exists", |_, desk, id| {
        Ok(desk.world.contains(ObjectId(id)))
    })?;
    natives.add("describe", |_, desk, id| {
        Ok(desk.world.describe(ObjectId(id)))
    })?;
    natives.add("check_private", |_, desk, id: u64| {
        match (desk.writer, holder_of(id)) {
            (Writer::Object(reader), holder) if holder != Some(reader) => {
                let whose = holder.map_or_else(|| "the world".into(), |id| desk.world.describe(id));
                Err(format!(
                    "the state of {whose} is private; what others may read belongs in attributes"
                )
                .into())
            }
            _ => Ok(()),
        }
    })
}

fn add_attributes(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add(
        "get_attribute",
        |lua, desk, (holder, name): (u64, LuaValue)| {
            let holder = holder_of(holder)
                .map(|id| desk.readable(id.0))
                .transpose()?;
            let attributes = desk.world.attributes_even_if_gone(holder)?;
            if name.is_nil() {
                return desk.to_lua(
                    lua,
                    Value::map(attributes.keys().map(|name| (name, true.into()))),
                );
            }
            let found = name
                .as_string()
                .and_then(|name| attributes.get(&*name.to_str().ok()?));
            let Some(value) = found else {
                return Ok(LuaValue::Nil);
            };
            Ok(desk.types().to_lua(lua, value, true)?)
        },
    )?;
    natives.add(
        "set_attribute",
        |_, desk, (holder, name, value): (u64, LuaValue, LuaValue)| {
            let holder = holder_of(holder);
            let name = text("the name of an attribute", &name)?;
            let what = format!("attributes.{name}");
            holder
                .map(|id| desk.world.may_change(desk.writer, id, false))
                .transpose()?;
            let value = desk.read(&what, &value)?;
            desk.world
                .set_attribute(holder, &name, value)
                .map_err(|cause| Fault::from(cause).about(&what))
        },
    )
}

/// An object's claims are made by its own script, its owner's or the world's.
fn acting_for(desk: &Desk, id: u64) -> Result<ObjectId, Fault> {
    let id = ObjectId(id);
    if desk.writer != Writer::World {
        desk.world.may_change(desk.writer, id, false)?;
    }
    Ok(id)
}

fn add_ownership(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("claim", |_, desk, (id, other): (u64, LuaValue)| {
        let id = acting_for(desk, id)?;
        let other = desk.object("what is claimed", &other)?;
        Ok(desk.world.claim(id, other))
    })?;
    natives.add("release", |_, desk, (id, other): (u64, LuaValue)| {
        let id = acting_for(desk, id)?;
        let other = desk.object("what is released", &other)?;
        Ok(desk.world.release(id, other))
    })?;
    natives.add("destroy", |_, desk, id| {
        let id = ObjectId(id);
        if desk.world.is_user(id) {
            return Err("a user cannot be destroyed".into());
        }
        if desk.world.contains(id) && desk.world.may_change(desk.writer, id, false)? {
            desk.world.destroy(id);
        }
        Ok(())
    })?;
    natives.add(
        "hold",
        |_, desk, (id, device, user): (u64, LuaValue, LuaValue)| {
            let id = acting_for(desk, id)?;
            let device = text("the name of a device", &device)?;
            let user = if user.is_nil() {
                desk.world.users().first().copied()
            } else {
                Some(desk.object("the user", &user)?)
            };
            let has_room = device.len() <= 64 && desk.holders.len() < 4096;
            let Some(user) = user.filter(|&user| has_room && desk.world.is_user(user)) else {
                return Ok(false);
            };
            Ok(*desk.holders.entry((user, device)).or_insert(id) == id)
        },
    )?;
    natives.add("let_go", |_, desk, (id, device): (u64, LuaValue)| {
        let id = acting_for(desk, id)?;
        let device = text("the name of a device", &device)?;
        let count = desk.holders.len();
        desk.holders
            .retain(|(_, held), holder| (held, *holder) != (&device, id));
        Ok(desk.holders.len() < count)
    })
}

/// Moves an object, unless its own script asks while it is owned.
fn moving(
    desk: &mut Desk,
    id: ObjectId,
    step: impl FnOnce(&mut World) -> Result<(), String>,
) -> Result<(), Fault> {
    if desk.world.may_change(desk.writer, id, true)? {
        step(&mut desk.world)?;
    }
    Ok(())
}

fn add_movement(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("closest", |lua, desk, (id, options): (u64, LuaValue)| {
        let search = Search::read(&desk.read("closest", &options)?)
            .map_err(|cause| format!("closest {cause}"))?;
        let id = desk.readable(id)?;
        let found = desk.world.closest(id, &search)?;
        Ok((
            desk.to_lua(lua, found.map(|(id, _)| id))?,
            found.map(|(_, distance)| distance),
        ))
    })?;
    natives.add("teleport", |_, desk, (id, position): (u64, LuaValue)| {
        let id = ObjectId(id);
        let position = desk.vector("the position", &position)?;
        moving(desk, id, |world| world.teleport(id, position))
    })?;
    natives.add(
        "attach",
        |_, desk, (id, parent, options): (u64, LuaValue, LuaValue)| {
            let id = ObjectId(id);
            let parent = (!parent.is_nil())
                .then(|| desk.object("the parent", &parent))
                .transpose()?;
            let keeps_motion = desk
                .read("attach", &options)?
                .option("keep_motion")
                .map_err(|cause| format!("attach {cause}"))?;
            moving(desk, id, |world| {
                if keeps_motion {
                    world.attach_keeping_motion(id, parent)
                } else {
                    world.attach(id, parent)
                }
            })
        },
    )?;
    natives.add(
        "move_to_world",
        |_, desk, (id, name, arrival): (u64, LuaValue, LuaValue)| {
            let id = ObjectId(id);
            let to = text("the name of a world", &name)?;
            let arrival = Arrival::read(&desk.read("the arrival", &arrival)?)
                .map_err(|cause| format!("the arrival {cause}"))?;
            crate::universe::locate(desk.world.assets().files(), desk.world.file(), &to)?;
            moving(desk, id, |world| {
                world.depart(Departure {
                    id,
                    to: to.into(),
                    arrival,
                })
            })
        },
    )?;
    let conversions = [
        ("to_world", false, false),
        ("to_local", false, true),
        ("from_parent", true, false),
        ("to_parent", true, true),
    ];
    for (name, is_parents, is_inward) in conversions {
        natives.add(name, move |lua, desk, (id, point): (u64, LuaValue)| {
            let id = desk.readable(id)?;
            let point = desk.vector("the point", &point)?;
            desk.to_lua(
                lua,
                desk.world.convert_point(id, point, is_parents, is_inward)?,
            )
        })?;
    }
    Ok(())
}
