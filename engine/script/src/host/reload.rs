//! Following edits of scripts and of the world's file.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use galpix_kernel::{Blueprint, ObjectRecord, Removed, Writer};
use mlua::{Table, Value as LuaValue};

use super::ScriptHost;
use super::instance::{Behaviour, Key, Process, Slot};
use super::removal::Removal;

const OWN_INSTANCES: [Key; 2] = [
    (Writer::World, Slot::Controls),
    (Writer::World, Slot::Script),
];

impl ScriptHost {
    /// A file, and all that require it however indirectly.
    pub(crate) fn affected_by(&self, path: &str) -> BTreeSet<String> {
        let context = self.context();
        // The empty path stands for the modules that were required and not found.
        let is_new_script =
            !context.dependents.contains_key(path) && galpix_import::extension(path) == "lua";
        let mut pending: Vec<&str> = [path]
            .into_iter()
            .chain(is_new_script.then_some(""))
            .collect();
        let mut affected = BTreeSet::new();
        while let Some(path) = pending.pop() {
            if affected.insert(path.to_owned()) {
                pending.extend(
                    context
                        .dependents
                        .get(path)
                        .into_iter()
                        .flatten()
                        .map(String::as_str),
                );
            }
        }
        affected
    }

    /// Loads files again. What cannot be loaded goes on as it was.
    pub(crate) fn reload(&mut self, stale: &BTreeSet<String>) {
        let Ok(modules) = self.engine.raw_get::<Table>("modules") else {
            return;
        };
        for (path, known) in &mut self.context().data {
            known.is_stale |= stale.contains(path);
        }
        let take_module = |path: &String| -> LuaValue {
            let old = modules.raw_get(path.as_str()).unwrap_or(mlua::Nil);
            let _ = modules.raw_set(path.as_str(), mlua::Nil);
            old
        };
        let old_modules: Vec<_> = stale.iter().map(take_module).collect();
        self.overruns.retain(|path, _| !stale.contains(&**path));
        let scripts: Vec<_> = self
            .loaded
            .extract_if(.., |path, _| stale.contains(&**path))
            .collect();
        // A behaviour of the world that was broken until now starts with this edit.
        let had_started = OWN_INSTANCES.map(|key| self.has_started(key));
        let mut is_valid = true;
        for (path, old) in scripts {
            self.call_engine::<()>("begin_trial", ());
            let new = self.behaviour_at(&path);
            self.call_engine::<()>("end_trial", new.is_some());
            match new {
                Some(new) => self.swap(
                    |key, own| *own == path && key != (Writer::World, Slot::Controls),
                    &new,
                ),
                None => {
                    self.loaded.insert(path, old);
                    is_valid = false;
                }
            }
        }
        if stale.contains(&**self.context().world.file()) {
            is_valid &= self.reread();
        }
        // After a broken edit, modules that were not loaded again go on as they were.
        for (path, old) in stale.iter().zip(old_modules) {
            if !is_valid
                && modules
                    .raw_get(path.as_str())
                    .is_ok_and(|new: LuaValue| new.is_nil())
            {
                let _ = modules.raw_set(path.as_str(), old);
            }
        }
        self.flush(0);
        for (key, had_started) in OWN_INSTANCES.into_iter().zip(had_started) {
            if !had_started && self.has_started(key) {
                self.replay_arrivals(key);
            }
        }
        self.flush(1);
        // Old versions may hold meshes, whose weight Lua's collector cannot see.
        self.lua.expire_registry_values();
        let _ = self.lua.gc_collect();
    }

    fn has_started(&self, key @ (writer, slot): Key) -> bool {
        let is_resuming = self
            .resuming
            .get(&writer)
            .is_some_and(|progress| progress.has_started[slot as usize]);
        is_resuming
            || self
                .instances
                .get(key)
                .is_some_and(|instance| instance.has_started)
    }

    /// A behaviour of the world that starts late has missed `on_arrive` for those who are there.
    fn replay_arrivals(&mut self, key: Key) {
        let users = self.context().world.users();
        for user in users.into_iter().map(|user| [user.into()]) {
            let is_on_its_way = self
                .context()
                .messages
                .queue
                .iter()
                .any(|message| message.event == "on_arrive" && message.arguments == user);
            if !is_on_its_way {
                self.with_instance(key, |host, instance| {
                    _ = host.call_event(Writer::World, instance, "on_arrive", &user)
                });
            }
        }
    }

