//! The worlds, as one user at this machine meets them.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use galpix_input::{Devices, Sample};
use galpix_kernel::{Hud, ObjectId, Sight, TICK, TICK_HZ, World};
use galpix_net::{Guest, Host};
use galpix_scene::{Item, Scene};
use galpix_script::Universe;

use super::tape::{Recorder, is_same_file, read_samples};
use super::{HostOptions, Latest};
use crate::commands::wrong_usage;
use crate::options::WorldOptions;
use crate::source::Source;
use crate::terminal::{self, Printing};

/// Times that differ by less are the same.
pub(super) const INSTANT: f64 = 1e-9;

/// A late sample is moved to this long after the last tick.
const JUST_AFTER: f64 = 1e-6;

/// On the wall clock, time that is lost beyond this is not made up.
pub(crate) const LONGEST_CATCH_UP: f64 = 0.25;
const TICKS_BETWEEN_LOOKS_FOR_EDITS: u64 = 4;

const BINDINGS: &str = "galpix:std/bindings.lua";

const STAND_IN: &str = "galpix:std/stand_in.lua";

/// Who else has a part in the worlds.
enum Company {
    Nobody,
    /// With the ticks between saves.
    Hosting(Box<Host>, u64),
    /// The worlds are another's, and the universe here has only a stand-in for the user.
    Visiting(Box<Guest>),
}

/// Times here count from the start of the run, whatever the clock of a loaded save says.
pub(crate) struct Simulation {
    pub(crate) universe: Universe,
    user: ObjectId,
    company: Company,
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
    pub(crate) fn open(source: Source, options: &WorldOptions, printing: Printing) -> Result<Self> {
        Self::start(source, options, printing, false)
    }

    /// Opens worlds for others to join, and for a user here too if they have a name. It goes on from the file of `--save`.
    pub(crate) fn host(
        source: Source,
        options: &WorldOptions,
        printing: Printing,
        sharing: &HostOptions,
        name: Option<&str>,
    ) -> Result<Self> {
        let mut options = options.clone();
        options.load = options.load.or(options.save.clone().filter(|save| save.exists()));
        let is_empty = name.is_none() || options.load.is_some();
        let mut simulation = Self::start(source, &options, printing, is_empty)?;
        let mut host = sharing.listen(printing)?;
        match name {
            Some(name) if is_empty => simulation.user = simulation.universe.admit(name),
            Some(name) => simulation.universe.rename(simulation.user, name),
            None => {}
        }
        host.own_name = name.unwrap_or_default().into();
        simulation.company = Company::Hosting(host.into(), (sharing.save_every / TICK).ceil() as u64);
        Ok(simulation)
    }

    pub(crate) fn visit(guest: Guest, options: &WorldOptions, printing: Printing) -> Result<Self> {
        let mut simulation = Self::open(Source::built_in(STAND_IN), options, printing)?;
        simulation.company = Company::Visiting(guest.into());
        simulation.tick().map(|()| simulation)
    }

    fn start(source: Source, options: &WorldOptions, printing: Printing, is_empty: bool) -> Result<Self> {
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
        settings.is_empty = is_empty;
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
            company: Company::Nobody,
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
        due.iter().for_each(|sample| self.universe.feed(self.user, sample.clone()));
        if let Company::Hosting(host, _) = &mut self.company {
            host.before_tick(&mut self.universe, now).iter().for_each(terminal::say);
        }
        self.universe.tick();
        match &mut self.company {
            Company::Nobody => {}
            Company::Hosting(host, between_saves) => {
                host.after_tick(&self.universe);
                // A full disk must not end everybody's game. The last save is still whole.
                if let Some(path) = self.save.clone().filter(|_| self.ticks.is_multiple_of(*between_saves)) {
                    self.save_to(&path).unwrap_or_else(|error| terminal::say(format_args!("warning: {error}")));
                }
            }
            Company::Visiting(guest) => {
                guest.tick(&due)?;
                self.universe.with_world_of(self.user, |world| guest.steer(world, self.user));
            }
        }
        self.speak()
    }

