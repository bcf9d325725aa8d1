//! Vectors, and the commonest reads and writes of objects, written against Lua's C API.
//!
//! In Lua, `self.position = self.position + step * dt` costs three microseconds, and here one. Each
//! function handles only the case in which nothing is wrong. It passes others to its *plain twin*
//! in Lua, which words the errors.
#![allow(unsafe_code, reason = "these are C functions")]

use std::ffi::c_int;
use std::sync::Arc;

use galpix_kernel::{Field, ObjectId, Value};
use glam::DVec3;
use mlua::ffi::{self, lua_State, lua_upvalueindex};
use mlua::{Function, Lua, Table};
use parking_lot::Mutex;

use super::{Desk, number_of};

/// The upvalues of every function here.
const TWIN: c_int = lua_upvalueindex(1);
const VECTOR_METATABLE: c_int = lua_upvalueindex(2);
/// From a key to a method, to the number of a field, or to the table of all states.
const KEYS: c_int = lua_upvalueindex(3);
const ID_KEY: c_int = lua_upvalueindex(4);
const DESK: c_int = lua_upvalueindex(5);

/// Tells a vector from other userdata, whose bytes no script can choose.
const MARK: u32 = 0x7665_6333;

/// What a vector from an attribute is a copy of.
pub(crate) const IN_ATTRIBUTES: u32 = u32::MAX;

#[repr(C)]
struct Vector {
    mark: u32,
    /// The number of the field that it is a frozen copy of, counted from 1; or 0.
    copy_of: u32,
    parts: DVec3,
}

/// The stack of a C function that Lua has called with the upvalues above.
///
/// Lua gives such a call twenty free slots, and no function here uses more than six. Any call into
/// Lua may raise an error and jump out, so none is made while the desk is locked, or while anything
/// else is waiting to be dropped.
#[derive(Clone, Copy)]
struct Call(*mut lua_State);

impl Call {
    fn vector(self, index: c_int) -> Option<*mut Vector> {
        // SAFETY: userdata is only read once it is known to be large enough.
        unsafe {
            let vector = ffi::lua_touserdata(self.0, index).cast::<Vector>();
            (!vector.is_null()
                && ffi::lua_rawlen(self.0, index) == size_of::<Vector>()
                && (*vector).mark == MARK)
                .then_some(vector)
        }
    }

    fn parts(self, index: c_int) -> Option<DVec3> {
        // SAFETY: the stack keeps the vector alive.
        self.vector(index).map(|vector| unsafe { (*vector).parts })
    }

    fn number(self, index: c_int) -> Option<f64> {
        // SAFETY: see the type.
        unsafe {
            (ffi::lua_type(self.0, index) == ffi::LUA_TNUMBER)
                .then(|| ffi::lua_tonumber(self.0, index))
        }
    }

    /// 0, 1 or 2 for the key "x", "y" or "z".
    fn axis(self, index: c_int) -> Option<usize> {
        // SAFETY: a string is read within its length.
        unsafe {
            let mut length = 0;
            let is_text = ffi::lua_type(self.0, index) == ffi::LUA_TSTRING;
            let text = is_text
                .then(|| ffi::lua_tolstring(self.0, index, &raw mut length))
                .filter(|_| length == 1)?;
            Some(usize::from((*text as u8).wrapping_sub(b'x'))).filter(|&axis| axis < 3)
        }
    }

    fn give_vector(self, parts: DVec3, copy_of: u32) -> c_int {
        // SAFETY: the new block is as large as a vector, and Lua aligns it for doubles.
        unsafe {
            ffi::lua_newuserdatauv(self.0, size_of::<Vector>(), 0)
                .cast::<Vector>()
                .write(Vector {
                    mark: MARK,
                    copy_of,
                    parts,
                });
            ffi::lua_pushvalue(self.0, VECTOR_METATABLE);
            ffi::lua_setmetatable(self.0, -2);
        }
        1
    }

    fn give_numbers<const COUNT: usize>(self, numbers: [f64; COUNT]) -> c_int {
        // SAFETY: see the type.
        numbers
            .into_iter()
            .for_each(|number| unsafe { ffi::lua_pushnumber(self.0, number) });
        COUNT as c_int
    }

    /// Pushes what [`KEYS`] has for the second argument, and returns its type.
    fn look_up(self) -> c_int {
        // SAFETY: the upvalue is a table.
        unsafe {
            ffi::lua_pushvalue(self.0, 2);
            ffi::lua_rawget(self.0, KEYS)
        }
    }

    /// The id in the handle that is the first argument.
    fn id(self) -> ObjectId {
        // SAFETY: scripts cannot reach the metatable of handles, so its functions are only ever
        // called on tables.
        unsafe {
            ffi::lua_pushvalue(self.0, ID_KEY);
            ffi::lua_rawget(self.0, 1);
            let id = ffi::lua_tointeger(self.0, -1);
            ffi::lua_pop(self.0, 1);
            ObjectId(id as u64)
        }
    }

    fn with_desk<T>(self, work: impl FnOnce(&mut Desk) -> T) -> T {
        // SAFETY: the engine's table of natives holds a share in the desk for as long as the state
        // lives.
        work(&mut unsafe { &*ffi::lua_touserdata(self.0, DESK).cast::<Mutex<Desk>>() }.lock())
    }

