//! The third pass: each pixel is traced back to the exact point of the galpixmap that it came from.

use fearless_simd::{Simd, i32x16, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{Colors, LANES, centres, gather_squares, load, to_float, to_int};

use super::Update;
use super::warp::{Points, Warp};

/// Colours row `y`. `returns` lead from the frame back to the galpixmap, one for each flow.
#[inline(always)]
pub(super) fn color_row<S: Simd>(
    simd: S,
    update: &Update,
    age: f32,
    returns: &[Warp],
    keys: &[i32],
    y: usize,
    pixels: &mut [u32],
) {
    let picture = update.picture();
    let (last_column, last_row) = (picture.camera.width as f32 - 1.0, picture.camera.height as f32 - 1.0);
    let stride = i32x16::splat(simd, picture.stride() as i32);
    for (x, pixels) in (0..).step_by(LANES).zip(pixels.chunks_mut(LANES)) {
        let from = trace_back(simd, update, returns, load(simd, keys, x), x, y);
        // In 24.8 fixed point, from the first pixel's centre. The last row and column are reached from before them.
        let column = to_int((from.x - 0.5).max(0.0).min(last_column).mul_add(256.0, 0.5));
        let row = to_int((from.y - 0.5).max(0.0).min(last_row).mul_add(256.0, 0.5));
        let (left, top) = ((column - 1).max(0) >> 8, (row - 1).max(0) >> 8);
        let squares = gather_squares(simd, &picture.color, top * stride + left, picture.stride());
        let (across, down) = (column - (left << 8), row - (top << 8));
        let colors = if picture.has_drift {
            // With its sign bit flipped, the top byte blends like the others.
            let [a, b, c, d] = squares;
            let colors = Colors::blend([a ^ i32::MIN, b ^ i32::MIN, c ^ i32::MIN, d ^ i32::MIN], across, down);
            let gain = to_float(colors.alpha() - 128).mul_add(256.0 * Galpixmap::DRIFT_UNIT * age, 256.5);
            colors.scaled(to_int(gain.max(0.0).min(511.0))).cast_unsigned()
        } else {
            Colors::blend(squares, across, down).pack().cast_unsigned() & 0xff_ffff
        };

        let is_known = from.nearness.simd_gt(0.0);
        if pixels.len() == LANES && is_known.all_true() {
            colors.store_slice(pixels);
        } else {
            // What was behind the eye keeps the last frame's pixel.
            for (lane, pixel) in pixels.iter_mut().enumerate().filter(|&(lane, _)| is_known.test(lane)) {
                *pixel = colors[lane];
            }
        }
    }
}

#[inline(always)]
fn trace_back<S: Simd>(simd: S, update: &Update, returns: &[Warp], keys: i32x16<S>, x: usize, y: usize) -> Points<S> {
    let (flows, nearness) = (update.code.flows(keys), update.code.nearness(keys));
    let (x, y) = (centres(simd, x), y as i32 as f32 + 0.5);
    let mut from = returns[flows[0] as usize].row(x, y, nearness);
    let mut waiting = flows.simd_ne(flows[0]).to_bitmask();
    while waiting != 0 {
        let flow = flows[waiting.trailing_zeros() as usize % LANES];
        let (lanes, other) = (flows.simd_eq(flow), returns[flow as usize].row(x, y, nearness));
        from = Points {
            x: lanes.select(other.x, from.x),
            y: lanes.select(other.y, from.y),
            nearness: lanes.select(other.nearness, from.nearness),
        };
        waiting &= !lanes.to_bitmask();
    }
    from
}
