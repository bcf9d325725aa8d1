//! Gathers fragments into layers. A *sheet* is a layer of one cell while it is being painted.
//!
//! The triangles of one surface share a sheet, where their coverage adds up and leaves no seam.
//! One that overlaps what is there, or lies at another depth, begins a new sheet.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Area;
use galpix_scene::lanes::{Colors, centres, floats, lanes, load_floats, store, to_int};
use galpix_scene::overlay::{CELL, CELL_HEIGHT, CELL_WIDTH, Fragments, Layer};
use glam::{IVec2, Vec2, Vec3};

use crate::view::View;

/// With this many in a cell, whatever else comes is blended under the last of them.
const MAX_SHEETS: usize = 12;

/// Only so many of a cell's sheets keep what is hidden.
const MAX_HIDDEN_SHEETS: usize = 4;

/// Fragments may share a sheet if their nearness is within this share.
const SAME_DEPTH: f32 = 0.1;

/// Fragments overlap where their coverage adds up to more than this, which allows for rounding.
const MAX_COVERAGE: f32 = 1.02;

/// The alpha behind which nothing would be seen.
const SOLID: f32 = 0.98;

type Plane = [[f32; CELL_WIDTH]; CELL_HEIGHT];

/// What the fragments of a sheet have in common.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct SurfaceKey {
    pub(super) flow: u16,
    /// The object and the side of it. `None` for fringes, lines and specks, which are too narrow
    /// for their order to matter much.
    pub(super) glass: Option<u32>,
}

/// How a shape covers one cell. Places count from the tile's top left.
pub(super) struct Footprint {
    pub(super) corner: IVec2,
    /// Of the cell. The columns begin with a whole vector.
    pub(super) columns: Range<usize>,
    pub(super) rows: Range<usize>,
    pub(super) coverage: Plane,
    /// The sum of `coverage`.
    pub(super) weight: f32,
    /// With the nearness there.
    pub(super) centre: Vec3,
    /// Of nearness.
    pub(super) gradient: Vec2,
}

/// A vector of fragments.
pub(super) struct Paint<S: Simd> {
    pub(super) colors: S::i32s,
    /// With the coverage in it.
    pub(super) alpha: S::f32s,
    pub(super) coverage: S::f32s,
    pub(super) nearness: S::f32s,
    /// Some of them are not hidden.
    pub(super) shows: bool,
}

pub(super) struct Painting {
    key: SurfaceKey,
    /// Sums over the footprints, each times its weight.
    weight: f32,
    centre: Vec3,
    gradient: Vec2,
    shows: bool,
    /// Red, green and blue up to 255, times alpha; and alpha.
    channels: [Plane; 4],
    coverage: Plane,
    nearness: Plane,
}

impl Painting {
    /// Counted from the tile's top left.
    fn plane(&self) -> Vec3 {
        let centre = self.centre / self.weight;
        let gradient = self.gradient / self.weight;
        gradient.extend(centre.z - gradient.dot(centre.truncate()))
    }

    /// The pixels that it and a footprint both cover.
    #[inline(always)]
    fn overlap<S: Simd>(&self, simd: S, footprint: &Footprint) -> f32 {
        let mut sum = floats(simd, 0.0);
        for row in footprint.rows.clone() {
            for column in footprint.columns.clone().step_by(lanes::<S>()) {
                let both = load_floats(simd, &self.coverage[row], column)
                    + load_floats(simd, &footprint.coverage[row], column);
                sum += (both - MAX_COVERAGE).max(0.0);
            }
        }
        sum.reduce_sum()
    }
}

/// The sheet that a footprint goes into. A new one is made only once something is painted.
pub(super) struct Sheet<'a> {
    all: &'a mut Vec<Painting>,
    /// The cell's own, as indices into `all`.
    cell: &'a mut Vec<u32>,
    key: SurfaceKey,
    /// In `cell`.
    place: usize,
    is_begun: bool,
}

