//! Posed geometry: the renderer's own description of one thing to draw.
//!
//! The public [`Item`] is exhaustive, so it can never gain a field. Culling and the passes work
//! from an [`Instance`] instead, which can, and [`Instance::of`] is the one place that makes one of
//! the other.

use galpix_scene::{AlphaMode, Item, Line, Material, Mesh, Motion, Shading, Texture, digest};
use glam::{Affine3A, Vec3};

/// A mesh with its pose and its appearance. The fields mean what those of [`Item`] do.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub(crate) id: u64,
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

    #[inline]
    pub(crate) fn materials(&self) -> &'a [Material] {
        &self.mesh.at_rest().data().materials
    }

    /// The texture that one of the mesh's materials is drawn with.
    #[inline(always)]
    pub(crate) fn texture(&self, material: &'a Material) -> Option<&'a Texture> {
        self.texture.or(material.texture.as_deref())
    }

    /// How one of the mesh's materials lets things show through, or `None` if it is opaque.
    #[inline(always)]
    pub(crate) fn blending(&self, material: &'a Material) -> Option<Blending> {
        let opacity = (self.opacity * material.opacity).min(1.0);
        let is_text = material.alpha == AlphaMode::Lettering;
        let mode = match self.texture(material) {
            Some(texture) if !texture.is_opaque() => material.alpha,
            _ => AlphaMode::Ignored,
        };
        (opacity < 1.0 || mode != AlphaMode::Ignored).then_some(Blending {
            opacity,
            mode,
            has_core: opacity == 1.0 && !is_text,
        })
    }

    /// Its lines, which for a wire frame are all that is drawn.
    pub(crate) fn lines(&self) -> &'a [Line] {
        match self.shading {
            Shading::Wire => self.mesh.wires(),
            _ => &self.mesh.at_rest().data().lines,
        }
    }

    /// Whether the translucency pass draws its lines, rather than the visibility pass.
    pub(crate) fn blends_lines(&self, antialias: bool) -> bool {
        antialias || self.opacity < 1.0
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

/// How a material that is not opaque is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Blending {
    pub(crate) opacity: f32,
    /// What the texture's alpha does. It is `Ignored` if there is none.
    pub(crate) mode: AlphaMode,
    /// Where its texture is solid, it goes into the visibility buffer like any opaque surface.
    pub(crate) has_core: bool,
}

impl Blending {
    /// For what is blended only because it is thin.
    pub(crate) const SOLID: Self = Self {
        opacity: 1.0,
        mode: AlphaMode::Ignored,
        has_core: true,
    };

    /// Whether each point of it is either solid or a hole.
    #[inline(always)]
    pub(crate) fn is_cutout(&self) -> bool {
        self.has_core && matches!(self.mode, AlphaMode::Cutout(_))
    }

    /// The texture to take alpha from, in place of the material's own.
    #[inline(always)]
    pub(crate) fn texture<'a>(&self, own: Option<&'a Texture>) -> Option<&'a Texture> {
        match self.mode {
            AlphaMode::Cutout(cutoff) => own.map(|texture| texture.cut_out(cutoff)),
            _ => own,
        }
    }
}
