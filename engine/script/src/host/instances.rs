//! A world's instances, with indexes of those that have something to do in a tick.
//!
//! Most scripts only wait for an event, and a tick must not have to look at those.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::c_int;
use std::sync::Arc;

use galpix_kernel::{ObjectRef, Writer};

use super::instance::{Instance, Key, Process, Slot};

/// An instance's `update` and `self`, as indices in Lua's registry. The instance keeps them there.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct UpdateCall {
    pub(super) function: c_int,
    pub(super) handle: c_int,
}

/// All that the loop over updates needs of one instance, side by side in memory.
#[derive(Clone)]
pub(super) struct Updater {
    pub(super) key: Key,
    pub(super) call: UpdateCall,
    pub(super) object: Option<(usize, ObjectRef)>,
    pub(super) path: Arc<str>,
}

/// What a tick has to do for one instance.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Duties {
    update: Option<UpdateCall>,
    /// When its process goes on. Times are not negative, so their bits sort as they do.
    due: Option<u64>,
    has_on_collision: bool,
}

impl Duties {
    pub(super) fn of(instance: &Instance) -> Self {
        let Some(behaviour) = instance.running() else {
            return Self::default();
        };
        let handle = instance.handle.id();
        Self {
            update: behaviour.update.as_ref().map(|function| UpdateCall {
                function: function.id(),
                handle,
            }),
            due: match instance.process {
                Process::Due => Some(0),
                Process::Waiting(_, time) => Some(time.to_bits()),
                Process::Ended => None,
            },
            has_on_collision: behaviour.has_on_collision,
        }
    }
}

#[derive(Default)]
pub(super) struct Instances {
    /// Whoever changes an instance's duties has to [`reindex`](Self::reindex) it.
    pub(super) all: BTreeMap<Key, Instance>,
    updating: BTreeMap<Key, Updater>,
    /// The same as a list, which is quicker to go through; `None` when it is out of date.
    updaters: Option<Arc<[Updater]>>,
    pub(super) colliding: BTreeSet<Key>,
    waiting: BTreeSet<(u64, Key)>,
}

impl Instances {
    pub(super) fn get(&self, key: Key) -> Option<&Instance> {
        self.all.get(&key)
    }

    /// An object's own, or the world's.
    pub(super) fn of(&self, writer: Writer) -> impl DoubleEndedIterator<Item = &Instance> {
        self.all
            .range((writer, Slot::Controls)..=(writer, Slot::Script))
            .map(|(_, instance)| instance)
    }

    pub(super) fn insert(&mut self, key: Key, instance: Instance) {
        self.reindex(key, &instance, Duties::default(), Duties::of(&instance));
        self.all.insert(key, instance);
    }

    pub(super) fn remove(&mut self, key: Key) {
        if let Some(instance) = self.all.remove(&key) {
            self.reindex(key, &instance, Duties::of(&instance), Duties::default());
        }
    }

    pub(super) fn reindex(&mut self, key: Key, instance: &Instance, before: Duties, after: Duties) {
        if before.update != after.update {
            self.updaters = None;
            match after.update {
                Some(call) => {
                    let updater = Updater {
                        key,
                        call,
                        object: instance.object,
                        path: instance.path.clone(),
                    };
                    self.updating.insert(key, updater)
                }
                None => self.updating.remove(&key),
            };
        }
        if before.due != after.due {
            if let Some(due) = before.due {
                self.waiting.remove(&(due, key));
            }
            self.waiting.extend(after.due.map(|due| (due, key)));
        }
        if before.has_on_collision != after.has_on_collision {
            if after.has_on_collision {
                self.colliding.insert(key);
            } else {
                self.colliding.remove(&key);
            }
        }
    }

    /// Those that have an `update`, in the order in which they run.
    pub(super) fn updaters(&mut self) -> Arc<[Updater]> {
        self.updaters
            .get_or_insert_with(|| self.updating.values().cloned().collect())
            .clone()
    }

    /// Those whose processes go on by this time, in the order in which they run.
    pub(super) fn due_by(&self, time: f64) -> Vec<Key> {
        let due = self
            .waiting
            .iter()
            .take_while(|(due, _)| *due <= time.to_bits());
        let mut keys: Vec<_> = due.map(|(_, key)| *key).collect();
        keys.sort_unstable();
        keys
    }
}
