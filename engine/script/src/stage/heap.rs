//! The limit on a Lua state's memory.
//!
//! Lua collects whenever an allocation is refused, so a heap that is nearly full spends all its time collecting. The
//! allocator therefore refuses a little above the limit, and a heap whose live data has passed the limit is treated as
//! full at once.

use mlua::Lua;

pub(super) struct Heap {
    /// The user's limit, in bytes.
    limit: usize,
    /// What live data may take now. It starts at the limit, on top of what the engine's own Lua takes.
    allowance: usize,
}

impl Heap {
    pub(super) fn new(lua: &Lua, limit: usize) -> Self {
        let heap = Self { limit, allowance: lua.used_memory() + limit };
        heap.enforce(lua);
        heap
    }

    pub(super) fn enforce(&self, lua: &Lua) {
        let _ = lua.set_memory_limit(self.allowance + self.limit / 16);
    }

    /// For the engine's own work, which nothing may be lost to. [`enforce`](Self::enforce) ends it.
    pub(super) fn lift(&self, lua: &Lua) {
        let _ = lua.set_memory_limit(0);
    }

    /// It collects only when half of the slack has been used, so asking is cheap.
    pub(super) fn is_full(&self, lua: &Lua) -> bool {
        lua.used_memory() > self.allowance + self.limit / 32
            && lua.gc_collect().is_ok()
            && lua.used_memory() > self.allowance
    }

    /// If it is full, the next script that asks for more is refused.
    pub(super) fn check(&self, lua: &Lua) {
        if self.is_full(lua) {
            let _ = lua.set_memory_limit(lua.used_memory());
        } else {
            self.enforce(lua);
        }
    }

    /// Makes room for state that had room where it came from.
    pub(super) fn admit(&mut self, lua: &Lua, bytes: usize) {
        if lua.used_memory() > self.allowance {
            self.allowance += bytes;
        }
    }

    /// What a failed script hoarded may still be held, and must not starve the others. So they get more, up to twice
    /// the limit. Returns whether they have any room.
    pub(super) fn make_room(&mut self, lua: &Lua) -> bool {
        let _ = lua.gc_collect();
        let roomier = (lua.used_memory() + self.limit / 4).min(2 * self.limit);
        self.allowance = self.allowance.max(roomier);
        self.enforce(lua);
        lua.used_memory() + self.limit / 16 < self.allowance
    }
}
