//! `world:read` and `world.storage`.

use std::sync::Arc;

use galpix_import::Files;
use galpix_kernel::{Error, Storage, Value, read_data};
use mlua::{Lua, MultiValue, Value as LuaValue};

use super::natives::{Natives, text};
use crate::context::ScriptContext;
use crate::error::ApiError;
use crate::sandbox::calling_script;

const KEY: &str = "a key of world.storage";

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("read", read)?;
    natives.add("get_stored", |lua, context, name: LuaValue| {
        let value = storage(context).get(&context.storage_changes, &text(KEY, &name)?);
        context.to_lua(lua, value)
    })?;
    natives.add("all_stored", |lua, context, ()| {
        let all = storage(context).all(&context.storage_changes);
        context.to_lua(lua, all)
    })?;
    natives.add(
        "set_stored",
        |_, context, (name, value): (LuaValue, LuaValue)| {
            let name = text(KEY, &name)?;
            let value = context.to_value(&name, &value)?;
            let outcome = storage(context).set(&mut context.storage_changes, &name, value);
            Ok(outcome.map_err(|cause| cause.about(&name))?)
        },
    )?;
    natives.add("replace_stored", replace_stored)
}

fn storage(context: &mut ScriptContext) -> Arc<Storage> {
    let world = &context.world;
    let open = || context.storages.of(world.assets().files(), world.file());
    context.storage.get_or_insert_with(open).clone()
}

/// If one entry is refused, nothing changes.
fn replace_stored(_: &Lua, context: &mut ScriptContext, table: LuaValue) -> Result<(), ApiError> {
    let new = match context.to_value("storage", &table)? {
        Value::Nil => Value::list([]),
        table => table,
    };
    let storage = storage(context);
    let mut changes = context.storage_changes.clone();
    let old = storage.all(&changes);
    let mut replace = || {
        for (name, _) in old.try_named_entries()? {
            storage.set(&mut changes, name, Value::Nil)?;
        }
        let mut entries = new.try_named_entries()?.into_iter();
        entries.try_for_each(|(name, value)| storage.set(&mut changes, name, value.clone()))
    };
    replace().map_err(|cause: Error| cause.about("storage"))?;
    context.storage_changes = changes;
    Ok(())
}

/// The calling script depends on the file as it would on a module, so an edit runs it again.
fn read(lua: &Lua, context: &mut ScriptContext, name: LuaValue) -> Result<MultiValue, ApiError> {
    let name = text("the name of the file", &name)?;
    let from = calling_script(lua).map_or_else(|| context.world.file().to_string(), |own| own.0);
    let assets = context.world.assets().clone();
    let found = assets.try_find(&from, &name);
    if let Some(path) = found.clone().ok().or(Files::try_join(&from, &name).ok()) {
        context.depend(&from, path);
    }
    let path = found?;
    if context.data.get(&path).is_none_or(|known| known.is_stale) {
        match read_data(&assets, &path, context.storages.folder()) {
            Ok(values) => context.data.entry(path.clone()).or_default().values = values,
            // After a broken edit the last good version serves.
            Err(error) if context.data.contains_key(&path) => context.report(&path, error.into()),
            Err(error) => return Err(ApiError::BadData(error)),
        }
    }
    let known = context.data.entry(path).or_default();
    known.is_stale = false;
    let values = known.values.clone().into_iter();
    values.map(|value| context.to_lua(lua, value)).collect()
}
