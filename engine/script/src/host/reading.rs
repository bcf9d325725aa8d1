//! Reading the world's file into a draft, in which each object has the id that it had before.

use std::sync::Arc;

use galpix_import::extension;
use galpix_kernel::{Blueprint, IdPlan, ObjectId, World, Writer, read_world_file};
use mlua::Table;

use super::ScriptHost;
use super::instance::Behaviour;

/// What a world's file made.
struct Draft {
    world: World,
    /// What a Lua file returned.
    behaviour: Option<Arc<Behaviour>>,
    is_valid: bool,
}

impl ScriptHost {
    /// Fills the world from its file. A Lua file that fails leaves what it had made, but a RON file
    /// that cannot be understood leaves nothing worth showing, and then this returns false.
    pub(crate) fn open(&mut self, has_user: bool) -> bool {
        let no_states: Option<Table> = self.call_engine("copy_states", ());
        let Draft {
            mut world,
            behaviour,
            is_valid,
        } = self.read_draft(has_user, IdPlan::new());
        self.blueprint = Blueprint::of_draft(&mut world);
        self.blueprint.is_partial = !is_valid;
        self.blueprint.states = self
            .call_engine("merge_states", (no_states, self.blueprint.states.clone()))
            .unwrap_or_default();
        let is_usable = is_valid || extension(world.file()) != "ron";
        let mut context = self.context.lock();
        context.last_from_file = world.objects().last().copied().unwrap_or(ObjectId(0));
        context.world = world;
        self.own_behaviour = behaviour;
        is_usable
    }

    /// Reads the file again, as an edit of `self.blueprint`. One that is not valid leaves nothing
    /// behind.
    pub(super) fn read_edit(&mut self) -> Option<(Blueprint, Option<Arc<Behaviour>>)> {
        let messages = std::mem::take(&mut self.context().messages.queue);
        let holders = self.context().holders.clone();
        let printed = self.context().printed.len();
        let stored = self.context().storage_changes.clone();
        let states: Option<Table> = self.call_engine("copy_states", ());
        let mut plan = self.blueprint.same_ids();
        let mut may_correct = true;
        // Each reading is a trial, whose effects on modules, globals and states can be undone.
        // There is a second only if the first gave some objects the wrong ids.
        let reading = loop {
            self.call_engine::<()>("begin_trial", ());
            let Draft {
                mut world,
                behaviour,
                is_valid,
            } = self.read_draft(self.blueprint.has_user(), plan);
            let blueprint = Blueprint::of_draft(&mut world);
            let corrected = (is_valid && may_correct)
                .then(|| self.blueprint.corrected_ids(&blueprint))
                .flatten();
            let is_kept = is_valid && corrected.is_none();
            self.call_engine::<()>("end_trial", is_kept);
            if is_kept {
                break Some((blueprint, behaviour));
            }
            self.call_engine::<()>("restore_states", states.clone());
            self.context().holders = holders.clone();
            self.context().storage_changes = stored.clone();
            let Some(corrected) = corrected else {
                break None;
            };
            self.context().printed.truncate(printed);
            plan = corrected;
            may_correct = false;
        };
        self.context().messages.queue = messages;
        let (mut blueprint, behaviour) = reading?;
        blueprint.states = self
            .call_engine("merge_states", (states, self.blueprint.states.clone()))
            .unwrap_or_default();
        Some((blueprint, behaviour))
    }

    fn read_draft(&mut self, has_user: bool, plan: IdPlan) -> Draft {
        let mut world = self.blueprint.new_draft(&self.context().world, plan);
        self.preset_attributes(&mut world);
        if has_user {
            world.spawn_user();
        }
        let path = world.file().clone();
        self.reseed(self.seed.level);
        let mut draft = if extension(&path) == "ron" {
            let (problems, is_valid) = read_world_file(&mut world);
            for problem in problems {
                self.context().report(&path, problem);
            }
            Draft {
                world,
                behaviour: None,
                is_valid,
            }
        } else {
            // Whatever the file calls acts on the context's world, so the draft stands in for it.
            let running = std::mem::replace(&mut self.context().world, world);
            let outcome = self.guarded(Writer::World, &path, |host| {
                host.load_behaviour("load_world", &path)
            });
            let world = std::mem::replace(&mut self.context().world, running);
            Draft {
                world,
                is_valid: outcome.is_some(),
                behaviour: outcome.flatten(),
            }
        };
        if let Some(seed) = self.seed.play {
            self.reseed(seed);
        }
        self.preset_attributes(&mut draft.world);
        draft
    }

    /// Done before the file is read, so that it can see them, and after, so that they win.
    fn preset_attributes(&self, world: &mut World) {
        for (name, value) in &self.preset {
            let _ = world.try_set_attribute(None, name, value.clone());
        }
    }

    fn reseed(&self, seed: u64) {
        let hash = |hash: u64, byte: u8| hash.wrapping_mul(257).wrapping_add(byte.into());
        let seed = [seed as i64, self.seed.name.bytes().fold(0, hash) as i64];
        let outcome = self.without_limits(|| crate::sandbox::reseed(&self.lua, seed));
        debug_assert!(outcome.is_ok(), "{outcome:?}");
    }
}
