use std::sync::Arc;

use crate::{Bounds, Mesh, MeshData, Motion};

/// What an object looks like: the meshes of one file or shape.
#[derive(Clone, Debug)]
pub struct Model {
    mesh: Arc<Mesh>,
}

impl Model {
    /// Each mesh with its motion in the model's space, `time` seconds into its life.
    pub fn parts(&self, _time: f64) -> impl Iterator<Item = (&Arc<Mesh>, Option<Motion>)> {
        std::iter::once((&self.mesh, None))
    }

    /// The box round it at rest.
    pub fn bounds(&self) -> Bounds {
        self.mesh.bounds()
    }
}

impl From<MeshData> for Model {
    fn from(data: MeshData) -> Self {
        Self { mesh: Arc::new(Mesh::new(data)) }
    }
}
