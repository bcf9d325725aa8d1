//! The virtual clock: frames one after another, each the same however long it takes to make.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::{Order, View};
use galpix_scene::Scene;
use glam::Vec2;

use super::simulation::INSTANT;
use super::{LONGEST_LIFE, Latest, Plan, Screen, Shot, Showing, Simulation, Studio, UpdatePolicy};
use crate::options::{PictureOptions, Rate};

/// An update, before it is rendered.
pub(crate) struct Take {
    /// Foreseen for the moment when it is first shown.
    foreseen: Arc<Scene>,
    /// As things stood when the rendering had to begin.
    stale: Arc<Scene>,
    swerve: Vec2,
}

/// What one frame is made from.
pub(crate) struct Cue {
    pub(crate) time: f64,
    latest: Latest,
    /// The update that is new with this frame.
    take: Option<Take>,
    /// The frame shows its update unmoved.
    pub(crate) is_fresh: bool,
    pub(crate) simulating: Duration,
    pub(crate) describing: Duration,
}

pub(crate) struct Film {
    start: f64,
    pub(crate) refresh_hz: f64,
    /// With a policy, the least while anything moves.
    pub(crate) update_hz: f64,
    policy: Option<(UpdatePolicy, Showing)>,
    updates: u64,
    delay: f64,
    shows_hud: bool,
    frames: u64,
    next_frame: u64,
    /// The first frame whose update has not been taken yet.
    next_untaken: u64,
    /// Each with its first frame.
    takes: VecDeque<(u64, Take)>,
}

impl Film {
    /// [`Rate::Auto`] is an update for each frame.
    pub(crate) fn new(options: &PictureOptions, start: f64, frames: u64, rate: Rate) -> Self {
        let refresh_hz = options.refresh_hz.unwrap_or(60.0);
        let is_adaptive = rate == Rate::Adaptive && options.can_adapt();
        let update_hz = if is_adaptive {
            1.0 / LONGEST_LIFE
        } else {
            rate.hertz().unwrap_or(refresh_hz)
        }
        .min(refresh_hz);
        let showing = Showing {
            size: options.size,
            refresh_hz,
            order: options.order,
        };
        let delay = options.render_delay / 1000.0;
        Self {
            start,
            refresh_hz,
            update_hz,
            policy: is_adaptive.then(|| (UpdatePolicy::new(options), showing)),
            updates: 0,
            delay,
            shows_hud: options.hud,
            frames,
            next_frame: 0,
            next_untaken: 0,
            takes: VecDeque::new(),
        }
    }

    fn frame_time(&self, frame: u64) -> f64 {
        self.start + frame as f64 / self.refresh_hz
    }

    /// The time of the update that a frame shows.
    fn update_time(&self, frame: u64) -> f64 {
        self.start
            + (frame as f64 * self.update_hz / self.refresh_hz + INSTANT).floor() / self.update_hz
    }

    /// Updates a second: the rate that was asked for, or the mean of what the policy has chosen so
    /// far.
    pub(crate) fn mean_update_hz(&self) -> f64 {
        if self.policy.is_some() {
            self.updates as f64 * self.refresh_hz / self.next_frame.max(1) as f64
        } else {
            self.update_hz
        }
    }

    /// Runs the simulation up to the next frame. `debris` is the share of it in the last one.
    pub(crate) fn next_cue(
        &mut self,
        simulation: &mut Simulation,
        debris: f32,
    ) -> Result<Option<Cue>> {
        let frame = self.next_frame;
        let began = Instant::now();
        if frame == self.frames || crate::signals::is_interrupted() {
            return Ok(None);
        }
        simulation.shows_hud = self.shows_hud;
        let time = self.frame_time(frame);
        let mut describing = Duration::ZERO;
        while self.next_untaken < self.frames
            && self.update_time(self.next_untaken) - self.delay <= time + INSTANT
        {
            let first = self.next_untaken;
            let shown = self.update_time(self.next_untaken);
            let begun = (shown - self.delay).max(0.0);
            simulation.advance_to(begun)?;
            let advanced = Instant::now();
            let foreseen = Arc::new(simulation.scene(shown));
            self.take(simulation, first, begun, foreseen);
            describing += advanced.elapsed();
            // A policy chooses all but the first.
            let next = (first..self.frames).find(|&later| self.update_time(later) > shown);
            self.next_untaken = next
                .filter(|_| self.policy.is_none())
                .unwrap_or(self.frames);
        }
        simulation.advance_to(time)?;
        let advanced = Instant::now();
        self.ask_policy(simulation, frame, debris);
        describing += advanced.elapsed();

        self.next_frame += 1;
        let take = self
            .takes
            .pop_front_if(|(first, _)| *first == frame)
            .map(|(_, take)| take);
        self.updates += u64::from(take.is_some());
        Ok(Some(Cue {
            time,
            latest: simulation.latest(time),
            is_fresh: self.delay == 0.0
                && take
                    .as_ref()
                    .is_some_and(|take| time - take.foreseen.time < INSTANT),
            take,
            simulating: began.elapsed() - describing,
            describing,
        }))
    }

