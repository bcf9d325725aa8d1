//! Objects' fields, attributes and state.

use galpix_kernel::{ObjectId, Shape, Value, Writer};
use mlua::{Lua, Value as LuaValue};

use super::natives::{Natives, text};
use crate::context::ScriptContext;
use crate::error::ApiError;
use crate::handles::holder_of;

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    add_fields(natives)?;
    add_attributes(natives)?;
    natives.add("exists", |_, context, id| {
        Ok(context.world.contains(ObjectId(id)))
    })?;
    natives.add("describe", |_, context, id| {
        Ok(context.world.describe(ObjectId(id)))
    })?;
    natives.add("check_private", |_, context, id: u64| {
        match (context.writer, holder_of(id)) {
            (Writer::Object(reader), holder) if holder != Some(reader) => {
                let whose =
                    holder.map_or_else(|| "the world".into(), |id| context.world.describe(id));
                Err(ApiError::PrivateState(whose))
            }
            _ => Ok(()),
        }
    })
}

/// Lua knows a field by its index in the registry.
fn add_fields(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("fields", |lua, context, ()| {
        let indices = |shape: Option<Shape>| {
            let numbered = context.features.fields().iter().zip(0..);
            let chosen =
                numbered.filter(|(field, _)| shape.is_none_or(|shape| field.shape() == shape));
            lua.create_table_from(chosen.map(|(field, index)| (field.name, index)))
        };
        Ok((indices(None)?, indices(Some(Shape::Table))?))
    })?;
    natives.add("get", |lua, context, (id, field): (u64, usize)| {
        let field = &context.features.fields()[field];
        context.to_lua(
            lua,
            context.world.get_for_script(context.readable(id)?, field)?,
        )
    })?;
    natives.add("set", set)
}

fn set(
    lua: &Lua,
    context: &mut ScriptContext,
    (id, index, value): (u64, usize, LuaValue),
) -> Result<(), ApiError> {
    let id = ObjectId(id);
    let writer = context.writer;
    let field = &context.features.fields()[index];
    let value = context.to_value(field.name, &value)?;
    if !field.names_a_file() {
        return Ok(context
            .world
            .set_for_script(writer, id.into(), field, &value, "")?);
    }
    // Finding the calling script takes a walk up Lua's stack, so only these fields pay for it.
    let features = context.features.clone();
    context.with_files(lua, |world, from| {
        world.set_for_script(writer, id.into(), &features.fields()[index], &value, from)
    })
}

fn add_attributes(natives: &Natives<'_>) -> mlua::Result<()> {
    // With no name, it gives a table whose keys are all the names.
    natives.add(
        "get_attribute",
        |lua, context, (holder, name): (u64, LuaValue)| {
            let holder = holder_of(holder)
                .map(|id| context.readable(id.0))
                .transpose()?;
            let attributes = context.world.attributes_even_if_gone(holder)?;
            if name.is_nil() {
                return context.to_lua(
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
            Ok(context.types().to_lua(lua, value, true)?)
        },
    )?;
    natives.add(
        "set_attribute",
        |_, context, (holder, name, value): (u64, LuaValue, LuaValue)| {
            let holder = holder_of(holder);
            let name = text("the name of an attribute", &name)?;
            if let Some(id) = holder {
                context.world.check_change(context.writer, id)?;
            }
            let subject = format!("attributes.{name}");
            let value = context.to_value(&subject, &value)?;
            let outcome = context.world.try_set_attribute(holder, &name, value);
            outcome.map_err(|cause| ApiError::from(cause).about(&subject))
        },
    )
}