    /// Gives the chosen instances a new version of their behaviour.
    fn swap(&mut self, is_chosen: impl Fn(Key, &Arc<str>) -> bool, new: &Arc<Behaviour>) {
        let chosen: Vec<_> = self
            .instances
            .all
            .iter()
            .filter(|(key, instance)| is_chosen(**key, &instance.path))
            .map(|(key, _)| *key)
            .collect();
        for key @ (writer, _) in chosen {
            self.with_instance(key, |host, instance| {
                let had_run = instance.running().is_some_and(|old| {
                    old.table
                        .raw_get("run")
                        .is_ok_and(|run: LuaValue| !run.is_nil())
                });
                // A process begins again with the new code, unless it has run to its end.
                if !matches!(instance.process, Process::Ended) || !had_run {
                    instance.process = Process::Due;
                }
                instance.fallback = instance.running().cloned();
                instance.behaviour = Some(new.clone());
                instance.has_failed = false;
                host.publish_behaviour(writer, instance);
                let event = if instance.has_started {
                    "on_reload"
                } else {
                    "start"
                };
                instance.has_started |= host.call_event(writer, instance, event, &[]);
            });
        }
    }

    /// Reads the world's file again and applies what has changed in it, if it is valid.
    pub(super) fn reread(&mut self) -> bool {
        // After a recent removal, the edit is compared with the file as it was before that.
        let recent = self.last_removal.take().filter(Removal::is_recent);
        let current = recent
            .as_ref()
            .map(|removal| std::mem::replace(&mut self.blueprint, removal.before.clone()));
        let Some((blueprint, own_behaviour)) = self.read_edit() else {
            if let Some(current) = current {
                self.blueprint = current;
            }
            self.last_removal = recent;
            return false;
        };
        if let Some((removal, current)) = recent.zip(current) {
            current.undo(&removal.before, &removal.removed, &mut self.context().world);
            for (writer, state, progress) in removal.snapshots {
                // The world keeps its state when it loses its behaviour.
                if writer != Writer::World {
                    self.set_entry("states", writer, state);
                }
                self.resuming.insert(writer, progress);
            }
        }
        let before = std::mem::replace(&mut self.blueprint, blueprint);
        let removed = self.blueprint.apply(&before, &mut self.context().world);
        self.report_removal(&removed);
        self.keep_removal(
            before,
            removed,
            self.own_behaviour.is_some() && own_behaviour.is_none(),
        );
        self.follow_renamed_scripts();
        if let Some(new) = &own_behaviour {
            self.swap(|key, _| key == (Writer::World, Slot::Controls), new);
        }
        self.own_behaviour = own_behaviour;
        self.needs_valid_file = false;
        true
    }

    /// One warning for the children that were detached and, in a load, for the saved state that has
    /// no object now.
    fn report_removal(&self, removed: &Removed) {
        let with_others = |mut names: Vec<String>| match names.len() {
            0 | 1 => names.pop(),
            count => Some(format!("{}, like {} more,", names[0], count - 1)),
        };
        let has_state = |object: &&ObjectRecord| {
            self.state_of(Writer::Object(object.id))
                .as_table()
                .is_some_and(|state| !state.is_empty())
        };
        let dropped = removed
            .objects
            .iter()
            .filter(|_| self.needs_valid_file)
            .filter(has_state);
        let dropped = with_others(dropped.map(ObjectRecord::describe).collect()).map(|names| {
            format!("{names} is no longer made by the file, so its saved state is left out")
        });
        let orphans = removed
            .orphans
            .iter()
            .filter(|(child, _)| !self.context().world.is_user(*child));
        let orphans = with_others(
            orphans
                .map(|(child, _)| self.context().world.describe(*child))
                .collect(),
        )
        .map(|names| {
            format!(
                "{names} has lost its parent, which the file no longer makes; it stays where it \
                 was"
            )
        });
        let sentences: Vec<_> = dropped.into_iter().chain(orphans).collect();
        if !sentences.is_empty() {
            self.warn(sentences.join(". "));
        }
    }

    fn keep_removal(&mut self, before: Blueprint, removed: Removed, has_lost_behaviour: bool) {
        let writers = removed
            .objects
            .iter()
            .map(|object| Writer::Object(object.id));
        let writers = writers.chain(has_lost_behaviour.then_some(Writer::World));
        let snapshots: Vec<_> = self.without_limits(|| {
            writers
                .map(|writer| {
                    (
                        writer,
                        self.state_of(writer),
                        self.progress_of(writer, "on_reload"),
                    )
                })
                .collect()
        });
        self.last_removal = (!snapshots.is_empty()).then(|| Removal {
            when: Instant::now(),
            before,
            removed,
            snapshots,
        });
    }

    /// An object that is given another script starts anew, unless the old one is gone: then it has
    /// a new name.
    fn follow_renamed_scripts(&mut self) {
        let assets = self.context().world.assets().clone();
        let has_other_script = |(writer, slot): Key, path: &Arc<str>| {
            let wanted = &self.wanted_scripts(writer)[slot as usize];
            wanted.as_ref().is_some_and(|new| new != path)
        };
        let changed = self
            .instances
            .all
            .iter()
            .filter(|(key, instance)| has_other_script(**key, &instance.path));
        let renamed =
            changed.filter(|(_, instance)| assets.files().try_find("", &instance.path).is_err());
        let progress: Vec<_> = renamed
            .map(|(&(writer, _), _)| (writer, self.progress_of(writer, "on_reload")))
            .collect();
        self.resuming.extend(progress);
    }
}
