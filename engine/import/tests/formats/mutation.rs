//! Damaged files load or are refused, and never panic.

use fastrand::Rng;

use crate::load;
use crate::samples::{MTL, OBJ, OFF, STL, binary_stl, fbx, glb, gltf, ply, png, vox};

const ROUNDS: usize = 3000;
const NUMBERS: [&str; 12] = [
    "0",
    "1",
    "2",
    "3",
    "5",
    "-1",
    "3e38",
    "-3e38",
    "1e-40",
    "nan",
    "4294967295",
    "18446744073709551615",
];

fn damage(random: &mut Rng, bytes: &mut Vec<u8>) {
    let start = random.usize(..bytes.len());
    let span = start..bytes.len().min(start + random.usize(1..12));
    match random.u8(..10) {
        0 => bytes.truncate(start + 1),
        1 | 2 => bytes[start] = random.u8(..),
        3 if start > 0 => drop(bytes.drain(span)),
        4 => drop(bytes.splice(start..start, bytes[span].to_vec())),
        _ => {
            let Some(digit) = (start..bytes.len()).find(|&place| bytes[place].is_ascii_digit())
            else {
                return;
            };
            bytes.splice(digit..=digit, random.choice(NUMBERS).unwrap().bytes());
        }
    }
}

/// Damages each of the files in turn, and reads the first.
fn survives(files: &[(&str, &[u8])]) {
    let mut random = Rng::with_seed(7);
    let mut loaded = 0;
    for round in 0..ROUNDS {
        let mut bytes = files[round % files.len()].1.to_vec();
        (0..random.u8(1..4)).for_each(|_| damage(&mut random, &mut bytes));
        let mut held = files.to_vec();
        held[round % files.len()].1 = &bytes;
        match load(&held) {
            Ok(imported) => {
                let mut vertices = imported
                    .model
                    .parts(0.7)
                    .flat_map(|(mesh, _)| &mesh.data().vertices);
                assert!(
                    vertices.all(|vertex| vertex.position.is_finite() && vertex.normal.is_finite()),
                    "round {round}"
                );
                loaded += 1;
            }
            Err(error) => assert!(
                error.file == files[0].0 && !error.cause.is_empty(),
                "round {round}"
            ),
        }
    }
    assert!(
        (30..ROUNDS - 30).contains(&loaded),
        "{loaded} loaded, so the damage is too light or too heavy"
    );
}

#[test]
fn obj() {
    survives(&[
        ("a.obj", OBJ.as_bytes()),
        ("my paints.mtl", MTL.as_bytes()),
        ("maps/a b.png", &png()),
    ]);
}

#[test]
fn off() {
    survives(&[("a.off", OFF.as_bytes())]);
}

#[test]
fn stl() {
    survives(&[("a.stl", STL.as_bytes())]);
    survives(&[("a.stl", &binary_stl())]);
}

#[test]
fn text_and_binary_ply() {
    for format in ["ascii", "binary_little_endian", "binary_big_endian"] {
        survives(&[("a.ply", &ply(format))]);
    }
}

#[test]
fn gltf_and_glb() {
    survives(&[("a.gltf", gltf().to_string().as_bytes())]);
    survives(&[("a.glb", &glb())]);
}

#[test]
fn fbx_and_vox() {
    survives(&[("a.fbx", fbx::embedded().as_bytes())]);
    survives(&[("a.vox", &vox::scene())]);
}
