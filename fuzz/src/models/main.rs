//! The targets that need only `galpix-import`.

#![no_main]

mod data;
mod model;
mod picture;
#[path = "../../../engine/import/tests/formats/samples/mod.rs"]
mod samples;

use galpix_fuzz::{Target, mutate, run, start};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

const TARGETS: &[Target] = &[
    model::ending_in("obj"),
    model::ending_in("off"),
    model::ending_in("stl"),
    model::ending_in("ply"),
    model::ending_in("gltf"),
    model::ending_in("glb"),
    model::ending_in("fbx"),
    model::ending_in("vox"),
    picture::TARGET,
    data::SOUND,
    data::TABLE,
];

fuzz_target!(init: start(TARGETS), |input: &[u8]| run(input));
fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate(buffer, size, most, seed)
});
