//! Models, pictures and sounds, each loaded once and shared by every world, and freed when nothing
//! uses it.

mod cache;
mod fonts;
mod made;
mod recipe;
mod synth;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use galpix_import::{FileError, Files, LoadError, WorldFonts};
use galpix_scene::{Model, shapes};
use parking_lot::Mutex;

use self::cache::{Cache, MAX_UNUSED_BYTES};
use self::made::MadeAssets;
use crate::error::Error;
use crate::loading::content::{Content, Kind};
use crate::loading::loader::Loader;
use crate::problem::Problem;
use crate::suggest::did_you_mean;
use crate::value::Asset;

/// A file that cannot be found, whose name may be a typo for a shape's.
#[derive(Debug, thiserror::Error)]
#[error("{cause}{hint}")]
struct NotFound {
    cause: Error,
    hint: String,
}

/// The files of a set of worlds, and all that has been loaded from them or made by their scripts.
#[derive(Debug)]
pub struct Assets {
    loader: Arc<Loader>,
    loaded: Mutex<Cache>,
    made: Mutex<MadeAssets>,
    fonts: WorldFonts,
    /// A file has been read since problems were last taken.
    has_loaded: AtomicBool,
}

impl Assets {
    /// Nothing is loaded until it is named.
    pub fn new(files: Files) -> Self {
        Self {
            loader: Loader::new(files).into(),
            loaded: Mutex::default(),
            made: Mutex::default(),
            fonts: WorldFonts::default(),
            has_loaded: false.into(),
        }
    }

    /// Limits the bytes that all models and pictures take together; 2 GiB at first.
    pub fn set_memory_limit(&self, bytes: usize) {
        self.loader.limit.store(bytes, Relaxed);
    }

    /// The bytes that all models and pictures take now.
    pub fn memory_used(&self) -> usize {
        self.loader.used.load(Relaxed)
    }

    /// The bytes of all that have ever been loaded or made. It wraps round.
    #[doc(hidden)]
    pub fn total_reserved(&self) -> usize {
        self.loader.total_reserved.load(Relaxed)
    }

    /// The files that worlds may read.
    pub fn files(&self) -> &Files {
        &self.loader.files
    }

    /// What has been found wrong inside models, pictures and fonts since the last call.
    pub fn take_problems(&self) -> Vec<Problem> {
        self.decode_pending();
        let of_fonts = self.take_font_problems();
        self.loader
            .problems
            .lock()
            .drain(..)
            .map(|(problem, _)| problem)
            .chain(of_fonts)
            .collect()
    }

    /// The same, but it returns only the refusals for lack of memory.
    #[doc(hidden)]
    pub fn take_refusals(&self) -> Vec<Problem> {
        self.decode_pending();
        let mut problems = self.loader.problems.lock();
        problems
            .drain(..)
            .filter_map(|(problem, is_refusal)| is_refusal.then_some(problem))
            .collect()
    }

    /// After a refusal the error must not wait for gigabytes, so then each is left until it is
    /// first looked at.
    fn decode_pending(&self) {
        if !self.has_loaded.swap(false, Relaxed) {
            return;
        }
        let mut loaded = self.loaded.lock();
        let has_refused = loaded
            .all()
            .any(|(_, asset)| asset.slot.refused_at().is_some());
        // Decoding is the peak of memory, so what is unused makes way for it first.
        let pending: usize = loaded
            .used()
            .filter(|(_, asset)| asset.slot.is_pending())
            .map(|(_, asset)| asset.slot.bytes())
            .sum();
        loaded.evict(MAX_UNUSED_BYTES.saturating_sub(pending));
        if !has_refused {
            for (_, asset) in loaded.used() {
                asset.slot.decoded(&asset.name);
            }
        }
    }

