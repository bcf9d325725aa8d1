//! Reading files into assets, within the limit on their memory.
//!
//! A picture's header tells what it will take, so it is first only measured and reserved. A world
//! that names more than fits hears of it at once, rather than after gigabytes have been decoded.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use galpix_import::{
    FileError, Files, LoadError, MemoryBudget, PictureError, ReadOptions, decode_picture,
    load_model_with, picture_bytes,
};
use galpix_scene::{Wrap, shapes};
use parking_lot::Mutex;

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
        let began = Instant::now();
        // What it replaces is as good as free.
        let mut budget = self.budget();
        budget.free += backing.bytes();
        let outcome = match kind {
            Kind::Model => self.read_model(path, budget, defers),
            Kind::Texture => self.read_picture(path, budget, defers),
        };
        let mut readings = self.readings.lock();
        readings.retain(|(_, ended)| ended.elapsed() < READINGS_REMEMBERED);
        readings.push((began, Instant::now()));
        let (content, new_backing) = outcome?;
        *backing = new_backing;
        Ok(content)
    }

    fn read_model(
        self: &Arc<Self>,
        path: &str,
        budget: MemoryBudget,
        defers: bool,
    ) -> Result<(Content, Backing), LoadError> {
        if let Some(shape) = shapes::by_name(path) {
            return Ok((Content::Model(Arc::new(shape.into())), Backing::default()));
        }
        let few_bytes = if self.used.load(Relaxed) < MUCH_IN_USE {
            FEW_PICTURE_BYTES
        } else {
            0
        };
        let options = ReadOptions {
            budget,
            most_picture_bytes: defers.then_some(few_bytes),
            keeps_contents: self.keeps_contents.load(Relaxed),
        };
        let imported = load_model_with(&self.files, path, options)?;
        let warnings = imported
            .warnings
            .into_iter()
            .map(|warning| (Problem::warning(warning), false));
        self.problems.lock().extend(warnings);
        let content = if imported.lacks_pictures {
            Content::Pending(Kind::Model, self.clone())
        } else {
            Content::Model(imported.model.into())
        };
        let memory = Some(self.reserve(imported.bytes));
        Ok((
            content,
            Backing {
                memory,
                sources: imported.sources,
                contents: imported.contents,
            },
        ))
    }

    fn read_picture(
        self: &Arc<Self>,
        path: &str,
        budget: MemoryBudget,
        defers: bool,
    ) -> Result<(Content, Backing), LoadError> {
        let invalid = |cause: PictureError| FileError::new(self.files.shown(path), cause);
        let over_budget =
            |cause| LoadError::OverBudget(FileError::new(self.files.shown(path), cause));
        let file = self.files.read(path)?;
        let bytes = picture_bytes(&file).map_err(invalid)?;
        budget.check(bytes).map_err(over_budget)?;
        let content = if defers {
            Content::Pending(Kind::Texture, self.clone())
        } else {
            Content::Texture(
                decode_picture(&file, [Wrap::Repeat; 2])
                    .map_err(invalid)?
                    .into(),
            )
        };
        let contents = Vec::from_iter(
            self.keeps_contents
                .load(Relaxed)
                .then(|| (path.to_owned(), file.into())),
        );
        let memory = Some(self.reserve(bytes));
        Ok((
            content,
            Backing {
                memory,
                sources: vec![path.into()],
                contents,
            },
        ))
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
                backing.contents.clear();
                self.report(error);
                Content::Missing
            });
        *slot.content.write() = content;
    }
}
