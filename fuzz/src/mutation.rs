//! Mutations beside libFuzzer's own, which seldom make an extreme number or leave text valid.

use std::ops::Range;

use fastrand::Rng;

#[rustfmt::skip]
const NUMBERS: [&str; 26] = [
    "0", "1", "2", "3", "-1", "255", "4096", "65535", "65536", "1000000", "2147483647",
    "4294967295", "281474976710655", "9223372036854775807", "-9223372036854775808",
    "18446744073709551615", "0.0", "1e-9", "1e-40", "1e6", "9e11", "-9e11", "3e38", "1e308", "inf",
    "NaN",
];
const FLOATS: [f32; 8] = [0.0, -1.0, 1e-40, 1e6, 9e11, 3e38, f32::INFINITY, f32::NAN];

/// Changes the first `size` bytes, and returns their new number.
pub fn mutate(buffer: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut random = Rng::with_seed(seed.into());
    let input = &buffer[..size];
    let edit = (size > 0 && random.bool()).then(|| edit(input, &mut random));
    match edit.flatten() {
        Some((range, new)) if size - range.len() + new.len() <= most => {
            let edited = [&input[..range.start], &new, &input[range.end..]].concat();
            buffer[..edited.len()].copy_from_slice(&edited);
            edited.len()
        }
        _ => libfuzzer_sys::fuzzer_mutate(buffer, size, most),
    }
}

/// A range of the input, and what is to take its place.
fn edit(input: &[u8], random: &mut Rng) -> Option<(Range<usize>, Vec<u8>)> {
    let [here, there] = [(); 2].map(|()| random.usize(..input.len()));
    let swap = |is_part: fn(&u8) -> bool| {
        let other = input[run_at(input, there, is_part)?].to_vec();
        Some((run_at(input, here, is_part)?, other))
    };
    let overwrite = |bytes: &[u8]| Some((here..input.len().min(here + bytes.len()), bytes.into()));
    let is_digit = |byte: &u8| byte.is_ascii_digit() || b".-".contains(byte);
    let float = random.choice(FLOATS)?;
    match random.u8(..10) {
        0..3 => Some((
            run_at(input, here, is_digit)?,
            random.choice(NUMBERS)?.into(),
        )),
        3 => swap(is_digit),
        4 => swap(|byte| byte.is_ascii_alphabetic() || *byte == b'_'),
        5 => swap(|byte| *byte != b'\n'),
        6 => Some((run_at(input, here, |byte| *byte != b'\n')?, Vec::new())),
        7 => overwrite(&float.to_le_bytes()),
        8 => overwrite(&f64::from(float).to_le_bytes()),
        // The largest varints of 32 and 64 bits.
        _ if random.bool() => Some((here..here + 1, [&[255; 4][..], &[15]].concat())),
        _ => Some((here..here + 1, [&[255; 9][..], &[1]].concat())),
    }
}

/// The run of such bytes that `at` is in, or else the next.
fn run_at(input: &[u8], at: usize, is_part: fn(&u8) -> bool) -> Option<Range<usize>> {
    let inside = at + input[at..].iter().position(is_part)?;
    let before = input[..inside]
        .iter()
        .rev()
        .take_while(|byte| is_part(byte));
    let after = input[inside..].iter().take_while(|byte| is_part(byte));
    Some(inside - before.count()..inside + after.count())
}
