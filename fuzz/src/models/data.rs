//! Sounds and tables.

use galpix_fuzz::{Target, seeds};
use galpix_import::{
    Files, ReadOptions, SOUND_ENDINGS, SoundFrames, decode_text, load_sound, parse_table,
};

pub const SOUND: Target = Target {
    name: "sound",
    seeds: |_| [seeds::contents_ending_in(SOUND_ENDINGS), vec![wav()]].concat(),
    read: read_sound,
};

pub const TABLE: Target = Target {
    name: "table",
    seeds: |_| seeds::contents_ending_in(&["csv", "tsv"]),
    read: |_, input| {
        if let Ok(table) = parse_table(&decode_text(input.to_vec()), "table") {
            assert!(
                table
                    .rows
                    .iter()
                    .all(|row| row.len() == table.columns.len())
            );
        }
    },
};

fn read_sound(_: &str, input: &[u8]) {
    let files = Files::default();
    files.hold("sound", input.to_vec());
    if let Ok((sound, _)) = load_sound(&files, "sound", ReadOptions::default())
        && let SoundFrames::Stream(mut stream) = sound.frames()
    {
        stream.seek(sound.rate().into());
        stream.read(&mut Vec::new());
    }
}

/// Eleven seconds of 8-bit silence at 1,000 Hz, which is long enough to be streamed.
fn wav() -> Vec<u8> {
    let header =
        b"RIFF\x1c\x2b\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\xe8\x03\0\0\xe8\x03\0\0\x01\0\x08\0";
    [header, &b"data\xf8\x2a\0\0"[..], &[128; 11_000]].concat()
}
