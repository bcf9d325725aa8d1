//! Models of every format. An input is the model, and then the name and the contents of each file
//! beside it.

use std::hint::black_box;
use std::path::Path;

use galpix_fuzz::{Target, parts, seeds};
use galpix_import::{FileError, Files, MemoryBudget, ReadOptions, load_model_with};

use crate::samples;

pub const fn ending_in(name: &'static str) -> Target {
    Target { name, seeds, read }
}

fn read(ending: &str, input: &[u8]) {
    let parts = parts::split(input);
    let files = Files::default();
    for [name, contents] in parts[1..].as_chunks().0 {
        files.hold(String::from_utf8_lossy(name), contents.to_vec());
    }
    let path = format!("model.{ending}");
    files.hold(&path, parts[0].to_vec());
    let options = ReadOptions {
        budget: MemoryBudget::all_of(16 << 20),
        ..ReadOptions::default()
    };
    match load_model_with(&files, &path, options) {
        Ok(imported) => {
            for time in [0.0, 0.7, 2.0, 1e6] {
                black_box(imported.model.parts(time).collect::<Vec<_>>());
            }
        }
        Err(error) => assert!(!FileError::from(error).file.is_empty()),
    }
}

fn seeds(ending: &str) -> Vec<Vec<u8>> {
    let mut all = match ending {
        "obj" => vec![parts::join(&[
            samples::OBJ.as_bytes(),
            b"my paints.mtl",
            samples::MTL.as_bytes(),
            b"maps/a b.png",
            &samples::png(),
        ])],
        "off" => vec![samples::OFF.into()],
        "stl" => vec![samples::STL.into(), samples::binary_stl()],
        "ply" => ["ascii", "binary_little_endian", "binary_big_endian"]
            .map(samples::ply)
            .into(),
        "gltf" => vec![samples::gltf().to_string().into()],
        "glb" => vec![samples::glb()],
        _ => Vec::new(),
    };
    let paths = seeds::paths_ending_in(&[ending]);
    all.extend(paths.iter().filter_map(|path| with_its_files(path)));
    all
}

/// Large files beside it are left out, so that the seed is small enough to be used.
fn with_its_files(path: &Path) -> Option<Vec<u8>> {
    let files = Files::in_folder(path.parent()?).ok()?;
    let name = path.file_name()?.to_str()?;
    let options = ReadOptions {
        keeps_contents: true,
        ..ReadOptions::default()
    };
    let used = load_model_with(&files, name, options).map(|imported| imported.contents);
    let mut parts = vec![files.read(name).ok()?];
    for (other, contents) in used.unwrap_or_default() {
        if other != name && contents.len() < 16 << 10 {
            parts.extend([other.into(), contents.to_vec()]);
        }
    }
    Some(parts::join(&parts))
}
