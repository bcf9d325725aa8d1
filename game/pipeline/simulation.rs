//! The worlds, as one user at this machine meets them.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use galpix_input::{Devices, Sample};
use galpix_kernel::{Hud, ObjectId, Sight, TICK, TICK_HZ, World};

use galpix_scene::Scene;
use galpix_script::Universe;

use super::Latest;
use super::tape::{Recorder, is_same_file, read_samples};
use crate::commands::wrong_usage;
use crate::options::WorldOptions;
use crate::source::Source;
use crate::terminal::{self, Printing};

/// Times that differ by less are the same.
pub(super) const INSTANT: f64 = 1e-9;

/// A late sample is moved to this long after the last tick.
const JUST_AFTER: f64 = 1e-6;

const BINDINGS: &str = "galpix:std/bindings.lua";

/// Times here count from the start of the run, whatever the clock of a loaded save says.
pub(crate) struct Simulation {
    pub(crate) universe: Universe,
    user: ObjectId,
    /// Scenes have the hand in them.
    pub(crate) shows_hud: bool,
    /// Multiplies the distances of levels of detail.
    pub(crate) detail: f32,
    /// The time of the last sample that the worlds have had.
    pub(crate) input_time: f64,
    ticks: u64,
    /// In the order of their times.
    samples: VecDeque<Sample>,
    recorder: Option<Recorder>,
    printing: Printing,
    save: Option<PathBuf>,
}

impl Simulation {
    pub(crate) fn open(mut source: Source, options: &WorldOptions, printing: Printing) -> Result<Self> {
        let _spinner = terminal::progress("loading", None);
        if options.input.as_ref().zip(options.record.as_ref()).is_some_and(|(a, b)| is_same_file(a, b)) {
            return Err(wrong_usage("--record would overwrite the file of --input; give it another"));
        }
        let samples = options.input.as_deref().map(read_samples).transpose()?.unwrap_or_default();
        if let Some(path) = &options.bindings {
            let bytes = std::fs::read(path).with_context(|| format!("{}: cannot be read", path.display()))?;
            source.files.hold(BINDINGS, bytes);
        }
        let mut settings = options.settings();
        settings.attributes.extend(source.model.map(|model| ("model".to_owned(), model.into())));
        let universe = match &options.load {
            Some(save) => {
                Universe::resume(source.files, &source.world, settings, save).map_err(|problem| problem.error)?
            }
            None => Universe::open(source.files, &source.world, settings).map_err(|mut problems| {
                let last =
                    problems.pop().map_or_else(|| anyhow!("the world cannot be opened"), |last| last.error.into());
                problems.iter().for_each(terminal::report);
                last
            })?,
        };
        let user = universe.users().first().copied().unwrap_or(ObjectId(0));
        let mut simulation = Self {
            universe,
            user,
            shows_hud: false,
            detail: 1.0,
            input_time: 0.0,
            ticks: 0,
            samples: samples.into(),
            recorder: options.record.as_deref().map(Recorder::create).transpose()?,
            printing,
            save: options.save.clone(),
        };
        simulation.speak()?;
        Ok(simulation)
    }

    /// The time of the last tick.
    pub(crate) fn time(&self) -> f64 {
        self.ticks as f64 / f64::from(TICK_HZ)
    }

    /// Keeps a sample for the first tick at or after its time.
    pub(crate) fn feed(&mut self, mut sample: Sample) {
        // Scripts and the recording get the same time, and it is one that a replay puts in the same tick.
        sample.time = sample.time.max(self.time() + JUST_AFTER);
        let place = self.samples.partition_point(|earlier| earlier.time <= sample.time);
        self.samples.insert(place, sample);
    }

    /// Keeps what the live devices have sent for the next tick, and passes on their warnings.
    pub(crate) fn poll(&mut self, devices: &mut Devices) {
        let report = devices.poll(self.time() + TICK);
        report.warnings.iter().for_each(|warning| terminal::say(format_args!("warning: {warning}")));
        report.samples.into_iter().for_each(|sample| self.feed(sample));
    }

    /// Whether the next tick comes at or before `time`.
    pub(crate) fn is_tick_due(&self, time: f64) -> bool {
        self.time() + TICK <= time + INSTANT
    }

    /// Runs every tick up to `time`.
    pub(crate) fn advance_to(&mut self, time: f64) -> Result<()> {
        while self.is_tick_due(time) && !terminal::is_interrupted() {
            self.tick()?;
        }
        Ok(())
    }

    pub(crate) fn tick(&mut self) -> Result<()> {
        self.ticks += 1;
        let now = self.time();
        let due = self.samples.partition_point(|sample| sample.time <= now + INSTANT);
        let due: Vec<_> = self.samples.drain(..due).collect();
        if let Some(recorder) = &mut self.recorder {
            recorder.write(&due)?;
        }
        self.input_time = due.last().map_or(self.input_time, |sample| sample.time);
        due.into_iter().for_each(|sample| self.universe.feed(self.user, sample));
        self.universe.tick();
        self.speak()
    }

    /// Passes on what scripts have printed and what has gone wrong.
    pub(crate) fn speak(&mut self) -> Result<()> {
        let printed = self.printing.write(&self.universe.take_output());
        self.universe.take_problems().iter().for_each(terminal::report);
        Ok(printed?)
    }

    fn world_time(&self, time: f64) -> f64 {
        self.universe.time() + (time - self.time())
    }

    /// What the user sees at `time`, foreseen from the last tick.
    pub(crate) fn scene(&self, time: f64) -> Scene {
        let mut sight = Sight::new(self.user, self.world_time(time));
        (sight.shows_hud, sight.detail) = (self.shows_hud, self.detail);
        Scene { time, ..self.universe.scene(&sight) }
    }

    pub(crate) fn latest(&self, time: f64) -> Latest {
        let (user, time) = (self.user, self.world_time(time));
        let latest = |world: &mut World| Latest {
            viewer: world.viewer(user, time).unwrap_or_default(),
            holdings: world.holdings(user, time),
        };
        self.universe.with_world_of(user, latest).unwrap_or_default()
    }

    pub(crate) fn hud(&self) -> Hud {
        self.universe.with_world_of(self.user, |world| world.hud(self.user)).unwrap_or_default()
    }

    pub(crate) fn save_to(&mut self, path: &Path) -> Result<()> {
        let saved = self.universe.save(path).map_err(|problem| problem.error);
        self.universe.take_problems().iter().for_each(terminal::report);
        Ok(saved?)
    }

    pub(crate) fn load_from(&mut self, path: &Path) -> Result<()> {
        self.universe.load(path).map_err(|problem| problem.error)?;
        self.user = self.universe.users().first().copied().unwrap_or(self.user);
        self.speak()
    }

    /// Ends the run, however it went, with the save that was asked for.
    pub(crate) fn finish(&mut self, outcome: Result<()>) -> Result<()> {
        let ending = format!("# The run ended at {} seconds.", self.time());
        let recorded = self.recorder.take().map_or(Ok(()), |mut recorder| recorder.write(&[ending]));
        self.save.take().map_or(Ok(()), |path| self.save_to(&path)).and(outcome).and(recorded)
    }
}