    /// Frees what has long been unused, and loads what was refused if there is room now. Tells
    /// whether anything was loaded. Call it about once a second.
    #[doc(hidden)]
    pub fn tidy(&self) -> bool {
        let mut loaded = self.loaded.lock();
        loaded.evict(MAX_UNUSED_BYTES);
        let refused = loaded
            .used()
            .filter(|(_, asset)| asset.slot.refused_at().is_some());
        let refused: Vec<_> = refused.map(|(kind, asset)| (kind, asset.clone())).collect();
        for (kind, asset) in &refused {
            self.retry(&mut loaded, *kind, asset);
        }
        refused
            .iter()
            .any(|(_, asset)| asset.slot.refused_at().is_none())
    }

    /// The path that a reference names. Fields read as paths from the world's folder, so those are
    /// found too.
    pub fn try_find(&self, from: &str, reference: &str) -> Result<String, Error> {
        let files = self.files();
        Ok(files
            .try_find(from, reference)
            .or_else(|cause| files.try_find("", reference).map_err(|_| cause))?)
    }

    /// The model of a shape or a file.
    pub fn try_model(&self, from: &str, reference: &str) -> Result<Option<Arc<Model>>, Error> {
        match self.named(Kind::Model, from, reference) {
            (_, Some(fault)) => Err(fault),
            (asset, None) => Ok(asset.and_then(|asset| asset.model())),
        }
    }

    /// The asset that a reference names, and why it cannot be found. One that is missing is filled
    /// in when it comes.
    pub(crate) fn named(
        &self,
        kind: Kind,
        from: &str,
        reference: &str,
    ) -> (Option<Arc<Asset>>, Option<Error>) {
        let is_shape = kind == Kind::Model && shapes::NAMES.contains(&reference);
        let found = if is_shape {
            Ok(reference.to_owned())
        } else {
            self.try_find(from, reference)
        };
        let hint = |cause| {
            Error::feature(NotFound {
                cause,
                hint: match kind {
                    Kind::Sound => String::new(),
                    _ => did_you_mean(reference, shapes::NAMES),
                },
            })
        };
        let mut fault = found.clone().err().map(hint);
        let Ok(path) = found.or_else(|_| Files::try_join(from, reference)) else {
            return (None, fault);
        };
        let mut loaded = self.loaded.lock();
        if let Some(asset) = loaded.get(kind, &path) {
            self.retry(&mut loaded, kind, &asset);
            return (Some(asset), fault);
        }
        let asset = Arc::new(Asset {
            name: path.as_str().into(),
            ..Asset::default()
        });
        asset.slot.backing.lock().sources = vec![path];
        if fault.is_none() {
            match self.try_load(&mut loaded, kind, &asset) {
                // A sound has no lines of its own, so it is told of at the line that names it.
                Err(LoadError::Invalid(error)) if kind == Kind::Sound => {
                    fault = Some(Error::feature(error));
                }
                outcome => outcome.unwrap_or_else(|error| self.loader.report(error)),
            }
        }
        loaded.insert(kind, asset.clone());
        (Some(asset), fault)
    }

    /// Loads a refused asset, if more is free now than was then.
    fn retry(&self, loaded: &mut Cache, kind: Kind, asset: &Arc<Asset>) {
        let Some(free) = asset.slot.refused_at() else {
            return;
        };
        loaded.evict(0);
        if self.loader.budget().free > free {
            self.load(loaded, kind, asset);
        }
    }

    fn load(&self, loaded: &mut Cache, kind: Kind, asset: &Arc<Asset>) {
        if let Err(error) = self.try_load(loaded, kind, asset) {
            self.loader.report(error);
        }
    }

