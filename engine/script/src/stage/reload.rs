//! Following edits of scripts and of the world's file.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_kernel::{Blueprint, ObjectRecord, Value, Writer};
use mlua::{Table, Value as LuaValue};

use super::Stage;
use super::actor::{Behaviour, Part, Process};

/// Half a Lua file can be a whole world with fewer objects. An edit this soon after one that removed objects is taken
/// for the rest of the same save.
const SAME_SAVE: Duration = Duration::from_secs(3);

/// An edit that removed objects, kept so that it can be taken back.
pub(super) struct Removal {
    when: Instant,
    before: Blueprint,
    objects: Vec<ObjectRecord>,
    /// Of the world's own behaviour, if that went too.
    memory: Option<Value>,
}

impl Stage {
    /// A file, and all that require it however indirectly.
    pub(crate) fn affected_by(&self, path: &str) -> BTreeSet<String> {
        let desk = self.desk();
        let is_new_script = !desk.dependents.contains_key(path) && galpix_import::extension(path) == "lua";
        let mut pending: Vec<&str> = [path].into_iter().chain(is_new_script.then_some("")).collect();
        let mut affected = BTreeSet::new();
        while let Some(path) = pending.pop() {
            if affected.insert(path.to_owned()) {
                pending.extend(desk.dependents.get(path).into_iter().flatten().map(String::as_str));
            }
        }
        affected
    }

    /// Loads files again. What cannot be loaded goes on as it was.
    pub(crate) fn reload(&mut self, stale: &BTreeSet<String>) {
        let Ok(modules) = self.engine.raw_get::<Table>("modules") else { return };
        let take_module = |path: &String| -> LuaValue {
            let old = modules.raw_get(path.as_str()).unwrap_or(mlua::Nil);
            let _ = modules.raw_set(path.as_str(), mlua::Nil);
            old
        };
        let old_modules: Vec<_> = stale.iter().map(take_module).collect();
        self.overruns.retain(|path, _| !stale.contains(&**path));
        let scripts: Vec<_> = self.loaded.extract_if(.., |path, _| stale.contains(&**path)).collect();
        let mut is_sound = true;
        for (path, old) in scripts {
            match self.behaviour_at(&path) {
                Some(new) => self.swap(|key, own| *own == path && key != (Writer::World, Part::Controls), &new),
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
            if !is_sound && modules.raw_get(path.as_str()).is_ok_and(|new: LuaValue| new.is_nil()) {
                let _ = modules.raw_set(path.as_str(), old);
            }
        }
        self.settle(1);
        // Old versions may hold meshes, whose weight Lua's collector cannot see.
        let _ = self.lua.gc_collect();
    }

    /// Gives the chosen actors a new version of their behaviour.
    fn swap(&mut self, is_chosen: impl Fn((Writer, Part), &Arc<str>) -> bool, new: &Behaviour) {
        let chosen: Vec<_> =
            self.actors.iter().filter(|(key, actor)| is_chosen(**key, &actor.path)).map(|(key, _)| *key).collect();
        for key @ (writer, _) in chosen {
            self.with_actor(key, |stage, actor| {
                let had_run = actor
                    .running()
                    .is_some_and(|old| old.table.raw_get("run").is_ok_and(|run: LuaValue| !run.is_nil()));
                if !matches!(actor.process, Process::Ended) || !had_run {
                    actor.process = Process::Due;
                }
                actor.fallback = actor.running().cloned();
                (actor.behaviour, actor.has_failed) = (Some(new.clone()), false);
                stage.expose(writer, actor);
                let event = if actor.has_started { "on_reload" } else { "start" };
                actor.has_started |= stage.call_event(writer, actor, event, &[]);
            });
        }
    }

    /// Reads the world's file again and applies what has changed in it, if it is sound.
    pub(super) fn reread(&mut self) -> bool {
        let recent = self.last_removal.take().filter(|removal| removal.when.elapsed() < SAME_SAVE);
        let current = recent.as_ref().map(|removal| std::mem::replace(&mut self.blueprint, removal.before.clone()));
        let letters = std::mem::take(&mut self.desk().mail.letters);
        let (mut draft, own_behaviour, is_sound) = self.read_draft(self.blueprint.has_user());
        self.preset_attributes(&mut draft);
        self.desk().mail.letters = letters;
        if !is_sound {
            self.blueprint = current.unwrap_or_else(|| std::mem::take(&mut self.blueprint));
            self.last_removal = recent;
            return false;
        }
        if let (Some(removal), Some(current)) = (recent, current) {
            self.desk().world.undo(&removal.before, &current, &removal.objects);
            self.remember_all(&removal.objects, "on_reload");
            removal.memory.inspect(|memory| self.remember(Writer::World, memory, "on_reload"));
        }
        let before = std::mem::replace(&mut self.blueprint, draft.to_blueprint());
        let mut objects = self.desk().world.apply(&before, &self.blueprint);
        self.fill_memories(&mut objects);
        let memory = (self.own_behaviour.is_some() && own_behaviour.is_none()).then(|| self.memory_of(Writer::World));
        let has_removed = !objects.is_empty() || memory.is_some();
        self.last_removal = has_removed.then(|| Removal { when: Instant::now(), before, objects, memory });
        if let Some(new) = &own_behaviour {
            self.swap(|key, _| key == (Writer::World, Part::Controls), new);
        }
        self.own_behaviour = own_behaviour;
        true
    }
}
