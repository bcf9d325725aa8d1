//! Lights, the sky and fog.

use glam::Vec3;

/// A light so far away that it has only a direction.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[doc(alias = "directional light")]
pub struct Sun {
    /// The way its light travels, of unit length.
    pub direction: Vec3,
    /// What it adds to a surface that faces it.
    pub color: Vec3,
}

/// A light at a point.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[doc(alias = "point light")]
pub struct Lamp {
    /// In the world.
    pub position: Vec3,
    /// Metres a second.
    pub velocity: Vec3,
    /// What it adds to a surface that is close and faces it.
    pub color: Vec3,
    /// In metres. The light fades as `(1 - (distance / range)^2)^2`, to nothing.
    pub range: f32,
}

impl Lamp {
    /// Equal for lamps that shine alike.
    #[doc(hidden)]
    pub fn digest(&self) -> u64 {
        let vectors = [
            self.position,
            self.velocity,
            self.color,
            Vec3::splat(self.range),
        ];
        crate::digest(&[], vectors.iter().flat_map(Vec3::to_array))
    }
}

/// A background that changes with the height of the view.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Sky {
    /// Straight up.
    pub top: Vec3,
    /// Level.
    pub horizon: Vec3,
    /// Below.
    pub ground: Vec3,
}

/// Fades surfaces by their distance from the eye, which turning does not change.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Fog {
    /// What they fade to.
    pub color: Vec3,
    /// The distance in metres at which it begins.
    pub start: f32,
    /// The distance in metres at which it hides surfaces completely.
    pub end: f32,
}

impl Fog {
    /// How much of a colour at a distance is the fog's.
    pub fn thickness(&self, distance: f32) -> f32 {
        ((distance - self.start) / (self.end - self.start)).clamp(0.0, 1.0)
    }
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
    /// Point lights.
    pub lamps: Vec<Lamp>,
    /// Takes the place of the background.
    pub sky: Option<Sky>,
    /// It does not hide the sky.
    pub fog: Option<Fog>,
}

impl Default for Lighting {
    /// A black background, and every surface in exactly its own colour.
    fn default() -> Self {
        Self {
            background: Vec3::ZERO,
            ambient: Vec3::ONE,
            suns: Vec::new(),
            lamps: Vec::new(),
            sky: None,
            fog: None,
        }
    }
}
