//! The fields and methods of `world`, and the making of meshes and pictures.

use std::time::Duration;

use galpix_kernel::{ObjectId, Search, Value, World, Writer};
use mlua::{Lua, Value as LuaValue};

use super::{Desk, Fault, Natives, text};

/// About what a spawn costs the engine. The object limit bounds that, so the script's own time need
/// not.
const SPAWN_TIME: Duration = Duration::from_micros(5);

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("world_name", |_, desk, ()| {
        Ok(desk.world.name().to_string())
    })?;
    natives.add("world_time", |_, desk, ()| Ok(desk.world.time()))?;
    natives.add("world_fields", |lua, _, ()| {
        Ok(lua.create_table_from(World::field_names().map(|name| (name, true)))?)
    })?;
    natives.add("get_world", |lua, desk, name: String| {
        desk.to_lua(lua, desk.world.property(&name))
    })?;
    natives.add(
        "set_world_field",
        |lua, desk, (name, value): (LuaValue, LuaValue)| {
            let name = text("the name of a field", &name)?;
            set(lua, desk, &name, &desk.read(&name, &value)?)
        },
    )?;
    natives.add("set_world", |lua, desk, fields: LuaValue| {
        let fields = desk.read("world:set", &fields)?;
        let mut entries = fields
            .named_entries()
            .map_err(|cause| format!("what world:set is given {cause}"))?;
        entries.sort_by_key(|(name, _)| ***name == *"viewer");
        entries
            .into_iter()
            .try_for_each(|(name, value)| set(lua, desk, name, value))
    })?;
    natives.add("spawn", spawn)?;
    add_searches(natives)?;
    add_making(natives)
}

fn set(lua: &Lua, desk: &mut Desk, name: &str, value: &Value) -> Result<(), Fault> {
    if name == "viewer" {
        desk.world
            .users()
            .into_iter()
            .try_for_each(|user| desk.world.may_change(desk.writer, user, false).map(drop))?;
    }
    desk.with_files(lua, |world, from| world.set_property(name, value, from))
}

fn spawn(lua: &Lua, desk: &mut Desk, fields: LuaValue) -> Result<LuaValue, Fault> {
    let fields = desk.read("spawn", &fields)?;
    fields
        .named_entries()
        .map_err(|cause| format!("what world:spawn is given {cause}"))?;
    if matches!(desk.writer, Writer::Object(id) if id > desk.last_from_file) {
        desk.spawns_by_offspring += 1;
        if desk.spawns_by_offspring > desk.limits.spawns_by_offspring() {
            desk.is_storm = true;
            let most = desk.limits.spawns_by_offspring();
            return Err(format!(
                "too many spawns: objects that were themselves spawned may spawn {most} in a tick"
            )
            .into());
        }
    }
    desk.is_storm |= desk.world.is_full();
    let id = desk.with_files(lua, |world, from| world.spawn(&fields, from))?;
    desk.spawned.push(id);
    desk.watchdog.allow(SPAWN_TIME);
    desk.to_lua(lua, id)
}

fn add_searches(natives: &Natives<'_>) -> mlua::Result<()> {
    let list = |ids: Vec<ObjectId>| Value::list(ids.into_iter().map(Value::from));
    let search = |desk: &Desk, options: &LuaValue| -> Result<Search, Fault> {
        Ok(Search::read(&desk.read("the search", options)?)
            .map_err(|cause| format!("the search {cause}"))?)
    };
    natives.add("find", |lua, desk, name: LuaValue| {
        desk.to_lua(lua, desk.world.find(&text("a name", &name)?))
    })?;
    natives.add("objects", |lua, desk, ()| {
        desk.to_lua(lua, desk.world.listed(desk.world.objects()))
    })?;
    natives.add("users", move |lua, desk, ()| {
        desk.to_lua(lua, list(desk.world.users()))
    })?;
    natives.add(
        "near",
        move |lua, desk, (point, radius, options): (LuaValue, LuaValue, LuaValue)| {
            let radius = lua
                .coerce_number(radius)?
                .ok_or("the radius must be a number")?;
            let point = desk.vector("the point", &point)?;
            let search = search(desk, &options)?;
            let found = desk.world.near(point, radius, &search);
            desk.to_lua(lua, list(found))
        },
    )?;
    natives.add(
        "raycast",
        move |lua, desk, (origin, direction, options): (LuaValue, LuaValue, LuaValue)| {
            let origin = desk.vector("the origin", &origin)?;
            let direction = desk.vector("the direction", &direction)?;
            let search = search(desk, &options)?;
            let hit = desk.world.raycast(origin, direction, &search);
            let results = hit.map_or(vec![Value::Nil], |hit| {
                vec![
                    hit.id.into(),
                    hit.distance.into(),
                    hit.point.into(),
                    hit.normal.into(),
                ]
            });
            results
                .into_iter()
                .map(|value| desk.to_lua(lua, value))
                .collect::<Result<mlua::MultiValue, _>>()
        },
    )
}

fn add_making(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("mesh", |lua, desk, recipe: LuaValue| {
        make(lua, desk, "the mesh", desk.read("the mesh", &recipe)?)
    })?;
    natives.add(
        "picture",
        |lua, desk, (width, height, texels): (i64, i64, mlua::LuaString)| {
            let texels = Value::Bytes(texels.as_bytes()[..].into());
            make(
                lua,
                desk,
                "the picture",
                Value::map([
                    ("width", width.into()),
                    ("height", height.into()),
                    ("texels", texels),
                ]),
            )
        },
    )?;
    natives.add("color", |lua, desk, color: LuaValue| {
        let color = desk
            .read("the colour", &color)?
            .color()
            .map_err(|cause| format!("the colour {cause}"))?;
        desk.to_lua(lua, color.as_dvec3())
    })
}

/// Lua may be holding on to many meshes that no script can reach, so a refusal is tried again after
/// a collection.
fn make(lua: &Lua, desk: &mut Desk, what: &str, recipe: Value) -> Result<LuaValue, Fault> {
    let most_bytes = desk.limits.memory;
    let made = desk.with_files(lua, |world, from| {
        let attempt = || world.assets().make(recipe.clone(), from, most_bytes);
        attempt().or_else(|cause| lua.gc_collect().map_err(|_| cause).and_then(|()| attempt()))
    });
    desk.watchdog.check()?;
    desk.to_lua(lua, Value::Made(made.map_err(|fault| fault.about(what))?))
}
