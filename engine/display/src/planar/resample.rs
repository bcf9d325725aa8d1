//! Bilinear resampling: gives each pixel the colour at the exact point of the galpixmap that it
//! came from.
//!
//! There are three paths. A block whose affine map is nearly a shift uses plain row loads; one that
//! is stretched gathers by its map; and a propagated run works out each pixel's source from its
//! key.
//!
//! Only a propagated run can have surfaces that have moved apart. It blends only round a galpixel
//! that is inside its surface, and gives one at the rim its own colour. So no colour crosses from
//! one surface to another, to be left behind as a ghost.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    Filtered, Indices, Pairs, Table, centres, first_lane, floats, ints, lane_indices, lanes, load,
    load_signed, prefetch, store, store_where, to_float, to_int,
};
use galpix_scene::{Galpixmap, noinline};

use super::expand::Expansion;
use super::key::{COLUMN_SHIFT, KeyFormat, ROW_SHIFT, SMOOTH};
use super::reproject::{AxisMap, FixedMap, Reprojection};
use super::warp::{Warp, Warps};
use crate::damage::{BLOCK_HEIGHT, BLOCK_WIDTH};

/// How many pixels ahead along a row the cache is asked for.
const PREFETCH_DISTANCE: usize = 4 * BLOCK_WIDTH;

/// A galpixmap's colours at some age. `DRIFT` says that some of them change their brightness.
#[derive(Clone, Copy)]
pub(super) struct Sampler<'a, S: Simd, const DRIFT: bool> {
    pub(super) simd: S,
    colors: &'a [u32],
    table: Table<'a, S>,
    stride: usize,
    size: [usize; 2],
    /// The gain for each step of a colour's top byte.
    drift: f32,
}

impl<'a, S: Simd, const DRIFT: bool> Sampler<'a, S, DRIFT> {
    /// `colors` is one of the picture's planes.
    #[inline(always)]
    pub(super) fn new(simd: S, picture: &Galpixmap, colors: &'a [u32], age: f32) -> Self {
        Self {
            simd,
            colors,
            table: Table::new(
                simd,
                colors,
                if picture.camera.height > 1 {
                    picture.stride()
                } else {
                    0
                },
            ),
            stride: picture.stride(),
            size: [picture.camera.width, picture.camera.height],
            drift: Galpixmap::DRIFT_UNIT * age,
        }
    }

    #[inline(always)]
    fn blend(&self, [top, bottom]: [Pairs<S>; 2], across: S::i32s, down: S::i32s) -> S::u32s {
        if !DRIFT {
            return Filtered::bilinear([top, bottom], across, down)
                .pack()
                .cast_unsigned()
                & 0xff_ffff;
        }
        // The top byte is a signed rate of change of brightness, and is filtered with the colour.
        let colors = Filtered::bilinear([top.flip_alpha(), bottom.flip_alpha()], across, down);
        let steps = to_float((colors.pack() ^ i32::MIN) >> 24);
        colors
            .scaled(steps.mul_add(self.drift, 1.0))
            .cast_unsigned()
            & 0xff_ffff
    }

    /// For any points. Those outside the picture get its edge.
    #[inline(always)]
    fn locate(&self, x: S::f32s, y: S::f32s) -> Squares<S> {
        self.squares_at(fixed_point::<S>(x, y))
    }

    /// For points that the galpixels with these keys were traced back to. Each is kept among the
    /// colours of its galpixel's surface.
    #[inline(always)]
    fn locate_by_keys(&self, x: S::f32s, y: S::f32s, keys: S::i32s) -> Squares<S> {
        let [column, row] = fixed_point::<S>(x, y);
        self.squares_at([
            near_source::<S>(column, keys, COLUMN_SHIFT, 7),
            near_source::<S>(row, keys, ROW_SHIFT, 10),
        ])
    }

    #[inline(always)]
    fn squares_at(&self, [column, row]: [S::i32s; 2]) -> Squares<S> {
        // The last row and column are reached from before them.
        let last_column = self.size[0] as i32 - 1;
        let last_row = self.size[1] as i32 - 1;
        let column = column.max(0).min(last_column * 128);
        let row = row.max(0).min((last_row * 1024 - 1).max(0));
        let left = (column >> 7).min((last_column - 1).max(0));
        let indices = (row >> 10) * self.stride as i32 + left;
        prefetch(
            self.colors,
            indices[0] as usize + BLOCK_HEIGHT * self.stride,
        );
        Squares {
            indices: self.table.clamp(indices),
            across: column - (left << 7),
            down: (row & 1023) << 5,
        }
    }

    #[inline(always)]
    fn fetch(&self, squares: &Squares<S>) -> S::u32s {
        self.blend(
            self.table.squares(&squares.indices),
            squares.across,
            squares.down,
        )
    }

