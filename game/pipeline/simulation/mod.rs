//! The worlds, as one user at this machine meets them.

mod hosting;
mod opening;
mod saving;
mod sight;
mod tape;
mod visiting;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use galpix_import::BUILT_IN;
use galpix_input::{Devices, Sample};
use galpix_kernel::{ObjectId, TICK, TICK_HZ};
use galpix_net::{Guest, GuestStatus, Host};
use galpix_script::Universe;

pub(crate) use self::hosting::{HostOptions, in_data_folder, kept_file};
pub(crate) use self::saving::surviving_panics;
use self::tape::Recorder;
pub(crate) use self::tape::is_same_file;
pub(crate) use self::visiting::VisitReporter;
use crate::signals::{self, SaveDue};
use crate::terminal::{self, Printing};

/// Times that differ by less are the same.
pub(super) const INSTANT: f64 = 1e-9;

/// A late sample is moved to this long after the last tick.
const JUST_AFTER: f64 = 1e-6;

/// On the wall clock, time that is lost beyond this is not made up.
pub(crate) const LONGEST_CATCH_UP: f64 = 0.25;
const TICKS_BETWEEN_LOOKS_FOR_EDITS: u64 = 4;

/// Who else has a part in the worlds.
enum Company {
    Nobody,
    /// With the ticks between saves.
    Hosting(Box<Host>, u64),
    /// The worlds are another's, and the universe here has only a stand-in for the user.
    Visiting(Box<Guest>, VisitReporter),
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
    save: Option<(PathBuf, SaveDue)>,
    /// A tick has begun and not ended. After a panic there, the worlds are not fit to be saved.
    is_in_a_tick: bool,
}

impl Simulation {
    /// The time of the last tick.
    pub(crate) fn time(&self) -> f64 {
        self.ticks as f64 / f64::from(TICK_HZ)
    }

    /// Keeps a sample for the first tick at or after its time.
    pub(crate) fn feed(&mut self, mut sample: Sample) {
        // Scripts and the recording get the same time, and it is one that a replay puts in the same
        // tick.
        sample.time = sample.time.max(self.time() + JUST_AFTER);
        let place = self
            .samples
            .partition_point(|earlier| earlier.time <= sample.time);
        self.samples.insert(place, sample);
    }

    /// Keeps what the live devices have sent for the next tick, and passes on their warnings.
    /// Returns whether they sent anything.
    pub(crate) fn poll(&mut self, devices: &mut Devices) -> bool {
        let report = devices.poll(self.time() + TICK);
        report
            .warnings
            .iter()
            .for_each(|warning| terminal::say(format_args!("warning: {warning}")));
        let has_samples = !report.samples.is_empty();
        report
            .samples
            .into_iter()
            .for_each(|sample| self.feed(sample));
        has_samples
    }

    /// No other machine depends on when its ticks are run.
    pub(crate) fn is_alone(&self) -> bool {
        matches!(self.company, Company::Nobody)
    }

    /// Whether the next tick comes at or before `time`.
    pub(crate) fn is_tick_due(&self, time: f64) -> bool {
        self.time() + TICK <= time + INSTANT
    }

    /// Runs every tick up to `time`.
    pub(crate) fn advance_to(&mut self, time: f64) -> Result<()> {
        while self.is_tick_due(time) && !signals::is_interrupted() {
            self.tick()?;
        }
        Ok(())
    }

