//! Worlds and their scripts, with no pictures.

mod editing;
mod objects;
mod ownership;
mod sandbox;
mod saving;
mod space;

use std::time::Duration;

use galpix_import::Files;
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

impl Run {
    fn new(files: &[(&str, &str)]) -> Self {
        Self::with(patient(), files)
    }

    fn with(settings: Settings, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let universe = Universe::open(Files::in_folder(folder.path()).unwrap(), files[0].0, settings).unwrap();
        Self { folder, universe }
    }

    /// What is printed, with spaces for tabs and commas between lines.
    fn printed(&mut self, ticks: usize) -> String {
        (0..ticks).for_each(|_| self.universe.tick());
        String::from_utf8(self.universe.take_output()).unwrap().trim_end().replace('\t', " ").replace('\n', ", ")
    }

    fn problems(&mut self) -> Vec<String> {
        self.universe.take_problems().iter().map(ToString::to_string).collect()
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

/// Runs Lua as a world's process. `fails(words, body)` asserts an error, and `near(a, b)` two values.
#[track_caller]
fn check(body: &str, other_files: &[(&str, &str)]) {
    let world = format!(
        "function fails(words, body) local ok, message = pcall(body) \
           if ok or not message:find(words, 1, true) then error(tostring(message), 2) end end \
         function near(a, b) if vec3(a):distance(vec3(b)) > 1e-5 then error(tostring(a), 2) end end \
         return {{ run = function() {body}\n print('done') end }}"
    );
    let mut run = Run::new(&[&[("world.lua", &*world)], other_files].concat());
    assert_eq!(run.ticks(300), "done");
}
