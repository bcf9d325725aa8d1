//! The games that inputs are read into, and small limits for them.

use std::fs;
use std::sync::LazyLock;

use galpix_fuzz::seeds::{files_in, own};
use galpix_import::{BUILT_IN, Files};
use galpix_script::{Settings, Universe};

pub const ASSET_MEMORY: usize = 16 << 20;

/// A folder of the repository, and its first world.
#[derive(Clone, Copy)]
pub struct Game(pub &'static str, pub &'static str);

/// It has a little of every feature.
pub const SAMPLE: Game = Game("fuzz/sample", "world.ron");

static LIBRARY: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let scripts = files_in(&own("scripts/std")).into_iter().map(|path| {
        let name = format!("{BUILT_IN}std/{}", path.file_name().unwrap().display());
        (name, fs::read(path).unwrap())
    });
    scripts.collect()
});

impl Game {
    pub fn files(self) -> Files {
        let files = Files::in_folder(&own(self.0)).unwrap();
        for (path, contents) in LIBRARY.iter() {
            files.hold(path, contents.as_slice());
        }
        files
    }

    /// With no user yet.
    pub fn open(self) -> Universe {
        let mut settings = settings();
        settings.is_empty = true;
        Universe::open(self.files(), self.1, settings).unwrap()
    }
}

pub fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.limits.asset_memory = ASSET_MEMORY;
    settings
}
