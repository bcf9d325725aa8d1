//! A host for the same world, as it would be at a fresh start.

use galpix_kernel::{Blueprint, ObjectId, Problem, Writer};

use super::ScriptHost;
use crate::settings::Settings;

impl ScriptHost {
    /// The users keep their ids and the keys that they hold, and all else is new. It fails if the
    /// world's file has been broken meanwhile.
    pub(crate) fn restarted(
        &self,
        users: &[ObjectId],
        settings: &Settings,
    ) -> Result<Self, Vec<(String, Problem)>> {
        let world = self.context().world.restarted();
        let path = world.file().to_string();
        let mut fresh = Self::new(world, settings).map_err(|problem| vec![(path, problem)])?;
        fresh.seed.name = self.seed.name.clone();
        // A file that had a user when it was first read may count on one.
        let has_user = self.blueprint.has_user();
        let first = users.first().copied().filter(|_| has_user);
        fresh.blueprint = Blueprint::with_user(first);
        fresh.open(has_user);
        let mut context = fresh.context();
        if fresh.blueprint.is_partial && !self.blueprint.is_partial {
            return Err(std::mem::take(&mut context.problems));
        }
        context.world.replace_users(users);
        context.controls = std::mem::take(&mut self.context().controls);
        for &user in users {
            let held = context.controls.entry(user).or_default().held();
            let user = Writer::Object(user);
            context.messages.push_event(user, "on_restart", vec![held]);
        }
        drop(context);
        Ok(fresh)
    }
}
