//! The named nodes of a model file, whose meshes have been merged, and which can still be left out.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::MeshData;

/// A node of a model file.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct NamedPart {
    /// Empty if it has none.
    pub name: String,
    /// The indices of its children.
    pub children: Vec<usize>,
    /// Its vertices, each run with the animated node whose mesh it is in, if any.
    pub vertices: Vec<(Option<usize>, Range<u32>)>,
}

/// The names that a copy lacks, and the copy.
type Variant<Model> = (Vec<Arc<str>>, Weak<Model>);

/// A model's named parts, and the copies of it that lack some.
#[derive(Debug)]
pub(crate) struct NamedParts<Model> {
    pub(crate) parts: Vec<NamedPart>,
    variants: Mutex<Vec<Variant<Model>>>,
}

impl<Model> Default for NamedParts<Model> {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl<Model> NamedParts<Model> {
    pub(crate) fn new(parts: Vec<NamedPart>) -> Self {
        Self {
            parts,
            variants: Mutex::default(),
        }
    }

    /// All that leave out the same parts share one copy.
    pub(crate) fn variant(&self, names: &[Arc<str>], make: impl FnOnce() -> Model) -> Arc<Model> {
        let mut variants = self.variants.lock().unwrap_or_else(PoisonError::into_inner);
        variants.retain(|(_, variant)| variant.strong_count() > 0);
        let known = variants.iter().find(|(own, _)| own == names);
        known
            .and_then(|(_, variant)| variant.upgrade())
            .unwrap_or_else(|| {
                let variant = Arc::new(make());
                variants.push((names.to_vec(), Arc::downgrade(&variant)));
                variant
            })
    }

    /// The mesh of an animated node, or of none, without these parts and all below them. `None` if
    /// they are not in it.
    pub(crate) fn remove(
        &self,
        names: &[Arc<str>],
        node: Option<usize>,
        mesh: &MeshData,
    ) -> Option<MeshData> {
        let is_named = |&part: &usize| names.iter().any(|name| **name == self.parts[part].name);
        let mut waiting: Vec<_> = (0..self.parts.len()).filter(is_named).collect();
        let mut is_visited = vec![false; self.parts.len()];
        let mut is_removed = vec![false; mesh.vertices.len()];
        while let Some(part) = waiting.pop() {
            if is_visited
                .get_mut(part)
                .is_some_and(|own| !std::mem::replace(own, true))
            {
                waiting.extend(&self.parts[part].children);
                let runs = self.parts[part]
                    .vertices
                    .iter()
                    .filter(|(own, _)| *own == node);
                for vertex in runs.flat_map(|(_, run)| run.clone()) {
                    is_removed[vertex as usize] = true;
                }
            }
        }
        is_removed.contains(&true).then(|| {
            let mut mesh = mesh.clone();
            mesh.triangles
                .retain(|face| !is_removed[face.corners[0] as usize]);
            mesh.lines.retain(|line| !is_removed[line.ends[0] as usize]);
            mesh
        })
    }
}
