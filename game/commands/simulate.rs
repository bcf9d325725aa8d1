//! `galpix simulate`: ticks the worlds as fast as possible, and draws nothing.

use std::time::Instant;

use anyhow::Result;
use clap::Args;
use galpix_kernel::TICK_HZ;
use serde_json::json;

use super::world_args::WorldArgs;
use crate::options::{AudioOptions, MAX_SECONDS, number};
use crate::signals;
use crate::stream::Stream;
use crate::terminal;

#[derive(Args)]
#[command(
    after_help = "Stdout carries only what scripts print; the report of --json goes to \
                  stderr.\n\nExample:\n  galpix simulate gas --seconds 60 --save gas.save"
)]
pub(super) struct Simulate {
    /// How much world time to run
    #[arg(long, value_name = "S", value_parser = number(0.0..=MAX_SECONDS))]
    seconds: f64,
    #[command(flatten)]
    world_args: WorldArgs,
    #[command(flatten)]
    sound: AudioOptions,
}

impl Simulate {
    pub(super) fn run(self) -> Result<()> {
        self.world_args.simulate(Stream::Stdout, |simulation| {
            simulation.record_audio(&self.sound, 0.0, Some(self.seconds))?;
            let began = Instant::now();
            let progress = terminal::progress("simulating", Some(self.seconds.ceil() as u64));
            for second in
                (1..=self.seconds.ceil() as u64).take_while(|_| !signals::is_interrupted())
            {
                simulation.advance_to((second as f64).min(self.seconds))?;
                progress.inc(1);
            }
            if self.world_args.options.json {
                let ticks = (simulation.time() * f64::from(TICK_HZ)).round();
                let seconds = began.elapsed().as_secs_f64();
                let counts = simulation
                    .universe
                    .with_worlds(|world| world.objects().len());
                let objects: usize = counts.iter().sum();
                terminal::say(json!({
                    "ticks": ticks as u64,
                    "seconds": seconds,
                    "ticks_per_second": ticks / seconds,
                    "worlds": counts.len(),
                    "objects": objects,
                }));
            }
            Ok(())
        })
    }
}
