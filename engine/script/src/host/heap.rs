//! The limit on a Lua state's memory.
//!
//! Lua collects whenever an allocation is refused, so a heap that is nearly full spends all its
//! time collecting. The allocator therefore refuses a little above the limit, and a heap whose live
//! data has passed the limit is treated as full at once.

use std::sync::Arc;

use mlua::Lua;

use crate::sandbox::Allocator;

pub(super) struct Heap {
    allocator: Arc<Allocator>,
    /// The user's limit, in bytes.
    limit: usize,
    /// What live data may take now. It starts at the limit, on top of what the engine's own Lua
    /// takes.
    allowance: usize,
}

impl Heap {
    pub(super) fn new(allocator: Arc<Allocator>, limit: usize) -> Self {
        let heap = Self {
            limit,
            allowance: allocator.used() + limit,
            allocator,
        };
        heap.enforce();
        heap
    }

    pub(super) fn used(&self) -> usize {
        self.allocator.used()
    }

    pub(super) fn enforce(&self) {
        self.allocator.set_limit(self.allowance + self.limit / 16);
    }

    /// For the engine's own work, which nothing may be lost to. [`enforce`](Self::enforce) ends it.
    pub(super) fn lift(&self) {
        self.allocator.set_limit(usize::MAX);
    }

    /// It collects only when half of the slack has been used, so asking is cheap.
    pub(super) fn is_full(&self, lua: &Lua) -> bool {
        self.used() > self.allowance + self.limit / 32
            && lua.gc_collect().is_ok()
            && self.used() > self.allowance
    }

    /// If it is full, the next script that asks for more is refused.
    pub(super) fn check(&self, lua: &Lua) {
        if self.is_full(lua) {
            self.allocator.set_limit(self.used());
        } else {
            self.enforce();
        }
    }

    /// Makes room for state that had room where it came from.
    pub(super) fn admit(&mut self, bytes: usize) {
        if self.used() > self.allowance {
            self.allowance += bytes;
        }
    }

    /// What a failed script hoarded may still be held, and must not starve the others. So they get
    /// more, up to twice the limit. Returns whether they have any room.
    pub(super) fn make_room(&mut self, lua: &Lua) -> bool {
        lua.expire_registry_values();
        let _ = lua.gc_collect();
        let roomier = (self.used() + self.limit / 4).min(2 * self.limit);
        self.allowance = self.allowance.max(roomier);
        self.enforce();
        self.used() + self.limit / 16 < self.allowance
    }
}