    /// Fills a block by its affine map. `pixels` begins with its top row, and has rows of `width`.
    #[inline(always)]
    pub(super) fn block(
        &self,
        maps: &Reprojection,
        column: usize,
        top: usize,
        pixels: &mut [u32],
        width: usize,
    ) {
        let left = column * BLOCK_WIDTH;
        let pixels = &mut pixels[column * BLOCK_WIDTH..];
        let (Some(x), Some(y)) = (maps.fixed_map(0, column), maps.fixed_map(1, column)) else {
            return noinline!(
                self.simd,
                self.stretched_block((left, top), &maps.axis_maps(column), pixels, width)
            );
        };
        match (x.crosses, y.crosses) {
            (false, false) => self.block_by_rows::<false, false>([x, y], pixels, width),
            (true, false) => self.block_by_rows::<true, false>([x, y], pixels, width),
            (false, true) => self.block_by_rows::<false, true>([x, y], pixels, width),
            (true, true) => self.block_by_rows::<true, true>([x, y], pixels, width),
        }
    }

    #[inline(always)]
    fn stretched_block(
        self,
        (left, top): (usize, usize),
        axis_maps: &[AxisMap; 2],
        pixels: &mut [u32],
        width: usize,
    ) {
        let first = |map: &AxisMap| map.centre - map.down * (BLOCK_HEIGHT - 1) as f32 / 2.0;
        let mut column = [Squares::new(self.simd); BLOCK_HEIGHT];
        for offset in (0..BLOCK_WIDTH).step_by(lanes::<S>()) {
            let from_centre = centres(self.simd, offset) - BLOCK_WIDTH as f32 / 2.0;
            let mut x = from_centre.mul_add(
                axis_maps[0].across,
                centres(self.simd, left + offset) + first(&axis_maps[0]),
            );
            let mut y = from_centre.mul_add(
                axis_maps[1].across,
                top as i32 as f32 + 0.5 + first(&axis_maps[1]),
            );
            for squares in &mut column {
                *squares = self.locate(x, y);
                x += axis_maps[0].down;
                y += axis_maps[1].down + 1.0;
            }
            for (squares, row) in column.iter().zip(pixels.chunks_mut(width)) {
                store(self.fetch(squares), row, offset);
            }
        }
    }

    /// Where a block is hardly stretched, each pixel's four galpixels are among the same three by
    /// three, and often the same two by two. Plain loads and selects then serve all lanes, for half
    /// the instructions that gathering takes.
    #[inline(always)]
    fn block_by_rows<const CROSSES_X: bool, const CROSSES_Y: bool>(
        &self,
        [x, y]: [FixedMap; 2],
        pixels: &mut [u32],
        width: usize,
    ) {
        let simd = self.simd;
        let stride = self.stride;
        let mut source = y.start * stride + x.start;
        let mut target = 0;
        let mut across = lane_indices(simd) * x.across + x.first;
        let mut down = lane_indices(simd) * y.across + y.first;
        let step_right = [
            x.across.wrapping_mul(lanes::<S>() as i32),
            y.across.wrapping_mul(lanes::<S>() as i32),
        ];
        while let Some(row) = pixels.get_mut(target..target + BLOCK_WIDTH) {
            let rows = &self.colors[source..][..2 * stride + BLOCK_WIDTH + 2];
            let from = |start: usize| &rows[start..][..BLOCK_WIDTH + 2];
            let upper = from(0);
            let middle = from(stride);
            let lower = from(2 * stride);
            prefetch(lower, PREFETCH_DISTANCE);
            prefetch(row, PREFETCH_DISTANCE);
            let mut here = [across, down];
            for offset in (0..BLOCK_WIDTH).step_by(lanes::<S>()) {
                let mut top = self.three(upper, offset);
                let mut bottom = self.three(middle, offset);
                if CROSSES_Y {
                    let is_low = here[1].simd_lt(0);
                    top = choose::<S>(is_low, bottom, top);
                    bottom = choose::<S>(is_low, self.three(lower, offset), bottom);
                }
                if CROSSES_X {
                    let is_right = here[0].simd_lt(0);
                    top = choose::<S>(is_right, [top[1], top[2], top[2]], top);
                    bottom = choose::<S>(is_right, [bottom[1], bottom[2], bottom[2]], bottom);
                }
                // The weights, in 128ths and 32768ths, under the bit that chose the pixel.
                let mut right = (here[0].cast_unsigned() >> 24).cast_signed();
                let mut low = (here[1].cast_unsigned() >> 16).cast_signed();
                if CROSSES_X {
                    right &= 127;
                }
                if CROSSES_Y {
                    low &= 0x7fff;
                }
                store(
                    self.blend(
                        [Pairs::of(top[0], top[1]), Pairs::of(bottom[0], bottom[1])],
                        right,
                        low,
                    ),
                    row,
                    offset,
                );
                here = [here[0] + step_right[0], here[1] + step_right[1]];
            }
            across += x.down;
            down += y.down;
            source += stride;
            target += width;
        }
    }

