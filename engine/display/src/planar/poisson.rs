//! Tells which galpixels lie inside a surface, and which at its rim.
//!
//! Costella's *Poisson test* is a depth-edge detector: nearness is linear across any plane, so its
//! Laplacian is zero inside a surface and large at a silhouette.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{ints, lanes, load_floats, load_short};
use galpix_scene::overlay::CELL_WIDTH;

/// A galpixel is inside a surface when the Laplacian of nearness is below this share of its
/// nearness. It is zero on any plane, and creases between the faces of one object stay well under
/// it.
pub(super) const POISSON_TOLERANCE: f32 = 0.02;

/// A bit for each galpixel that is inside a surface, in row `y` of the cell that begins at column
/// `left`.
#[inline(always)]
pub(super) fn poisson_test<S: Simd>(simd: S, picture: &Galpixmap, left: usize, y: usize) -> u16 {
    let stride = picture.stride();
    let row = |y: usize| &picture.nearness[y.min(picture.camera.height - 1) * stride..][..stride];
    let above = row(y.saturating_sub(1));
    let level = row(y);
    let below = row(y + 1);
    let mut smooth = 0;
    for x in (left..left + CELL_WIDTH).step_by(lanes::<S>()) {
        let centre = load_floats(simd, level, x);
        let orthogonal =
            beside(simd, level, x) + load_floats(simd, above, x) + load_floats(simd, below, x);
        // Expansion reaches diagonally, so the test must too.
        let diagonal = beside(simd, above, x) + beside(simd, below, x);
        let laplacian = (orthogonal - centre * 4.0)
            .abs()
            .max((diagonal - centre * 4.0).abs() * 0.5);
        smooth |= laplacian.simd_le(centre * POISSON_TOLERANCE).to_bitmask() << (x - left);
    }
    smooth as u16
}

/// As [`poisson_test`], for the galpixels whose eight neighbours have their own flow. Things that
/// touch have no step in depth between them, but can still move apart.
#[inline(always)]
pub(super) fn flow_test<S: Simd>(simd: S, picture: &Galpixmap, left: usize, y: usize) -> u16 {
    let stride = picture.stride();
    let last = picture.flow.len() - lanes::<S>();
    let mut alike = 0;
    for x in (left..left + CELL_WIDTH).step_by(lanes::<S>()) {
        let own = load_short(simd, &picture.flow, y * stride + x);
        let mut differences = ints(simd, 0);
        for row in y.saturating_sub(1)..(y + 2).min(picture.camera.height) {
            // At the picture's sides this reads into another row, which can only fail the test.
            let at = row * stride + x;
            for at in [at.saturating_sub(1), at, (at + 1).min(last)] {
                differences |= load_short(simd, &picture.flow, at) ^ own;
            }
        }
        alike |= differences.simd_eq(0).to_bitmask() << (x - left);
    }
    alike as u16
}

/// The sum of the entries to the left and to the right.
#[inline(always)]
fn beside<S: Simd>(simd: S, row: &[f32], x: usize) -> S::f32s {
    let centre = load_floats(simd, row, x);
    let left = if x == 0 {
        centre.shift_elements_right::<1>(row[0])
    } else {
        load_floats(simd, row, x - 1)
    };
    left + if x + lanes::<S>() == row.len() {
        centre.shift_elements_left::<1>(row[row.len() - 1])
    } else {
        load_floats(simd, row, x + 1)
    }
}
