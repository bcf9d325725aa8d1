//! Pictures of every format.

use galpix_fuzz::{Target, seeds};
use galpix_import::{decode_picture, picture_bytes};
use galpix_scene::Wrap;

use crate::samples;

const ENDINGS: &[&str] = &["png", "jpg", "jpeg"];

pub const TARGET: Target = Target {
    name: "picture",
    seeds: |_| [seeds::contents_ending_in(ENDINGS), vec![samples::png()]].concat(),
    read,
};

fn read(_: &str, input: &[u8]) {
    // The engine too asks its budget first.
    if picture_bytes(input).is_ok_and(|bytes| bytes <= 16 << 20) {
        let _ = decode_picture(input, [Wrap::Repeat; 2]);
    }
}
