//! Emission: the light that a surface gives off, besides what it reflects.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{Colors, Vectors};
use glam::Vec3;

use super::pixel::{Points, TileLighting};
use crate::instance::Instance;
use crate::surface::planes::Surface;
use crate::surface::setup::size_for_mipmaps;
use crate::tile::Part;

/// The glow of one triangle.
#[derive(Clone, Copy)]
pub(crate) struct Glow<'a> {
    color: Vec3,
    map: Option<&'a Texture>,
    /// From a footprint in the triangle's own texture to one in the map.
    footprint_scale: f32,
}

impl<'a> Glow<'a> {
    #[inline(always)]
    pub(crate) fn of(instance: &Instance<'a>, part: Part) -> Option<Self> {
        let (true, Part::Triangle(index)) = (instance.mesh.glows(), part) else {
            return None;
        };
        let material = instance.mesh.data().triangles[index as usize].material as usize;
        let pbr = instance
            .mesh
            .pbr()
            .get(material)
            .filter(|pbr| pbr.glows())?;
        let map = pbr.glow_map.as_deref();
        let own = size_for_mipmaps(instance.texture(&instance.materials()[material]));
        let size = size_for_mipmaps(map);
        Some(Self {
            color: pbr.glow * instance.tint,
            map,
            footprint_scale: size.0 * size.1 / (own.0 * own.1).max(1.0),
        })
    }

    /// Adds it to the colours of some points, and leaves their top bytes. Light adds up as the
    /// squares of sRGB values nearly do.
    #[inline(always)]
    pub(crate) fn add<S: Simd>(
        &self,
        lighting: &TileLighting<S>,
        surface: &Surface<'a>,
        Points { x, y, nearness }: Points<S>,
        colors: S::i32s,
    ) -> S::i32s {
        let texels =
            (surface.with_texture(self.map)).texels::<S>(x, y, self.footprint_scale, false);
        let glow =
            Vectors(Colors::<S>::unpack(texels).channels()) * Vectors::splat(x.token(), self.color);
        let glow = glow.scaled(lighting.clearness(&lighting.rays(y[0]), x, nearness));
        let reflected = Vectors(Colors::<S>::unpack(colors).channels());
        let Vectors([red, green, blue]) = reflected * reflected + glow * glow;
        let sum = [
            red.sqrt().min(255.0),
            green.sqrt().min(255.0),
            blue.sqrt().min(255.0),
        ];
        Colors::<S>::pack_channels(sum) & 0xff_ffff | colors & !0xff_ffff
    }
}
