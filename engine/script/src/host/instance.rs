//! An *instance* is one behaviour running for one object, or for the world.

use std::ops::RangeInclusive;
use std::sync::Arc;

use galpix_kernel::{ObjectId, ObjectRef, Writer};
use mlua::{RegistryKey, Table, Thread};

/// Each object, and the world, can run two behaviours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    /// A user's controls, or what the world's Lua file returned.
    Controls,
    Script,
}

pub(super) const SLOTS: [Slot; 2] = [Slot::Controls, Slot::Script];

/// Instances run in the order of these: the world's first, then by id.
pub(super) type Key = (Writer, Slot);

/// Those of an object's instances, or of the world's.
pub(super) fn keys_of(writer: Writer) -> RangeInclusive<Key> {
    (writer, Slot::Controls)..=(writer, Slot::Script)
}

/// The table of functions that a script returned. All its instances share it.
pub(super) struct Behaviour {
    pub(super) table: Table,
    pub(super) update: Option<RegistryKey>,
    pub(super) wants_contacts: bool,
}

/// The coroutine of a behaviour's `run`.
pub(super) enum Process {
    /// It is to begin from its top.
    Due,
    /// Until this time.
    Waiting(Thread, f64),
    Ended,
}

pub(super) struct Instance {
    pub(super) path: Arc<str>,
    /// Its `self`. It is a registry key, because mlua keeps each `Table` on a stack that every
    /// minor
    /// collection scans.
    pub(super) handle: RegistryKey,
    /// The address of that table, and the object, for the fast paths. The world has neither.
    pub(super) object: Option<(usize, ObjectRef)>,
    /// `None` when its file cannot be loaded.
    pub(super) behaviour: Option<Arc<Behaviour>>,
    /// The version before the last edit, to go back to if the edit proves broken.
    pub(super) fallback: Option<Arc<Behaviour>>,
    pub(super) has_started: bool,
    pub(super) has_failed: bool,
    pub(super) process: Process,
    /// In the last tick, in the order of their ids.
    pub(super) touching: Vec<ObjectId>,
}

impl Instance {
    pub(super) fn running(&self) -> Option<&Arc<Behaviour>> {
        self.behaviour.as_ref().filter(|_| !self.has_failed)
    }
}

/// How far an object's instances have come, for going on after a save, a portal or an edit. The
/// arrays are indexed by [`Slot`].
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// What those that have started get in place of `start`.
    pub(super) event: &'static str,
    pub(super) has_started: [bool; 2],
    /// A coroutine cannot be stored, so a `run` that had not ended begins again.
    pub(super) has_ended: [bool; 2],
}
