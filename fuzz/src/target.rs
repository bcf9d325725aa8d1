//! Chooses the target that this process runs.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::OnceLock;
use std::{env, fs, process};

/// Larger inputs are slow, and reach little more.
const MAX_SEED_BYTES: usize = 64 << 10;

/// One reader. Both functions are given the target's name.
#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    /// Valid inputs to start from.
    pub seeds: fn(&str) -> Vec<Vec<u8>>,
    /// It may refuse the input, but must not panic, hang or take much memory.
    pub read: fn(&str, &[u8]),
}

static CHOSEN: OnceLock<Target> = OnceLock::new();

pub fn start(targets: &[Target]) {
    let Ok(name) = env::var("GALPIX_FUZZ_TARGET") else {
        for target in targets {
            println!("{}", target.name);
        }
        process::exit(0);
    };
    let Some(target) = targets.iter().find(|target| target.name == name) else {
        eprintln!("there is no target \"{name}\"");
        process::exit(2);
    };
    if let Some(corpus) = env::var_os("GALPIX_FUZZ_CORPUS") {
        write_seeds(target, corpus.as_ref());
    }
    CHOSEN.get_or_init(|| *target);
}

pub fn run(input: &[u8]) {
    let target = CHOSEN.get().expect("`start` has chosen one");
    (target.read)(target.name, input);
}

fn write_seeds(target: &Target, corpus: &Path) {
    for seed in (target.seeds)(target.name) {
        if seed.len() <= MAX_SEED_BYTES {
            let mut hasher = DefaultHasher::new();
            seed.hash(&mut hasher);
            let file = corpus.join(format!("seed-{:016x}", hasher.finish()));
            fs::write(file, seed).expect("the corpus can be written");
        }
    }
}
