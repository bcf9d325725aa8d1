//! The memory that a model or a picture may take. It is asked for before anything is decoded.

use galpix_scene::Model;

use crate::MAX_TRIANGLES;

/// A triangle's corners, and its copy in the BSP tree.
const TRIANGLE_BYTES: usize = 64;

/// What is left of the memory for all models and pictures.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget {
    /// In bytes.
    pub free: usize,
    /// The whole, for the message.
    pub limit: usize,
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
    pub fn check(self, bytes: usize) -> Result<(), String> {
        if bytes <= self.free {
            return Ok(());
        }
        Err(format!(
            "needs {} MB, {REFUSAL} of {} MB (--asset-memory)",
            bytes.div_ceil(1 << 20),
            self.limit >> 20
        ))
    }

    /// Whether a message is one that [`check`](Self::check) gave.
    pub fn is_refusal(cause: &str) -> bool {
        cause.contains(REFUSAL)
    }

    pub(crate) fn check_triangles(self, triangles: usize) -> Result<(), String> {
        if triangles > MAX_TRIANGLES {
            return Err(format!(
                "{triangles} triangles are more than the limit of {MAX_TRIANGLES}"
            ));
        }
        self.check(triangles * TRIANGLE_BYTES)
    }
}

const REFUSAL: &str = "which would take models and pictures past their memory limit";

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
