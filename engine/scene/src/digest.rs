/// Mixes whole numbers and floats into one number, for telling whether any of them has changed.
pub fn digest(whole: &[u64], numbers: impl IntoIterator<Item = f32>) -> u64 {
    let bits = whole
        .iter()
        .copied()
        .chain(numbers.into_iter().map(|number| number.to_bits().into()));
    bits.fold(0, |digest, bits| {
        (digest ^ bits ^ digest >> 29)
            .wrapping_add(1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}