    /// Runs `quick`, or if that declines, the twin on the same arguments.
    fn answer(self, quick: impl FnOnce(Self) -> Option<c_int>) -> c_int {
        // SAFETY: see the type.
        unsafe {
            let arguments = ffi::lua_gettop(self.0);
            quick(self).unwrap_or_else(|| {
                ffi::lua_settop(self.0, arguments);
                ffi::lua_pushvalue(self.0, TWIN);
                ffi::lua_insert(self.0, 1);
                ffi::lua_call(self.0, arguments, 1);
                1
            })
        }
    }
}

fn read_object(call: Call) -> Option<c_int> {
    match call.look_up() {
        ffi::LUA_TFUNCTION => Some(1),
        ffi::LUA_TNUMBER => {
            let field = call.number(-1)? as usize;
            let id = call.id();
            let parts = call.with_desk(|desk| match desk.world.get(id, Field::all().get(field)?) {
                Ok(Value::Vec3(parts)) => Some(Some(parts)),
                Ok(Value::Nil) => Some(None),
                _ => None,
            });
            Some(parts?.map_or(0, |parts| call.give_vector(parts, field as u32 + 1)))
        }
        ffi::LUA_TTABLE if call.with_desk(|desk| number_of(desk.writer)) == call.id().0 => {
            // SAFETY: the table of states is on the top.
            (unsafe { ffi::lua_rawgeti(call.0, -1, call.id().0 as i64) } == ffi::LUA_TTABLE)
                .then_some(1)
        }
        _ => None,
    }
}

fn write_object(call: Call) -> Option<c_int> {
    call.look_up();
    let field = Field::all().get(call.number(-1)? as usize)?;
    let parts = call.parts(3)?;
    let id = call.id();
    call.with_desk(
        |desk| match desk.world.may_write(desk.writer, id, field).ok()? {
            true => desk
                .world
                .set(id, field, &parts.into(), "")
                .ok()
                .map(|()| 0),
            false => Some(0),
        },
    )
}

fn read_vector(call: Call) -> Option<c_int> {
    match call.axis(2) {
        Some(axis) => Some(call.give_numbers([call.parts(1)?[axis]])),
        None => (call.look_up() == ffi::LUA_TFUNCTION).then_some(1),
    }
}

fn write_vector(call: Call) -> Option<c_int> {
    let vector = call.vector(1)?;
    let axis = call.axis(2)?;
    let number = call.number(3)?;
    // SAFETY: the stack keeps the vector alive, and nothing else refers to it now.
    let vector = unsafe { &mut *vector };
    (vector.copy_of == 0)
        .then(|| vector.parts[axis] = number)
        .map(|()| 0)
}

/// Its three numbers, and what it is a copy of.
fn take_apart(call: Call) -> Option<c_int> {
    // SAFETY: the stack keeps the vector alive.
    let Vector { parts, copy_of, .. } = unsafe { &*call.vector(1)? };
    Some(call.give_numbers([parts.x, parts.y, parts.z, f64::from(*copy_of)]))
}

fn make(call: Call) -> Option<c_int> {
    let copy_of = if call.number(4) == Some(IN_ATTRIBUTES.into()) {
        IN_ATTRIBUTES
    } else {
        0
    };
    Some(call.give_vector(
        DVec3::new(call.number(1)?, call.number(2)?, call.number(3)?),
        copy_of,
    ))
}

fn multiply(call: Call) -> Option<c_int> {
    let operand = |index| {
        call.parts(index)
            .or_else(|| call.number(index).map(DVec3::splat))
    };
    Some(call.give_vector(operand(1)? * operand(2)?, 0))
}

fn normalized(call: Call) -> Option<c_int> {
    let parts = call.parts(1)?;
    (parts.length() > 0.0).then(|| call.give_vector(parts / parts.length(), 0))
}

macro_rules! c_functions {
    ($($name:literal => $quick:expr,)*) => {
        [$(($name, {
            unsafe extern "C-unwind" fn function(state: *mut lua_State) -> c_int {
                Call(state).answer($quick)
            }
            function as ffi::lua_CFunction
        }),)*]
    };
}

/// Makes `quick(name, twin, vector_metatable, keys)`, which gives the function of that name its
/// upvalues.
pub(super) fn maker(lua: &Lua, desk: &Arc<Mutex<Desk>>) -> mlua::Result<Function> {
    let functions = c_functions! {
        "read_object" => read_object,
        "write_object" => write_object,
        "read_vector" => read_vector,
        "write_vector" => write_vector,
        "take_apart" => take_apart,
        "make" => make,
        "multiply" => multiply,
        "length" => |call| Some(call.give_numbers([call.parts(1)?.length()])),
        "normalized" => normalized,
        "add" => |call| Some(call.give_vector(call.parts(1)? + call.parts(2)?, 0)),
        "subtract" => |call| Some(call.give_vector(call.parts(1)? - call.parts(2)?, 0)),
    };
    let desk = desk.clone();
    lua.create_function(
        move |lua, (name, twin, metatable, keys): (String, Function, Table, Table)| {
            let (_, function) = functions
                .into_iter()
                .find(|(own, _)| *own == name)
                .ok_or_else(|| mlua::Error::runtime(name))?;
            let desk = mlua::LightUserData(Arc::as_ptr(&desk).cast_mut().cast());
            // SAFETY: the five values on the stack become the upvalues, in the order that the constants
            // give.
            unsafe {
                lua.exec_raw::<Function>(
                    (twin, metatable, keys, crate::convert::ID, desk),
                    |state| ffi::lua_pushcclosure(state, function, 5),
                )
            }
        },
    )
}
