//! Saves, and the first ticks after them. An input is a game's folder, and then a save of it.

use std::fs;

use galpix_fuzz::{Target, parts, seeds};
use galpix_kernel::Sight;
use galpix_script::Universe;

use crate::games::{Game, SAMPLE, settings};
use crate::scratch;

const GAMES: [Game; 3] = [
    SAMPLE,
    Game("tests/fixtures/version1", "world.ron"),
    Game("tests/fixtures/version2", "world.lua"),
];

pub const TARGET: Target = Target {
    name: "save",
    seeds,
    read,
};

fn read(_: &str, input: &[u8]) {
    let [folder, save] = parts::split(input)[..] else {
        return;
    };
    let Some(game) = GAMES.iter().find(|game| game.0.as_bytes() == folder) else {
        return;
    };
    let path = scratch::holding(save);
    match Universe::resume(game.files(), game.1, settings(), path) {
        Ok(mut universe) => {
            // The first is away in the seeds, and the second is new.
            let users = ["Bob", "Cleo"].map(|name| universe.admit(name));
            universe.tick();
            universe.tick();
            universe.scene(&Sight::new(users[0], universe.time()));
            universe.excuse(users[1]);
        }
        Err(problem) => assert_eq!(problem.error.file, path.display().to_string()),
    }
}

fn seeds(_: &str) -> Vec<Vec<u8>> {
    let mut universe = SAMPLE.open();
    let bob = universe.admit("Bob");
    universe.tick();
    universe.excuse(bob);
    universe.admit("");
    universe.save(scratch::path()).unwrap();
    let mut saves = vec![(SAMPLE, scratch::path().to_owned())];
    for game in &GAMES[1..] {
        saves.extend(
            ["alone.save", "shared.save"].map(|name| (*game, seeds::own(game.0).join(name))),
        );
    }
    let seed = |(game, path): (Game, _)| parts::join(&[game.0.into(), fs::read(path).unwrap()]);
    saves.into_iter().map(seed).collect()
}
