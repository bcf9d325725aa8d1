//! Blends sprites into a finished picture, one bin at a time.
//!
//! Glass is in the picture already, and a sprite may be behind it. Let the fragments in front of
//! the sprite come to the premultiplied colour `g` and the alpha `a`. Then putting the colour `c`
//! into the stack at its depth is the same as laying `g + (1 - a) c` over the finished pixel. So
//! sprites are drawn from far to near, each as it looks through what is in front of it.
//!
//! A smooth silhouette is treated alike: the surface in front is a fragment, whose alpha is the
//! share of the pixel that it covers.

use fearless_simd::{Simd, prelude::*};
use glam::IVec2;

use super::bins::{BIN, Sprites};
use super::raster::Bin;
use crate::lanes::{floats, lanes, load_floats, store};
use crate::overlay::{CELL, CELL_HEIGHT, CELL_WIDTH, Compositor, Edge, Fragments};
use crate::{Area, InstructionSet, noinline};

/// A finished picture, as cells that are named by their top left pixels.
pub trait Underlay<S: Simd> {
    /// The colours from the left of a cell on. A row may end before the cell does.
    fn rows(&mut self, corner: IVec2) -> impl Iterator<Item = &mut [u32]>;

    /// The opaque depths of the vector from a pixel on. It may give 0 for what is behind all the
    /// sprites there.
    fn nearness(&self, simd: S, pixel: IVec2) -> S::f32s;

    /// The translucent layers that have been blended into a cell.
    fn layers(&mut self, simd: S, corner: IVec2) -> impl Iterator<Item = &Fragments> + Clone;
}

/// A pixel that is mixed from two opaque surfaces.
#[derive(Clone, Copy, Debug)]
pub struct Silhouette {
    pub pixel: IVec2,
    /// The share of it that the surface in front covers, and that one's colour and nearness.
    pub coverage: f32,
    pub color: u32,
    pub nearness: f32,
    /// The nearness of the other.
    pub behind: f32,
}

impl Silhouette {
    /// For an edge whose own pixel has the first colour, and whose other has the second.
    #[inline(always)]
    pub fn of(edge: &Edge, [own, other]: [u32; 2]) -> Self {
        let (coverage, color) = match edge.is_in_front() {
            true => (1.0 - edge.share(), own),
            false => (edge.share(), other),
        };
        Self {
            pixel: edge.pixel,
            coverage,
            color,
            nearness: edge.nearness,
            behind: edge.behind,
        }
    }

    fn cell(&self) -> (i32, i32) {
        (self.pixel.y / CELL.y, self.pixel.x / CELL.x)
    }

    /// With premultiplied alpha.
    fn fragment(&self) -> u32 {
        let channels = (self.color | 0xff00_0000).to_be_bytes();
        u32::from_be_bytes(channels.map(|level| (f32::from(level) * self.coverage + 0.5) as u8))
    }
}

/// One thread's room for drawing sprites.
#[derive(Default)]
pub struct Canvas {
    /// Made when it is first needed.
    bin: Option<Box<Bin>>,
}

impl Canvas {
    /// Draws the sprites in an area of whole cells, or one that ends with the picture.
    /// `silhouettes` are those of the area, and are used up.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        (simd, instructions): (S, InstructionSet),
        sprites: &Sprites,
        area: Area,
        underlay: &mut impl Underlay<S>,
        silhouettes: &mut Vec<Silhouette>,
    ) {
        let Some(touched) = sprites.area().within(area) else {
            return silhouettes.clear();
        };
        silhouettes.retain(|own| own.nearness > sprites.farthest_at(own.pixel));
        // Where a pixel has two, the one that covers more is written last.
        silhouettes.sort_unstable_by_key(|own| (own.cell(), own.coverage.to_bits(), own.color));
        let bin = self.bin.get_or_insert_default();
        let first = touched.min / BIN * BIN;
        for y in (first.y..touched.max.y).step_by(BIN.y as usize) {
            for x in (first.x..touched.max.x).step_by(BIN.x as usize) {
                let min = IVec2::new(x, y);
                let whole = Area {
                    min,
                    max: min + BIN,
                };
                let indices = sprites.bin_at(min);
                let Some(part) = whole.within(area).filter(|_| !indices.is_empty()) else {
                    continue;
                };
                bin.begin(min);
                let cells = || cells_of(part).filter(|&cell| sprites.farthest_at(cell).is_finite());
                for corner in cells() {
                    let height = (part.max.y - corner.y).min(CELL.y) as usize;
                    load_cell(simd, bin, corner, height, underlay);
                    let farthest = sprites.farthest_at(corner);
                    noinline!(
                        simd,
                        load_fronts(simd, bin, corner, farthest, underlay, silhouettes)
                    );
                }
                bin.draw(instructions, sprites, indices, part);
                for corner in cells() {
                    store_cell(simd, bin, corner, underlay);
                }
            }
        }
        silhouettes.clear();
    }
}

