use glam::Vec3;

/// A light so far away that it has only a direction.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Sun {
    /// The way its light travels, of unit length.
    pub direction: Vec3,
    /// What it adds to a surface that faces it.
    pub color: Vec3,
}

/// The light of a scene. A surface shows its own colour times the light that reaches it.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Lighting {
    /// The colour where nothing is drawn.
    pub background: Vec3,
    /// Reaches every surface alike.
    pub ambient: Vec3,
    /// Directional lights.
    pub suns: Vec<Sun>,
}

impl Default for Lighting {
    /// A black background, and every surface in exactly its own colour.
    fn default() -> Self {
        Self { background: Vec3::ZERO, ambient: Vec3::ONE, suns: Vec::new() }
    }
}
