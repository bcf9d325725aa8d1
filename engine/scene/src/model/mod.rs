//! Models: meshes under a hierarchy of nodes that may be animated.

mod named_parts;
mod pose;
mod variants;

use std::sync::Arc;

use glam::Affine3A;

pub use self::named_parts::NamedPart;
pub use self::pose::Pose;
use self::variants::Variants;
pub use self::variants::Variation;
use crate::mesh::SkinnedMesh;
use crate::{AnimatedNode, Bounds, Mesh, MeshData, Motion, Rig, Skin};

/// What an object looks like: the meshes of one file or shape.
#[derive(Clone, Debug)]
pub struct Model {
    parts: Vec<PlacedPart>,
    rig: Arc<Rig>,
    bounds: Bounds,
    is_animated: bool,
    named: Arc<[NamedPart]>,
    variants: Arc<Variants>,
}

/// One mesh of a model, as an importer makes it.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Part {
    /// In the space of its node. With a skin, it is the rest pose.
    pub mesh: Arc<Mesh>,
    /// The index of the rig's node that carries it; `None` if it is in the model's space.
    pub node: Option<usize>,
    /// It has a vertex for each of the mesh's.
    pub skin: Option<Arc<Skin>>,
}

#[derive(Clone, Debug)]
struct PlacedPart {
    mesh: Arc<Mesh>,
    node: Option<usize>,
    skinned: Option<Arc<SkinnedMesh>>,
    /// Its pose in the model's space when no animation plays.
    rest: Affine3A,
}

impl Model {
    /// All that never moves, and each node that does with what it carries, in its own space.
    ///
    /// # Panics
    ///
    /// If a node comes before its parent.
    pub fn animated(still: MeshData, moving: Vec<(AnimatedNode, MeshData)>) -> Self {
        if !moving.iter().any(|(_, data)| data.is_drawn()) {
            return still.into();
        }
        let (nodes, meshes): (_, Vec<_>) = moving.into_iter().unzip();
        let carried = meshes.into_iter().zip((0..).map(Some));
        let parts = [(still, None)].into_iter().chain(carried);
        let parts = parts
            .filter(|(data, _)| data.is_drawn())
            .map(|(data, node)| Part {
                mesh: Mesh::new(data).into(),
                node,
                skin: None,
            });
        Self::assemble(parts.collect(), Rig::of_nodes(nodes).into(), Arc::default())
    }

    /// Each mesh with its motion in the model's space, `time` seconds into its life. The meshes and
    /// their order are the same at every time, so a skinned or morphed one has its rest pose.
    pub fn parts(&self, time: f64) -> impl Iterator<Item = (&Arc<Mesh>, Option<Motion>)> {
        let motions = match self.is_animated {
            true => self.rig.derivatives(time),
            false => Vec::new(),
        };
        self.parts
            .iter()
            .map(move |part| (&part.mesh, part.node.map(|node| motions[node])))
    }

    /// Each mesh with its pose in the model's space when no animation plays.
    pub fn parts_at_rest(&self) -> impl Iterator<Item = (&Arc<Mesh>, Affine3A)> {
        self.parts.iter().map(|part| (&part.mesh, part.rest))
    }

    /// Whether any part of it has keyframes.
    pub fn is_animated(&self) -> bool {
        self.is_animated
    }

    /// The box round it at rest.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }
}

/// For the importers and the kernel.
#[doc(hidden)]
impl Model {
    /// `named` has the nodes of the file that the parts were merged from.
    pub fn assemble(parts: Vec<Part>, rig: Arc<Rig>, named: Arc<[NamedPart]>) -> Self {
        let rests = rig.rest_poses();
        let place = |Part { mesh, node, skin }| PlacedPart {
            skinned: skin.map(|skin| SkinnedMesh::new(mesh.clone(), skin).into()),
            rest: node.map_or(Affine3A::IDENTITY, |node| rests[node]),
            mesh,
            node,
        };
        let parts: Vec<_> = parts.into_iter().map(place).collect();
        let has_keys = rig.clips().iter().any(|clip| !clip.channels.is_empty());
        let is_animated =
            |part: &PlacedPart| part.node.is_some() || part.skinned.is_some() && has_keys;
        Self {
            bounds: (parts.iter().map(PlacedPart::bounds)).fold(Bounds::EMPTY, Bounds::union),
            is_animated: parts.iter().any(is_animated),
            parts,
            rig,
            named,
            variants: Arc::default(),
        }
    }

    pub fn of_mesh(mesh: Arc<Mesh>) -> Self {
        let part = Part {
            mesh,
            node: None,
            skin: None,
        };
        Self::assemble(vec![part], Arc::default(), Arc::default())
    }

    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// Whether it has a skin or morph targets.
    pub fn is_deformed(&self) -> bool {
        self.parts.iter().any(|part| part.skinned.is_some())
    }

    /// Whether it can look other than it does at rest.
    #[inline]
    pub fn has_poses(&self) -> bool {
        self.is_animated || !self.rig.morphs().is_empty()
    }

    /// The memory that it takes besides its meshes and textures.
    pub fn own_bytes(&self) -> usize {
        let skinned = self.parts.iter().flat_map(|part| &part.skinned);
        self.rig.bytes() + skinned.map(|own| own.skin.bytes()).sum::<usize>()
    }
}

impl PlacedPart {
    /// In the model's space, at rest.
    fn bounds(&self) -> Bounds {
        if self.node.is_none() {
            return self.mesh.bounds();
        }
        let data = self.mesh.data();
        let position = |vertex| data.vertices[vertex as usize].position;
        Bounds::around((data.drawn_vertices()).map(|own| self.rest.transform_point3(position(own))))
    }
}

impl From<MeshData> for Model {
    fn from(data: MeshData) -> Self {
        Self::of_mesh(Mesh::new(data).into())
    }
}
