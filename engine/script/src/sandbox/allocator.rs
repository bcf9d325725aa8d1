//! Lua's allocator: it enforces the memory limit, and numbers objects in the order in which they
//! are made.
//!
//! Addresses differ from run to run, so `pairs` orders keys that are tables or functions by these
//! *serial numbers*. Each is stored in eight bytes before its object. Other blocks are aligned to
//! sixteen, which tells the two apart.
#![allow(unsafe_code, reason = "an allocator is a C function")]

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use mlua::Lua;
use mlua::ffi::{self, lua_State};

use super::free_list::FreeList;

/// The size of a `vec3`, with its header. Freed objects of this size are kept for the next ones.
const VECTOR_BYTES: usize = USERDATA_HEADERS[0] + 32;

const SERIAL_BYTES: usize = size_of::<u64>();

/// Where blocks are less aligned, as on 32-bit machines, every serial number is 0.
const HAS_SERIALS: bool = ffi::SYS_MIN_ALIGN >= 2 * SERIAL_BYTES;

/// From the start of a userdata's block to its contents, with no user value and with one.
const USERDATA_HEADERS: [usize; 2] = [32, 56];

/// Only one thread at a time runs a state, so the counters need no atomic additions.
pub(crate) struct Allocator {
    /// mlua's own, which does the work.
    inner: ffi::lua_Alloc,
    inner_data: usize,
    /// In bytes, as Lua counts them.
    used: AtomicUsize,
    limit: AtomicUsize,
    last_serial: AtomicU64,
    free_vectors: FreeList,
}

impl Allocator {
    /// Takes over a state's allocations, with no limit yet.
    pub(super) fn install(lua: &Lua) -> mlua::Result<Arc<Self>> {
        // mlua guards its own calls against a refusal only if it believes that there is a limit.
        lua.set_memory_limit(usize::MAX)?;
        let mut installed = None;
        // SAFETY: the state gets a share in the allocator, which `allocate` gives up with the
        // state's last byte.
        unsafe {
            lua.exec_raw::<()>((), |state| {
                let mut inner_data = null_mut();
                let inner = ffi::lua_getallocf(state, &raw mut inner_data);
                let used = ffi::lua_gc(state, ffi::LUA_GCCOUNT) * 1024
                    + ffi::lua_gc(state, ffi::LUA_GCCOUNTB);
                let allocator = Arc::new(Self {
                    inner,
                    inner_data: inner_data.expose_provenance(),
                    used: (used as usize).into(),
                    limit: usize::MAX.into(),
                    last_serial: 0.into(),
                    free_vectors: FreeList::default(),
                });
                ffi::lua_setallocf(
                    state,
                    allocate,
                    Arc::into_raw(allocator.clone()).cast_mut().cast(),
                );
                installed = Some(allocator);
            })?;
        }
        Ok(installed.expect("the closure has run"))
    }

    pub(crate) fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// What would take the state past this many bytes is refused.
    pub(crate) fn set_limit(&self, bytes: usize) {
        self.limit.store(bytes, Relaxed);
    }
}

fn has_serial(block: *const c_void) -> bool {
    HAS_SERIALS && block.addr() & SERIAL_BYTES != 0
}

