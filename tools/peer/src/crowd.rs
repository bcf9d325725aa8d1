//! Joins a server with many clients that walk, look and point without a pause, and reports their
//! traffic. They draw nothing. `tools/bench-net` runs it.
//!
//! `galpix-crowd INVITATION CLIENTS SECONDS`

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use galpix::input::Sample;
use galpix::kernel::{TICK, TICK_HZ};
use galpix::net::Guest;

fn samples(client: usize, tick: u32) -> Vec<Sample> {
    let phase = f64::from(tick) * TICK + client as f64;
    let mouse = [
        ("x", phase.sin() / 2.0),
        ("y", (1.3 * phase).cos() / 3.0),
        ("dx", 4.0 * (0.7 * phase).sin()),
        ("dy", 0.0),
    ];
    let mut samples = vec![Sample::new(0.0, "mouse", mouse)];
    if (tick + client as u32).is_multiple_of(TICK_HZ) {
        samples.push(Sample::new(
            0.0,
            "keyboard",
            [("w", f64::from(!(tick / TICK_HZ).is_multiple_of(3)))],
        ));
        samples.push(Sample::new(0.0, "mouse", [("right", 1.0)]));
    }
    samples
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let [invitation, clients, seconds] = words.as_slice() else {
        bail!("tools/bench-net runs this")
    };
    let invitation = invitation.parse()?;
    let seconds = seconds.parse::<u32>()?;
    let join = |client| Guest::join(&invitation, &format!("Client {client}"), None, || false);
    let mut guests = (0..clients.parse()?)
        .map(join)
        .collect::<Result<Vec<_>, _>>()?;
    let before: Vec<_> = guests.iter().map(Guest::traffic).collect();
    let began = Instant::now();
    for tick in 1..=seconds * TICK_HZ {
        std::thread::sleep(
            Duration::from_secs_f64(f64::from(tick) * TICK).saturating_sub(began.elapsed()),
        );
        guests
            .iter_mut()
            .enumerate()
            .try_for_each(|(client, guest)| guest.tick(&samples(client, tick)))?;
    }
    for (way, name) in ["to", "from"].into_iter().enumerate() {
        let rate = |(guest, before): (&Guest, &[u64; 2])| {
            (guest.traffic()[way] - before[way]) as f64 / 1000.0 / began.elapsed().as_secs_f64()
        };
        let rates: Vec<_> = guests.iter().zip(&before).map(rate).collect();
        let mean = rates.iter().sum::<f64>() / rates.len() as f64;
        let most = rates.iter().copied().fold(0.0, f64::max);
        println!("{name} each client: {mean:.1} kB/s, and at most {most:.1}");
    }
    // Side by side, so that the server's figures are nearly all of the time when everybody was
    // there.
    std::thread::scope(|scope| {
        guests
            .into_iter()
            .for_each(|guest| drop(scope.spawn(move || drop(guest))))
    });
    Ok(())
}
