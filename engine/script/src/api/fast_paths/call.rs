//! What the fast paths do with Lua's stack.

use std::ffi::c_int;
use std::sync::Arc;

use galpix_kernel::{ObjectId, Shape};
use glam::DVec3;
use mlua::ffi::{self, lua_State, lua_upvalueindex};
use mlua::{Lua, LuaString};
use parking_lot::Mutex;

use crate::context::ScriptContext;

/// The upvalues of every fast path.
const FALLBACK: c_int = lua_upvalueindex(1);
const VECTOR_METATABLE: c_int = lua_upvalueindex(2);
/// From a key to a method, or to the table of all states.
const KEYS: c_int = lua_upvalueindex(3);
const ID_STRING: c_int = lua_upvalueindex(4);
const SHARED: c_int = lua_upvalueindex(5);

/// Tells a vector from other userdata, whose bytes no script can choose.
const MARK: u32 = 0x7665_6333;

/// The contents of a `vec3`'s userdata.
#[repr(C)]
pub(super) struct Vector {
    mark: u32,
    /// The number of the field that it is a frozen copy of, counted from 1; or 0.
    pub(super) copy_of: u32,
    pub(super) parts: DVec3,
}

pub(super) struct Shared {
    pub(super) context: Arc<Mutex<ScriptContext>>,
    /// The address of each vector field's name, and the field's index. Lua keeps only one copy of a
    /// short string, so comparing addresses takes the place of a lookup in a table.
    vector_fields: Vec<(usize, usize)>,
    /// Keeps those strings where they are.
    _names: Vec<LuaString>,
}

impl Shared {
    pub(super) fn new(lua: &Lua, context: &Arc<Mutex<ScriptContext>>) -> mlua::Result<Self> {
        let features = context.lock().features.clone();
        let mut vector_fields = Vec::new();
        let mut names = Vec::new();
        for (index, field) in features.fields().iter().enumerate() {
            if field.shape() == Shape::Vector {
                let name = lua.create_string(field.name)?;
                let mut address = 0;
                // SAFETY: it only reads. mlua's `to_pointer` would give the address of the letters.
                unsafe { lua.exec_raw::<()>(&name, |state| address = Call(state).address(-1)) }?;
                vector_fields.push((address, index));
                names.push(name);
            }
        }
        Ok(Self {
            context: context.clone(),
            vector_fields,
            _names: names,
        })
    }

    /// The index of the vector field whose name is at this address.
    #[inline]
    pub(super) fn vector_field(&self, key: usize) -> Option<usize> {
        self.vector_fields
            .iter()
            .find(|(name, _)| *name == key)
            .map(|(_, index)| *index)
    }
}

/// The stack of a C function that Lua has called with the upvalues above.
///
/// Lua gives such a call twenty free slots, and no fast path uses more than three. A call into Lua
/// that allocates may raise an error and jump out, so none is made while the context is locked, or
/// while anything else is waiting to be dropped.
#[derive(Clone, Copy)]
pub(super) struct Call(pub(super) *mut lua_State);

impl Call {
    /// Runs `fast`, which gives the number of its results. If it declines, which it must do with
    /// nothing pushed, this runs the fallback on the same arguments.
    #[inline]
    pub(super) fn run(self, fast: impl FnOnce(Self) -> Option<c_int>) -> c_int {
        // SAFETY: see the type.
        fast(self).unwrap_or_else(|| unsafe {
            let arguments = ffi::lua_gettop(self.0);
            ffi::lua_pushvalue(self.0, FALLBACK);
            ffi::lua_insert(self.0, 1);
            ffi::lua_call(self.0, arguments, 1);
            1
        })
    }

    #[inline]
    pub(super) fn shared<'a>(self) -> &'a Shared {
        // SAFETY: the function that made this one owns it, and the engine's table keeps that alive.
        unsafe { &*ffi::lua_touserdata(self.0, SHARED).cast() }
    }

    /// What tells a table or a string from all other live ones; 0 for a number or a flag.
    #[inline]
    pub(super) fn address(self, index: c_int) -> usize {
        // SAFETY: it only reads.
        unsafe { ffi::lua_topointer(self.0, index) }.addr()
    }

    #[inline]
    pub(super) fn vector(self, index: c_int) -> Option<*mut Vector> {
        // SAFETY: userdata is only read once it is known to be large enough.
        unsafe {
            let vector = ffi::lua_touserdata(self.0, index).cast::<Vector>();
            let fits = !vector.is_null() && ffi::lua_rawlen(self.0, index) == size_of::<Vector>();
            (fits && (*vector).mark == MARK).then_some(vector)
        }
    }

    #[inline]
    pub(super) fn parts(self, index: c_int) -> Option<DVec3> {
        // SAFETY: the stack keeps the vector alive.
        self.vector(index).map(|vector| unsafe { (*vector).parts })
    }

    /// A string that looks like a number is none.
    #[inline]
    pub(super) fn number(self, index: c_int) -> Option<f64> {
        // SAFETY: it only reads.
        unsafe {
            (ffi::lua_type(self.0, index) == ffi::LUA_TNUMBER)
                .then(|| ffi::lua_tonumber(self.0, index))
        }
    }

    /// 0, 1 or 2 for the key "x", "y" or "z".
    #[inline]
    pub(super) fn axis(self, index: c_int) -> Option<usize> {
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

    /// The id in the handle that is the first argument.
    pub(super) fn id(self) -> ObjectId {
        // SAFETY: scripts cannot reach the metatable of handles, so its functions are only ever
        // called on tables.
        unsafe {
            ffi::lua_pushvalue(self.0, ID_STRING);
            ffi::lua_rawget(self.0, 1);
            let id = ffi::lua_tointeger(self.0, -1);
            ffi::lua_pop(self.0, 1);
            ObjectId(id as u64)
        }
    }

    #[inline]
    pub(super) fn push_vector(self, parts: DVec3, copy_of: u32) -> c_int {
        // SAFETY: the new block is as large as a vector, and Lua aligns it for doubles.
        unsafe {
            let block = ffi::lua_newuserdatauv(self.0, size_of::<Vector>(), 0);
            block.cast::<Vector>().write(Vector {
                mark: MARK,
                copy_of,
                parts,
            });
            ffi::lua_pushvalue(self.0, VECTOR_METATABLE);
            ffi::lua_setmetatable(self.0, -2);
        }
        1
    }

    #[inline]
    pub(super) fn push_numbers<const COUNT: usize>(self, numbers: [f64; COUNT]) -> c_int {
        for number in numbers {
            // SAFETY: see the type.
            unsafe { ffi::lua_pushnumber(self.0, number) };
        }
        COUNT as c_int
    }

    /// Pushes what [`KEYS`] has for the second argument, and returns its type.
    pub(super) fn look_up(self) -> c_int {
        // SAFETY: the upvalue is a table.
        unsafe {
            ffi::lua_pushvalue(self.0, 2);
            ffi::lua_rawget(self.0, KEYS)
        }
    }

    /// Ends a read of `table[key]`. It has found the value on the top, or else declines.
    pub(super) fn end_read(self, is_found: bool) -> Option<c_int> {
        if !is_found {
            // SAFETY: the two arguments are there.
            unsafe { ffi::lua_settop(self.0, 2) };
        }
        is_found.then_some(1)
    }
}
