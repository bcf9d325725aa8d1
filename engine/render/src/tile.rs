//! The visibility buffer of one tile.
//!
//! For each pixel it holds only a depth and the id of the nearest primitive. Depth is stored as
//! *nearness*, one over the distance ahead, which is linear on the screen: greater is nearer, and 0
//! is the sky. Ids count from 1 in each tile, and index a list that says which triangle of which
//! draw each is.
//!
//! For antialiasing it has an *apron*, one more pixel all round, so that the edges along its border
//! can be found.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{MAX_LANES, first_bits, lanes, load_floats};
use galpix_scene::sprites::Silhouette;
use galpix_scene::{Area, Extent};
use glam::IVec2;

use crate::raster::outline::Outline;

/// Small enough that a tile's two planes stay in the second-level cache.
pub(crate) const TILE_SIZE: IVec2 = IVec2::new(256, 96);

/// A vector may start at any pixel of the tile or its apron, so each row has room for one more at
/// either end.
pub(crate) const STRIDE: usize = TILE_SIZE.x as usize + 2 * MAX_LANES;

/// The index of a tile's top left pixel.
pub(crate) const ORIGIN: usize = STRIDE + MAX_LANES;

/// The id where nothing is drawn.
pub(crate) const SKY: u32 = 0;

/// A triangle or a line that was rasterised, for later passes to look up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Primitive {
    /// The index among the view's draws.
    pub(crate) draw: u32,
    pub(crate) part: Part,
}

/// A part of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Triangle(u32),
    Line { vertex: u32, material: u32 },
}

/// A stretch of a triangle that is thinner than a pixel, where it covers no centre.
#[derive(Clone, Copy)]
pub(crate) struct Speck {
    pub(crate) id: u32,
    pub(crate) area: Area,
}

/// For each pixel, how near the nearest thing is and the id of its primitive.
#[derive(Default)]
pub(crate) struct Tile {
    pub(crate) area: Area,
    /// With the apron, as far as the picture has one.
    pub(crate) bounds: Area,
    pub(crate) nearness: Vec<f32>,
    pub(crate) ids: Vec<u32>,
    /// The primitive with id `n` is at `n - 1`.
    pub(crate) primitives: Vec<Primitive>,
    /// One for each primitive with antialiasing, and else none.
    pub(crate) outlines: Vec<Outline>,
    /// The ids of those that are thinner than a pixel, or large enough to have tips that are.
    pub(crate) slivers: Vec<u32>,
    pub(crate) specks: Vec<Speck>,
    /// The smoothed pixels that a particle may be behind.
    pub(crate) silhouettes: Vec<Silhouette>,
}

impl Tile {
    pub(crate) fn clear(&mut self, area: Area, bounds: Area) {
        self.area = area;
        self.bounds = bounds;
        let entries = STRIDE * (area.size().y as usize + 2);
        self.nearness.clear();
        self.nearness.resize(entries, 0.0);
        self.ids.clear();
        self.ids.resize(entries, SKY);
        self.primitives.clear();
        self.outlines.clear();
        self.silhouettes.clear();
        self.slivers.clear();
        self.specks.clear();
    }

    /// Gives an id to a primitive that is about to be rasterised.
    #[inline(always)]
    pub(crate) fn add(&mut self, draw: u32, part: Part) -> u32 {
        self.primitives.push(Primitive { draw, part });
        self.primitives.len() as u32
    }

    /// `None` for the sky.
    #[inline(always)]
    pub(crate) fn primitive(&self, id: u32) -> Option<&Primitive> {
        self.primitives.get((id as usize).wrapping_sub(1))
    }

    /// The nearness to the left of a vector of pixels, to its right, above and below.
    #[inline(always)]
    pub(crate) fn neighbours<S: Simd>(&self, simd: S, index: usize) -> [S::f32s; 4] {
        [
            load_floats(simd, &self.nearness, index - 1),
            load_floats(simd, &self.nearness, index + 1),
            load_floats(simd, &self.nearness, index - STRIDE),
            load_floats(simd, &self.nearness, index + STRIDE),
        ]
    }

    /// Where a pixel of the picture is in the planes.
    #[inline(always)]
    pub(crate) fn index(&self, x: i32, y: i32) -> usize {
        ((y - self.area.min.y) * STRIDE as i32 + (x - self.area.min.x) + ORIGIN as i32) as usize
    }

    /// The depths and the ids of `length` entries from `first` on.
    #[inline(always)]
    pub(crate) fn planes(&mut self, first: usize, length: usize) -> (&mut [f32], &mut [u32]) {
        (
            &mut self.nearness[first..][..length],
            &mut self.ids[first..][..length],
        )
    }

    /// The occlusion test: whether every pixel under the extent already holds something nearer.
    ///
    /// It reads the depths themselves, so there is no hierarchical depth buffer to keep up. A
    /// visible extent fails at once, and hidden ones are mostly small.
    #[inline(always)]
    pub(crate) fn hides<S: Simd>(&self, simd: S, extent: &Extent) -> bool {
        let Some(area) = extent.area.within(self.bounds) else {
            return true;
        };
        // The box reaches behind the eye, so nothing can be in front of it.
        if extent.nearest <= 0.0 {
            return false;
        }
        let nearness = 1.0 / extent.nearest;
        let width = area.size().x as usize;
        let first = self.index(area.min.x, area.min.y);
        // Down one column of vectors at a time, with the lanes past the right edge masked off.
        for column in (0..width).step_by(lanes::<S>()) {
            let inside = first_bits::<S>(width - column);
            let strip = &self.nearness[first + column..]
                [..(area.size().y as usize - 1) * STRIDE + lanes::<S>()];
            let mut at = 0;
            while let Some(drawn) = strip.get(at..at + lanes::<S>()) {
                if load_floats(simd, drawn, 0).simd_lt(nearness).to_bitmask() & inside != 0 {
                    return false;
                }
                at += STRIDE;
            }
        }
        true
    }
}
