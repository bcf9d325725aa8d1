//! Models of every format. An input is the model, and then the name and the contents of each file
//! beside it.

use std::hint::black_box;
use std::path::Path;

use galpix_fuzz::{Target, parts, seeds};
use galpix_import::{FileError, Files, MemoryBudget, ReadOptions, load_model_with};
use galpix_scene::{Clips, Filter, Layer, Model, Playback, Pose, Variation};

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
        Ok(imported) => play(imported.model),
        Err(error) => assert!(!FileError::from(error).file.is_empty()),
    }
}

/// Does with a model what a world may: fades between its clips, hides a part, and casts a ray.
fn play(model: Model) {
    for time in [0.0, 0.7, 2.0, 1e6] {
        black_box(model.parts(time).collect::<Vec<_>>());
    }
    let name = model.part_names().last().unwrap_or_default().to_owned();
    let mut layers = vec![Layer::new(Clips::Default, 0.7)];
    layers.extend(model.rig().clips().len().checked_sub(1).map(|last| Layer {
        fade: 0.5,
        speed: -30.0,
        ..Layer::new(Clips::One(last), 0.1)
    }));
    let playback = Playback {
        layers,
        morphs: Vec::new(),
    };
    let variation = Variation {
        hidden: vec![name.as_str().into()],
        filter: Some(Filter::Nearest),
    };
    for model in [model.variant(&variation), model.into()] {
        let pose = Pose::new(model, &playback);
        black_box((pose.bounds(), pose.node(&name), pose.shadow_caster()));
        for (mesh, _) in pose.parts() {
            let data = mesh.data();
            let mut corners = data.triangles.iter().flat_map(|own| data.corners(own));
            assert!(corners.all(|corner| corner.is_finite()));
            black_box(mesh.raycast([0.1, 0.2, 9.0].into(), [0.0, 0.0, -1.0].into()));
        }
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
        "fbx" => vec![samples::fbx::embedded().into()],
        "vox" => vec![samples::vox::scene()],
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
    let used = load_model_with(&files, name, options).map(|imported| imported.usage.contents);
    let mut parts = vec![files.read(name).ok()?];
    for (other, contents) in used.unwrap_or_default() {
        if other != name && contents.len() < 16 << 10 {
            parts.extend([other.into(), contents.to_vec()]);
        }
    }
    Some(parts::join(&parts))
}
