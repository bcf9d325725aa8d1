//! One thread's share of a picture.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{MOST_LANES, first_bits, lanes, load_floats};
use glam::IVec2;

use galpix_scene::{Area, Extent};

/// Small enough that a tile's two planes stay in the second-level cache.
pub(crate) const TILE_SIZE: IVec2 = IVec2::new(256, 96);

/// A vector may start at any pixel, so each row has room for one more.
pub(crate) const STRIDE: usize = TILE_SIZE.x as usize + MOST_LANES;

/// The fragment where nothing is drawn.
pub(crate) const SKY: u32 = 0;

/// What was drawn, for the shading stage to look up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fragment {
    pub(crate) draw: u32,
    pub(crate) part: Part,
}

/// A part of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Triangle(u32),
    Line { vertex: u32, material: u32 },
}

/// For each pixel, how near the nearest thing is and which fragment it belongs to.
#[derive(Default)]
pub(crate) struct Tile {
    pub(crate) area: Area,
    pub(crate) nearness: Vec<f32>,
    pub(crate) fragment: Vec<u32>,
    /// Fragment `n` is at `n - 1`.
    pub(crate) fragments: Vec<Fragment>,
    pub(crate) walk_stack: Vec<u32>,
    pub(crate) painter_order: Vec<(f32, usize)>,
}

impl Tile {
    pub(crate) fn clear(&mut self, area: Area) {
        self.area = area;
        let entries = STRIDE * area.size().y as usize;
        self.nearness.clear();
        self.nearness.resize(entries, 0.0);
        self.fragment.clear();
        self.fragment.resize(entries, SKY);
        self.fragments.clear();
    }

    /// Numbers something that is about to be drawn.
    #[inline(always)]
    pub(crate) fn add(&mut self, draw: u32, part: Part) -> u32 {
        self.fragments.push(Fragment { draw, part });
        self.fragments.len() as u32
    }

    /// Where a pixel of the picture is in the planes.
    #[inline(always)]
    pub(crate) fn index(&self, x: i32, y: i32) -> usize {
        (y - self.area.min.y) as usize * STRIDE + (x - self.area.min.x) as usize
    }

    /// The depths and the fragments of `length` entries from `first` on.
    #[inline(always)]
    pub(crate) fn planes(&mut self, first: usize, length: usize) -> (&mut [f32], &mut [u32]) {
        (
            &mut self.nearness[first..][..length],
            &mut self.fragment[first..][..length],
        )
    }

    /// Whether everything drawn in the extent so far is nearer than it. Reading the depths
    /// themselves needs no coarse copy to be kept up: what shows is found at once, and what is
    /// hidden is mostly small.
    #[inline(always)]
    pub(crate) fn hides<S: Simd>(&self, simd: S, extent: &Extent) -> bool {
        let Some(area) = extent.area.within(self.area) else {
            return true;
        };
        if extent.nearest <= 0.0 {
            return false;
        }
        let nearness = 1.0 / extent.nearest;
        let width = area.size().x as usize;
        let first = self.index(area.min.x, area.min.y);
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
