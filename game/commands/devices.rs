use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use galpix_import::Files;
use galpix_kernel::TICK;

use crate::built_in::add_built_in_files;
use crate::options::{DeviceOptions, MOST_SECONDS, WorldOptions, number};
use crate::pipeline::{Simulation, thread_pool};
use crate::source::Source;
use crate::terminal::{self, Printing};

const MONITOR: &str = "galpix:std/monitor.lua";

#[derive(Args)]
#[command(after_help = "Example:\n  galpix devices --glove opengloves:/dev/ttyUSB0,full-scale=1023")]
pub(super) struct Devices {
    /// Quit after this long [default: at Ctrl-C]
    #[arg(long, value_name = "S", value_parser = number(0.0..=MOST_SECONDS))]
    seconds: Option<f64>,
    #[command(flatten)]
    devices: DeviceOptions,
    #[command(flatten)]
    options: WorldOptions,
}

impl Devices {
    pub(super) fn run(self) -> Result<()> {
        let mut source = Source { files: Files::default(), world: MONITOR.into(), model: None };
        add_built_in_files(&mut source.files);
        thread_pool("worker", 1).build()?.install(|| {
            let mut simulation = Simulation::open(source, &self.options, Printing::Stdout)?;
            let outcome = self.watch(&mut simulation);
            simulation.finish(outcome)
        })
    }

    fn watch(&self, simulation: &mut Simulation) -> Result<()> {
        let mut devices = self.devices.open();
        terminal::print("keyboard: in a window\nmouse: in a window")?;
        devices.describe().iter().try_for_each(terminal::print)?;
        let (began, end) = (Instant::now(), self.seconds.unwrap_or(MOST_SECONDS));
        simulation.poll(&mut devices);
        while simulation.is_tick_due(end) && !terminal::is_interrupted() {
            std::thread::sleep(Duration::from_secs_f64(simulation.time() + TICK).saturating_sub(began.elapsed()));
            simulation.poll(&mut devices);
            simulation.tick()?;
        }
        Ok(())
    }
}
