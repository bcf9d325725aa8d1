//! The appearance of surfaces.

use std::sync::Arc;

use glam::Vec3;

use crate::Texture;

/// What the alpha of a texture does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    /// Nothing.
    Ignored,
    /// Texels whose alpha is below this share are holes.
    #[doc(alias("alpha test", "mask"))]
    Cutout(f32),
    /// It multiplies the opacity. In spite of the name, that is blended.
    #[doc(alias("blend", "alpha blending"))]
    Dithered,
    /// For text: it is the coverage of a flat colour, which is blended over the finished picture.
    /// It must be a mesh's only material.
    #[doc(alias = "text")]
    Lettering,
}

/// How a surface looks.
#[derive(Clone, Debug)]
pub struct Material {
    /// Multiplies the texture and the vertex colours.
    pub color: Vec3,
    /// The picture on it.
    pub texture: Option<Arc<Texture>>,
    /// Invisible from behind. The front is the side from which the corners run anticlockwise.
    #[doc(alias = "back-face culling")]
    pub one_sided: bool,
    /// Shows its own colour whatever the light.
    pub unlit: bool,
    /// From 0 for invisible to 1. What is behind shows through by the rest.
    pub opacity: f32,
    /// What the texture's alpha does.
    pub alpha: AlphaMode,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            color: Vec3::ONE,
            texture: None,
            one_sided: false,
            unlit: false,
            opacity: 1.0,
            alpha: AlphaMode::Cutout(0.5),
        }
    }
}
