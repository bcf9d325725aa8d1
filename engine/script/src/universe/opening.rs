//! Opening worlds, by their files and by the names that portals give them.

use galpix_import::{BUILT_IN, FileError};
use galpix_kernel::{World, locate_world, world_name};

use super::Universe;
use crate::host::ScriptHost;

const MAX_WORLDS: usize = 1024;

/// A demo's name, or nothing for the user's own folder.
fn package_of(path: &str) -> Option<&str> {
    path.strip_prefix(BUILT_IN)?.split('/').next()
}

impl Universe {
    pub(super) fn new_host(&mut self, path: &str, number: u16) -> Option<ScriptHost> {
        let features = self.settings.features.clone();
        let mut world = World::with_features(
            world_name(path),
            number,
            path,
            self.assets.clone(),
            features,
        );
        world.set_ticks(self.ticks);
        let host = match self.hosts.len() {
            ..MAX_WORLDS => ScriptHost::new(world, &self.settings),
            _ => Err(FileError::new(
                self.assets.files().shown(path),
                format!("only {MAX_WORLDS} worlds can be open"),
            )
            .into()),
        };
        host.map_err(|problem| self.log.report(path.into(), problem))
            .ok()
    }

    pub(super) fn host_at(&self, path: &str) -> Option<usize> {
        self.hosts
            .iter()
            .position(|host| **host.context().world.file() == *path)
    }

    /// The host's number, and whether its file could be understood. One that could not is kept, to
    /// be mended.
    pub(super) fn open_world(&mut self, path: &str, has_user: bool) -> Option<(usize, bool)> {
        if let Some(open) = self.host_at(path) {
            return Some((open, true));
        }
        if let Some(saved) = self.take_dormant(path) {
            return Some((self.wake(saved, path)?, true));
        }
        let mut host = self.new_host(path, self.next_number)?;
        self.next_number = self.next_number.saturating_add(1);
        let is_usable = host.open(has_user);
        self.hosts.push(host);
        Some((self.hosts.len() - 1, is_usable))
    }

    /// Finds a world that a host names, and reports it there if there is none.
    pub(super) fn locate_from(&mut self, host: usize, name: &str) -> Option<String> {
        let files = self.assets.files();
        let from = self.hosts[host].context().world.file().clone();
        let found = locate_world(files, &from, name).map_err(|cause| {
            // A property does not know its line, so the name is looked for in the file.
            let text = files.read_text(&from).unwrap_or_default();
            let line = text
                .lines()
                .position(|line| line.contains(&format!("\"{name}\"")))
                .map(|line| line + 1);
            self.log.report(
                from.to_string(),
                FileError {
                    line,
                    ..FileError::new(files.shown(&from), cause)
                }
                .into(),
            );
        });
        found.ok()
    }

    /// Opens every world that portals lead to. Another demo waits until somebody goes there.
    pub(super) fn open_neighbours(&mut self) {
        let mut next = 0;
        while let Some(host) = self.hosts.get(next) {
            let from = host.context().world.file().clone();
            let names = host.context().world.neighbours();
            for (name, _) in names {
                if let Some(path) = self
                    .locate_from(next, &name)
                    .filter(|path| package_of(path) == package_of(&from))
                {
                    let opened = self.open_world(&path, false);
                    self.links
                        .extend(opened.map(|(host, _)| ((next, name), host)));
                }
            }
            next += 1;
        }
    }
}
