//! Reading files into assets, within the limit on their memory.
//!
//! A picture's header tells what it will take, so it is first only measured and reserved. A world
//! that names more than fits hears of it at once, rather than after gigabytes have been decoded.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use galpix_import::{
    ContentKey, FileError, Files, LoadError, MemoryBudget, ReadOptions, load_model_with,
    load_sound, load_texture_with,
};
use galpix_scene::shapes;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::content::{Backing, Content, Decoder, Kind, Reservation, Slot};
use crate::problem::Problem;

/// A model whose pictures take less than this is not worth reading twice, until so much is in use
/// that many such models might reach the limit.
const FEW_PICTURE_BYTES: usize = 8 << 20;
const MUCH_IN_USE: usize = 128 << 20;

/// Longer than any script may run.
const READINGS_REMEMBERED: Duration = Duration::from_secs(600);

#[derive(Debug, Default)]
pub(crate) struct Loader {
    pub(crate) files: Files,
    /// Each with whether it is a refusal for lack of memory.
    pub(crate) problems: Mutex<Vec<(Problem, bool)>>,
    pub(crate) limit: AtomicUsize,
    pub(crate) used: Arc<AtomicUsize>,
    /// All that has ever been reserved. It wraps round.
    pub(crate) total_reserved: AtomicUsize,
    pub(crate) keeps_contents: AtomicBool,
    shared: Mutex<FxHashMap<ContentKey, Weak<Reservation>>>,
    /// When the latest readings of files began and ended.
    readings: Mutex<Vec<(Instant, Instant)>>,
}

impl Loader {
    pub(crate) fn new(files: Files) -> Self {
        Self {
            files,
            limit: MemoryBudget::default().limit.into(),
            ..Self::default()
        }
    }

    pub(crate) fn budget(&self) -> MemoryBudget {
        let limit = self.limit.load(Relaxed);
        MemoryBudget {
            free: limit.saturating_sub(self.used.load(Relaxed)),
            limit,
        }
    }

    /// The caller has checked that there is room.
    pub(crate) fn reserve(&self, bytes: usize) -> Reservation {
        self.used.fetch_add(bytes, Relaxed);
        self.total_reserved.fetch_add(bytes, Relaxed);
        Reservation {
            bytes,
            used: self.used.clone(),
        }
    }

    /// Reads a file into a slot. With `defers`, large pictures are left pending. An error leaves
    /// the slot as it was.
    pub(crate) fn load(
        self: &Arc<Self>,
        kind: Kind,
        path: &str,
        slot: &Slot,
        defers: bool,
    ) -> Result<(), LoadError> {
        let backing = &mut slot.backing.lock();
        *slot.content.write() = self.read(kind, path, backing, defers)?;
        Ok(())
    }

    pub(crate) fn report(&self, error: LoadError) {
        let is_refusal = matches!(error, LoadError::OverBudget(_));
        self.problems
            .lock()
            .push((FileError::from(error).into(), is_refusal));
    }

    fn read(
        self: &Arc<Self>,
        kind: Kind,
        path: &str,
        backing: &mut Backing,
        defers: bool,
    ) -> Result<Content, LoadError> {
        self.timed(|| self.import(kind, path, backing, defers))
    }

    /// Does work whose time no script is to be charged for.
    pub(crate) fn timed<T>(&self, reading: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let outcome = reading();
        let mut readings = self.readings.lock();
        readings.retain(|(_, ended)| ended.elapsed() < READINGS_REMEMBERED);
        readings.push((began, Instant::now()));
        drop(readings);
        outcome
    }

    fn import(
        self: &Arc<Self>,
        kind: Kind,
        path: &str,
        backing: &mut Backing,
        defers: bool,
    ) -> Result<Content, LoadError> {
        if let Some(shape) = (kind == Kind::Model)
            .then(|| shapes::by_name(path))
            .flatten()
        {
            *backing = Backing::default();
            return Ok(Content::Model(Arc::new(shape.into())));
        }
        // What it replaces is as good as free, as far as nothing else has it.
        let mut budget = self.budget();
        budget.free += backing.sole_bytes();
        let is_counted = |key| {
            let holders = self.shared.lock().get(&key).map_or(0, Weak::strong_count);
            holders > usize::from(backing.shared.contains_key(&key))
        };
        let few_bytes = match kind {
            Kind::Model if self.used.load(Relaxed) < MUCH_IN_USE => FEW_PICTURE_BYTES,
            _ => 0,
        };
        let options = ReadOptions {
            budget,
            most_picture_bytes: defers.then_some(few_bytes),
            keeps_contents: self.keeps_contents.load(Relaxed),
            is_counted: Some(&is_counted),
        };
        let (content, warnings, sources, usage) = match kind {
            Kind::Model => {
                let read = load_model_with(&self.files, path, options)?;
                (
                    Content::Model(read.model.into()),
                    read.warnings,
                    read.sources,
                    read.usage,
                )
            }
            Kind::Texture => {
                let (texture, warnings, usage) = load_texture_with(&self.files, path, options)?;
                (
                    Content::Texture(texture),
                    warnings,
                    vec![path.into()],
                    usage,
                )
            }
            Kind::Sound => {
                let (sound, usage) = load_sound(&self.files, path, options)?;
                let content = Content::Sound(sound.into());
                (content, Vec::new(), vec![path.into()], usage)
            }
        };
        let warnings = warnings
            .into_iter()
            .map(|own| (Problem::warning(own), false));
        self.problems.lock().extend(warnings);
        *backing = Backing {
            memory: Some(self.reserve(usage.own_bytes)),
            shared: (usage.shared.into_iter())
                .map(|(key, bytes)| (key, self.reserve_shared(key, bytes)))
                .collect(),
            sources,
            contents: usage.contents,
        };
        Ok(match usage.lacks_pictures {
            true => Content::Pending(kind, self.clone()),
            false => content,
        })
    }

    /// The one reservation for a texture or a mesh, however many assets have it.
    fn reserve_shared(&self, key: ContentKey, bytes: usize) -> Arc<Reservation> {
        let mut shared = self.shared.lock();
        if let Some(known) = shared.get(&key).and_then(Weak::upgrade) {
            return known;
        }
        if shared.len() == shared.capacity() {
            shared.retain(|_, own| own.strong_count() > 0);
        }
        let reservation = Arc::new(self.reserve(bytes));
        shared.insert(key, Arc::downgrade(&reservation));
        reservation
    }

    pub(crate) fn time_reading(&self, since: Instant) -> Duration {
        let overlap = |&(began, ended): &(Instant, Instant)| {
            ended.saturating_duration_since(began.max(since))
        };
        self.readings.lock().iter().map(overlap).sum()
    }
}

impl Decoder for Loader {
    #[cold]
    fn decode(self: Arc<Self>, kind: Kind, path: &str, slot: &Slot) {
        let backing = &mut slot.backing.lock();
        if !slot.is_pending() {
            return;
        }
        let content = self
            .read(kind, path, backing, false)
            .unwrap_or_else(|error| {
                backing.memory = None;
                backing.shared.clear();
                backing.contents.clear();
                self.report(error);
                Content::Missing
            });
        *slot.content.write() = content;
    }
}
