//! Saved worlds whose files are gone. Each is kept in every later save, and wakes when its file
//! comes back, under its old name or a new one.

use std::collections::BTreeSet;

use galpix_import::{BUILT_IN, FileError, Files};
use galpix_kernel::{Fingerprint, OfflineUser, Problem, SavedWorld, world_name};

use super::Universe;
use crate::host::ScriptHost;

/// Levels of one game are much alike, so a new file must be nearly the old one to be taken for it.
const MIN_LIKENESS: f64 = 0.8;

/// From 0 to 1, how much the file at `path` is like the one that a world was saved with.
pub(super) fn likeness(saved: &SavedWorld, files: &Files, path: &str) -> f64 {
    saved.fingerprint.as_ref().map_or(0.0, |fingerprint| {
        fingerprint.likeness(files, path, &BTreeSet::new())
    })
}

/// A host as a save holds it.
pub(super) fn saved(host: &mut ScriptHost) -> SavedWorld {
    let file = host.context().world.file().to_string();
    let assets = host.context().world.assets().clone();
    // A file that has gone keeps the fingerprint that it last had.
    if !file.starts_with(BUILT_IN) && assets.files().try_find("", &file).is_ok() {
        host.fingerprint = Some(Fingerprint::of(
            assets.files(),
            [file.as_str()],
            &BTreeSet::new(),
        ));
    }
    SavedWorld {
        fingerprint: host.fingerprint.clone(),
        first_name: Some(host.seed.name.clone()).filter(|name| name != world_name(&file)),
        record: host.to_record(),
        blueprint: host.blueprint.clone(),
        file,
    }
}

impl Universe {
    /// Takes out the dormant world whose file is now at `path`, if there is one.
    pub(super) fn take_dormant(&mut self, path: &str) -> Option<SavedWorld> {
        let files = self.assets.files();
        let score = |world: &SavedWorld| {
            if world.file == path {
                f64::INFINITY
            } else {
                likeness(world, files, path)
            }
        };
        let scores = self
            .dormant
            .iter()
            .map(score)
            .enumerate()
            .filter(|(_, score)| *score >= MIN_LIKENESS);
        let (place, _) = scores.min_by(|a, b| b.1.total_cmp(&a.1))?;
        Some(self.dormant.remove(place))
    }

    /// Runs a saved world with the file at `path`, and returns its host.
    pub(super) fn wake(&mut self, mut saved: SavedWorld, path: &str) -> Option<usize> {
        if saved.file != path {
            let cause = format!(
                "it is taken for \"{}\", which is gone, and goes on from that world's save",
                saved.file
            );
            let warning = Problem::warning(FileError::new(self.assets.files().shown(path), cause));
            self.log.report(path.into(), warning);
            saved
                .first_name
                .get_or_insert_with(|| world_name(&saved.file).into());
            for away in self
                .absent
                .iter_mut()
                .filter(|away| away.world == saved.file)
            {
                away.world = path.into();
            }
        }
        let mut host = self.new_host(path, saved.record.number())?;
        host.resume(&saved);
        host.fingerprint = saved.fingerprint;
        self.hosts.push(host);
        Some(self.hosts.len() - 1)
    }

    /// Takes the users out of dormant worlds. They count as away, and come back in the first world.
    pub(super) fn evacuate_users(&mut self) {
        let mut dormant = std::mem::take(&mut self.dormant);
        for world in dormant.iter_mut().filter(|world| world.record.has_users()) {
            // The world is opened only to be taken apart. No script of it runs.
            let Some(mut host) = self.new_host(&world.file, world.record.number()) else {
                continue;
            };
            host.restore(world);
            let users = host.context().world.users();
            for user in users {
                host.context().world.part_from_users(user);
                let name = self.guests.remove(&user).unwrap_or_default();
                let parcel = host.pack_silently(user);
                self.absent.extend(parcel.map(|parcel| OfflineUser {
                    name,
                    world: world.file.clone(),
                    parcel,
                }));
            }
            world.record = host.to_record();
        }
        self.dormant = dormant;
    }
}