    /// Queues an update that is first shown in a frame, and had to be begun at `begun`.
    fn take(&mut self, simulation: &mut Simulation, first: u64, begun: f64, foreseen: Arc<Scene>) {
        let stale = if begun == foreseen.time {
            foreseen.clone()
        } else {
            Arc::new(simulation.scene(begun))
        };
        let swerve = self
            .policy
            .as_mut()
            .map_or(Vec2::ZERO, |(policy, _)| policy.begin(&foreseen));
        self.takes.push_back((
            first,
            Take {
                foreseen,
                stale,
                swerve,
            },
        ));
    }

    /// Begins an update at a frame, if the renderer is free by then and the picture needs one.
    fn ask_policy(&mut self, simulation: &mut Simulation, frame: u64, debris: f32) {
        let first = frame + (self.delay * self.refresh_hz - INSTANT).ceil() as u64;
        let is_busy = self
            .takes
            .back()
            .is_some_and(|(waiting, _)| *waiting > frame || *waiting == first);
        let Some((policy, showing)) = self
            .policy
            .as_ref()
            .filter(|_| !is_busy && first < self.frames)
        else {
            return;
        };
        let scene = simulation.scene(self.frame_time(first));
        // Debris says nothing of an update that has not been shown yet.
        let debris = if self.takes.is_empty() { debris } else { 0.0 };
        if policy.is_due(
            policy.change(&scene, *showing),
            scene.time,
            *showing,
            debris,
        ) {
            self.take(simulation, first, self.frame_time(frame), Arc::new(scene));
        }
    }

    /// For how long an update has to be moved, if at all.
    fn lifetime(&self) -> Option<f64> {
        (self.update_hz < self.refresh_hz || self.delay > 0.0 || self.policy.is_some())
            .then(|| 1.0 / self.update_hz)
    }
}

/// Turns cues into frames, at one order.
pub(crate) struct Projector {
    studio: Studio,
    pub(crate) shot: Shot,
    pub(crate) screen: Screen,
    plan: Plan,
    order: Order,
}

impl Projector {
    pub(crate) fn new(options: &PictureOptions, film: &Film, order: Order) -> Self {
        // A view of the galpixels needs them prepared, even for fresh frames.
        let lifetime = film
            .lifetime()
            .or((options.view != View::Picture).then_some(0.0))
            .filter(|_| order != Order::Hold);
        let plan = Plan {
            size: options.size,
            lifetime,
            periods: (1.0 / film.refresh_hz, 1.0 / film.update_hz),
            lead: film.delay,
            swerve: Vec2::ZERO,
            resolution: 1.0,
        };
        Self {
            studio: Studio::new(options),
            shot: Shot::default(),
            screen: Screen::new(options),
            plan,
            order,
        }
    }

    /// Renders the cue's update, and tells whether it had one.
    pub(crate) fn update(&mut self, cue: &Cue) -> bool {
        let Some(take) = &cue.take else { return false };
        let scene = if self.order == Order::Hold {
            &take.stale
        } else {
            &take.foreseen
        };
        self.studio.shoot(
            scene,
            &Plan {
                swerve: take.swerve,
                ..self.plan
            },
            &mut self.shot,
        );
        true
    }

    pub(crate) fn refresh(&mut self, cue: &Cue) {
        self.screen.show(
            &self.shot,
            cue.time,
            &cue.latest,
            self.plan.size,
            self.order,
        );
    }

    /// Makes the cue's frame on another screen.
    pub(crate) fn refresh_on<'a>(
        &self,
        screen: &'a mut Screen,
        cue: &Cue,
    ) -> &'a galpix_display::Frame {
        screen.show(
            &self.shot,
            cue.time,
            &cue.latest,
            self.plan.size,
            self.order,
        );
        &screen.frame
    }

    /// Renders a scene and shows it as it is.
    pub(crate) fn show_fresh(&mut self, scene: &Scene) {
        self.studio.shoot(
            scene,
            &Plan {
                lifetime: None,
                ..self.plan
            },
            &mut self.shot,
        );
        self.screen.show(
            &self.shot,
            scene.time,
            &Latest {
                viewer: scene.viewer,
                holdings: Vec::new(),
            },
            self.plan.size,
            Order::Hold,
        );
    }
}