impl Sheet<'_> {
    pub(super) fn keeps_hidden(&self) -> bool {
        self.place < MAX_HIDDEN_SHEETS
    }

    /// Whether what it has already is solid, and in front of a vector of fragments.
    #[inline(always)]
    pub(super) fn hides<S: Simd>(&self, column: usize, row: usize, nearness: S::f32s) -> bool {
        let simd = nearness.token();
        self.cell.get(self.place).is_some_and(
            #[inline(always)]
            |&index| {
                let sheet = &self.all[index as usize];
                let is_solid = load_floats(simd, &sheet.channels[3][row], column).simd_gt(SOLID);
                (is_solid & load_floats(simd, &sheet.nearness[row], column).simd_gt(nearness))
                    .all_true()
            },
        )
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(
        &mut self,
        footprint: &Footprint,
        column: usize,
        row: usize,
        paint: &Paint<S>,
    ) {
        if !self.is_begun {
            self.begin(footprint);
        }
        let simd = paint.alpha.token();
        let sheet = &mut self.all[self.cell[self.place] as usize];
        sheet.shows |= paint.shows;
        let coverage = load_floats(simd, &sheet.coverage[row], column) + paint.coverage;
        store(coverage, &mut sheet.coverage[row], column);

        // What fits beside the fragments that are there is added, and the rest is blended by depth.
        let old_alpha = load_floats(simd, &sheet.channels[3][row], column);
        let old_nearness = load_floats(simd, &sheet.nearness[row], column);
        let one = floats(simd, 1.0);
        let overlaps = coverage.simd_gt(MAX_COVERAGE);
        let is_nearer = paint.nearness.simd_gt(old_nearness);
        let old_share = (overlaps & is_nearer).select(one - paint.alpha, one);
        let alpha = (overlaps & !is_nearer).select(one - old_alpha, one) * paint.alpha;
        let [red, green, blue] = Colors::<S>::unpack(paint.colors).channels();
        for (plane, value) in sheet.channels.iter_mut().zip([red, green, blue, one]) {
            let old = load_floats(simd, &plane[row], column) * old_share;
            store(value.mul_add(alpha, old), &mut plane[row], column);
        }
        let nearness = (is_nearer & paint.alpha.simd_gt(0.0)).select(paint.nearness, old_nearness);
        store(nearness, &mut sheet.nearness[row], column);
    }

    fn begin(&mut self, footprint: &Footprint) {
        self.is_begun = true;
        if self.place == self.cell.len() {
            self.cell.push(self.all.len() as u32);
            self.all.push(Painting {
                key: self.key,
                weight: 0.0,
                centre: Vec3::ZERO,
                gradient: Vec2::ZERO,
                shows: false,
                channels: [Plane::default(); 4],
                coverage: Plane::default(),
                nearness: Plane::default(),
            });
        }
        let sheet = &mut self.all[self.cell[self.place] as usize];
        sheet.weight += footprint.weight;
        sheet.centre += footprint.centre * footprint.weight;
        sheet.gradient += footprint.gradient * footprint.weight;
    }
}

/// The sheets of one tile.
#[derive(Default)]
pub(super) struct Sheets {
    area: Area,
    columns: i32,
    all: Vec<Painting>,
    /// Row after row.
    cells: Vec<Vec<u32>>,
}

impl Sheets {
    pub(super) fn begin(&mut self, area: Area) {
        let grid = (area.size() + CELL - 1) / CELL;
        self.area = area;
        self.columns = grid.x;
        let count = self.cells.len().max(grid.element_product() as usize);
        self.cells.resize(count, Vec::new());
    }

