//! Turning Rust functions into Lua's.
//!
//! An error that Rust raises would reach a script as userdata. So a *native* returns `true` and its
//! results, or `false` and a message, and `lua/engine.lua` raises that as a plain string.

use std::sync::Arc;

use mlua::{FromLuaMulti, IntoLuaMulti, Lua, MultiValue, Table, Value as LuaValue};
use parking_lot::Mutex;

use crate::context::ScriptContext;
use crate::error::ApiError;
use crate::sandbox::calling_script;

/// The table of natives, while it is being filled.
pub(super) struct Natives<'a> {
    pub(super) lua: &'a Lua,
    pub(super) context: &'a Arc<Mutex<ScriptContext>>,
    pub(super) table: Table,
}

impl Natives<'_> {
    pub(super) fn add<Arguments, Results, Body>(&self, name: &str, body: Body) -> mlua::Result<()>
    where
        Arguments: FromLuaMulti,
        Results: IntoLuaMulti,
        Body: Fn(&Lua, &mut ScriptContext, Arguments) -> Result<Results, ApiError>,
        Body: Send + 'static,
    {
        let context = self.context.clone();
        let native = self.lua.create_function(move |lua, arguments| {
            let outcome = body(lua, &mut context.lock(), arguments);
            match outcome {
                Ok(results) => (true, results).into_lua_multi(lua),
                Err(ApiError::Lua(error)) => Err(error),
                Err(mistake) => failure(lua, &mistake),
            }
        });
        self.table.raw_set(name, native?)
    }
}

fn failure(lua: &Lua, mistake: &ApiError) -> mlua::Result<MultiValue> {
    let message = match calling_script(lua) {
        Some((path, line)) => format!("{path}:{line}: {mistake}"),
        None => mistake.to_string(),
    };
    (false, message).into_lua_multi(lua)
}

/// An argument that has to be a string. `subject` names it in a message.
pub(super) fn text(subject: &str, value: &LuaValue) -> Result<String, ApiError> {
    match value {
        LuaValue::String(text) => Ok(text.to_string_lossy()),
        _ => Err(ApiError::NotAString(value.type_name()).about(subject)),
    }
}