/// For a new block, `old_size` is the type of the object that it is for.
unsafe extern "C" fn allocate(
    data: *mut c_void,
    block: *mut c_void,
    old_size: usize,
    size: usize,
) -> *mut c_void {
    // SAFETY: `install` gave the pointer. A block is handed to the inner allocator just as that one
    // made it, and Lua never resizes an object.
    unsafe {
        let allocator = &*data.cast::<Allocator>();
        let inner_data = std::ptr::with_exposed_provenance_mut(allocator.inner_data);
        let inner = |block, old_size, size| (allocator.inner)(inner_data, block, old_size, size);
        let before = allocator.used();
        let after = (before - if block.is_null() { 0 } else { old_size }).saturating_add(size);
        if after > before && after > allocator.limit.load(Relaxed) {
            return null_mut();
        }
        let is_object = (ffi::LUA_TTABLE as usize..=ffi::LUA_TTHREAD as usize).contains(&old_size);
        let result = if has_serial(block) {
            let start = block.byte_sub(SERIAL_BYTES);
            if old_size != VECTOR_BYTES || !allocator.free_vectors.push(start) {
                inner(start, old_size + SERIAL_BYTES, 0);
            }
            null_mut()
        } else if HAS_SERIALS && block.is_null() && is_object && size > 0 {
            let recycled = (size == VECTOR_BYTES)
                .then(|| allocator.free_vectors.pop())
                .flatten();
            let start = recycled.unwrap_or_else(|| inner(block, 0, size + SERIAL_BYTES));
            if start.is_null() {
                return null_mut();
            }
            let serial = allocator.last_serial.load(Relaxed) + 1;
            allocator.last_serial.store(serial, Relaxed);
            start.cast::<u64>().write(serial);
            start.byte_add(SERIAL_BYTES)
        } else {
            inner(block, old_size, size)
        };
        if size == 0 || !result.is_null() {
            allocator.used.store(after, Relaxed);
        }
        // The state has been closed.
        if after == 0 {
            while let Some(start) = allocator.free_vectors.pop() {
                inner(start, VECTOR_BYTES + SERIAL_BYTES, 0);
            }
            Arc::decrement_strong_count(data.cast::<Allocator>());
        }
        result
    }
}

/// 0 for the few objects that were made before the allocator was installed.
///
/// # Safety
/// `block` is the start of a live object.
unsafe fn serial_at(block: *const c_void) -> u64 {
    if has_serial(block) {
        // SAFETY: `allocate` wrote it there.
        unsafe { block.cast::<u64>().sub(1).read() }
    } else {
        0
    }
}

/// The serial number of a table, a closure, a userdata or a thread. Lua's own C functions have
/// none.
///
/// # Safety
/// One of those is on the top of the stack, and there is room for one more value.
pub(super) unsafe fn serial_of_top(state: *mut lua_State) -> Option<u64> {
    // SAFETY: in Lua 5.4, a value's pointer is that of its block, but for the two offsets here.
    unsafe {
        let top: c_int = ffi::lua_gettop(state);
        let pointer = ffi::lua_topointer(state, top);
        let block = match ffi::lua_type(state, top) {
            ffi::LUA_TTHREAD => {
                Some(ffi::lua_getextraspace(ffi::lua_tothread(state, top)).cast_const())
            }
            ffi::LUA_TUSERDATA => {
                let has_user_value = ffi::lua_getiuservalue(state, top, 1) != ffi::LUA_TNONE;
                HAS_SERIALS.then(|| pointer.byte_sub(USERDATA_HEADERS[usize::from(has_user_value)]))
            }
            ffi::LUA_TFUNCTION if ffi::lua_iscfunction(state, top) != 0 => {
                (!ffi::lua_getupvalue(state, top, 1).is_null()).then_some(pointer)
            }
            _ => Some(pointer),
        };
        ffi::lua_settop(state, top);
        block.map(|block| serial_at(block))
    }
}

/// The serial number of a table, and 0 for any other value.
pub(crate) fn table_serial(value: &mlua::Value) -> u64 {
    // SAFETY: the reference keeps the table alive.
    value
        .as_table()
        .map_or(0, |table| unsafe { serial_at(table.to_pointer()) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_counts_what_lua_counts_and_goes_with_its_state() {
        let lua = Lua::new();
        let allocator = Allocator::install(&lua).unwrap();
        lua.load(
            "kept = {} for i = 1, 1e4 do kept[i % 99] = { tostring(i), function() return i end } \
             end",
        )
        .exec()
        .unwrap();
        assert_eq!(allocator.used(), lua.used_memory());
        allocator.set_limit(allocator.used() + 100_000);
        assert!(matches!(
            lua.create_string(vec![0; 1 << 20]),
            Err(mlua::Error::MemoryError(_))
        ));
        drop(lua);
        assert_eq!((allocator.used(), Arc::strong_count(&allocator)), (0, 1));
    }
}
