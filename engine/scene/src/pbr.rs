//! What a physically based material has beyond a [`Material`](crate::Material), which cannot gain
//! fields.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use glam::Vec3;

use crate::Texture;

/// All of its maps use the texture points of the material's own texture.
#[derive(Clone, Debug, Default)]
pub struct Pbr {
    /// The light that it gives off, in sRGB. It multiplies the map.
    pub glow: Vec3,
    pub glow_map: Option<Arc<Texture>>,
    /// One less its roughness, so that the default is matt.
    pub smoothness: f32,
    pub metallic: f32,
    /// Its green multiplies the roughness.
    pub roughness_map: Option<Arc<LazyTexture>>,
    /// Its alpha multiplies the smoothness.
    pub glossiness_map: Option<Arc<LazyTexture>>,
    /// Its blue multiplies `metallic`.
    pub metal_map: Option<Arc<LazyTexture>>,
    /// In tangent space, with a factor for its red and green.
    pub normal_map: Option<(Arc<LazyTexture>, f32)>,
}

impl Pbr {
    #[inline]
    pub fn glows(&self) -> bool {
        self.glow != Vec3::ZERO
    }
}

type Decoder = dyn Fn() -> Option<Texture> + Send + Sync + RefUnwindSafe + UnwindSafe;

/// A picture that is kept as its file's bytes until somebody looks at it.
pub struct LazyTexture {
    decode: Box<Decoder>,
    decoded: OnceLock<Option<Texture>>,
}

impl LazyTexture {
    pub fn new(
        decode: impl Fn() -> Option<Texture> + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) -> Self {
        Self {
            decode: Box::new(decode),
            decoded: OnceLock::new(),
        }
    }

    /// `None` if its file is broken.
    pub fn get(&self) -> Option<&Texture> {
        self.decoded.get_or_init(&self.decode).as_ref()
    }
}

impl std::fmt::Debug for LazyTexture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("LazyTexture").finish_non_exhaustive()
    }
}
