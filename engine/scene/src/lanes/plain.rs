//! Holds fetching, filtering and tinting to their scalar formulas, in every instruction set.

use fearless_simd::Simd;
use glam::Vec3;

use super::filter::{Filtered, Tint};
use super::gather::Table;
use super::vector::{MAX_LANES, lanes, load, to_float};
use crate::{InstructionSet, unpack_color, vectorized};

#[inline(always)]
fn filters_as_the_formula_does<S: Simd>(simd: S, random: &mut fastrand::Rng) {
    const STRIDE: usize = 9;
    let table: Vec<u32> = (0..STRIDE * 8).map(|_| random.u32(..)).collect();
    let mut numbers = |end: usize| [(); MAX_LANES].map(|()| random.i32(0..end as i32));
    let [index, across, down, light, fog_share, alpha] =
        [STRIDE * 7 - 1, 129, 32768, 300, 101, 256].map(&mut numbers);
    let vector = |numbers: &[i32]| load::<S, S::i32s>(simd, numbers, 0);
    let rows = Table::new(simd, &table, STRIDE);
    let filtered = Filtered::<S>::bilinear(
        rows.squares(&rows.clamp(vector(&index))),
        vector(&across),
        vector(&down),
    );
    let gain = to_float(vector(&light)) * 0.01;
    let fog = Vec3::new(0.1, 0.5, 0.3);
    let tint = Tint::<S>::new([gain * 2048.0, gain * 1024.0, gain * 512.0])
        .adding(Tint::addend(simd, fog), to_float(vector(&fog_share)) * 0.01)
        .with_alpha(vector(&alpha));

    for lane in 0..lanes::<S>() {
        let row = |at: usize| {
            unpack_color(table[at]).lerp(unpack_color(table[at + 1]), across[lane] as f32 / 128.0)
        };
        let plain = row(index[lane] as usize).lerp(
            row(index[lane] as usize + STRIDE),
            down[lane] as f32 / 32768.0,
        );
        // Half a level for the rounding, and what `mul_fraction` may be off by.
        assert!(
            unpack_color(filtered.pack()[lane] as u32)
                .abs_diff_eq(plain, (0.5 + 2.1 / 128.0) / 255.0)
        );
        let lit =
            plain * gain[lane] * Vec3::new(1.0, 0.5, 0.25) + fog * fog_share[lane] as f32 * 0.01;
        let tinted = filtered.tinted(&tint)[lane] as u32;
        assert!(unpack_color(tinted).abs_diff_eq(lit.min(Vec3::ONE), 0.95 / 255.0));
        assert_eq!(tinted >> 24, alpha[lane] as u32);
    }
}

#[test]
fn every_instruction_set_filters_and_tints_as_the_formulas_do() {
    let mut random = fastrand::Rng::with_seed(4);
    for instructions in InstructionSet::available().repeat(300) {
        vectorized!(instructions, simd => filters_as_the_formula_does(simd, &mut random));
    }
}
