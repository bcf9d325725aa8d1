//! What an object is playing.
//!
//! A clip is stored with the tick at which it began, and not with how far it has come. So nothing
//! is written or sent while it plays, and every machine that knows the time has the same pose.

use std::sync::Arc;

use bevy_ecs::component::Component;
use galpix_scene::{Clips, Layer, Model};

use super::clip::ClipName;
use crate::ecs::time::TICK_HZ;
use crate::error::Result;
use crate::value::Value;
use crate::value::reading::Entries;

/// A fade that is interrupted goes on under the next. Beyond so many, the oldest is dropped.
pub(super) const MAX_FADING: usize = 7;
pub(super) const MAX_SPEED: f64 = 1000.0;
pub(super) const LONGEST_FADE: f64 = 3600.0;
pub(super) const MAX_MORPHS: usize = 256;
pub(super) const MAX_WEIGHT: f64 = 100.0;

/// In seconds, and in ticks. Doubles count them exactly.
const LATEST: f64 = 1e15;

/// One clip that has been started.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Playing {
    pub(super) clip: ClipName,
    /// The tick at which it began. What a world file starts has none until the first tick, so that
    /// two readings of the file are equal.
    pub(super) since: Option<u64>,
    /// The clip's own time then, if it had always had this speed.
    pub(super) time: f64,
    pub(super) speed: f64,
    pub(super) loops: bool,
    /// The seconds that it takes to fade in.
    pub(super) fade: f64,
}

impl Default for Playing {
    fn default() -> Self {
        Self {
            clip: ClipName::Unset,
            since: None,
            time: 0.0,
            speed: 1.0,
            loops: true,
            fade: 0.0,
        }
    }
}

#[derive(Component, Clone, Debug, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Animation {
    pub(super) current: Playing,
    /// What that fades in over, oldest first.
    pub(super) fading: Vec<Playing>,
    /// Its script has been told of the end.
    pub(super) has_ended: bool,
}

/// Weights by name.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Morphs(pub(super) Vec<(Arc<str>, f64)>);

impl Playing {
    fn elapsed(&self, now: f64) -> f64 {
        let since = |tick| (now - tick as f64 / f64::from(TICK_HZ)).max(0.0);
        self.since.map_or(0.0, since)
    }

    /// In seconds of the clip, without wrapping round.
    pub(super) fn time_at(&self, now: f64) -> f64 {
        self.time + self.elapsed(now) * self.speed
    }

    /// It goes on from where it is.
    pub(super) fn change_speed(&mut self, speed: f64, now: f64) {
        self.time += self.elapsed(now) * (self.speed - speed);
        self.speed = speed;
    }

    /// One that no longer loops ends with the round that it is in.
    pub(super) fn change_looping(&mut self, loops: bool, duration: Option<f64>, now: f64) {
        if let Some(duration) = duration.filter(|&own| self.loops && !loops && own > 0.0) {
            self.time -= self.time_at(now).div_euclid(duration) * duration;
        }
        self.loops = loops;
    }

    pub(super) fn has_faded_in(&self, now: f64) -> bool {
        self.elapsed(now) >= self.fade
    }

    /// Whether it does not loop, and has come to its end. One that is no clip has none.
    pub(super) fn is_over(&self, model: &Model, now: f64) -> bool {
        // A duration is in single precision, and must not miss its tick for that.
        let is_over = |duration: f64| match self.time_at(now) {
            time if self.speed < 0.0 => time <= 1e-6,
            time => time >= duration * (1.0 - 1e-6),
        };
        !self.loops && self.clip.duration(model).is_some_and(is_over)
    }

    /// Equal at all times for a pose that stands still.
    fn layer(&self, model: &Model, now: f64) -> Layer {
        let mut layer = Layer::new(self.clip.resolve(model), self.time_at(now));
        layer.loops = self.loops;
        layer.speed = self.speed as f32;
        if layer.clips == Clips::Default && model.is_animated() {
            layer = Layer::new(Clips::Default, now);
        } else if !matches!(layer.clips, Clips::One(_)) {
            layer.time = 0.0;
            layer.speed = 0.0;
        } else if self.is_over(model, now) {
            layer.time = if self.speed < 0.0 { 0.0 } else { LATEST };
            layer.speed = 0.0;
        }
        if !self.has_faded_in(now) {
            layer.fade = (self.elapsed(now) / self.fade) as f32;
            layer.fade_rate = self.fade.recip().min(1e6) as f32;
        }
        layer
    }

    fn read(entries: &Entries<'_>, clip: ClipName) -> Result<Self> {
        Ok(Self {
            clip,
            since: entries.get("since", |tick| Ok(tick.number_in(0.0..=LATEST)? as u64))?,
            time: entries.or("time", 0.0, |time| time.number_in(-LATEST..=LATEST))?,
            speed: entries.or("speed", 1.0, |own| own.number_in(-MAX_SPEED..=MAX_SPEED))?,
            loops: entries.or("loop", true, Value::flag)?,
            fade: entries.or("fade", 0.0, |fade| fade.number_in(0.0..=LONGEST_FADE))?,
        })
    }

