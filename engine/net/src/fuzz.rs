//! Damages messages, for the tests of their decoders.

/// Cuts the bytes short, inserts some that make a long varint, or overwrites one.
pub(crate) fn mutated(mut bytes: Vec<u8>, random: &mut fastrand::Rng) -> Vec<u8> {
    let at = random.usize(..bytes.len());
    match random.u8(..6) {
        0 => bytes.truncate(at),
        1 => drop(bytes.splice(at..at, [255; 9].into_iter().take(random.usize(1..10)))),
        2 => bytes[at] = [0, 127, 128, 255][random.usize(..4)],
        _ => bytes[at] = random.u8(..),
    }
    bytes
}
