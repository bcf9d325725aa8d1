//! What a server sends, played on a client. An input is rounds, each of which is a batch's messages
//! and then a datagram.

use std::sync::Arc;

use galpix_fuzz::{Target, parts};
use galpix_import::Files;
use galpix_kernel::{Assets, Sight, World};
use galpix_net::{Error, Guest, JoinOptions, UnpluggedHost};

use crate::games::{ASSET_MEMORY, Game, SAMPLE};
use crate::host;

const END_OF_ROUND: &[u8] = b"round";
const MAX_ROUNDS: usize = 8;

pub const TARGET: Target = Target {
    name: "guest",
    seeds,
    read: |_, input| drop(play(input)),
};

fn play(input: &[u8]) -> Result<(), Error> {
    let mut options = JoinOptions::default();
    options.asset_memory = Some(ASSET_MEMORY);
    let mut guest = Guest::unplugged(options);
    let mut stand_in = World::new("", 0, "", Arc::new(Assets::new(Files::default())));
    let user = stand_in.spawn_user();
    let parts = parts::split(input);
    for round in parts.split(|part| *part == END_OF_ROUND).take(MAX_ROUNDS) {
        let Some((datagram, batch)) = round.split_last() else {
            continue;
        };
        guest.hear_batch(batch)?;
        guest.hear_datagram(datagram)?;
        stand_in.begin_tick();
        stand_in.end_tick();
        guest.tick(&[])?;
        guest.steer(&mut stand_in, user);
        guest.viewer(0.0);
        guest.scene(Sight::new(user, 0.0), 0.01);
    }
    Ok(())
}

fn seeds(_: &str) -> Vec<Vec<u8>> {
    let recorded = |game: Game| {
        let mut universe = game.open();
        let mut server = UnpluggedHost::admit(&host::hello(), &mut universe).unwrap();
        let mut sent = Vec::new();
        for input in host::inputs() {
            server.hear(&input).unwrap();
            let (batch, datagram) = server.tick(&mut universe).unwrap();
            sent.extend(batch.into_iter().chain([datagram, END_OF_ROUND.into()]));
        }
        let seed = parts::join(&sent);
        play(&seed).expect("a server's messages are valid");
        seed
    };
    [SAMPLE, Game(SAMPLE.0, "shed.ron")].map(recorded).into()
}
