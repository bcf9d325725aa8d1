//! The fast paths of objects' handles: vector fields, methods, and a script's own `state`.

use std::ffi::c_int;

use galpix_kernel::{ObjectRef, Value, Writer};
use mlua::ffi;

use super::call::Call;
use crate::context::ScriptContext;

/// The object whose handle is the first argument. It is nearly always the one being updated.
#[inline]
fn object(call: Call, context: &ScriptContext) -> ObjectRef {
    match context.updating {
        Some((handle, object)) if handle == call.address(1) => object,
        _ => call.id().into(),
    }
}

pub(super) fn read(call: Call) -> Option<c_int> {
    let shared = call.shared();
    let Some(field) = shared.vector_field(call.address(2)) else {
        return read_other(call);
    };
    let parts = {
        let context = &*shared.context.lock();
        match context
            .world
            .get_live(object(call, context), &context.features.fields()[field])?
        {
            Value::Vec3(parts) => parts,
            Value::Nil => return Some(0),
            _ => return None,
        }
    };
    Some(call.push_vector(parts, field as u32 + 1))
}

fn read_other(call: Call) -> Option<c_int> {
    let is_found = match call.look_up() {
        ffi::LUA_TFUNCTION => true,
        ffi::LUA_TTABLE => {
            let id = call.id();
            let is_own = call.shared().context.lock().writer == Writer::Object(id);
            // SAFETY: the table of states is on the top.
            is_own && unsafe { ffi::lua_rawgeti(call.0, -1, id.0 as i64) } == ffi::LUA_TTABLE
        }
        _ => false,
    };
    call.end_read(is_found)
}

pub(super) fn write(call: Call) -> Option<c_int> {
    let shared = call.shared();
    let field = shared.vector_field(call.address(2))?;
    let value = Value::Vec3(call.parts(3)?);
    let context = &mut *shared.context.lock();
    let field = &context.features.fields()[field];
    let object = object(call, context);
    context
        .world
        .set_for_script(context.writer, object, field, &value, "")
        .is_ok()
        .then_some(0)
}
