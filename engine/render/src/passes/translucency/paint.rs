//! Paints one shape into the sheets of the cells that it touches.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{centres, floats, lanes, load_floats, store, to_float};
use galpix_scene::overlay::{CELL, CELL_HEIGHT, CELL_WIDTH};
use galpix_scene::{AlphaMode, Area, noinline};
use glam::{IVec2, Vec3};

use super::shape::Shape;
use super::sheet::{Footprint, Paint, Sheet, Sheets, SurfaceKey};
use crate::instance::Blending;
use crate::light::forward::shade;
use crate::light::glow::Glow;
use crate::light::pixel::{Points, TileLighting};
use crate::surface::planes::Surface;
use crate::tile::Tile;
use crate::view::{Draw, View};

/// Text is sampled with this share of its footprint, 0.6 of a mipmap finer, which keeps it crisp.
const TEXT_FOOTPRINT: f32 = 0.435;

/// What one shape is painted with.
pub(super) struct Brush<'a> {
    pub(super) draw: &'a Draw<'a>,
    pub(super) flow: u16,
    pub(super) surface: Surface<'a>,
    pub(super) glow: Option<Glow<'a>>,
    pub(super) shape: &'a Shape,
    pub(super) blending: Blending,
    pub(super) is_line: bool,
    /// Its texture is filtered anisotropically.
    pub(super) is_slanted: bool,
}

impl Brush<'_> {
    /// Its texels at some points, and the alpha that they give it.
    #[inline(always)]
    fn texels<S: Simd>(&self, Points { x, y, .. }: Points<S>) -> (S::i32s, S::f32s) {
        let mode = self.blending.mode;
        let share = if mode == AlphaMode::Lettering {
            TEXT_FOOTPRINT
        } else {
            1.0
        };
        let texels = self.surface.texels::<S>(x, y, share, self.is_slanted);
        let own = to_float(texels >> 24 & 255) * (1.0 / 255.0);
        let alpha = match mode {
            AlphaMode::Ignored => floats(x.token(), 1.0),
            AlphaMode::Dithered => own,
            AlphaMode::Cutout(_) | AlphaMode::Lettering => self.surface.sharpened::<S>(own, x, y),
        };
        (texels, alpha)
    }
}

pub(super) struct Painter<'a, S: Simd> {
    pub(super) simd: S,
    pub(super) view: &'a View<'a>,
    pub(super) tile: &'a Tile,
    pub(super) lighting: TileLighting<'a, S>,
}

