//! Posed geometry: the renderer's own description of one thing to draw.
//!
//! The public [`Item`] is exhaustive, so it can never gain a field. Culling and the passes work
//! from an [`Instance`] instead, which can, and [`Instance::of`] is the one place that makes one of
//! the other.

use galpix_scene::{AlphaMode, Item, Material, Mesh, Motion, Shading, Texture, digest};
use glam::{Affine3A, Vec3};

/// A mesh with its pose and its appearance. The fields mean what those of [`Item`] do.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    id: u64,
    pub(crate) mesh: &'a Mesh,
    pub(crate) motion: &'a Motion,
    pub(crate) holding: Option<&'a (u64, Affine3A)>,
    texture: Option<&'a Texture>,
    pub(crate) tint: Vec3,
    pub(crate) opacity: f32,
    pub(crate) shading: Shading,
    pub(crate) is_backdrop: bool,
    is_distant: bool,
}

impl<'a> Instance<'a> {
    #[inline]
    pub(crate) fn of(item: &'a Item) -> Self {
        Self {
            id: item.id,
            mesh: &item.mesh,
            motion: &item.motion,
            holding: item.holding.as_ref(),
            texture: item.texture.as_deref(),
            tint: item.tint,
            opacity: item.opacity,
            shading: item.shading,
            is_backdrop: item.backdrop,
            is_distant: item.distant,
        }
    }

    /// The texture that one of the mesh's materials is drawn with.
    #[inline(always)]
    pub(crate) fn texture(&self, material: &'a Material) -> Option<&'a Texture> {
        self.texture.or(material.texture.as_deref())
    }

    /// Which pixels of one of the mesh's materials are holes, or `None` if it is opaque.
    #[inline(always)]
    pub(crate) fn alpha_test(&self, material: &'a Material) -> Option<AlphaTest> {
        let opacity = self.opacity * material.opacity;
        let mode = match self.texture(material) {
            Some(texture) if !texture.is_opaque() => material.alpha,
            _ => AlphaMode::Ignored,
        };
        (opacity < 1.0 || mode != AlphaMode::Ignored).then_some(AlphaTest { opacity, mode })
    }

    /// Whether the text pass draws it, rather than the visibility pass.
    pub(crate) fn is_text(&self) -> bool {
        let first = self.mesh.data().materials.first();
        first.is_some_and(|material| material.alpha == AlphaMode::Lettering)
    }

    /// Equal for instances that look the same in the same pose and light.
    pub(crate) fn appearance_digest(&self) -> u64 {
        // Every field is named, so that a new one cannot be forgotten and leave stale pixels.
        let Self {
            id,
            mesh,
            motion: _,
            holding: _,
            texture,
            tint,
            opacity,
            shading,
            is_backdrop,
            is_distant,
        } = *self;
        let integers = [
            id,
            mesh.serial(),
            texture.map_or(0, Texture::serial),
            shading as u64,
            is_backdrop.into(),
            is_distant.into(),
        ];
        digest(&integers, tint.extend(opacity).to_array())
    }
}

/// What decides which pixels of a material are drawn.
#[derive(Clone, Copy)]
pub(crate) struct AlphaTest {
    /// The share of the pixels that dithering keeps.
    pub(crate) opacity: f32,
    /// What the texture's alpha does. It is `Ignored` if there is none.
    pub(crate) mode: AlphaMode,
}
