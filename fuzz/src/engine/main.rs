//! The targets that need more of the engine than `galpix-import`.

#![no_main]

mod devices;
mod games;
mod guest;
mod host;
mod save;
mod scratch;
mod small_files;
mod world;

// The program's own readers are taken by their sources, so that its window need not be built.
#[expect(dead_code, reason = "nothing is written here")]
#[path = "../../../game/file_errors.rs"]
mod file_errors;
#[path = "../../../game/lens_file.rs"]
mod lens_file;
#[path = "../../../game/package_format.rs"]
mod package_format;

use galpix_fuzz::{Target, mutate, run, start};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

const TARGETS: &[Target] = &[
    world::TARGET,
    save::TARGET,
    guest::TARGET,
    host::TARGET,
    devices::RECORDING,
    devices::GLOVE,
    devices::TRACKER,
    small_files::LENS,
    small_files::CREDENTIALS,
    small_files::PACKAGE,
];

fuzz_target!(init: start(TARGETS), |input: &[u8]| run(input));
fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate(buffer, size, most, seed)
});
