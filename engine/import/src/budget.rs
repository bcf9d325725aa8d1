//! The memory that a model or a picture may take. It is asked for before anything is decoded.

use std::sync::Arc;

use galpix_scene::MeshData;
use rustc_hash::FxHashMap;

use crate::sharing::ContentKey;

/// The most triangles in one model.
pub const MAX_TRIANGLES: usize = 20_000_000;

/// A triangle's corners, and its copy in the BSP tree.
const TRIANGLE_BYTES: usize = 64;

/// What is left of the memory for all models and pictures.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget {
    /// In bytes.
    pub free: usize,
    /// The whole budget in bytes, for the message.
    pub limit: usize,
}

/// A model or a picture does not fit in what is left of a [`MemoryBudget`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "needs {} MB, which would take models and pictures past their memory limit of {} MB \
     (--asset-memory)",
    needed.div_ceil(1 << 20),
    limit >> 20
)]
pub struct BudgetError {
    /// In bytes, as is the limit.
    needed: usize,
    limit: usize,
}

/// A mesh is too large to be loaded.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum SizeError {
    #[error("{0} triangles are more than the limit of {MAX_TRIANGLES}")]
    TooManyTriangles(usize),
    #[error("it has more {what} than the limit of {limit}")]
    TooMany { what: &'static str, limit: usize },
    #[error(transparent)]
    OverBudget(#[from] BudgetError),
}

impl SizeError {
    pub(crate) fn is_over_budget(&self) -> bool {
        matches!(self, Self::OverBudget(_))
    }
}

/// A count of things that a small file can ask for without end, by naming the same data again.
pub(crate) struct Quota {
    what: &'static str,
    limit: usize,
    used: usize,
}

impl Quota {
    pub(crate) const fn new(what: &'static str, limit: usize) -> Self {
        Self {
            what,
            limit,
            used: 0,
        }
    }

    pub(crate) fn used(&self) -> usize {
        self.used
    }

    pub(crate) fn spend(&mut self, count: usize) -> Result<(), SizeError> {
        let Self { what, limit, used } = *self;
        self.used = used.saturating_add(count);
        if self.used > limit {
            return Err(SizeError::TooMany { what, limit });
        }
        Ok(())
    }
}

pub(crate) const KEYS: Quota = Quota::new("keys", 10_000_000);
pub(crate) const MORPHS: Quota = Quota::new("morph targets", 65_536);
pub(crate) const MORPH_OFFSETS: Quota = Quota::new("morphed vertices", 20_000_000);

impl Default for MemoryBudget {
    fn default() -> Self {
        Self::all_of(2 << 30)
    }
}

impl MemoryBudget {
    /// With nothing taken yet.
    pub fn all_of(limit: usize) -> Self {
        Self { free: limit, limit }
    }

    /// An error that names the limit, unless `bytes` fit.
    pub fn check(self, bytes: usize) -> Result<(), BudgetError> {
        if bytes <= self.free {
            return Ok(());
        }
        Err(BudgetError {
            needed: bytes,
            limit: self.limit,
        })
    }

    pub(crate) fn check_triangles(self, triangles: usize) -> Result<(), SizeError> {
        if triangles > MAX_TRIANGLES {
            return Err(SizeError::TooManyTriangles(triangles));
        }
        Ok(self.check(triangles * TRIANGLE_BYTES)?)
    }
}

/// Tells whether the texture or mesh with some contents is paid for already.
pub(crate) type IsCounted<'a> = Option<&'a dyn Fn(ContentKey) -> bool>;

/// The memory that a model or a picture takes.
#[derive(Debug, Default)]
pub struct Usage {
    /// What it shares with nothing.
    pub own_bytes: usize,
    /// Its textures and meshes, which others may have too, with the bytes of each.
    pub shared: FxHashMap<ContentKey, usize>,
    /// Of those, what was not paid for already.
    unpaid_bytes: usize,
    /// Some of its pictures were only measured.
    pub lacks_pictures: bool,
    /// The bytes of each file that was read, by path, if that was asked for.
    pub contents: Vec<(String, Arc<[u8]>)>,
}

impl Usage {
    pub(crate) fn share(&mut self, key: ContentKey, bytes: usize, is_counted: IsCounted) {
        let is_new = self.shared.insert(key, bytes).is_none();
        if is_new && !is_counted.is_some_and(|is_counted| is_counted(key)) {
            self.unpaid_bytes += bytes;
        }
    }

    /// What it adds to the memory in use.
    pub(crate) fn new_bytes(&self) -> usize {
        self.own_bytes + self.unpaid_bytes
    }
}

/// About what a mesh takes without its pictures.
pub(crate) fn mesh_bytes(mesh: &MeshData) -> usize {
    size_of_val(&*mesh.vertices) + size_of_val(&*mesh.lines) + mesh.triangles.len() * TRIANGLE_BYTES
}
