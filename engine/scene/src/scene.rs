//! What the kernel hands to the renderer: a snapshot of one moment, as a flat list of items.

use std::sync::Arc;

use glam::{Affine3A, Vec3};

use crate::{Lighting, Mesh, Motion, Texture};

/// How an object's triangles are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shading {
    /// Lit at the corners and blended between them (Gouraud).
    #[default]
    Smooth,
    /// One light for each triangle.
    Flat,
    /// Edges only.
    Wire,
}

/// One mesh at one place.
#[derive(Clone, Debug)]
#[doc(alias = "instance")]
pub struct Item {
    /// The same from scene to scene for the same thing.
    pub id: u64,
    /// What is drawn.
    pub mesh: Arc<Mesh>,
    /// From the mesh's space to the world's.
    pub motion: Motion,
    /// Multiplies the mesh's colours.
    pub tint: Vec3,
    /// Replaces the textures of the mesh's materials.
    pub texture: Option<Arc<Texture>>,
    /// Smooth, flat or wire.
    pub shading: Shading,
    /// Behind everything else, so a painter draws it first.
    pub backdrop: bool,
    /// Multiplies the opacity of the mesh's materials.
    pub opacity: f32,
    /// The share of the light that its shadow takes; 0 for none.
    pub shadow: f32,
    /// For something that the viewer holds, whose motion cannot be predicted: the id of the holding
    /// and its pose in the world. The display can then be told where that really is.
    pub holding: Option<(u64, Affine3A)>,
    /// The surround display draws it once, behind everything else.
    #[doc(alias = "skybox")]
    pub distant: bool,
    /// The surround display draws it again at least this often, in seconds, whenever it has
    /// changed.
    pub animation_period: f32,
}

impl Item {
    /// A mesh as it is, smoothly shaded.
    pub fn new(id: u64, mesh: Arc<Mesh>, motion: Motion) -> Self {
        Self {
            id,
            mesh,
            motion,
            tint: Vec3::ONE,
            texture: None,
            shading: Shading::Smooth,
            backdrop: false,
            opacity: 1.0,
            shadow: 0.0,
            holding: None,
            distant: false,
            animation_period: f32::INFINITY,
        }
    }

    /// Whether it is text.
    #[doc(alias = "is_text")]
    pub fn is_lettering(&self) -> bool {
        self.mesh
            .at_rest()
            .data()
            .materials
            .first()
            .is_some_and(|material| material.alpha == crate::AlphaMode::Lettering)
    }
}

/// Who looks at a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewer {
    /// From the head's space to the world's, without scale.
    pub motion: Motion,
    /// The vertical field of view in degrees.
    pub fov: f32,
}

impl Default for Viewer {
    fn default() -> Self {
        Self {
            motion: Motion::IDENTITY,
            fov: 60.0,
        }
    }
}

/// Everything that a picture of one moment needs.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// The moment, in seconds.
    pub time: f64,
    /// Scenes of one place have the same number.
    pub place: u64,
    /// Who looks.
    pub viewer: Viewer,
    /// Lights and background.
    pub lighting: Lighting,
    /// An equirectangular picture in place of the sky, with -Z in its middle.
    pub panorama: Option<Arc<Texture>>,
    /// The degrees by which the surround display may show a thing out of place, unless the viewer
    /// says otherwise.
    pub tolerance: Option<f32>,
    /// What there is to see.
    pub items: Vec<Item>,
}

impl Scene {
    /// Equal for scenes with the same light, sky and fog. Lamps do not count.
    #[doc(hidden)]
    pub fn environment_digest(&self) -> u64 {
        let Lighting {
            background,
            ambient,
            suns,
            lamps: _,
            sky,
            fog,
        } = &self.lighting;
        let panorama = self
            .panorama
            .as_ref()
            .map_or(0, |panorama| panorama.serial());
        let suns = suns.iter().flat_map(|sun| [sun.direction, sun.color]);
        let sky = sky
            .iter()
            .flat_map(|sky| [sky.top, sky.horizon, sky.ground]);
        let fog = fog
            .iter()
            .flat_map(|fog| [fog.color, Vec3::new(fog.start, fog.end, -1.0)]);
        let all = [*background, *ambient]
            .into_iter()
            .chain(suns)
            .chain(sky)
            .chain(fog);
        crate::digest(&[panorama], all.flat_map(|vector| vector.to_array()))
    }
}
