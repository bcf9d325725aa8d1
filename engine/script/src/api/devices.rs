//! Asking what a user's devices say, and taking one over to get its samples.

use galpix_kernel::{Error, ObjectId, Value};
use mlua::{Lua, Value as LuaValue};

use super::natives::{Natives, text};
use crate::context::ScriptContext;
use crate::error::ApiError;

/// A script can make up any number of names.
const MAX_HELD: usize = 4096;
const LONGEST_NAME: usize = 64;

pub(super) fn add(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("control_value", control_value)?;
    natives.add("hold", hold)?;
    natives.add("let_go", |_, context, (id, device): (u64, LuaValue)| {
        let id = ObjectId(id);
        context.world.check_acting_for(context.writer, id)?;
        let device = text("the name of a device", &device)?;
        let count = context.holders.len();
        context
            .holders
            .retain(|(_, held), holder| (held, *holder) != (&device, id));
        Ok(context.holders.len() < count)
    })
}

fn control_value(
    _: &Lua,
    context: &mut ScriptContext,
    (id, device, name): (u64, Option<String>, String),
) -> Result<f64, ApiError> {
    let id = context.readable(id)?;
    if context.world.contains(id) && !context.world.is_user(id) {
        return Err(ApiError::NotAUser(context.world.describe(id)));
    }
    let controls = context.controls.get(&id);
    Ok(controls.map_or(0.0, |controls| controls.value(device.as_deref(), &name)))
}

fn hold(
    _: &Lua,
    context: &mut ScriptContext,
    (id, device, user): (u64, LuaValue, LuaValue),
) -> Result<bool, ApiError> {
    let id = ObjectId(id);
    context.world.check_acting_for(context.writer, id)?;
    let device = text("the name of a device", &device)?;
    let user = match context.to_value("the user", &user)? {
        Value::Nil => context.world.users().first().copied(),
        Value::Object(user) => Some(user),
        other => {
            let cause = Error::Expected {
                expected: "an object".into(),
                found: other.to_string(),
            };
            return Err(cause.about("the user").into());
        }
    };
    let has_room = device.len() <= LONGEST_NAME && context.holders.len() < MAX_HELD;
    let Some(user) = user.filter(|&user| has_room && context.world.is_user(user)) else {
        return Ok(false);
    };
    Ok(*context.holders.entry((user, device)).or_insert(id) == id)
}
