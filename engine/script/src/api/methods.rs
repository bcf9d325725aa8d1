//! The methods and events that the kernel's features have registered.

use galpix_kernel::{Description, ObjectId, Value, World};
use mlua::{Lua, MultiValue, Value as LuaValue};

use super::natives::{Natives, text};
use crate::context::ScriptContext;
use crate::error::ApiError;

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("methods", |lua, context, ()| {
        let list = lua.create_table()?;
        for (number, method) in context.features.methods().iter().enumerate() {
            let entry = lua.create_table()?;
            entry.raw_set("name", method.description.name)?;
            entry.raw_set("number", number)?;
            entry.raw_set("is_of_world", method.is_of_world())?;
            entry.raw_set(
                "gives_list",
                matches!(method.results[..], [only] if only.ends_with("[]")),
            )?;
            list.raw_push(entry)?;
        }
        Ok(list)
    })?;
    natives.add("feature_events", |_, context, ()| {
        Ok(context
            .features
            .events()
            .iter()
            .map(|event| event.name)
            .collect::<Vec<_>>())
    })?;
    natives.add("call", call)
}

fn call(
    lua: &Lua,
    context: &mut ScriptContext,
    (number, id, arguments): (usize, u64, MultiValue),
) -> Result<MultiValue, ApiError> {
    let features = context.features.clone();
    let method = &features.methods()[number];
    if method.is_reading() {
        context.readable(id)?;
    }
    let mut values = Vec::with_capacity(method.parameters.len());
    for (index, parameter) in method.parameters.iter().enumerate() {
        values.push(argument(
            lua,
            context,
            parameter,
            arguments.get(index).unwrap_or(&mlua::Nil),
        )?);
    }
    let caller = context.writer;
    let call =
        |world: &mut World, from: &str| world.call(caller, ObjectId(id), method, &values, from);
    let results = match method.names_files() {
        true => context.with_files(lua, call)?,
        false => call(&mut context.world, "")?,
    };
    results
        .into_iter()
        .map(|result| context.to_lua(lua, result))
        .collect()
}

/// Strings and numbers are told apart here, where a message can use Lua's names for types.
fn argument(
    lua: &Lua,
    context: &ScriptContext,
    parameter: &Description,
    value: &LuaValue,
) -> Result<Value, ApiError> {
    let subject = &parameter.text;
    match &*parameter.type_name {
        _ if parameter.is_optional && value.is_nil() => Ok(Value::Nil),
        "string" => Ok(text(subject, value)?.into()),
        "number" => match lua.coerce_number(value.clone())? {
            Some(number) => Ok(number.into()),
            None => Err(ApiError::NotANumber.about(subject)),
        },
        _ => context.to_value(subject, value),
    }
}
