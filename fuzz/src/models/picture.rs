//! Pictures of every format.

use galpix_fuzz::{Target, seeds};
use galpix_import::{Files, MemoryBudget, ReadOptions, load_texture_with};
use image::ImageFormat;

use crate::samples;

const ENDINGS: &[&str] = &["png", "jpg", "jpeg", "webp", "bmp", "tga"];

pub const TARGET: Target = Target {
    name: "picture",
    seeds: |_| [seeds::contents_ending_in(ENDINGS), in_each_format()].concat(),
    read,
};

fn read(_: &str, input: &[u8]) {
    let files = Files::default();
    files.hold("picture", input.to_vec());
    let options = ReadOptions {
        budget: MemoryBudget::all_of(16 << 20),
        ..ReadOptions::default()
    };
    let _ = load_texture_with(&files, "picture", options);
}

fn in_each_format() -> Vec<Vec<u8>> {
    use ImageFormat::{Bmp, Jpeg, Png, Tga, WebP};
    let picture = image::load_from_memory(&samples::png()).expect("it is whole");
    let encode = |format| {
        let mut bytes = std::io::Cursor::new(Vec::new());
        picture
            .write_to(&mut bytes, format)
            .expect("each can be written");
        bytes.into_inner()
    };
    [Png, Jpeg, WebP, Bmp, Tga].map(encode).into()
}