impl<S: Simd> Painter<'_, S> {
    /// Paints no further than `area`.
    #[inline(always)]
    pub(super) fn paint(&self, brush: &Brush, area: Area, sheets: &mut Sheets) {
        let polygon = &brush.shape.polygon;
        let origin = self.tile.area.min;
        let reach = Area {
            min: polygon.min.floor().as_ivec2() + origin,
            max: polygon.max.ceil().as_ivec2() + origin,
        };
        let Some(area) = reach.within(area).and_then(|it| it.within(self.tile.area)) else {
            return;
        };
        let area = Area {
            min: area.min - origin,
            max: area.max - origin,
        };
        let key = SurfaceKey {
            flow: brush.flow,
            // What has a core is only ever a thin fringe, so much of it can share a sheet.
            glass: (!brush.blending.has_core).then(|| {
                (brush.draw.instance.id as u32) << 1 | u32::from(brush.shape.is_anticlockwise())
            }),
        };
        for top in (area.min.y / CELL.y * CELL.y..area.max.y).step_by(CELL_HEIGHT) {
            let [outer, inner] = polygon.reach(top as f32, (top + CELL.y) as f32);
            let left = (outer[0] as i32).max(area.min.x) / CELL.x * CELL.x;
            let right = (outer[1].ceil() as i32).min(area.max.x);
            for left in (left..right).step_by(CELL_WIDTH) {
                let min = IVec2::new(left, top);
                let max = min + CELL;
                let Some(part) = (Area { min, max }).within(area) else {
                    continue;
                };
                let is_whole = inner[0] <= min.x as f32 && inner[1] >= max.x as f32;
                let Some(footprint) = self.footprint(brush.shape, min, part, is_whole) else {
                    continue;
                };
                let mut sheet = sheets.choose(self.simd, key, &footprint);
                self.paint_cell(brush, &footprint, &mut sheet);
            }
        }
    }

    /// How a shape covers `part` of the cell at `corner`.
    #[inline(always)]
    fn footprint(
        &self,
        shape: &Shape,
        corner: IVec2,
        part: Area,
        is_whole: bool,
    ) -> Option<Footprint> {
        let simd = self.simd;
        let zero = floats(simd, 0.0);
        let first = (part.min - corner).as_uvec2();
        let end = (part.max - corner).as_uvec2();
        let mut footprint = Footprint {
            corner,
            columns: first.x as usize / lanes::<S>() * lanes::<S>()..end.x as usize,
            rows: first.y as usize..end.y as usize,
            coverage: [[0.0; _]; _],
            weight: 0.0,
            centre: Vec3::ZERO,
            gradient: shape.plane.truncate(),
        };
        for row in footprint.rows.clone() {
            let start = (corner + IVec2::Y * row as i32).as_vec2() + 0.5;
            let shares = &mut footprint.coverage[row];
            if is_whole {
                shares.fill(1.0);
            } else if self.view.options.antialias {
                shape.polygon.coverage(simd, start, shares);
            } else {
                shape.polygon.hits(simd, start, shares);
            }
        }
        let mut sums = [zero; 3];
        for column in footprint.columns.clone().step_by(lanes::<S>()) {
            let x = centres(simd, corner.x as usize + column);
            let is_inside = x.simd_gt(part.min.x as f32) & x.simd_lt(part.max.x as f32);
            for row in footprint.rows.clone() {
                let y = (corner.y + row as i32) as f32 + 0.5;
                let coverage = load_floats(simd, &footprint.coverage[row], column);
                let coverage = is_inside.select(coverage, zero);
                store(coverage, &mut footprint.coverage[row], column);
                sums = [
                    coverage.mul_add(x, sums[0]),
                    coverage.mul_add(y, sums[1]),
                    coverage + sums[2],
                ];
            }
        }
        footprint.weight = sums[2].reduce_sum();
        let x = sums[0].reduce_sum() / footprint.weight;
        let y = sums[1].reduce_sum() / footprint.weight;
        footprint.centre = Vec3::new(x, y, shape.points::<S>(floats(simd, x), y).nearness[0]);
        (footprint.weight > 1e-4).then_some(footprint)
    }

    #[inline(always)]
    fn paint_cell(&self, brush: &Brush, footprint: &Footprint, sheet: &mut Sheet) {
        let simd = self.simd;
        let corner = footprint.corner;
        let keeps_hidden = self.view.is_moved && !brush.blending.has_core && sheet.keeps_hidden();
        for row in footprint.rows.clone() {
            for column in footprint.columns.clone().step_by(lanes::<S>()) {
                let coverage = load_floats(simd, &footprint.coverage[row], column);
                if !coverage.simd_gt(0.0).any_true() {
                    continue;
                }
                let pixel = corner + IVec2::new(column as i32, row as i32);
                let x = centres(simd, pixel.x as usize);
                let points = brush.shape.points::<S>(x, pixel.y as f32 + 0.5);
                if sheet.hides::<S>(column, row, points.nearness) {
                    continue;
                }
                let occlusion = self.occlusion(brush, pixel, points.nearness, keeps_hidden);
                let mut alpha = coverage * occlusion.share * brush.blending.opacity;
                if !alpha.simd_gt(0.0).any_true() {
                    continue;
                }
                let (texels, own) = brush.texels(points);
                alpha *= own;
                let is_painted = alpha.simd_gt(1.0 / 1024.0);
                if !is_painted.any_true() {
                    continue;
                }
                let mut colors = shade(&self.lighting, &brush.surface, points, texels);
                if let Some(glow) = &brush.glow {
                    colors = noinline!(
                        simd,
                        glow.add(&self.lighting, &brush.surface, points, colors)
                    );
                }
                let paint = Paint {
                    colors,
                    alpha: is_painted.select(alpha, floats(simd, 0.0)),
                    coverage,
                    nearness: occlusion.nearness,
                    shows: (occlusion.shows & is_painted).any_true(),
                };
                sheet.add::<S>(footprint, column, row, &paint);
            }
        }
    }
}
