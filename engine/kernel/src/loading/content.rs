//! The part of an asset that is replaced when its file is read again.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use galpix_import::{ContentKey, Sound};
use galpix_scene::{Model, Texture};
use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Model,
    Texture,
    Sound,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Content {
    #[default]
    Missing,
    /// It did not fit when this many bytes were free.
    Refused(usize),
    /// Its memory is reserved, and its pictures have yet to be decoded.
    Pending(Kind, Arc<dyn Decoder>),
    Model(Arc<Model>),
    Texture(Arc<Texture>),
    Sound(Arc<Sound>),
}

/// What completes pending content when it is first looked at.
pub(crate) trait Decoder: Debug + Send + Sync {
    /// Does nothing if another thread has done it meanwhile.
    fn decode(self: Arc<Self>, kind: Kind, path: &str, slot: &Slot);
}

/// A share of the memory limit, given back when it is dropped.
#[derive(Debug)]
pub(crate) struct Reservation {
    pub(super) bytes: usize,
    pub(super) used: Arc<AtomicUsize>,
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.used.fetch_sub(self.bytes, Relaxed);
    }
}

/// What goes with the content, and is replaced with it.
#[derive(Debug, Default)]
pub(crate) struct Backing {
    pub(crate) memory: Option<Reservation>,
    /// For its textures and meshes, which other assets may have too.
    pub(crate) shared: FxHashMap<ContentKey, Arc<Reservation>>,
    /// The files whose edits change it.
    pub(crate) sources: Vec<String>,
    /// What they held when it was last read well, if the loader keeps that.
    pub(crate) contents: Vec<(String, Arc<[u8]>)>,
}

impl Backing {
    /// With an even part of all that it shares.
    fn bytes(&self) -> usize {
        self.bytes_with(|shared| shared.bytes / Arc::strong_count(shared))
    }

    /// What would be free if it were dropped.
    pub(super) fn sole_bytes(&self) -> usize {
        self.bytes_with(|shared| shared.bytes * usize::from(Arc::strong_count(shared) == 1))
    }

    fn bytes_with(&self, share: fn(&Arc<Reservation>) -> usize) -> usize {
        let own = self.memory.as_ref().map_or(0, |memory| memory.bytes);
        own + self.shared.values().map(share).sum::<usize>()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Slot {
    pub(crate) content: RwLock<Content>,
    /// Whoever changes the content holds this lock throughout.
    pub(crate) backing: Mutex<Backing>,
}

impl Slot {
    /// The content, which is no longer pending. `path` is the asset's.
    #[inline]
    pub(crate) fn decoded(&self, path: &str) -> Content {
        let content = self.content.read().clone();
        let Content::Pending(kind, decoder) = content else {
            return content;
        };
        decoder.decode(kind, path, self);
        self.content.read().clone()
    }

    pub(crate) fn is_pending(&self) -> bool {
        matches!(*self.content.read(), Content::Pending(..))
    }

    pub(crate) fn has_content(&self) -> bool {
        !matches!(*self.content.read(), Content::Missing | Content::Refused(_))
    }

    /// The bytes that were free when it did not fit.
    pub(crate) fn refused_at(&self) -> Option<usize> {
        match *self.content.read() {
            Content::Refused(free) => Some(free),
            _ => None,
        }
    }

    /// The memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.backing.lock().bytes()
    }
}
