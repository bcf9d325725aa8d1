//! What is laid over a tile once it has its colours: shadows, and lettering with smooth edges.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    Colors, Filtered, centres, counting, floats, ints, lanes, load, load_floats, load_short,
    load_signed, store, store_short, to_int,
};

use super::LoneTriangle;
use super::air::Air;
use crate::cull::View;
use crate::raster::front_segments;
use crate::target::{Row, Target};
use crate::tile::Tile;

/// Lettering wins over the surface that it lies on.
const LIFT: f32 = 1.002;

#[inline(always)]
pub(super) fn cast_shadows<S: Simd>(simd: S, view: &View, target: &mut Target) {
    let origin = target.area.min;
    for cast in view.shadows {
        let Some(area) = cast.area.within(target.area) else {
            continue;
        };
        for y in area.min.y..area.max.y {
            let Row {
                color, nearness, ..
            } = &mut target.rows[(y - origin.y) as usize];
            cast.darken_row(
                simd,
                (origin.x, y),
                color,
                #[inline(always)]
                |x| load(simd, nearness, x),
            );
        }
    }
}

/// A pixel that is more than half covered becomes the lettering's, and moves with it.
#[inline(always)]
pub(super) fn write_lettering<S: Simd>(
    simd: S,
    view: &View,
    air: &Air<S>,
    tile: &Tile,
    target: &mut Target,
) {
    let origin = tile.area.min;
    let (alpha, least_cover) = if view.is_lettering_alone {
        (0xff << 24, 0.0)
    } else {
        (0, 0.4)
    };
    for draw in view
        .lettering()
        .filter(|draw| draw.extent.area.within(tile.area).is_some())
    {
        let item = view.item(draw);
        for (triangle, number) in item.mesh.data().triangles.iter().zip(0..) {
            let points = item
                .mesh
                .data()
                .corners(triangle)
                .map(|corner| draw.to_pixels.transform_point3(corner));
            let lone = LoneTriangle::new(simd, view, draw, number, origin.as_vec2());
            let surface = lone.surface::<S>();
            for segment in front_segments(points, draw.mirrored, tile.area) {
                let row = &mut target.rows[(segment.y - origin.y) as usize];
                let y = (segment.y - origin.y) as f32 + 0.5;
                let left = segment.left - origin.x;
                let right = segment.right - origin.x;
                let scanline = surface.scanline::<S>(floats(simd, y));
                let rays = air.rays(y);
                for x in (left as usize / lanes::<S>() * lanes::<S>()..right as usize)
                    .step_by(lanes::<S>())
                {
                    let columns = counting(simd) + x as i32;
                    let across = centres(simd, x);
                    let attributes = scanline.at(across);
                    let nearness = attributes.nearness();
                    let there = load_floats(simd, row.nearness, x);
                    let shows = columns.simd_ge(left)
                        & columns.simd_lt(right)
                        & (nearness * LIFT).simd_gt(there);
                    let cover = shows.select(
                        surface.sharp_alpha(&attributes) * item.opacity,
                        floats(simd, 0.0),
                    );
                    let ink = Filtered::white(simd).tinted(&air.fogged(
                        attributes.color(),
                        &rays,
                        across,
                        nearness,
                    ));
                    let mut under = load_signed(simd, row.color, x) & (alpha | 0xff_ffff);
                    if view.is_lettering_alone {
                        // A texel has one depth, and what hides the farther lettering is not known
                        // here.
                        under = cover.simd_gt(0.0).select(ints(simd, 0), under);
                    }
                    let lettered = Colors::<S>::unpack(under)
                        .lerp(Colors::unpack(ink | alpha), to_int(cover * 256.0));
                    store(lettered.pack().cast_unsigned(), row.color, x);

                    let owns = cover.simd_gt(least_cover);
                    store(owns.select(nearness, there), row.nearness, x);
                    store_short::<S>(
                        owns.select(ints(simd, draw.flow.into()), load_short(simd, row.flow, x)),
                        row.flow,
                        x,
                    );
                }
            }
        }
    }
}
