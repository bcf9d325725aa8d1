//! Models: meshes under a hierarchy of nodes that may be animated. Each mesh moves rigidly.

use std::sync::Arc;

use glam::Affine3A;

use crate::named_parts::{NamedPart, NamedParts};
use crate::{AnimatedNode, Bounds, Mesh, MeshData, Motion};

/// What an object looks like: the meshes of one file or shape.
#[derive(Clone, Debug)]
pub struct Model {
    parts: Vec<Part>,
    nodes: Vec<AnimatedNode>,
    /// The seconds after which the animation starts again.
    period: f64,
    bounds: Bounds,
    named: Arc<NamedParts<Self>>,
}

#[derive(Clone, Debug)]
struct Part {
    mesh: Arc<Mesh>,
    /// The index of the node that carries it; `None` if it never moves.
    node: Option<usize>,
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
        if !moving.iter().any(|(_, data)| is_drawn(data)) {
            return still.into();
        }
        let mut model = if is_drawn(&still) {
            still.into()
        } else {
            Self {
                parts: Vec::new(),
                nodes: Vec::new(),
                period: 0.0,
                bounds: Bounds::EMPTY,
                named: Arc::default(),
            }
        };
        let mut rests: Vec<Affine3A> = Vec::new();
        for (node, data) in moving {
            let rest = node
                .parent
                .map_or(node.mount, |parent| rests[parent] * node.mount)
                * node.rest.pose();
            if is_drawn(&data) {
                let ends = data.lines.iter().flat_map(|line| line.ends);
                let drawn = data
                    .triangles
                    .iter()
                    .flat_map(|triangle| triangle.corners)
                    .chain(ends);
                let points = drawn
                    .map(|vertex| rest.transform_point3(data.vertices[vertex as usize].position));
                model.bounds = model.bounds.union(Bounds::around(points));
                model.parts.push(Part {
                    mesh: Arc::new(Mesh::new(data)),
                    node: Some(rests.len()),
                    rest,
                });
            }
            rests.push(rest);
            model.period = model.period.max(node.end().into());
            model.nodes.push(node);
        }
        model
    }

    /// Each mesh with its motion in the model's space, `time` seconds into its life. The meshes and
    /// their order are the same at every time.
    pub fn parts(&self, time: f64) -> impl Iterator<Item = (&Arc<Mesh>, Option<Motion>)> {
        let time = if self.period > 0.0 {
            time.rem_euclid(self.period) as f32
        } else {
            0.0
        };
        // Parents come before their children, so one pass composes them all.
        let mut motions: Vec<Motion> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let own = node.motion(time);
            motions.push(node.parent.map_or(own, |parent| motions[parent] * own));
        }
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
        !self.nodes.is_empty()
    }

    /// The box round it at rest.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }
}

/// For the importers and the kernel.
#[doc(hidden)]
impl Model {
    /// With the nodes of the file that it was merged from.
    pub fn with_named_parts(self, parts: Vec<NamedPart>) -> Self {
        Self {
            named: NamedParts::new(parts).into(),
            ..self
        }
    }

    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        self.named
            .parts
            .iter()
            .map(|part| part.name.as_str())
            .filter(|name| !name.is_empty())
    }

    /// A copy that lacks the parts of these names. Its bounds stay those of the whole.
    pub fn without(&self, names: &[Arc<str>]) -> Arc<Self> {
        let keep = |part: &Part| {
            let Some(rest) = self.named.remove(names, part.node, part.mesh.data()) else {
                return Some(part.clone());
            };
            is_drawn(&rest).then(|| Part {
                mesh: Arc::new(Mesh::new(rest)),
                ..*part
            })
        };
        self.named.variant(names, || Self {
            parts: self.parts.iter().filter_map(keep).collect(),
            nodes: self.nodes.clone(),
            named: Arc::default(),
            ..*self
        })
    }
}

fn is_drawn(data: &MeshData) -> bool {
    !data.triangles.is_empty() || !data.lines.is_empty()
}

impl From<MeshData> for Model {
    fn from(data: MeshData) -> Self {
        let mesh = Arc::new(Mesh::new(data));
        let bounds = mesh.bounds();
        Self {
            parts: vec![Part {
                mesh,
                node: None,
                rest: Affine3A::IDENTITY,
            }],
            nodes: Vec::new(),
            period: 0.0,
            bounds,
            named: Arc::default(),
        }
    }
}
