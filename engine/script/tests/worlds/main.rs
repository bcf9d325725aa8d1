//! Worlds and their scripts, with no pictures.

mod attaching;
mod bodies;
mod characters;
mod contacts;
mod damaged;
mod editing;
mod features;
mod identity;
mod joints;
mod language;
mod loading;
mod memory;
mod objects;
mod ownership;
mod resting;
mod sandbox;
mod saving;
mod space;
mod tombstones;

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use galpix_import::Files;
use galpix_kernel::Problem;
use galpix_script::{Settings, Universe};

/// Worlds in a folder of their own. The first file is where they start.
struct Run {
    folder: tempfile::TempDir,
    universe: Universe,
}

fn patient() -> Settings {
    let mut settings = Settings::default();
    settings.limits.time = Duration::from_secs(60);
    settings
}

fn write(path: PathBuf, contents: &[u8]) {
    fs::create_dir_all(path.parent().unwrap())
        .and_then(|()| fs::write(path, contents))
        .unwrap();
}

impl Run {
    fn new(files: &[(&str, &str)]) -> Self {
        Self::with(patient(), files)
    }

    fn with(settings: Settings, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files
            .iter()
            .for_each(|(name, text)| write(folder.path().join(name), text.as_bytes()));
        let universe = Universe::open(
            Files::in_folder(folder.path()).unwrap(),
            files[0].0,
            settings,
        )
        .unwrap();
        Self { folder, universe }
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        write(self.folder.path().join(name), contents.as_ref());
    }

    fn rename(&self, old: &str, new: &str) {
        fs::rename(self.folder.path().join(old), self.folder.path().join(new)).unwrap();
    }

    /// Saves by rename, as many editors do.
    fn rewrite(&self, name: &str, text: &str) {
        let before = self
            .folder
            .path()
            .join(name)
            .metadata()
            .and_then(|about| about.modified());
        self.write("draft", text);
        let draft = fs::File::open(self.folder.path().join("draft")).unwrap();
        draft
            .set_modified(before.unwrap_or(SystemTime::now()) + Duration::from_secs(1))
            .unwrap();
        self.rename("draft", name);
    }

    fn follow_edits(&mut self) -> Vec<String> {
        [self.universe.follow_edits(), self.universe.follow_edits()].concat()
    }

    fn edit(&mut self, name: &str, text: &str) {
        self.rewrite(name, text);
        assert_eq!(self.follow_edits(), [name]);
    }

    fn save_path(&self) -> PathBuf {
        self.folder.path().join("game.save")
    }

    fn save(&mut self) {
        self.universe.save(&self.save_path()).unwrap();
    }

    fn resumed(&self, world: &str, settings: Settings) -> Result<Universe, Problem> {
        Universe::resume(
            Files::in_folder(self.folder.path()).unwrap(),
            world,
            settings,
            &self.save_path(),
        )
    }

    /// Starts anew from the save, with no setting of the run that made it.
    fn resume(&mut self) {
        let world = self.universe.with_world(0, |world| world.file().clone());
        self.universe = self.resumed(&world, patient()).unwrap();
    }

    /// What is printed, with spaces for tabs and commas between lines.
    fn printed(&mut self, ticks: usize) -> String {
        (0..ticks).for_each(|_| self.universe.tick());
        String::from_utf8(self.universe.take_output())
            .unwrap()
            .trim_end()
            .replace('\t', " ")
            .replace('\n', ", ")
    }

    fn problems(&mut self) -> Vec<String> {
        self.universe
            .take_problems()
            .iter()
            .map(ToString::to_string)
            .collect()
    }

    /// [`printed`](Self::printed), where nothing may go wrong.
    #[track_caller]
    fn ticks(&mut self, ticks: usize) -> String {
        let printed = self.printed(ticks);
        assert_eq!(self.problems(), [""; 0], "after printing {printed}");
        printed
    }

    #[track_caller]
    fn has_one_problem(&mut self, words: &[&str]) {
        let problems = self.problems();
        assert!(
            problems.len() == 1 && words.iter().all(|word| problems[0].contains(word)),
            "{words:?} in {problems:?}"
        );
    }
}

/// Runs Lua as a world's process. `fails(words, body)` asserts an error, and `near(a, b)` two
/// values.
#[track_caller]
fn check(body: &str, other_files: &[(&str, &str)]) {
    let world = format!(
        "function fails(words, body) local ok, message = pcall(body) if ok or not \
         message:find(words, 1, true) then error(tostring(message), 2) end end function near(a, \
         b) if vec3(a):distance(vec3(b)) > 1e-5 then error(tostring(a), 2) end end return {{ run \
         = function() {body}\n print('done') end }}"
    );
    let mut run = Run::new(&[&[("world.lua", &*world)], other_files].concat());
    assert_eq!(run.ticks(300), "done");
}