    /// Those that differ from the defaults, without the clip.
    fn entries(&self) -> Vec<(&'static str, Value)> {
        let all = |own: &Self| {
            [
                (
                    "since",
                    own.since.map(|tick| Value::Int(tick as i64)).into(),
                ),
                ("time", own.time.into()),
                ("speed", own.speed.into()),
                ("loop", own.loops.into()),
                ("fade", own.fade.into()),
            ]
        };
        let pairs = all(self).into_iter().zip(all(&Self::default()));
        let changed = pairs.filter(|(own, default)| own != default);
        changed.map(|(own, _)| own).collect()
    }
}

impl Animation {
    /// Those that show, lowest first.
    pub(super) fn layers(&self, model: &Model, now: f64) -> Vec<Layer> {
        let all = self.fading.iter().chain([&self.current]);
        let shown = all.skip(self.first_shown(now));
        shown.map(|own| own.layer(model, now)).collect()
    }

    /// The index of the last that has faded in, which hides all before it.
    fn first_shown(&self, now: f64) -> usize {
        if self.current.has_faded_in(now) {
            return self.fading.len();
        }
        let last = self.fading.iter().rposition(|own| own.has_faded_in(now));
        last.unwrap_or(0)
    }

    pub(super) fn fade_to(&mut self, next: Playing, now: f64) {
        self.fading.drain(..self.first_shown(now));
        self.fading.push(std::mem::replace(&mut self.current, next));
        let kept = if self.current.fade > 0.0 {
            MAX_FADING
        } else {
            0
        };
        self.fading.drain(..self.fading.len().saturating_sub(kept));
        self.has_ended = false;
    }

    /// Gives a beginning to all that have none.
    pub(super) fn begin_at(&mut self, tick: u64) {
        let is_default = *self == Self::default();
        for own in self.fading.iter_mut().chain([&mut self.current]) {
            own.since = own.since.or((!is_default).then_some(tick));
        }
    }

    /// From the field `playback`, which has all but the clip.
    pub(super) fn read(value: &Value, clip: ClipName) -> Result<Self> {
        let entries = value
            .with_optional_keys(&["since", "time", "speed", "loop", "fade", "ended", "from"])?;
        let read_earlier = |own: &Value| {
            let entries = own.with_keys(&["since", "time", "speed", "loop", "fade", "clip"])?;
            Playing::read(
                &entries,
                entries.or("clip", ClipName::Unset, ClipName::read)?,
            )
        };
        Ok(Self {
            current: Playing::read(&entries, clip)?,
            fading: entries.or("from", Vec::new(), |list| {
                list.at_most(MAX_FADING)?.each(read_earlier)
            })?,
            has_ended: entries.or("ended", false, Value::flag)?,
        })
    }

    pub(super) fn to_value(&self) -> Value {
        let earlier = |own: &Playing| {
            let clip = (own.clip != ClipName::Unset).then(|| ("clip", own.clip.to_value()));
            Value::map(own.entries().into_iter().chain(clip))
        };
        let mut entries = self.current.entries();
        if !self.fading.is_empty() {
            entries.push(("from", Value::list(self.fading.iter().map(earlier))));
        }
        entries.extend(self.has_ended.then(|| ("ended", true.into())));
        (!entries.is_empty()).then(|| Value::map(entries)).into()
    }
}

impl Morphs {
    /// Targets that have no names are called "1", "2" and so on, so a list serves for those.
    pub(super) fn read(value: &Value) -> Result<Self> {
        let table = match value {
            Value::Nil => return Ok(Self::default()),
            Value::Table(table) if table.list.len() + table.map.len() <= MAX_MORPHS => table,
            _ => return value.expected(&format!("a table of at most {MAX_MORPHS} weights")),
        };
        let numbered = (1..).map(Value::Int).zip(&table.list);
        let named = table
            .map
            .iter()
            .map(|(name, weight)| (name.clone(), weight));
        let read = |(name, weight): (Value, &Value)| {
            let name = name.short_text()?;
            let weight = weight.number_in(-MAX_WEIGHT..=MAX_WEIGHT);
            Ok((name.clone(), weight.map_err(|cause| cause.about(&name))?))
        };
        let mut weights = numbered
            .chain(named)
            .map(read)
            .collect::<Result<Vec<_>>>()?;
        // After `morphs[1] = w`, the number's weight is newer than that of the name "1".
        weights.sort_by(|a, b| a.0.cmp(&b.0));
        weights.dedup_by(|a, b| a.0 == b.0);
        Ok(Self(weights))
    }

    pub(super) fn to_value(&self) -> Value {
        Value::map((self.0.iter()).map(|(name, weight)| (name, Value::from(*weight))))
    }

    /// By the index of each of the model's morphs that has one of the names.
    pub(super) fn resolve(&self, model: &Model) -> Vec<(usize, f32)> {
        let weight = |name: &str| {
            let place = self.0.binary_search_by(|(own, _)| (**own).cmp(name));
            Some(self.0[place.ok()?].1 as f32)
        };
        let morphs = model.rig().morphs().iter().enumerate();
        morphs
            .filter_map(|(index, morph)| Some((index, weight(&morph.name)?)))
            .collect()
    }
}
