//! Forward shading: the colour of a surface at any points, outside the visibility buffer.
//!
//! It does for one vector what the shading pass does for a tile, by a slower and more general way.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Filtered, MAX_LANES, floats, ints, store};
use galpix_scene::noinline;
use glam::IVec2;

use super::glow::Glow;
use super::pixel::{Points, TileLighting};
use super::vertex;
use crate::surface::planes::{Extras, MAX_TERMS, Surface};
use crate::surface::setup::Batch;
use crate::tile::Tile;
use crate::view::View;

/// The colours of some points with these texels, as `0x00RRGGBB`.
#[inline(always)]
pub(crate) fn shade<S: Simd>(
    lighting: &TileLighting<S>,
    surface: &Surface,
    Points { x, y, nearness }: Points<S>,
    texels: S::i32s,
) -> S::i32s {
    let colors = surface.scanline::<S>(y).at(x).color();
    let rays = lighting.rays(y[0]);
    let tint = if lighting.has_lamps() {
        let extras = Extras {
            drift: floats(x.token(), 0.0),
            ..surface.extras(x, y)
        };
        lighting.lit(colors, &extras, &rays, x, nearness)
    } else {
        lighting.fogged(colors, &rays, x, nearness)
    };
    Filtered::unpack(texels).tinted(&tint) & 0xff_ffff
}

/// The colour of one pixel of a tile's visibility buffer, with its shadows. This serves for the
/// apron, which the shading pass leaves out.
#[inline(always)]
pub(crate) fn shade_pixel<S: Simd>(
    simd: S,
    view: &View,
    lighting: &TileLighting<S>,
    tile: &Tile,
    pixel: IVec2,
) -> u32 {
    let index = tile.index(pixel.x, pixel.y);
    let centre = (pixel - tile.area.min).as_vec2() + 0.5;
    let points = Points::<S> {
        x: floats(simd, centre.x),
        y: floats(simd, centre.y),
        nearness: floats(simd, tile.nearness[index]),
    };
    let Some(primitive) = tile.primitive(tile.ids[index]) else {
        return lighting.sky(&lighting.rays(centre.y), points.x)[0] as u32;
    };
    let draw = &view.draws[primitive.draw as usize];
    let mut batch = Batch::default();
    let mut terms = [0.0; MAX_TERMS];
    let texture = batch.set(0, &draw.instance, primitive.part);
    let origin = tile.area.min.as_vec2();
    let traits = noinline!(
        simd,
        vertex::set_up_lit(simd, &batch, view, draw, origin, &mut terms)
    );
    let surface = Surface::new::<S>(&terms, texture);
    let texels = surface.texels::<S>(points.x, points.y, 1.0, traits.slanted & 1 != 0);
    let mut colors = [0; MAX_LANES];
    let shaded = shade(lighting, &surface, points, texels);
    store(shaded.cast_unsigned(), &mut colors, 0);
    for shadow in &view.shadows {
        if shadow.area.contains(pixel) {
            shadow.darken_row(
                simd,
                pixel.into(),
                &mut colors,
                #[inline(always)]
                |_| points.nearness,
            );
        }
    }
    if let Some(glow) = Glow::of(&draw.instance, primitive.part) {
        let reflected = ints(simd, colors[0] as i32);
        return noinline!(simd, glow.add(lighting, &surface, points, reflected))[0] as u32;
    }
    colors[0]
}
