//! The nodes of a model file. Their meshes have been merged, but they can still be left out or
//! followed by name.

use std::ops::Range;
use std::sync::Arc;

use glam::Affine3A;

use super::Model;

/// A node of a model file.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct NamedPart {
    /// Empty if it has none.
    pub name: String,
    /// The index of its parent, which comes before it.
    pub parent: Option<usize>,
    /// The rig's nearest node at or above it.
    pub node: Option<usize>,
    /// From its space to that node's, or to the model's.
    pub offset: Affine3A,
    /// Its scale in the model's space, at rest.
    pub rest_scale: f32,
    /// Its vertices, each run with the index of the model's part that it is in.
    pub vertices: Vec<(usize, Range<u32>)>,
}

#[doc(hidden)]
impl Model {
    /// Of all its nodes and joints that have one.
    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        let names = self.named.iter().map(|part| part.name.as_str());
        names.filter(|name| !name.is_empty())
    }

    /// Of those that draw something themselves.
    pub fn mesh_names(&self) -> impl Iterator<Item = &str> {
        let drawn = self.named.iter().filter(|part| !part.vertices.is_empty());
        (drawn.map(|part| part.name.as_str())).filter(|name| !name.is_empty())
    }

    /// For each of its parts, the runs of vertices in the nodes of these names and all below them.
    pub(super) fn vertices_of(&self, names: &[Arc<str>]) -> Vec<Vec<Range<u32>>> {
        let mut runs = vec![Vec::new(); self.parts.len()];
        let mut is_chosen: Vec<bool> = Vec::with_capacity(self.named.len());
        for node in &*self.named {
            let is_own = names.iter().any(|name| **name == node.name)
                || node.parent.is_some_and(|parent| is_chosen[parent]);
            is_chosen.push(is_own);
            for (part, run) in node.vertices.iter().filter(|_| is_own) {
                runs[*part].push(run.clone());
            }
        }
        runs
    }
}