#[inline(always)]
fn cells_of(area: Area) -> impl Iterator<Item = IVec2> {
    let tops = (area.min.y..area.max.y).step_by(CELL_HEIGHT);
    tops.flat_map(move |y| {
        (area.min.x..area.max.x)
            .step_by(CELL_WIDTH)
            .map(move |x| IVec2::new(x, y))
    })
}

#[inline(always)]
fn load_cell<S: Simd>(
    simd: S,
    bin: &mut Bin,
    corner: IVec2,
    height: usize,
    underlay: &mut impl Underlay<S>,
) {
    let [left, top] = bin.local(corner);
    let rows = &mut bin.rows[top..][..height];
    for (own, row) in rows.iter_mut().zip(underlay.rows(corner)) {
        match row.first_chunk() {
            Some(row) => own.load(simd, left, row),
            None => {
                let mut padded = [0; CELL_WIDTH];
                padded[..row.len()].copy_from_slice(row);
                own.load(simd, left, &padded);
            }
        }
    }
    let mut nearest = floats(simd, 0.0);
    for (own, y) in rows.iter_mut().zip(corner.y..) {
        for x in (0..CELL_WIDTH).step_by(lanes::<S>()) {
            let nearness = underlay.nearness(simd, IVec2::new(corner.x + x as i32, y));
            store(nearness, &mut own.nearness, left + x);
            nearest = nearest.max(nearness);
        }
    }
    bin.cell_rows[top / CELL_HEIGHT].opaque[left / CELL_WIDTH] = nearest.reduce_max();
}

/// Gives a cell what may be in front of a sprite without hiding it.
#[inline(always)]
fn load_fronts<S: Simd>(
    simd: S,
    bin: &mut Bin,
    corner: IVec2,
    farthest: f32,
    underlay: &mut impl Underlay<S>,
    silhouettes: &[Silhouette],
) {
    let cell = (corner.y / CELL.y, corner.x / CELL.x);
    let from = silhouettes.partition_point(|own| own.cell() < cell);
    let mut edges = None;
    for own in silhouettes[from..]
        .iter()
        .take_while(|own| own.cell() == cell)
    {
        let edges = edges.get_or_insert(Fragments::CLEAR);
        let [x, y] = (own.pixel - corner)
            .as_uvec2()
            .to_array()
            .map(|n| n as usize);
        edges.colors[Fragments::index(x, y)] = own.fragment();
        edges.nearness[y][x] = own.nearness;
        let [x, y] = bin.local(own.pixel);
        bin.rows[y].nearness[x] = own.behind;
    }
    let layers = underlay.layers(simd, corner).chain(&edges);
    let mut nearest = floats(simd, 0.0);
    for layer in layers.clone() {
        for at in (0..CELL_WIDTH * CELL_HEIGHT).step_by(lanes::<S>()) {
            nearest = nearest.max(load_floats(simd, layer.nearness.as_flattened(), at));
        }
    }
    if nearest.reduce_max() > farthest {
        let start = bin.fronts.len();
        Compositor::new(simd).accumulate(layers, &mut bin.fronts);
        let [left, top] = bin.local(corner);
        let row = &mut bin.cell_rows[top / CELL_HEIGHT];
        row.stacks[left / CELL_WIDTH] = start..bin.fronts.len();
        row.translucent[left / CELL_WIDTH] = nearest.reduce_max();
    }
}

#[inline(always)]
fn store_cell<S: Simd>(simd: S, bin: &Bin, corner: IVec2, underlay: &mut impl Underlay<S>) {
    let [left, top] = bin.local(corner);
    let rows = bin.rows[top..][..CELL_HEIGHT].iter();
    for (own, row) in rows.zip(underlay.rows(corner)) {
        let colors = own.packed(simd, left);
        match row.first_chunk_mut() {
            Some(row) => *row = colors,
            None => row.copy_from_slice(&colors[..row.len()]),
        }
    }
}
