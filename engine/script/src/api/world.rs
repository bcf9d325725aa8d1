//! The fields of `world`, spawning, and the making of meshes, pictures and sounds.

use std::time::Duration;

use galpix_kernel::{Value, Writer};
use mlua::{Lua, LuaString, Value as LuaValue};

use super::natives::{Natives, text};
use crate::context::ScriptContext;
use crate::error::ApiError;

/// About what a spawn costs the engine. The object limit bounds that, so the script's own time need
/// not.
const SPAWN_TIME: Duration = Duration::from_micros(5);

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("world_name", |_, context, ()| {
        Ok(context.world.name().to_string())
    })?;
    natives.add("world_time", |_, context, ()| {
        Ok(context.world.time_for_scripts())
    })?;
    natives.add("restart", |_, context, ()| {
        context.wants_restart = true;
        Ok(())
    })?;
    natives.add("spawn", spawn)?;
    add_properties(natives)?;
    add_making(natives)
}

fn add_properties(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("world_fields", |lua, context, ()| {
        Ok(lua.create_table_from(
            context
                .features
                .properties()
                .map(|property| (property.name, true)),
        )?)
    })?;
    natives.add("get_world", |lua, context, name: String| {
        context.to_lua(lua, context.world.property(&name))
    })?;
    natives.add(
        "set_world_field",
        |lua, context, (name, value): (LuaValue, LuaValue)| {
            let name = text("the name of a field", &name)?;
            set(lua, context, &name, &context.to_value(&name, &value)?)
        },
    )?;
    natives.add("set_world", |lua, context, fields: LuaValue| {
        let fields = context.to_value("world:set", &fields)?;
        let mut entries = fields
            .try_named_entries()
            .map_err(|cause| cause.about("what world:set is given"))?;
        // The viewer comes last, because its parent may be one of the objects.
        entries.sort_by_key(|(name, _)| ***name == *"viewer");
        entries
            .into_iter()
            .try_for_each(|(name, value)| set(lua, context, name, value))
    })
}

fn set(lua: &Lua, context: &mut ScriptContext, name: &str, value: &Value) -> Result<(), ApiError> {
    if name == "viewer" {
        for user in context.world.users() {
            context.world.check_change(context.writer, user)?;
        }
    }
    context.with_files(lua, |world, from| world.try_set_property(name, value, from))
}

fn spawn(lua: &Lua, context: &mut ScriptContext, fields: LuaValue) -> Result<LuaValue, ApiError> {
    let fields = context.to_value("spawn", &fields)?;
    fields
        .try_named_entries()
        .map_err(|cause| cause.about("what world:spawn is given"))?;
    if matches!(context.writer, Writer::Object(id) if id > context.last_from_file) {
        context.spawns_by_spawned += 1;
        let most = context.limits.spawns_by_spawned();
        if context.spawns_by_spawned > most {
            context.is_runaway = true;
            return Err(ApiError::TooManySpawns(most));
        }
    }
    context.is_runaway |= context.world.is_full();
    let id = context.with_files(lua, |world, from| world.try_spawn(&fields, from))?;
    context.spawned.push(id);
    context.watchdog.allow(SPAWN_TIME);
    context.to_lua(lua, id)
}

fn add_making(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("mesh", |lua, context, recipe: LuaValue| {
        make(
            lua,
            context,
            "the mesh",
            &context.to_value("the mesh", &recipe)?,
        )
    })?;
    natives.add(
        "picture",
        |lua, context, (width, height, texels): (i64, i64, LuaString)| {
            let texels = Value::Bytes(texels.as_bytes()[..].into());
            let recipe = Value::map([
                ("width", width.into()),
                ("height", height.into()),
                ("texels", texels),
            ]);
            make(lua, context, "the picture", &recipe)
        },
    )?;
    natives.add("synth", |lua, context, recipe: LuaValue| {
        let recipe = match &recipe {
            LuaValue::String(samples) => Value::Bytes(samples.as_bytes()[..].into()),
            table => context.to_value("the sound", table)?,
        };
        make(lua, context, "the sound", &Value::map([("synth", recipe)]))
    })?;
    natives.add("color", |lua, context, color: LuaValue| {
        let color = context.to_value("the colour", &color)?.try_color();
        context.to_lua(
            lua,
            color.map_err(|cause| cause.about("the colour"))?.as_dvec3(),
        )
    })
}

/// Lua may be holding on to many meshes that no script can reach, so a refusal is tried again after
/// a collection.
fn make(
    lua: &Lua,
    context: &mut ScriptContext,
    subject: &str,
    recipe: &Value,
) -> Result<LuaValue, ApiError> {
    let most_bytes = context.limits.memory;
    let made = context.with_files(lua, |world, from| {
        let attempt = || world.assets().try_make(recipe.clone(), from, most_bytes);
        attempt().or_else(|cause| {
            if lua.gc_collect().is_ok() {
                attempt()
            } else {
                Err(cause)
            }
        })
    });
    context.watchdog.check()?;
    context.to_lua(
        lua,
        Value::Made(made.map_err(|cause| cause.about(subject))?),
    )
}
