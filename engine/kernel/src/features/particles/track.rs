//! The recent past of one emitter: the recipes that it has had, and where it has been.
//!
//! Its path is kept as by dead reckoning: a key is added only when the last no longer predicts it.
//! So one that stands or flies steadily has a single key, particles are born all along the way
//! between two ticks, and none is born on the way of a teleport.

use std::sync::Arc;

use galpix_scene::particles::{Emission, Emitter, PathKey};
use galpix_scene::{Kinematics, Motion};
use glam::{Affine3A, Quat, Vec3};

use super::recipe::Settings;
use crate::ecs::time::{TICK, TICK_HZ};
use crate::value::Asset;

/// In metres and in radians: how far a key's prediction may be off.
const MAX_DRIFT: f32 = 0.002;

/// Beyond so many keys, every second of the older half is dropped.
const MAX_KEYS: usize = 600;

/// A recipe lasts for at least this share of its particles' lifetime, which limits how many are
/// kept. That is less than a tick for lifetimes of up to two seconds.
const SHORTEST_TURN: f64 = 1.0 / 128.0;

/// In seconds. What no particle needs any more is kept this much longer, for frames that are late.
const GRACE: f64 = 0.1;

#[derive(Default)]
pub(super) struct Track {
    /// `None` once it has stopped.
    settings: Option<Arc<Settings>>,
    /// For recipes that have none.
    seed: u64,
    /// Each with its texture, which is looked up for every scene since it may be reloaded.
    emissions: Vec<(Emission, Option<Arc<Asset>>)>,
    path: Arc<Vec<PathKey>>,
}

impl Track {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            seed,
            ..Self::default()
        }
    }

    /// Notes its recipe at `now`. If it had none before, this one began at `start`.
    pub(super) fn set_recipe(&mut self, settings: &Arc<Settings>, start: f64, now: f64) {
        if self.settings.as_ref() == Some(settings) {
            // A copy is quicker to compare with from now on.
            self.settings = Some(settings.clone());
            return;
        }
        if let Some((last, _)) = self.emissions.last()
            && last.start < now
            && now - last.start < f64::from(last.recipe.lifetime[1]) * SHORTEST_TURN
        {
            return;
        }
        let is_first = self.emissions.is_empty();
        let warming = f64::from(settings.recipe.lifetime[1]);
        let start = match settings.since {
            Some(tick) => tick as f64 / f64::from(TICK_HZ),
            None if is_first && settings.is_prewarmed => start - warming,
            None if is_first => start,
            None => now,
        };
        self.stop(now);
        let before = self.emissions.last();
        let emission = Emission {
            recipe: settings.recipe.clone(),
            texture: None,
            seed: settings.seed.unwrap_or(self.seed),
            start,
            end: start + settings.duration,
            emitted: before.map_or(0.0, |(last, _)| last.emitted_at(now)),
        };
        self.emissions.push((emission, settings.texture.clone()));
        self.settings = Some(settings.clone());
    }

    /// It emits no more from `now` on.
    pub(super) fn stop(&mut self, now: f64) {
        if self.settings.take().is_none() {
            return;
        }
        self.emissions.pop_if(|(last, _)| last.start >= now);
        if let Some((last, _)) = self.emissions.last_mut() {
            last.end = last.end.min(now);
        }
    }

    /// Notes the motion of its object at `now`.
    pub(super) fn set_motion(&mut self, motion: &Motion, now: f64) {
        let offset = self.settings.as_ref().map(|own| own.position);
        let state = state_of(motion, offset.unwrap_or_default());
        let last = self.path.last();
        if last.is_some_and(|last| agree(&last.at(now), &state)) {
            return;
        }
        let needed_from = (self.emissions.iter())
            .map(|(own, _)| {
                own.start
                    .max(now - f64::from(own.recipe.lifetime[1]) - GRACE)
            })
            .fold(now, f64::min);
        let path = Arc::make_mut(&mut self.path);
        path.truncate(path.partition_point(|key| key.time < now));
        path.push(PathKey { time: now, state });
        let outdated = path.partition_point(|key| key.time <= needed_from);
        path.drain(..outdated.saturating_sub(1));
        if path.len() > MAX_KEYS {
            let mut places = 0..;
            path.retain(|_| {
                places
                    .next()
                    .is_some_and(|n| n % 2 == 0 || n > MAX_KEYS / 2)
            });
        }
    }

    /// Forgets the recipes whose particles have all gone.
    pub(super) fn sweep(&mut self, now: f64) {
        (self.emissions).retain(|(own, _)| own.last_death() + GRACE > now);
    }

    pub(super) fn has_particles(&self) -> bool {
        !self.emissions.is_empty()
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.settings.is_none()
    }

    /// What a scene has of it. `None` if no particle of it is alive, or still to come.
    pub(super) fn emitter(&self, time: f64) -> Option<Emitter> {
        let lasting = (self.emissions.iter()).filter(|(own, _)| own.last_death() > time);
        let emissions: Vec<_> = lasting
            .map(|(emission, picture)| Emission {
                texture: picture.as_ref().and_then(|own| own.texture()),
                ..emission.clone()
            })
            .collect();
        (!emissions.is_empty()).then(|| Emitter {
            time,
            emissions,
            path: self.path.clone(),
        })
    }
}

/// The motion of a point of an object, with the object's turning and without its scale.
fn state_of(motion: &Motion, point: Vec3) -> Kinematics {
    let at = |part: &Affine3A| part.transform_point3(point);
    // For a rotation R, R' times its inverse is the matrix of the cross product with the spin.
    let cross = motion.velocity.matrix3 * motion.pose.matrix3.inverse();
    let cross = cross - cross.transpose();
    let spin = Vec3::new(cross.y_axis.z, cross.z_axis.x, cross.x_axis.y) / 2.0;
    Kinematics {
        position: at(&motion.pose),
        velocity: at(&motion.velocity),
        acceleration: at(&motion.acceleration),
        rotation: Quat::from_mat3a(&motion.rigid_pose().matrix3).normalize(),
        spin: if spin.is_finite() { spin } else { Vec3::ZERO },
        ..Kinematics::default()
    }
}

/// Whether two states are alike now, and will be after a tick.
fn agree(predicted: &Kinematics, real: &Kinematics) -> bool {
    let turn = (predicted.rotation * real.rotation.inverse())
        .xyz()
        .length()
        * 2.0;
    let drift = predicted.position.distance(real.position).max(turn);
    let rate = (predicted.velocity.distance(real.velocity)).max(predicted.spin.distance(real.spin));
    drift + rate * TICK as f32 <= MAX_DRIFT
}