    pub(crate) fn tick(&mut self) -> Result<()> {
        self.ticks += 1;
        let now = self.time();
        let due = self
            .samples
            .partition_point(|sample| sample.time <= now + INSTANT);
        let due: Vec<_> = self.samples.drain(..due).collect();
        self.record(&due)?;
        self.input_time = due.last().map_or(self.input_time, |sample| sample.time);
        let is_for_here = |sample: &&Sample| !matches!(&self.company, Company::Visiting(guest, _) if !guest.is_for_stand_in(sample));
        due.iter()
            .filter(is_for_here)
            .for_each(|sample| self.universe.feed(self.user, sample.clone()));
        if let Company::Hosting(host, _) = &mut self.company {
            host.before_tick(&mut self.universe, now)
                .iter()
                .for_each(terminal::say);
        }
        self.is_in_a_tick = true;
        self.universe.tick();
        self.is_in_a_tick = false;
        match &mut self.company {
            Company::Nobody => {}
            Company::Hosting(host, between_saves) => {
                host.after_tick(&self.universe);
                // A full disk must not end everybody's game. The last save is still whole.
                if let Some((path, _)) = self
                    .save
                    .as_ref()
                    .filter(|_| self.ticks.is_multiple_of(*between_saves))
                {
                    self.save_to(&path.clone())
                        .unwrap_or_else(|error| terminal::say(format_args!("warning: {error}")));
                }
            }
            Company::Visiting(guest, reporter) => {
                guest.tick(&due)?;
                reporter.follow(guest);
                self.universe
                    .with_world_of(self.user, |world| guest.steer(world, self.user));
            }
        }
        self.speak()
    }

    /// A recording that fails ends the run, unless others are playing.
    fn record(&mut self, samples: &[Sample]) -> Result<()> {
        let Some(Err(error)) = self
            .recorder
            .as_mut()
            .map(|recorder| recorder.write(samples))
        else {
            return Ok(());
        };
        self.recorder = None;
        if let Company::Hosting(..) = self.company {
            terminal::say(format_args!("warning: {error:#}; the recording ends here"));
            return Ok(());
        }
        Err(error)
    }

    /// Fails for a guest who is cut off.
    pub(crate) fn check_link(&self) -> Result<()> {
        let is_cut_off = matches!(&self.company, Company::Visiting(guest, _) if guest.status() == GuestStatus::Reconnecting);
        ensure!(
            !is_cut_off,
            "the server has stopped answering, and did not come back"
        );
        Ok(())
    }

    /// Brings in the files that have been edited, and returns their paths.
    pub(crate) fn follow_edits(&mut self) -> Vec<String> {
        let edited = self.universe.follow_edits();
        if let Company::Hosting(host, _) = &mut self.company {
            host.follow_edits(&edited);
        }
        // Of the built-in files, only one that the user has replaced can change.
        let files = self.universe.assets().files();
        edited
            .into_iter()
            .map(|path| {
                if path.starts_with(BUILT_IN) {
                    files.shown(&path)
                } else {
                    path
                }
            })
            .collect()
    }

    /// Ticks by the wall clock with no window, until `seconds` or Ctrl-C. Returns the time that the
    /// ticks took.
    pub(crate) fn run_live(
        &mut self,
        seconds: Option<f64>,
        mut devices: Option<&mut Devices>,
    ) -> Result<Duration> {
        let mut due = Instant::now();
        let mut busy = Duration::ZERO;
        while self.is_tick_due(seconds.unwrap_or(f64::MAX)) && !signals::is_interrupted() {
            due = (due + Duration::from_secs_f64(TICK))
                .max(Instant::now() - Duration::from_secs_f64(LONGEST_CATCH_UP));
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let began = Instant::now();
            if self.ticks.is_multiple_of(TICKS_BETWEEN_LOOKS_FOR_EDITS) {
                self.follow_edits()
                    .iter()
                    .for_each(|path| terminal::say(format_args!("Reloaded {path}")));
            }
            if let Some(devices) = &mut devices {
                self.poll(devices);
            }
            self.tick()?;
            busy += began.elapsed();
        }
        Ok(busy)
    }

    /// Passes on what scripts have printed and what has gone wrong.
    pub(crate) fn speak(&mut self) -> Result<()> {
        let printed = self.printing.write_untrusted(&self.universe.take_output());
        self.universe
            .take_problems()
            .iter()
            .for_each(terminal::report);
        Ok(printed?)
    }
}
