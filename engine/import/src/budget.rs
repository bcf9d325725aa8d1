//! The memory that a model or a picture may take. It is asked for before anything is decoded.

use galpix_scene::Model;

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
    #[error(transparent)]
    OverBudget(#[from] BudgetError),
}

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

/// About what a model takes without its pictures.
pub(crate) fn mesh_bytes(model: &Model) -> usize {
    let meshes = model.parts_at_rest().map(|(mesh, _)| mesh.data());
    meshes
        .map(|mesh| {
            size_of_val(&*mesh.vertices)
                + size_of_val(&*mesh.lines)
                + mesh.triangles.len() * TRIANGLE_BYTES
        })
        .sum()
}
