//! The first stage, which ticks the worlds at a fixed rate for the user at this machine.
//!
//! It gives each input sample to the tick that its time falls in, and records it with that time, so
//! a recording replays exactly. The user's screen elements get the samples first, and the worlds
//! what is left. It also hides from the later stages whether the worlds are run here alone, served
//! to others, or replicated from a server.

mod audio_file;
mod hosting;
mod net_role;
mod opening;
mod recording;
mod saving;
mod status_reporter;
mod view;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use galpix_import::BUILT_IN;
use galpix_input::{Devices, Sample};
use galpix_kernel::{ObjectId, TICK, TICK_HZ};
use galpix_net::GuestStatus;
use galpix_script::Universe;
use galpix_ui::Session;

use self::audio_file::AudioFile;
pub(crate) use self::hosting::{HostOptions, open_or_create};
use self::net_role::NetRole;
use self::recording::Recorder;
pub(crate) use self::recording::is_same_file;
pub(crate) use self::saving::catch_panic;
pub(crate) use self::status_reporter::StatusReporter;
use crate::signals::{self, PendingSave};
use crate::stream::Stream;
use crate::terminal;

/// Times that differ by fewer seconds than this are the same.
pub(super) const TIME_EPSILON: f64 = 1e-9;

/// A late sample is moved to this many seconds after the last tick.
const JUST_AFTER: f64 = 1e-6;

/// On the wall clock, at most this many seconds of missed ticks are made up.
pub(crate) const LONGEST_CATCH_UP: f64 = 0.25;
const TICKS_BETWEEN_EDIT_CHECKS: u64 = 4;

/// Times here count from the start of the run, whatever the clock of a loaded save says.
pub(crate) struct Simulation {
    pub(crate) universe: Universe,
    user: ObjectId,
    role: NetRole,
    /// Scenes have the hand in them.
    pub(crate) shows_hud: bool,
    /// Scenes have the outlines of bodies in them.
    pub(crate) shows_colliders: bool,
    /// Multiplies the distances of levels of detail.
    pub(crate) detail: f32,
    /// The time of the last sample that the worlds have had.
    pub(crate) input_time: f64,
    ticks: u64,
    /// In the order of their times.
    samples: VecDeque<Sample>,
    recorder: Option<Recorder>,
    pub(crate) elements: Session,
    audio: Option<AudioFile>,
    /// Where the lines that scripts print go.
    script_output: Stream,
    save: Option<(PathBuf, PendingSave)>,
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
        for warning in &report.warnings {
            terminal::say(format_args!("warning: {warning}"));
        }
        let has_samples = !report.samples.is_empty();
        for sample in report.samples {
            self.feed(sample);
        }
        has_samples
    }

    /// No other machine depends on when its ticks are run.
    pub(crate) fn is_offline(&self) -> bool {
        matches!(self.role, NetRole::Offline)
    }

    /// A menu has stopped the worlds' time, which it can only for a user who plays alone.
    pub(crate) fn is_paused(&self) -> bool {
        self.is_offline() && self.elements.pauses()
    }

    /// The user has pressed an element that closes the window.
    pub(crate) fn has_quit(&self) -> bool {
        self.elements.has_quit()
    }

    /// Whether the next tick comes at or before `time`.
    pub(crate) fn is_tick_due(&self, time: f64) -> bool {
        self.time() + TICK <= time + TIME_EPSILON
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
            .partition_point(|sample| sample.time <= now + TIME_EPSILON);
        let due: Vec<_> = self.samples.drain(..due).collect();
        self.record(&due)?;
        self.input_time = due.last().map_or(self.input_time, |sample| sample.time);
        let due = self.elements.filter(now, due);
        for answer in self.elements.take_answers() {
            match &mut self.role {
                NetRole::Client(guest, _) => guest.answer(&answer),
                _ => self.universe.answer(self.user, answer),
            }
        }
        for sample in &due {
            if self
                .role
                .guest()
                .is_none_or(|guest| guest.is_for_stand_in(sample))
            {
                self.universe.feed(self.user, sample.clone());
            }
        }
        if let NetRole::Server(host, _) = &mut self.role {
            host.before_tick(&mut self.universe, now)
                .iter()
                .for_each(terminal::say);
        }
        self.is_in_a_tick = true;
        if self.is_paused() {
            self.universe.tick_paused();
        } else {
            self.universe.tick();
        }
        self.is_in_a_tick = false;
        match &mut self.role {
            NetRole::Offline => {}
            NetRole::Server(host, between_saves) => {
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
            NetRole::Client(guest, reporter) => {
                guest.tick(&due)?;
                reporter.follow(guest);
                self.universe
                    .with_world_of(self.user, |world| guest.steer(world, self.user));
            }
        }
        self.follow_screen();
        self.follow_audio()?;
        self.flush_output()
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
        if let NetRole::Server(..) = self.role {
            terminal::say(format_args!("warning: {error:#}; the recording ends here"));
            return Ok(());
        }
        Err(error)
    }

    /// Fails for a guest who is cut off.
    pub(crate) fn check_link(&self) -> Result<()> {
        let status = self.role.guest().map(|guest| guest.status());
        let is_cut_off = status == Some(GuestStatus::Reconnecting);
        ensure!(
            !is_cut_off,
            "the server has stopped answering, and did not come back"
        );
        Ok(())
    }

    /// Brings in the files that have been edited, and returns their paths.
    pub(crate) fn follow_edits(&mut self) -> Vec<String> {
        let edited = self.universe.follow_edits();
        if let NetRole::Server(host, _) = &mut self.role {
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
            if self.ticks.is_multiple_of(TICKS_BETWEEN_EDIT_CHECKS) {
                for path in self.follow_edits() {
                    terminal::say(format_args!("Reloaded {path}"));
                }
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
    pub(crate) fn flush_output(&mut self) -> Result<()> {
        let printed = terminal::write_untrusted(self.script_output, &self.universe.take_output());
        self.universe
            .take_problems()
            .iter()
            .for_each(terminal::report);
        Ok(printed?)
    }
}
