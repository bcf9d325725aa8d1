//! From the name of a world to its file, and from there to a stage.

use galpix_import::{BUILT_IN, FileError, Files, extension};
use galpix_kernel::World;

use super::Universe;
use crate::stage::Stage;

const MOST_WORLDS: usize = 1024;

/// The path of the world that the world at `from` calls `name`: a file beside it, a folder beside
/// it, or a demo.
pub(crate) fn locate(files: &Files, from: &str, name: &str) -> Result<String, String> {
    if matches!(extension(name).as_str(), "ron" | "lua") {
        return files.find(from, name);
    }
    let beside =
        [".ron", ".lua", "/world.ron", "/world.lua"].map(|ending| format!("{name}{ending}"));
    let own = (name_of(from) == name).then(|| from.to_owned());
    let entry = ["world.ron", "world.lua"]
        .into_iter()
        .filter_map(|entry| files.find(from, entry).ok());
    let demo = ["ron", "lua"].map(|ending| format!("{BUILT_IN}{name}/world.{ending}"));
    let found = own.or_else(|| beside.iter().find_map(|file| files.find(from, file).ok()));
    let found = found.or_else(|| entry.into_iter().find(|entry| name_of(entry) == name));
    let found = found.or_else(|| demo.iter().find_map(|file| files.find(from, file).ok()));
    found.ok_or_else(|| match Files::join(from, name) {
        Ok(_) => {
            format!("there is no file \"{name}.ron\" or \"{name}.lua\" for the world \"{name}\"")
        }
        Err(cause) => cause,
    })
}

/// The stem of its file; for `NAME/world.ron`, the folder.
pub(super) fn name_of(path: &str) -> &str {
    let mut parts = path.trim_start_matches(BUILT_IN).rsplit('/');
    let file = parts.next().unwrap_or_default();
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    parts.next().filter(|_| stem == "world").unwrap_or(stem)
}

/// A demo's name, or nothing for the user's own folder.
fn package_of(path: &str) -> Option<&str> {
    path.strip_prefix(BUILT_IN)?.split('/').next()
}

impl Universe {
    pub(super) fn new_stage(&mut self, path: &str, number: u16) -> Option<Stage> {
        let mut world = World::new(name_of(path), number, path, self.assets.clone());
        world.set_ticks(self.ticks);
        let stage = match self.stages.len() {
            ..MOST_WORLDS => Stage::new(world, &self.settings),
            _ => Err(FileError::new(
                self.assets.files().shown(path),
                format!("only {MOST_WORLDS} worlds can be open"),
            )
            .into()),
        };
        stage
            .map_err(|problem| self.journal.report(path.into(), problem))
            .ok()
    }

    pub(super) fn stage_at(&self, path: &str) -> Option<usize> {
        self.stages
            .iter()
            .position(|stage| **stage.desk().world.file() == *path)
    }

    /// The stage's number, and whether its file could be understood. One that could not is kept, to
    /// be mended.
    pub(super) fn open_stage(&mut self, path: &str, has_user: bool) -> Option<(usize, bool)> {
        if let Some(open) = self.stage_at(path) {
            return Some((open, true));
        }
        if let Some(saved) = self.take_dormant(path) {
            return Some((self.wake(saved, path)?, true));
        }
        let mut stage = self.new_stage(path, self.next_number)?;
        self.next_number = self.next_number.saturating_add(1);
        let is_usable = stage.open(has_user);
        self.stages.push(stage);
        Some((self.stages.len() - 1, is_usable))
    }

    /// Finds a world that a stage names, and reports it there if there is none.
    pub(super) fn locate_from(&mut self, stage: usize, name: &str) -> Option<String> {
        let files = self.assets.files();
        let from = self.stages[stage].desk().world.file().clone();
        let found = locate(files, &from, name).map_err(|cause| {
            let text = files.read_text(&from).unwrap_or_default();
            let line = text
                .lines()
                .position(|line| line.contains(&format!("\"{name}\"")))
                .map(|line| line + 1);
            self.journal.report(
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
        while let Some(stage) = self.stages.get(next) {
            let (from, names) = {
                let world = &stage.desk().world;
                (world.file().clone(), world.neighbours())
            };
            for (name, _) in names {
                if let Some(path) = self
                    .locate_from(next, &name)
                    .filter(|path| package_of(path) == package_of(&from))
                {
                    let opened = self.open_stage(&path, false);
                    self.links
                        .extend(opened.map(|(stage, _)| ((next, name), stage)));
                }
            }
            next += 1;
        }
    }
}