    /// What is unused makes way if need be. A file that cannot be read leaves the last good
    /// content.
    fn try_load(
        &self,
        loaded: &mut Cache,
        kind: Kind,
        asset: &Arc<Asset>,
    ) -> Result<(), LoadError> {
        let is_first = !asset.slot.has_content();
        let mut outcome = self.loader.load(kind, &asset.name, &asset.slot, is_first);
        if matches!(outcome, Err(LoadError::OverBudget(_))) {
            let used = self.memory_used();
            loaded.evict(0);
            if self.memory_used() < used {
                outcome = self.loader.load(kind, &asset.name, &asset.slot, is_first);
            }
        }
        if is_first && let Err(error) = &outcome {
            *asset.slot.content.write() = match error {
                LoadError::OverBudget(_) => Content::Refused(self.loader.budget().free),
                LoadError::Invalid(_) => Content::Missing,
            };
        }
        self.has_loaded.store(true, Relaxed);
        if asset.slot.bytes() > MAX_UNUSED_BYTES / 16 {
            loaded.evict(MAX_UNUSED_BYTES);
        }
        outcome
    }

    /// From now on, keeps what the files of each asset held when it was last read well.
    #[doc(hidden)]
    pub fn keep_contents(&self) {
        if self.loader.keeps_contents.swap(true, Relaxed) {
            return;
        }
        for (_, asset) in self
            .loaded
            .lock()
            .all()
            .filter(|(_, asset)| asset.slot.has_content())
        {
            let backing = &mut *asset.slot.backing.lock();
            let read = |path: &String| Some((path.clone(), self.files().read(path).ok()?.into()));
            backing.contents = backing.sources.iter().filter_map(read).collect();
        }
    }

    /// Those files, for the asset or the font at a path; none for any other path.
    #[doc(hidden)]
    pub fn contents(&self, path: &str) -> Vec<(String, Arc<[u8]>)> {
        let fonts = self.fonts.contents(self.files()).into_iter();
        let mut loaded = self.loaded.lock();
        let assets = [Kind::Model, Kind::Texture, Kind::Sound]
            .into_iter()
            .filter_map(|kind| loaded.get(kind, path));
        assets
            .flat_map(|asset| asset.slot.backing.lock().contents.clone())
            .chain(fonts.filter(|(own, _)| own == path))
            .collect()
    }

    /// The paths that are in use and lead to no file.
    #[doc(hidden)]
    pub fn missing(&self) -> Vec<String> {
        let loaded = self.loaded.lock();
        let is_gone = |asset: &Asset| {
            !asset.slot.has_content() && self.files().try_find("", &asset.name).is_err()
        };
        loaded
            .used()
            .filter(|(_, asset)| is_gone(asset))
            .map(|(_, asset)| asset.name.to_string())
            .collect()
    }

    /// Adds a warning to the [problems](Self::take_problems).
    pub(crate) fn warn(&self, warning: FileError) {
        self.loader
            .problems
            .lock()
            .push((Problem::warning(warning), false));
    }

    /// Does work that counts as [reading](Self::time_reading).
    pub(crate) fn reading<T>(&self, work: impl FnOnce() -> T) -> T {
        self.loader.timed(work)
    }

    /// The time that has gone into reading files since a moment, which is no fault of a script's.
    pub fn time_reading(&self, since: Instant) -> Duration {
        self.loader.time_reading(since)
    }

    /// Reads again all that was made from these files, and tells whether there was any.
    pub fn reload(&self, changed: &[String]) -> bool {
        self.fonts.reload(changed);
        let is_stale = |asset: &Asset| {
            asset
                .slot
                .backing
                .lock()
                .sources
                .iter()
                .any(|source| changed.contains(source))
        };
        let mut loaded = self.loaded.lock();
        let stale = loaded
            .all()
            .filter(|(_, asset)| is_stale(asset))
            .map(|(kind, asset)| (kind, asset.clone()));
        let stale: Vec<_> = stale.collect();
        for (kind, asset) in &stale {
            self.load(&mut loaded, *kind, asset);
        }
        drop(loaded);
        if !stale.is_empty() {
            self.remake_users_of(
                &stale
                    .iter()
                    .map(|(_, asset)| &*asset.name)
                    .collect::<Vec<_>>(),
            );
        }
        !stale.is_empty()
    }
}