    /// The sheet of the same surface that is closest in depth, or else a new one.
    #[inline(always)]
    pub(super) fn choose<S: Simd>(
        &mut self,
        simd: S,
        key: SurfaceKey,
        footprint: &Footprint,
    ) -> Sheet<'_> {
        let at = footprint.corner / CELL;
        let cell = &mut self.cells[(at.y * self.columns + at.x) as usize];
        let centre = footprint.centre;
        let mut place = cell.len().min(MAX_SHEETS - 1);
        let mut closest = centre.z * SAME_DEPTH;
        for (index, &sheet) in cell.iter().enumerate() {
            let sheet = &self.all[sheet as usize];
            if sheet.key != key {
                continue;
            }
            let by_plane = sheet.plane().dot(centre.with_z(1.0)) - centre.z;
            let gap = (by_plane.abs()).min((sheet.centre.z / sheet.weight - centre.z).abs());
            if gap < closest && (key.glass.is_none() || sheet.overlap(simd, footprint) == 0.0) {
                closest = gap;
                place = index;
            }
        }
        Sheet {
            all: &mut self.all,
            cell,
            key,
            place,
            is_begun: false,
        }
    }

    /// Makes layers of them all, in the shadows that fall on them.
    #[inline(always)]
    pub(super) fn finish<S: Simd>(&mut self, simd: S, view: &View, layers: &mut Vec<Layer>) {
        let kept = layers.len();
        // Layers are large, so their list does not double as it grows.
        if layers.capacity() < kept + self.all.len() {
            layers.reserve_exact(self.all.len() + self.all.len() / 4);
        }
        for (cell, number) in self.cells.iter_mut().zip(0..) {
            let corner = IVec2::new(number % self.columns, number / self.columns) * CELL;
            let nearness = |index: u32| {
                let sheet = &self.all[index as usize];
                sheet.centre.z / sheet.weight
            };
            cell.sort_unstable_by(|&a, &b| nearness(b).total_cmp(&nearness(a)).then(a.cmp(&b)));
            for (index, rank) in cell.drain(..).zip(0..) {
                let sheet = &self.all[index as usize];
                let mut plane = sheet.plane();
                plane.z = plane.dot(corner.as_vec2().extend(1.0));
                layers.push(Layer {
                    corner: corner + self.area.min,
                    bounds: Area::default(),
                    rank,
                    is_hidden: !sheet.shows,
                    flow: sheet.key.flow,
                    surface: sheet.key.glass.unwrap_or(Layer::FRINGE),
                    plane,
                    excess: 0.0,
                    range: [0.0; 2],
                    fragments: Fragments::CLEAR,
                });
                let last = layers.len() - 1;
                fill(simd, sheet, &mut layers[last]);
                (layers[last].fragments).darken(simd, corner + self.area.min, &view.shadows);
            }
        }
        self.all.clear();
        // After a local update, the new layers go among the old.
        if kept > 0 {
            layers.sort_unstable_by_key(|layer| (layer.corner.y, layer.corner.x, layer.rank));
        }
    }
}

/// Gives a layer its fragments, and measures their depths against its plane.
#[inline(always)]
fn fill<S: Simd>(simd: S, sheet: &Painting, layer: &mut Layer) {
    let mut excess = floats(simd, 0.0);
    let mut nearest = excess;
    // A bit for each that has a fragment.
    let mut columns = 0;
    let mut rows = 0_u32;
    let mut farthest = floats(simd, f32::MAX);
    for row in 0..CELL_HEIGHT {
        for column in (0..CELL_WIDTH).step_by(lanes::<S>()) {
            let [red, green, blue, alpha] = &sheet.channels;
            let alpha = load_floats(simd, &alpha[row], column);
            // Rounding can let the coverage of several triangles add up to more than the whole.
            let scale = alpha.max(1.0).recip();
            let colors = Colors::<S>::pack_channels([
                load_floats(simd, &red[row], column) * scale,
                load_floats(simd, &green[row], column) * scale,
                load_floats(simd, &blue[row], column) * scale,
            ]) | to_int(alpha.min(1.0).mul_add(255.0, 0.5)) << 24;
            let at = Fragments::index(column, row);
            store(colors.cast_unsigned(), &mut layer.fragments.colors, at);

            let nearness = load_floats(simd, &sheet.nearness[row], column);
            let is_painted = nearness.simd_gt(0.0);
            columns |= (is_painted.to_bitmask() as u32) << column;
            rows |= u32::from(is_painted.any_true()) << row;
            let on_plane = centres(simd, column).mul_add(
                layer.plane.x,
                layer.plane.y * (row as f32 + 0.5) + layer.plane.z,
            );
            excess = is_painted.select(excess.max(nearness - on_plane), excess);
            farthest = is_painted.select(farthest.min(nearness), farthest);
            nearest = nearest.max(nearness);
        }
    }
    layer.fragments.nearness = sheet.nearness;
    layer.bounds = Area {
        min: IVec2::new(
            columns.trailing_zeros() as i32,
            rows.trailing_zeros() as i32,
        ),
        max: 32 - IVec2::new(columns.leading_zeros() as i32, rows.leading_zeros() as i32),
    };
    layer.excess = excess.reduce_max();
    layer.range = [farthest.reduce_min(), nearest.reduce_max()];
}
