//! `galpix devices`: lists the input devices, and runs a built-in world that prints their gestures.

use anyhow::Result;
use clap::Args;

use crate::options::{DeviceOptions, MAX_SECONDS, WorldOptions, number};
use crate::pipeline::{Simulation, thread_pool};
use crate::source::Source;
use crate::stream::Stream;
use crate::terminal;

const MONITOR: &str = "galpix:std/monitor.lua";

#[derive(Args)]
#[command(
    after_help = "Example:\n  galpix devices --glove opengloves:/dev/ttyUSB0,full-scale=1023"
)]
pub(super) struct Devices {
    /// Quit after this long [default: at Ctrl-C]
    #[arg(long, value_name = "S", value_parser = number(0.0..=MAX_SECONDS))]
    seconds: Option<f64>,
    #[command(flatten)]
    devices: DeviceOptions,
    #[command(flatten)]
    options: WorldOptions,
}

impl Devices {
    pub(super) fn run(self) -> Result<()> {
        thread_pool("worker", 1).build()?.install(|| {
            let mut simulation =
                Simulation::open(Source::built_in(MONITOR), &self.options, Stream::Stdout)?;
            let outcome = self.watch(&mut simulation);
            simulation.finish(outcome)
        })
    }

    fn watch(&self, simulation: &mut Simulation) -> Result<()> {
        let mut devices = self.devices.open();
        terminal::print("keyboard: in a window\nmouse: in a window")?;
        devices.describe().iter().try_for_each(terminal::print)?;
        simulation.poll(&mut devices);
        simulation
            .run_live(self.seconds, Some(&mut devices))
            .map(drop)
    }
}