    /// Brings in the files that have been edited, and returns their paths.
    pub(crate) fn follow_edits(&mut self) -> Vec<String> {
        let edited = self.universe.follow_edits();
        if let Company::Hosting(host, _) = &mut self.company {
            host.follow_edits(&edited);
        }
        edited
    }

    /// Ticks by the wall clock with no window, until `seconds` or Ctrl-C. Returns the time that the ticks took.
    pub(crate) fn run_live(&mut self, seconds: Option<f64>, mut devices: Option<&mut Devices>) -> Result<Duration> {
        let (mut due, mut busy) = (Instant::now(), Duration::ZERO);
        while self.is_tick_due(seconds.unwrap_or(f64::MAX)) && !terminal::is_interrupted() {
            due = (due + Duration::from_secs_f64(TICK)).max(Instant::now() - Duration::from_secs_f64(LONGEST_CATCH_UP));
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let began = Instant::now();
            if self.ticks.is_multiple_of(TICKS_BETWEEN_LOOKS_FOR_EDITS) {
                self.follow_edits().iter().for_each(|path| terminal::say(format_args!("Reloaded {path}")));
            }
            devices.iter_mut().for_each(|devices| self.poll(devices));
            self.tick()?;
            busy += began.elapsed();
        }
        Ok(busy)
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
    pub(crate) fn scene(&mut self, time: f64) -> Scene {
        let mut sight = Sight::new(self.user, self.world_time(time));
        (sight.shows_hud, sight.detail) = (self.shows_hud, self.detail);
        let (own, ahead) = (self.universe.scene(&sight), time - self.time());
        let Company::Visiting(guest) = &mut self.company else { return Scene { time, ..own } };
        let mut scene = guest.scene(sight, ahead);
        // The stand-in's ids must not be taken for the host's.
        let hand = own.items.into_iter().map(|item| Item { id: !item.id, ..item });
        scene.items.extend(hand.filter(|_| guest.is_foreseen()));
        Scene { time, ..scene }
    }

    pub(crate) fn latest(&self, time: f64) -> Latest {
        let (user, ahead, time) = (self.user, time - self.time(), self.world_time(time));
        let latest = |world: &mut World| Latest {
            viewer: world.viewer(user, time).unwrap_or_default(),
            holdings: world.holdings(user, time),
        };
        let own = self.universe.with_world_of(user, latest).unwrap_or_default();
        if let Company::Visiting(guest) = &self.company { Latest { viewer: guest.viewer(ahead), ..own } } else { own }
    }

    pub(crate) fn hud(&self) -> Hud {
        if let Company::Visiting(guest) = &self.company {
            return guest.hud().clone();
        }
        self.universe.with_world_of(self.user, |world| world.hud(self.user)).unwrap_or_default()
    }

    fn check_ownership(&self) -> Result<()> {
        ensure!(!matches!(self.company, Company::Visiting(_)), "only the server can save and load");
        Ok(())
    }

    pub(crate) fn save_to(&mut self, path: &Path) -> Result<()> {
        self.check_ownership()?;
        let saved = self.universe.save(path).map_err(|problem| problem.error);
        self.universe.take_problems().iter().for_each(terminal::report);
        Ok(saved?)
    }

    pub(crate) fn load_from(&mut self, path: &Path) -> Result<()> {
        self.check_ownership()?;
        self.universe.load(path).map_err(|problem| problem.error)?;
        self.user = self.universe.users().first().copied().unwrap_or(self.user);
        if let Company::Hosting(host, _) = &mut self.company {
            self.universe.excuse(self.user);
            self.user = self.universe.admit(&host.own_name);
            host.follow_load(&mut self.universe);
        }
        self.speak()
    }

    /// Ends the run, however it went, with the save that was asked for.
    pub(crate) fn finish(&mut self, outcome: Result<()>) -> Result<()> {
        let ending = format!("# The run ended at {} seconds.", self.time());
        let recorded = self.recorder.take().map_or(Ok(()), |mut recorder| recorder.write(&[ending]));
        let saved = self.save.take().map_or(Ok(()), |path| self.save_to(&path));
        // The other end is told now, whoever still holds this.
        self.company = Company::Nobody;
        saved.and(outcome).and(recorded)
    }
}
