//! The meshes of objects' text, made when they are first seen and kept while they are in use.

use std::sync::Arc;

use bevy_ecs::world::World as Ecs;
use galpix_import::Fonts;
use galpix_scene::Mesh;
use rustc_hash::FxHashMap;

use crate::ecs::files::WorldFiles;

/// Text beyond this many texels in all is not drawn.
const MAX_TEXELS: usize = 32 << 20;

#[derive(Default)]
pub(super) struct TextCache {
    /// Each with whether it has been asked for since the last sweep.
    meshes: FxHashMap<Arc<str>, (Arc<Mesh>, bool)>,
    texels: usize,
    /// Those that the meshes were made in.
    fonts: Fonts,
}

fn texels(mesh: &Mesh) -> usize {
    mesh.data().materials[0]
        .texture
        .as_ref()
        .map_or(0, |texture| texture.size().0 * texture.size().1)
}

impl TextCache {
    /// Drops every mesh if the world's fonts have changed.
    pub(super) fn follow_fonts(&mut self, ecs: &Ecs) {
        let fonts = ecs.resource::<WorldFiles>().assets.fonts();
        if fonts != self.fonts {
            *self = Self {
                fonts,
                ..Self::default()
            };
        }
    }

    pub(super) fn mesh(&mut self, text: &Arc<str>) -> Option<Arc<Mesh>> {
        if !self.meshes.contains_key(text) && self.texels < MAX_TEXELS {
            let mesh = Mesh::new(self.fonts.lettering(text));
            self.texels += texels(&mesh);
            self.meshes.insert(text.clone(), (Arc::new(mesh), true));
        }
        let (mesh, is_used) = self.meshes.get_mut(text)?;
        *is_used = true;
        Some(mesh.clone())
    }

    /// Drops the meshes that nobody has asked for since the last sweep.
    pub(super) fn sweep(&mut self) {
        self.meshes
            .retain(|_, (_, is_used)| std::mem::take(is_used));
        self.texels = self.meshes.values().map(|(mesh, _)| texels(mesh)).sum();
    }
}
