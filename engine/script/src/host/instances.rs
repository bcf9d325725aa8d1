//! A world's instances, with indexes of those that have something to do in a tick.
//!
//! Most scripts only wait for an event, and a tick must not have to look at those.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::c_int;
use std::sync::Arc;

use galpix_kernel::{ObjectRef, Writer};

use super::instance::{Instance, Key, Process, keys_of};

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
pub(super) struct TickWork {
    update: Option<UpdateCall>,
    /// When its process goes on. Times are not negative, so their bits sort as they do.
    due: Option<u64>,
    wants_contacts: bool,
}

impl TickWork {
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
            wants_contacts: behaviour.wants_contacts,
        }
    }
}

#[derive(Default)]
pub(super) struct Instances {
    /// Whoever changes an instance's work in a tick has to [`reindex`](Self::reindex) it.
    pub(super) all: BTreeMap<Key, Instance>,
    updating: BTreeMap<Key, Updater>,
    /// The same as a list, which is quicker to go through; `None` when it is out of date.
    updaters: Option<Arc<[Updater]>>,
    pub(super) colliding: BTreeSet<Key>,
    /// Processes by when they go on. A key stays when its instance changes or goes, so each has to
    /// be checked when it is taken.
    waiting: BTreeMap<u64, Vec<Key>>,
    /// Since `waiting` was last cleared of such keys.
    removals: usize,
}

impl Instances {
    pub(super) fn get(&self, key: Key) -> Option<&Instance> {
        self.all.get(&key)
    }

    /// An object's own, or the world's.
    pub(super) fn of(&self, writer: Writer) -> impl DoubleEndedIterator<Item = &Instance> {
        self.all
            .range(keys_of(writer))
            .map(|(_, instance)| instance)
    }

    pub(super) fn insert(&mut self, key: Key, instance: Instance) {
        self.reindex(key, &instance, TickWork::default(), TickWork::of(&instance));
        self.all.insert(key, instance);
    }

    pub(super) fn remove(&mut self, key: Key) {
        if let Some(instance) = self.all.remove(&key) {
            self.reindex(key, &instance, TickWork::of(&instance), TickWork::default());
            self.removals += 1;
        }
    }

    pub(super) fn reindex(
        &mut self,
        key: Key,
        instance: &Instance,
        before: TickWork,
        after: TickWork,
    ) {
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
        // One that is to begin from its top may have been taken, and have failed at once.
        if let Some(due) = after.due
            && (before.due != after.due || due == 0)
        {
            self.waiting.entry(due).or_default().push(key);
        }
        if before.wants_contacts != after.wants_contacts {
            if after.wants_contacts {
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

    /// Takes out those whose processes may go on by this time, in the order in which they run.
    pub(super) fn take_due(&mut self, time: f64) -> Vec<Key> {
        // Objects that come and go while they wait for ever must not fill the queue.
        if self.removals > self.all.len() {
            self.removals = 0;
            self.waiting.retain(|&due, keys| {
                keys.retain(|key| {
                    self.all
                        .get(key)
                        .is_some_and(|own| TickWork::of(own).due == Some(due))
                });
                !keys.is_empty()
            });
        }
        let mut keys = Vec::new();
        while let Some(first) = self
            .waiting
            .first_entry()
            .filter(|first| *first.key() <= time.to_bits())
        {
            keys.append(&mut first.remove());
        }
        keys.sort();
        keys.dedup();
        keys
    }
}
