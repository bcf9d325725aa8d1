//! The virtual clock, for commands with no window. Frame times are fixed in advance, so the output
//! is the same however long it takes to make.
//!
//! It imitates a renderer that takes `--render-delay` for an update. The update's scene is taken
//! that long before it is first shown, extrapolated to the time when it will be, and queued until
//! then.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_scene::Scene;
use glam::Vec2;

use super::live_poses::LivePoses;
use super::policy::{DisplayMode, LONGEST_LIFE, UpdatePolicy};
use super::simulation::{Simulation, TIME_EPSILON};
use crate::options::{PictureOptions, Rate};

/// An update, before it is rendered.
pub(super) struct PendingUpdate {
    /// Extrapolated to the moment when it is first shown.
    pub(super) predicted: Arc<Scene>,
    /// As things stood when the rendering had to begin. Order 0 predicts nothing, and shows this.
    pub(super) stale: Arc<Scene>,
    pub(super) deviation: Vec2,
}

/// What one frame is made from.
pub(crate) struct FrameInput {
    pub(crate) time: f64,
    pub(super) poses: LivePoses,
    /// The update that is new with this frame.
    pub(super) update: Option<PendingUpdate>,
    /// The frame shows its update unmoved.
    pub(crate) is_fresh: bool,
    /// The time that its ticks took.
    pub(crate) tick_time: Duration,
    /// The time that building its scenes took.
    pub(crate) scene_time: Duration,
}

pub(crate) struct OfflineClock {
    start: f64,
    pub(crate) refresh_hz: f64,
    /// With a policy, this is the lowest rate while anything moves.
    pub(crate) update_hz: f64,
    /// For adaptive updates.
    policy: Option<(UpdatePolicy, DisplayMode)>,
    updates: u64,
    /// The seconds from the start of an update to when it is first shown.
    pub(super) delay: f64,
    shows_hud: bool,
    shows_colliders: bool,
    frames: u64,
    next_frame: u64,
    /// The first frame whose update has not been queued yet.
    next_unqueued: u64,
    /// The queued updates, each with the first frame that shows it.
    pending: VecDeque<(u64, PendingUpdate)>,
}

impl OfflineClock {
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
        let mode = DisplayMode {
            size: options.size,
            refresh_hz,
            order: options.order,
        };
        let delay = options.render_delay / 1000.0;
        Self {
            start,
            refresh_hz,
            update_hz,
            policy: is_adaptive.then(|| (UpdatePolicy::new(options), mode)),
            updates: 0,
            delay,
            shows_hud: options.hud,
            shows_colliders: options.colliders,
            frames,
            next_frame: 0,
            next_unqueued: 0,
            pending: VecDeque::new(),
        }
    }

    fn frame_time(&self, frame: u64) -> f64 {
        self.start + frame as f64 / self.refresh_hz
    }

    /// The time of the update that a frame shows.
    fn update_time(&self, frame: u64) -> f64 {
        self.start
            + (frame as f64 * self.update_hz / self.refresh_hz + TIME_EPSILON).floor()
                / self.update_hz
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

    /// Runs the simulation up to the next frame, or returns `None` at the end. `debris` is the
    /// share of the last frame that was debris.
    pub(crate) fn advance(
        &mut self,
        simulation: &mut Simulation,
        debris: f32,
    ) -> Result<Option<FrameInput>> {
        let frame = self.next_frame;
        let began = Instant::now();
        if frame == self.frames || crate::signals::is_interrupted() {
            return Ok(None);
        }
        simulation.shows_hud = self.shows_hud;
        simulation.shows_colliders = self.shows_colliders;
        let time = self.frame_time(frame);
        let mut scene_time = Duration::ZERO;
        // Queue each update of the fixed rate whose rendering has to begin by this frame.
        while self.next_unqueued < self.frames
            && self.update_time(self.next_unqueued) - self.delay <= time + TIME_EPSILON
        {
            let first = self.next_unqueued;
            let shown = self.update_time(self.next_unqueued);
            let begun = (shown - self.delay).max(0.0);
            simulation.advance_to(begun)?;
            let advanced = Instant::now();
            let predicted = Arc::new(simulation.scene(shown));
            self.queue(simulation, first, begun, predicted);
            scene_time += advanced.elapsed();
            // A policy chooses all but the first.
            let next = (first..self.frames).find(|&later| self.update_time(later) > shown);
            self.next_unqueued = next
                .filter(|_| self.policy.is_none())
                .unwrap_or(self.frames);
        }
        simulation.advance_to(time)?;
        let advanced = Instant::now();
        self.ask_policy(simulation, frame, debris);
        scene_time += advanced.elapsed();

        self.next_frame += 1;
        let update = self
            .pending
            .pop_front_if(|(first, _)| *first == frame)
            .map(|(_, update)| update);
        self.updates += u64::from(update.is_some());
        Ok(Some(FrameInput {
            time,
            poses: simulation.poses(time),
            is_fresh: self.delay == 0.0
                && update
                    .as_ref()
                    .is_some_and(|update| time - update.predicted.time < TIME_EPSILON),
            update,
            tick_time: began.elapsed() - scene_time,
            scene_time,
        }))
    }

    /// Queues an update that is first shown in a frame, and had to be begun at `begun`.
    fn queue(
        &mut self,
        simulation: &mut Simulation,
        first: u64,
        begun: f64,
        predicted: Arc<Scene>,
    ) {
        let stale = if begun == predicted.time {
            predicted.clone()
        } else {
            Arc::new(simulation.scene(begun))
        };
        let deviation = self
            .policy
            .as_mut()
            .map_or(Vec2::ZERO, |(policy, _)| policy.begin(&predicted));
        self.pending.push_back((
            first,
            PendingUpdate {
                predicted,
                stale,
                deviation,
            },
        ));
    }

    /// Begins an update at a frame, if the renderer is free by then and the picture needs one.
    fn ask_policy(&mut self, simulation: &mut Simulation, frame: u64, debris: f32) {
        let first = frame + (self.delay * self.refresh_hz - TIME_EPSILON).ceil() as u64;
        let is_busy = self
            .pending
            .back()
            .is_some_and(|(waiting, _)| *waiting > frame || *waiting == first);
        let Some((policy, mode)) = self
            .policy
            .as_ref()
            .filter(|_| !is_busy && first < self.frames)
        else {
            return;
        };
        let scene = simulation.scene(self.frame_time(first));
        // Debris says nothing of an update that has not been shown yet.
        let debris = if self.pending.is_empty() { debris } else { 0.0 };
        if policy.is_due(policy.change(&scene, *mode), scene.time, *mode, debris) {
            self.queue(simulation, first, self.frame_time(frame), Arc::new(scene));
        }
    }

    /// For how many seconds an update has to be reprojected. `None` if every frame is fresh.
    pub(super) fn lifetime(&self) -> Option<f64> {
        (self.update_hz < self.refresh_hz || self.delay > 0.0 || self.policy.is_some())
            .then(|| 1.0 / self.update_hz)
    }
}
