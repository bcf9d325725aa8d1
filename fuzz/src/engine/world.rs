//! World files, and the first ticks of what they make.

use std::sync::Arc;

use galpix_fuzz::{Target, seeds};
use galpix_kernel::{Assets, Sight, World, read_world_file};

use crate::games::{ASSET_MEMORY, SAMPLE};

pub const TARGET: Target = Target {
    name: "world",
    seeds: |_| seeds::contents_ending_in(&["ron"]),
    read,
};

fn read(_: &str, input: &[u8]) {
    let files = SAMPLE.files();
    files.hold("input.ron", input.to_vec());
    let assets = Arc::new(Assets::new(files));
    assets.set_memory_limit(ASSET_MEMORY);
    let mut world = World::new("input", 0, "input.ron", assets);
    let (problems, is_valid) = read_world_file(&mut world);
    assert!(is_valid || !problems.is_empty());
    if is_valid {
        let user = world.spawn_user();
        for _ in 0..3 {
            world.begin_tick();
            world.end_tick();
        }
        world.scene(&Sight::new(user, world.time()));
    }
}
