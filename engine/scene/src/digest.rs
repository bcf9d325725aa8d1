//! A quick hash for change detection, by which parts of pictures are drawn again or kept.
//!
//! It is not cryptographic, and is never saved or sent. A collision would only leave some pixels
//! stale.

/// Mixes whole numbers and floats into one number, for telling whether any of them has changed.
pub fn digest(integers: &[u64], floats: impl IntoIterator<Item = f32>) -> u64 {
    let bits = integers
        .iter()
        .copied()
        .chain(floats.into_iter().map(|number| number.to_bits().into()));
    // Multiplying by the golden ratio carries low bits up, and the shift brings high ones down.
    bits.fold(0, |digest, bits| {
        (digest ^ bits ^ digest >> 29)
            .wrapping_add(1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}
