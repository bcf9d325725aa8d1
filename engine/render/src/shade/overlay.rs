//! What is laid over a tile once it has its colours: shadows, and lettering with smooth edges.

use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u16x16, u32x16};
use galpix_scene::lanes::{Colors, LANES, centres, counting, load, load_signed, to_int};
use galpix_scene::pack_color;
use glam::Vec3;

use super::air::Air;
use super::surface_of;
use crate::cull::View;
use crate::raster::each_segment;
use crate::tile::{Row, Target, Tile};

/// Lettering wins over the surface that it lies on.
const LIFT: f32 = 1.002;

#[inline(always)]
pub(super) fn cast_shadows<S: Simd>(simd: S, view: &View, target: &mut Target) {
    let origin = target.area.min;
    for cast in view.shadows {
        let Some(area) = cast.area.within(target.area) else { continue };
        for y in area.min.y..area.max.y {
            let Row { color, nearness, .. } = &mut target.rows[(y - origin.y) as usize];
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
pub(super) fn write_lettering<S: Simd>(simd: S, view: &View, air: &Air, tile: &Tile, target: &mut Target) {
    let origin = tile.area.min;
    let (alpha, least_cover) = if view.is_lettering_alone { (0xff << 24, 0.0) } else { (0, 0.4) };
    let mut lettered: Vec<u32> =
        view.bin(tile.area).iter().copied().filter(|&draw| view.draws[draw as usize].is_lettering).collect();
    lettered.sort_by(|&a, &b| view.draws[b as usize].extent.nearest.total_cmp(&view.draws[a as usize].extent.nearest));
    for index in lettered {
        let (draw, mut segments) = (&view.draws[index as usize], Vec::new());
        let item = view.item(draw);
        for (triangle, number) in item.mesh.data().triangles.iter().zip(0..) {
            let points = item.mesh.data().corners(triangle).map(|corner| draw.to_pixels.transform_point3(corner));
            segments.clear();
            each_segment(points, draw.mirrored, tile.area, |segment| segments.push(segment));
            let surface = surface_of(simd, view, draw, number, origin.as_vec2());
            let ink = Vec3::from(surface.color.map(|ramp| ramp[0] * 255.0));
            for segment in &segments {
                let (row, y) = (&mut target.rows[(segment.y - origin.y) as usize], (segment.y - origin.y) as f32 + 0.5);
                let (left, right) = (segment.left - origin.x, segment.right - origin.x);
                for x in (left as usize / LANES * LANES..right as usize).step_by(LANES) {
                    let (columns, across) = (counting(simd) + x as i32, centres(simd, x));
                    let (nearness, there) =
                        (surface.nearness_at(across, y), load::<S, f32x16<S>>(simd, row.nearness, x));
                    let shows = columns.simd_ge(left) & columns.simd_lt(right) & (nearness * LIFT).simd_gt(there);
                    let cover = shows.select(surface.sharp_alpha(across, y) * item.opacity, f32x16::splat(simd, 0.0));
                    let ink = match view.scene.lighting.fog {
                        None => i32x16::splat(simd, pack_color(ink / 255.0) as i32),
                        Some(_) => {
                            let plain =
                                [f32x16::splat(simd, ink.x), f32x16::splat(simd, ink.y), f32x16::splat(simd, ink.z)];
                            Colors::pack_channels(air.fogged(plain, &air.rays(across, y), nearness))
                        }
                    };
                    let mut under = load_signed(simd, row.color, x) & (alpha | 0xff_ffff);
                    if view.is_lettering_alone {
                        // A texel has one depth, and what hides the farther lettering is not known here.
                        under = cover.simd_gt(0.0).select(i32x16::splat(simd, 0), under);
                    }
                    Colors::unpack(under)
                        .lerp(Colors::unpack(ink | alpha), to_int(cover * 256.0))
                        .pack()
                        .cast_unsigned()
                        .store_slice(&mut row.color[x..x + LANES]);

                    let owns = cover.simd_gt(least_cover);
                    owns.select(nearness, there).store_slice(&mut row.nearness[x..x + LANES]);
                    let (low, high) = load::<S, u16x16<S>>(simd, row.flow, x).widen();
                    let (low, high) = owns.select(u32x16::splat(simd, draw.flow.into()), low.combine(high)).split();
                    low.narrow(high).store_slice(&mut row.flow[x..x + LANES]);
                }
            }
        }
    }
}