    /// The vectors that start at three neighbouring pixels.
    #[inline(always)]
    fn three(&self, row: &[u32], at: usize) -> [S::i32s; 3] {
        [
            load_signed(self.simd, row, at),
            load_signed(self.simd, row, at + 1),
            load_signed(self.simd, row, at + 2),
        ]
    }

    /// Colours a run of blocks by its keys. `inverse_warps` lead from the frame back to the
    /// galpixmap, one for each flow. `pixels` begins with the run's first, and has rows of `pitch`.
    #[inline(always)]
    pub(super) fn run(
        self,
        key_format: KeyFormat,
        inverse_warps: &[Warp],
        run: &Expansion,
        pixels: &mut [u32],
        pitch: usize,
    ) {
        let simd = self.simd;
        let mut column = [(Squares::new(simd), S::mask32s::splat(simd, true)); BLOCK_HEIGHT];
        let column = &mut column[..run.rows.len()];
        let still = Warps::splat(simd, &inverse_warps[0]);
        for offset in (0..run.columns.len()).step_by(lanes::<S>()) {
            let x = centres(simd, run.columns.start + offset);
            let mut y = floats(simd, run.rows.start as i32 as f32 + 0.5);
            let mut ray = still.ray(x, y);
            for (row, place) in column.iter_mut().enumerate() {
                let keys = load(simd, run.keys(row), offset);
                let flows = key_format.flows::<S>(keys);
                let nearness = key_format.nearness::<S>(keys);
                // Most pixels are of the still world. Each other flow in the vector takes one more
                // round.
                let mut from = still.project(ray, nearness);
                let mut waiting = flows.simd_gt(0).to_bitmask();
                while waiting != 0 {
                    let flow = flows[first_lane::<S>(waiting)];
                    let mask = flows.simd_eq(flow);
                    let warp = Warps::splat(simd, &inverse_warps[flow as usize]);
                    let own = warp.project(warp.ray(x, y), nearness);
                    from = [
                        mask.select(own[0], from[0]),
                        mask.select(own[1], from[1]),
                        mask.select(own[2], from[2]),
                    ];
                    waiting &= !mask.to_bitmask();
                }
                *place = (
                    self.locate_by_keys(from[0], from[1], keys),
                    from[2].simd_gt(0.0),
                );
                ray = still.step_down(ray);
                y += 1.0;
            }
            for (row, (squares, is_known)) in column.iter().enumerate() {
                prefetch(pixels, (row + BLOCK_HEIGHT) * pitch + offset);
                // What was behind the eye keeps the last frame's pixel.
                let colors = self.fetch(squares);
                if is_known.all_true() {
                    store(colors, pixels, row * pitch + offset);
                } else {
                    store_where(*is_known, colors, pixels, row * pitch + offset);
                }
            }
        }
    }
}

/// From the first pixel's centre: in 128ths of a column, and 1024ths of a row.
#[inline(always)]
fn fixed_point<S: Simd>(x: S::f32s, y: S::f32s) -> [S::i32s; 2] {
    [
        to_int(x.mul_add(128.0, -63.5).min(1e9)),
        to_int(y.mul_add(1024.0, -511.5).min(1e9)),
    ]
}

/// Keeps a coordinate with some bits of `fraction` to the galpixel whose last two bits are at
/// `shift` in a key, or to within a pixel of one that is smooth.
#[inline(always)]
fn near_source<S: Simd>(at: S::i32s, keys: S::i32s, shift: u32, fraction: u32) -> S::i32s {
    let bits = (keys << (fraction - shift)) & (3 << fraction);
    let source = ((at - bits + (2 << fraction)) & -(4 << fraction)) + bits;
    let reach = (keys & SMOOTH) << fraction;
    at.max(source - reach).min(source + reach)
}

#[inline(always)]
fn choose<S: Simd>(mask: S::mask32s, a: [S::i32s; 3], b: [S::i32s; 3]) -> [S::i32s; 3] {
    [
        mask.select(a[0], b[0]),
        mask.select(a[1], b[1]),
        mask.select(a[2], b[2]),
    ]
}

/// Four galpixels for each lane, and their weights. A column of these is worked out before any is
/// fetched, since two short loops overlap better than one long one.
#[derive(Clone, Copy)]
pub(super) struct Squares<S: Simd> {
    pub(super) indices: Indices<S>,
    pub(super) across: S::i32s,
    pub(super) down: S::i32s,
}

impl<S: Simd> Squares<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self {
            indices: Indices::zero(simd),
            across: ints(simd, 0),
            down: ints(simd, 0),
        }
    }
}
