//! `galpix serve`: runs worlds on the wall clock for clients to join, with no window.

use std::time::Instant;

use anyhow::Result;
use clap::Args;
use galpix_kernel::TICK;

use super::play::DEFAULT_WORLD;
use super::world_args::WorldArgs;
use crate::options::{MAX_SECONDS, number};
use crate::pipeline::{HostOptions, Simulation, catch_panic, thread_pool};
use crate::signals;
use crate::stream::Stream;
use crate::terminal;

#[derive(Args)]
#[command(
    after_help = "With --save it goes on from that file, and writes it at intervals and when it \
                  is stopped. It goes on when its terminal is closed.\n\nExample:\n  galpix serve \
                  checkers --listen 0.0.0.0 --save checkers.save"
)]
pub(super) struct Serve {
    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "S", value_parser = number(0.0..=MAX_SECONDS))]
    seconds: Option<f64>,
    #[command(flatten)]
    world_args: WorldArgs,
    #[command(flatten)]
    sharing: HostOptions,
}

impl Serve {
    pub(super) fn run(self) -> Result<()> {
        signals::ignore_hangup();
        let source = self.world_args.source(Some(DEFAULT_WORLD))?;
        let options = &self.world_args.options;
        thread_pool("worker", options.threads())
            .build()?
            .install(|| {
                let mut simulation =
                    Simulation::host(source, options, Stream::Stdout, &self.sharing, None)?;
                if options.save.is_none() {
                    terminal::say(
                        "Nothing is saved. With --save FILE, the worlds outlast the server.",
                    );
                }
                let began = Instant::now();
                let outcome = catch_panic(|| simulation.run_live(self.seconds, None));
                let ticks = (simulation.time() / TICK).round();
                let seconds = began.elapsed().as_secs_f64();
                let busy = outcome.as_ref().map_or(0.0, |busy| busy.as_secs_f64());
                simulation.finish(outcome.map(drop))?;
                if options.json {
                    let tick_ms = 1000.0 * busy / ticks.max(1.0);
                    terminal::print(serde_json::json!({
                        "seconds": seconds,
                        "ticks_per_second": ticks / seconds,
                        "tick_ms": tick_ms,
                    }))?;
                }
                // A signal is how a server is meant to end.
                signals::clear_interrupt();
                Ok(())
            })
    }
}
