//! Copies of a model that lack some parts or have another filter. All who ask alike share one.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::{Model, Part, PlacedPart};
use crate::{Filter, Mesh, Pbr, Texture};

/// How a copy differs from its model.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variation {
    /// The names of the nodes that it lacks, with all below them.
    pub hidden: Vec<Arc<str>>,
    /// For all of its textures.
    pub filter: Option<Filter>,
}

#[derive(Debug, Default)]
pub(super) struct Variants(Mutex<Vec<(Variation, Weak<Model>)>>);

impl Model {
    /// It has the same nodes and clips, but is no source for further variants.
    #[doc(hidden)]
    pub fn variant(&self, variation: &Variation) -> Arc<Self> {
        let mut variants = (self.variants.0.lock()).unwrap_or_else(PoisonError::into_inner);
        variants.retain(|(_, variant)| variant.strong_count() > 0);
        let known = variants.iter().find(|(own, _)| own == variation);
        if let Some(known) = known.and_then(|(_, variant)| variant.upgrade()) {
            return known;
        }
        let parts = self.parts.iter().zip(self.vertices_of(&variation.hidden));
        let parts = parts.filter_map(|(part, hidden)| part.varied(&hidden, variation.filter));
        let variant = Self::assemble(parts.collect(), self.rig.clone(), self.named.clone());
        let variant = Arc::new(variant);
        variants.push((variation.clone(), Arc::downgrade(&variant)));
        variant
    }
}

impl Variation {
    /// A texture as the copy has it. One that is sharp already keeps its own way with mipmaps.
    pub fn texture(&self, texture: &Arc<Texture>) -> Arc<Texture> {
        refiltered(texture, self.filter)
    }
}

fn refiltered(texture: &Arc<Texture>, filter: Option<Filter>) -> Arc<Texture> {
    let is_smooth = |filter| filter == Filter::Smooth;
    match filter.filter(|&wanted| is_smooth(wanted) != is_smooth(texture.filter())) {
        Some(filter) => texture.refiltered(filter),
        None => texture.clone(),
    }
}

impl PlacedPart {
    /// `None` if nothing is left of it.
    fn varied(&self, hidden: &[Range<u32>], filter: Option<Filter>) -> Option<Part> {
        let part = |mesh| Part {
            mesh,
            node: self.node,
            skin: self.skinned.as_ref().map(|own| own.skin.clone()),
        };
        if hidden.is_empty() && filter.is_none() {
            return Some(part(self.mesh.clone()));
        }
        let mut data = self.mesh.data().clone();
        let mut is_shown = vec![true; data.vertices.len()];
        for run in hidden {
            is_shown[run.start as usize..run.end as usize].fill(false);
        }
        (data.triangles).retain(|face| is_shown[face.corners[0] as usize]);
        data.lines.retain(|line| is_shown[line.ends[0] as usize]);
        let varied = |own: &Option<_>| own.as_ref().map(|texture| refiltered(texture, filter));
        for material in &mut data.materials {
            material.texture = varied(&material.texture);
        }
        let pbr = self.mesh.pbr().iter().map(|own| Pbr {
            glow_map: varied(&own.glow_map),
            ..own.clone()
        });
        (data.is_drawn()).then(|| part(Mesh::new(data).with_pbr(pbr.collect()).into()))
    }
}
