//! Sharp texels, glow maps, and textures that many files share.

use image::{Rgb, RgbImage};
use serde_json::{Value, json};

use crate::harness::Folder;

/// Writes a square of 1 m that faces +Z. Its texture points go from 0 to `reach`, and its textures
/// are `0.png` and `1.png`.
fn write_square(folder: &Folder, name: &str, reach: f32, material: Value, sampler: Value) {
    let corners = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0_f32]];
    let numbers = corners.map(|[u, v]| [u - 0.5, 0.5 - v, 0.0, u * reach, v * reach]);
    let bytes: Vec<_> = numbers
        .as_flattened()
        .iter()
        .flat_map(|own| own.to_le_bytes())
        .collect();
    let list = |start: u8, shape| {
        json!({
            "bufferView": 0, "byteOffset": start, "componentType": 5126, "count": 4, "type": shape,
        })
    };
    let file = json!({
        "asset": { "version": "2.0" },
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [
            { "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "mode": 6, "material": 0 },
        ] }],
        "materials": [material],
        "textures": [{ "source": 0, "sampler": 0 }, { "source": 1, "sampler": 0 }],
        "samplers": [sampler],
        "images": [{ "uri": "0.png" }, { "uri": "1.png" }],
        "accessors": [list(0, "VEC3"), list(12, "VEC2")],
        "bufferViews": [{ "buffer": 0, "byteLength": 80, "byteStride": 20 }],
        "buffers": [{ "uri": format!("{name}.bin") }],
    });
    folder.write(&format!("{name}.gltf"), file.to_string());
    folder.write(&format!("{name}.bin"), bytes);
}

fn textured() -> Value {
    json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } })
}

/// The top left quarter has one colour, and the rest the other.
fn write_quarters(folder: &Folder, name: &str, side: u32, [own, rest]: [[u8; 3]; 2]) {
    let color = |x: u32, y: u32| Rgb(if x.max(y) < side / 2 { own } else { rest });
    RgbImage::from_fn(side, side, color)
        .save(folder.path(name))
        .unwrap();
}

const GREEN_IN_RED: [[u8; 3]; 2] = [[0, 255, 0], [255, 0, 0]];

/// One object that fills the picture.
fn close_up(folder: &Folder, light: f32, fields: &str) -> RgbImage {
    let viewer = "viewer: (position: (0, 0, 0.49), fov: 90)";
    let world =
        format!("(light: (ambient: {light}, color: \"#000000\"), {viewer}, objects: [({fields})])");
    folder.write("world.ron", world);
    folder.frames((64, 64), ".").remove(0)
}

#[test]
fn nearest_texels_are_sharp_squares() {
    let folder = Folder::with(&[]);
    write_quarters(&folder, "0.png", 2, GREEN_IN_RED);
    write_square(
        &folder,
        "sharp",
        1.0,
        textured(),
        json!({ "magFilter": 9728 }),
    );
    write_square(&folder, "soft", 1.0, textured(), json!({}));
    let is_sharp = |fields| {
        let picture = close_up(&folder, 1.0, fields);
        let mut pixels = picture.enumerate_pixels();
        pixels.all(|(x, y, pixel)| pixel.0 == GREEN_IN_RED[usize::from(x.max(y) >= 32)])
    };
    assert!(is_sharp("model: \"sharp.gltf\""));
    assert!(!is_sharp("model: \"soft.gltf\""));
    assert!(is_sharp("model: \"soft.gltf\", filter: \"nearest\""));
    assert!(!is_sharp("model: \"sharp.gltf\", filter: \"smooth\""));
    assert!(is_sharp(
        "model: \"soft.gltf\", texture: \"0.png\", filter: \"nearest\""
    ));
}

#[test]
fn a_sharp_atlas_does_not_bleed_however_far_away() {
    let world = "world:set { background = '#000000', light = { ambient = 1 } }
        for x = -10, 10 do for z = -60, -1 do
          world:spawn { model = 'tile.gltf', position = vec3(x, 0, z), rotation = vec3(-90, 0, 0) }
        end end";
    let folder = Folder::with(&[("world.lua", world)]);
    write_quarters(&folder, "0.png", 64, GREEN_IN_RED);
    // Without mipmaps, and with them.
    for minified in [9728, 9984] {
        let sampler = json!({ "magFilter": 9728, "minFilter": minified });
        write_square(&folder, "tile", 0.5, textured(), sampler);
        for options in [". --antialias on", ". --antialias off"] {
            let picture = folder.frames((320, 180), options).remove(0);
            let count = |channel: usize| picture.pixels().filter(|own| own[channel] > 8).count();
            assert!(
                count(0) == 0 && count(1) > 20_000,
                "{minified} {options}: {}",
                count(0)
            );
        }
    }
}

#[test]
fn a_glow_map_shines_in_the_dark_and_leaves_the_rest_lit() {
    let folder = Folder::with(&[]);
    let brown = [120, 60, 20];
    write_quarters(&folder, "0.png", 8, [brown; 2]);
    write_quarters(&folder, "1.png", 64, [[0, 200, 200], [0; 3]]);
    let mut material = textured();
    material["emissiveTexture"] = json!({ "index": 1 });
    material["emissiveFactor"] = json!([1, 1, 1]);
    write_square(&folder, "a", 1.0, material, json!({}));
    folder.write("a.mtl", "newmtl a\nmap_Kd 0.png\nmap_Ke 1.png");
    folder.write(
        "a.obj",
        "mtllib a.mtl\nusemtl a\nv -.5 -.5 0\nv .5 -.5 0\nv .5 .5 0\nv -.5 .5 0\n\
         vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4",
    );
    // The last is blended, and so drawn by another pass.
    for fields in [
        "model: \"a.gltf\"",
        "model: \"a.obj\"",
        "model: \"a.gltf\", opacity: 0.999",
    ] {
        // Light adds as squares: 209 is the root of 200^2 + 60^2.
        for (light, glowing, rest) in [(0.0, [0, 200, 200], [0; 3]), (1.0, [120, 209, 201], brown)]
        {
            let picture = close_up(&folder, light, fields);
            for (place, wanted) in [((16, 16), glowing), ((48, 16), rest)] {
                let found = picture[place];
                assert!(
                    (0..3).all(|own| found[own].abs_diff(wanted[own]) <= 2),
                    "{fields}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn pieces_that_share_a_picture_pay_for_it_once() {
    let world = "for n = 1, 30 do world:spawn { model = n .. '/a.gltf' } end";
    let folder = Folder::with(&[("world.lua", world)]);
    write_quarters(&folder, "0.png", 1024, GREEN_IN_RED);
    let picture = std::fs::read(folder.path("0.png")).unwrap();
    for piece in 1..=30_u8 {
        write_square(&folder, "a", piece.into(), textured(), json!({}));
        folder.write(&format!("{piece}/0.png"), &picture);
        for name in ["a.gltf", "a.bin"] {
            std::fs::rename(folder.path(name), folder.path(&format!("{piece}/{name}"))).unwrap();
        }
    }
    // One copy takes 6 MB.
    folder.output("check . --asset-memory 8");
    folder.fails(1, "check . --asset-memory 5", &["memory limit of 5 MB"]);
}
