use std::sync::Arc;

use glam::Vec3;

use crate::Texture;

/// How a surface looks.
#[derive(Clone, Debug)]
pub struct Material {
    /// Multiplies the texture and the vertex colours.
    pub color: Vec3,
    /// The picture on it.
    pub texture: Option<Arc<Texture>>,
    /// Invisible from behind. The front is the side from which the corners run anticlockwise.
    pub one_sided: bool,
    /// Shows its own colour whatever the light.
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        Self { color: Vec3::ONE, texture: None, one_sided: false, unlit: false }
    }
}
