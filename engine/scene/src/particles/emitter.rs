//! One source of particles, with as much of its past as its living particles need.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;

use super::recipe::Recipe;
use crate::{Bounds, Kinematics, Texture};

/// An emitter's bounds allow for this many seconds of its motion, which is more than an update is
/// moved for.
const BOUNDS_AHEAD: f64 = 0.35;

/// A stretch of time in which an emitter has one recipe.
#[derive(Clone, Debug)]
pub struct Emission {
    pub recipe: Arc<Recipe>,
    pub texture: Option<Arc<Texture>>,
    pub seed: u64,
    /// In seconds of the emitter's world. The end may be infinite.
    pub start: f64,
    pub end: f64,
    /// How many particles the rates before it have come to. A particle is born whenever the sum
    /// passes a whole number, so a recipe that changes in every tick loses none.
    pub emitted: f64,
}

impl Emission {
    /// What the rates have come to at a time.
    pub fn emitted_at(&self, time: f64) -> f64 {
        self.emitted + (time.min(self.end) - self.start).max(0.0) * self.recipe.rate
    }

    /// When the last of its particles is sure to have gone.
    pub fn last_death(&self) -> f64 {
        let Recipe {
            count,
            rate,
            lifetime,
            ..
        } = *self.recipe;
        match count {
            _ if rate > 0.0 => self.end + f64::from(lifetime[1]),
            0 => f64::NEG_INFINITY,
            _ => self.start + f64::from(lifetime[1]),
        }
    }

    /// The times of birth of the particles that may be alive in some seconds.
    pub(crate) fn births_for(&self, seconds: &Range<f64>) -> Range<f64> {
        seconds.start - f64::from(self.recipe.lifetime[1])..seconds.end
    }
}

/// An emitter's motion from one time on, until the next key.
#[derive(Clone, Copy, Debug)]
pub struct PathKey {
    pub time: f64,
    pub state: Kinematics,
}

impl PathKey {
    /// Before its own time it is taken to have gone straight, since a parabola soon leads far away.
    #[inline]
    pub fn at(&self, time: f64) -> Kinematics {
        let mut state = self.state;
        if time < self.time {
            state.acceleration = Vec3::ZERO;
        }
        state.after((time - self.time) as f32)
    }
}

#[derive(Clone, Debug)]
pub struct Emitter {
    /// The moment of the scene, in seconds of the emitter's world.
    pub time: f64,
    /// Oldest first.
    pub emissions: Vec<Emission>,
    /// Oldest first. There is at least one key, and the first also holds for all earlier times.
    pub path: Arc<Vec<PathKey>>,
}

impl Emitter {
    /// The index of the key that holds at a time.
    pub(crate) fn key_at(&self, time: f64) -> usize {
        (self.path.partition_point(|key| key.time <= time)).saturating_sub(1)
    }

    /// Its motion at a time of its world.
    pub fn state_at(&self, time: f64) -> Kinematics {
        self.path[self.key_at(time)].at(time)
    }

    /// In metres: how far from their places the particles would be that `earlier` has born in the
    /// `period` after this one's time. `None` if they would be other particles altogether.
    pub fn prediction_error(&self, earlier: &Self, period: f64) -> Option<f32> {
        let own = self.emissions.last()?;
        let other = earlier.emissions.last()?;
        let texture = |emission: &Emission| emission.texture.as_deref().map(Texture::serial);
        if !Arc::ptr_eq(&own.recipe, &other.recipe)
            || (own.start, own.end, texture(own)) != (other.start, other.end, texture(other))
        {
            return None;
        }
        if own.recipe.rate == 0.0 || own.end < earlier.time {
            return Some(0.0);
        }
        let real = self.state_at(self.time + period);
        let predicted = earlier.state_at(self.time + period);
        let aim = |state: &Kinematics| state.rotation * own.recipe.direction;
        let flown = own.recipe.speed[1] * period as f32;
        Some(
            real.position.distance(predicted.position)
                + aim(&real).distance(aim(&predicted)) * flown,
        )
    }

    /// A box that holds all of its particles, for a little while yet.
    pub(crate) fn bounds(&self) -> Bounds {
        let seconds = self.time..self.time + BOUNDS_AHEAD;
        let of_emission = |emission: &Emission| {
            let recipe = &emission.recipe;
            let births = emission.births_for(&seconds);
            let first = births.start.max(emission.start);
            let last = births.end.min(emission.end).max(first);
            let (origins, emitter_speed) = self.path_bounds(first..last);
            let speed = recipe.speed[1] + emitter_speed * recipe.inherit_velocity;
            let [coasted, pushed] = recipe.longest_ways();
            let size = recipe.size.0.iter().copied().fold(0.0, f32::max);
            let reach = recipe.box_size.length() / 2.0
                + recipe.radius
                + speed * coasted
                + size * (1.0 + recipe.size_variation)
                + (speed + recipe.acceleration.length() * coasted) * recipe.stretch;
            let fall = recipe.acceleration * pushed;
            Bounds::around([
                origins.min,
                origins.max,
                origins.min + fall,
                origins.max + fall,
            ])
            .grown(reach)
        };
        (self.emissions.iter().map(of_emission)).fold(Bounds::EMPTY, Bounds::union)
    }

    /// A box round where it is in some seconds, and its greatest speed.
    fn path_bounds(&self, seconds: Range<f64>) -> (Bounds, f32) {
        let mut bounds = Bounds::EMPTY;
        let mut speed = 0.0_f32;
        let mut from = seconds.start;
        for index in self.key_at(seconds.start)..=self.key_at(seconds.end) {
            let key = &self.path[index];
            let next = self.path.get(index + 1);
            let to = next.map_or(seconds.end, |next| next.time.min(seconds.end));
            let bends_from = key.time.max(from).min(to);
            let ends = [from, bends_from, to].map(|time| key.at(time));
            // A parabola leaves its chord by this much.
            let bulge = key.state.acceleration.length() * ((to - bends_from) as f32).powi(2) / 8.0;
            bounds = bounds.union(Bounds::around(ends.map(|end| end.position)).grown(bulge));
            speed = (ends.iter()).fold(speed, |most, end| most.max(end.velocity.length()));
            from = to;
        }
        (bounds, speed)
    }
}
