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

use super::asset::{Asset, Backing, Content, Kind};
use crate::Problem;

/// A model whose pictures take less than this is not worth reading twice, until so much is in use
/// that many such models might reach the limit.
const FEW_PICTURE_BYTES: usize = 8 << 20;
const MUCH_IN_USE: usize = 128 << 20;

/// A share of the limit, given back when it is dropped.
#[derive(Debug)]
pub(super) struct Reservation {
    bytes: usize,
    used: Arc<AtomicUsize>,
}

impl Reservation {
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.used.fetch_sub(self.bytes, Relaxed);
    }
}

#[derive(Debug, Default)]
pub(crate) struct Loader {
    pub(super) files: Files,
    pub(super) problems: Mutex<Vec<Problem>>,
    /// Those of the problems that are a lack of memory.
    pub(super) refusals: Mutex<Vec<Problem>>,
    pub(super) limit: AtomicUsize,
    pub(super) used: Arc<AtomicUsize>,
    /// All that has ever been reserved. It wraps round.
    pub(super) turnover: AtomicUsize,
    pub(super) keeps_contents: AtomicBool,
    /// When the latest readings of files began and ended.
    readings: Mutex<Vec<(Instant, Instant)>>,
}

impl Loader {
    pub(super) fn new(files: Files) -> Self {
        Self {
            files,
            limit: MemoryBudget::default().limit.into(),
            ..Self::default()
        }
    }

    pub(super) fn budget(&self) -> MemoryBudget {
        let limit = self.limit.load(Relaxed);
        MemoryBudget {
            free: limit.saturating_sub(self.used.load(Relaxed)),
            limit,
        }
    }

    /// The caller has checked that there is room.
    pub(super) fn reserve(&self, bytes: usize) -> Reservation {
        self.used.fetch_add(bytes, Relaxed);
        self.turnover.fetch_add(bytes, Relaxed);
        Reservation {
            bytes,
            used: self.used.clone(),
        }
    }

    /// Reads an asset's file. With `defers`, large pictures are left pending. An error leaves the
    /// asset as it was.
    pub(super) fn load(
        self: &Arc<Self>,
        kind: Kind,
        asset: &Asset,
        defers: bool,
    ) -> Result<(), LoadError> {
        self.read(kind, asset, &mut asset.backing.lock(), defers)
    }

    /// Completes a pending asset, unless another thread has done so meanwhile.
    #[cold]
    pub(super) fn decode(self: &Arc<Self>, kind: Kind, asset: &Asset) {
        let backing = &mut asset.backing.lock();
        if asset.is_pending()
            && let Err(error) = self.read(kind, asset, backing, false)
        {
            *asset.content.write() = Content::Missing;
            backing.memory = None;
            backing.contents.clear();
            self.report(error);
        }
    }

    pub(super) fn report(&self, error: LoadError) {
        if let LoadError::OverBudget(error) = &error {
            self.refusals.lock().push(error.clone().into());
        }
        self.problems.lock().push(FileError::from(error).into());
    }

    fn read(
        self: &Arc<Self>,
        kind: Kind,
        asset: &Asset,
        backing: &mut Backing,
        defers: bool,
    ) -> Result<(), LoadError> {
        let began = Instant::now();
        let mut budget = self.budget();
        budget.free += backing.memory.as_ref().map_or(0, Reservation::bytes);
        let outcome = match kind {
            Kind::Model => self.read_model(&asset.name, budget, defers),
            Kind::Texture => self.read_picture(&asset.name, budget, defers),
        };
        let mut readings = self.readings.lock();
        readings.retain(|(_, ended)| ended.elapsed() < Duration::from_secs(600));
        readings.push((began, Instant::now()));
        (*asset.content.write(), *backing) = outcome?;
        Ok(())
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
        self.problems
            .lock()
            .extend(imported.warnings.into_iter().map(Problem::warning));
        let content = match imported.lacks_pictures {
            true => Content::Pending(Kind::Model, self.clone()),
            false => Content::Model(imported.model.into()),
        };
        let memory = Some(self.reserve(imported.bytes));
        Ok((
            content,
            Backing {
                memory,
                sources: imported.sources,
                contents: imported.contents,
                ..Backing::default()
            },
        ))
    }

    fn read_picture(
        self: &Arc<Self>,
        path: &str,
        budget: MemoryBudget,
        defers: bool,
    ) -> Result<(Content, Backing), LoadError> {
        let failed = |cause: PictureError| FileError::new(self.files.shown(path), cause);
        let file = self.files.read(path)?;
        let bytes = picture_bytes(&file).map_err(failed)?;
        budget.check(bytes).map_err(|cause| {
            LoadError::OverBudget(FileError::new(self.files.shown(path), cause))
        })?;
        let content = match defers {
            true => Content::Pending(Kind::Texture, self.clone()),
            false => Content::Texture(
                decode_picture(&file, [Wrap::Repeat; 2])
                    .map_err(failed)?
                    .into(),
            ),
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
                ..Backing::default()
            },
        ))
    }

    pub(super) fn time_reading(&self, since: Instant) -> Duration {
        self.readings
            .lock()
            .iter()
            .map(|&(began, ended)| ended.saturating_duration_since(began.max(since)))
            .sum()
    }
}
