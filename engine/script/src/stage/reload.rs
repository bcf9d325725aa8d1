//! Following edits of scripts and of the world's file.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_kernel::{Blueprint, ObjectRecord, Removed, Writer};
use mlua::{Table, Value as LuaValue};

use super::Stage;
use super::actor::{Behaviour, Part, Process};
use super::memory::Resumption;

/// Half a Lua file can be a whole world with fewer objects. An edit this soon after one that
/// removed objects is taken for the rest of the same save.
const SAME_SAVE: Duration = Duration::from_secs(3);

const OWN_ACTORS: [(Writer, Part); 2] = [
    (Writer::World, Part::Controls),
    (Writer::World, Part::Script),
];

/// An edit that removed objects, kept so that it can be taken back.
pub(super) struct Removal {
    when: Instant,
    before: Blueprint,
    removed: Removed,
    /// The state and the progress of each object, and of the world's own behaviour if that went
    /// too.
    memories: Vec<(Writer, LuaValue, Resumption)>,
}

impl Stage {
    /// A file, and all that require it however indirectly.
    pub(crate) fn affected_by(&self, path: &str) -> BTreeSet<String> {
        let desk = self.desk();
        let is_new_script =
            !desk.dependents.contains_key(path) && galpix_import::extension(path) == "lua";
        let mut pending: Vec<&str> = [path]
            .into_iter()
            .chain(is_new_script.then_some(""))
            .collect();
        let mut affected = BTreeSet::new();
        while let Some(path) = pending.pop() {
            if affected.insert(path.to_owned()) {
                pending.extend(
                    desk.dependents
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
        let had_started = OWN_ACTORS.map(|key| self.has_started(key));
        let mut is_sound = true;
        for (path, old) in scripts {
            self.call_engine::<()>("begin_trial", ());
            let new = self.behaviour_at(&path);
            self.call_engine::<()>("end_trial", new.is_some());
            match new {
                Some(new) => self.swap(
                    |key, own| *own == path && key != (Writer::World, Part::Controls),
                    &new,
                ),
                None => {
                    self.loaded.insert(path, old);
                    is_sound = false;
                }
            }
        }
        if stale.contains(&**self.desk().world.file()) {
            is_sound &= self.reread();
        }
        for (path, old) in stale.iter().zip(old_modules) {
            if !is_sound
                && modules
                    .raw_get(path.as_str())
                    .is_ok_and(|new: LuaValue| new.is_nil())
            {
                let _ = modules.raw_set(path.as_str(), old);
            }
        }
        self.settle(0);
        for (key, had_started) in OWN_ACTORS.into_iter().zip(had_started) {
            if !had_started && self.has_started(key) {
                self.introduce_users(key);
            }
        }
        self.settle(1);
        // Old versions may hold meshes, whose weight Lua's collector cannot see.
        let _ = self.lua.gc_collect();
    }

    fn has_started(&self, key @ (writer, part): (Writer, Part)) -> bool {
        let is_resuming = self
            .resuming
            .get(&writer)
            .is_some_and(|progress| progress.has_started[part as usize]);
        is_resuming || self.actors.get(&key).is_some_and(|actor| actor.has_started)
    }

    /// A behaviour of the world that starts late has missed `on_arrive` for those who are there.
    fn introduce_users(&mut self, key: (Writer, Part)) {
        let users = self.desk().world.users();
        for user in users.into_iter().map(|user| [user.into()]) {
            let is_on_its_way = self
                .desk()
                .mail
                .letters
                .iter()
                .any(|letter| letter.event == "on_arrive" && letter.arguments == user);
            if !is_on_its_way {
                self.with_actor(key, |stage, actor| {
                    _ = stage.call_event(Writer::World, actor, "on_arrive", &user)
                });
            }
        }
    }

    /// Gives the chosen actors a new version of their behaviour.
    fn swap(&mut self, is_chosen: impl Fn((Writer, Part), &Arc<str>) -> bool, new: &Behaviour) {
        let chosen: Vec<_> = self
            .actors
            .iter()
            .filter(|(key, actor)| is_chosen(**key, &actor.path))
            .map(|(key, _)| *key)
            .collect();
        for key @ (writer, _) in chosen {
            self.with_actor(key, |stage, actor| {
                let had_run = actor.running().is_some_and(|old| {
                    old.table
                        .raw_get("run")
                        .is_ok_and(|run: LuaValue| !run.is_nil())
                });
                if !matches!(actor.process, Process::Ended) || !had_run {
                    actor.process = Process::Due;
                }
                actor.fallback = actor.running().cloned();
                actor.behaviour = Some(new.clone());
                actor.has_failed = false;
                stage.expose(writer, actor);
                let event = if actor.has_started {
                    "on_reload"
                } else {
                    "start"
                };
                actor.has_started |= stage.call_event(writer, actor, event, &[]);
            });
        }
    }

    /// Reads the world's file again and applies what has changed in it, if it is sound.
    pub(super) fn reread(&mut self) -> bool {
        let recent = self
            .last_removal
            .take()
            .filter(|removal| removal.when.elapsed() < SAME_SAVE);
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
            self.desk()
                .world
                .undo(&removal.before, &current, &removal.removed);
            for (writer, state, progress) in removal.memories {
                // The world keeps its state when it loses its behaviour.
                (writer != Writer::World).then(|| self.register("states", writer, state));
                self.resuming.insert(writer, progress);
            }
        }
        let before = std::mem::replace(&mut self.blueprint, blueprint);
        let removed = self.desk().world.apply(&before, &self.blueprint);
        self.report_removal(&removed);
        self.keep_removal(
            before,
            removed,
            self.own_behaviour.is_some() && own_behaviour.is_none(),
        );
        self.follow_renamed_scripts();
        if let Some(new) = &own_behaviour {
            self.swap(|key, _| key == (Writer::World, Part::Controls), new);
        }
        self.own_behaviour = own_behaviour;
        self.awaits_its_file = false;
        true
    }

    /// One warning for the children that were set down and, in a load, for the saved state that has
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
            .filter(|_| self.awaits_its_file)
            .filter(has_state);
        let dropped = with_others(dropped.map(ObjectRecord::describe).collect()).map(|names| {
            format!("{names} is no longer made by the file, so its saved state is left out")
        });
        let orphans = removed
            .orphans
            .iter()
            .filter(|(child, _)| !self.desk().world.is_user(*child));
        let orphans = with_others(
            orphans
                .map(|(child, _)| self.desk().world.describe(*child))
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
        let memories: Vec<_> = self.without_limits(|| {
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
        self.last_removal = (!memories.is_empty()).then(|| Removal {
            when: Instant::now(),
            before,
            removed,
            memories,
        });
    }

    /// An object that is given another script starts anew, unless the old one is gone: then it has
    /// a new name.
    fn follow_renamed_scripts(&mut self) {
        let assets = self.desk().world.assets().clone();
        let is_recast = |(writer, part), path: &Arc<str>| {
            self.wanted_script(writer, part)
                .is_some_and(|new| new != *path)
        };
        let recast = self
            .actors
            .iter()
            .filter(|(key, actor)| is_recast(**key, &actor.path));
        let renamed = recast.filter(|(_, actor)| assets.files().find("", &actor.path).is_err());
        let progress: Vec<_> = renamed
            .map(|(&(writer, _), _)| (writer, self.progress_of(writer, "on_reload")))
            .collect();
        self.resuming.extend(progress);
    }
}
