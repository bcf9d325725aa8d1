//! A small skinned glTF figure whose every pose follows from a formula.
//!
//! It is a red arm along X, 2 m long and 0.2 m thick, with a shoulder at the origin and an elbow at
//! 1 m. A green sword, a cube of 0.2 m, is 0.3 m beyond the hand.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use crate::harness::Folder;

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    accessors: Vec<Value>,
}

impl Buffer {
    fn add<const N: usize>(&mut self, items: impl IntoIterator<Item = [f32; N]>) -> usize {
        let start = self.bytes.len();
        let numbers = items.into_iter().flatten();
        self.bytes.extend(numbers.flat_map(f32::to_le_bytes));
        self.accessors.push(json!({
            "bufferView": 0,
            "byteOffset": start,
            "componentType": 5126,
            "count": (self.bytes.len() - start) / (4 * N),
            "type": match N { 1 => "SCALAR", 3 => "VEC3", 4 => "VEC4", _ => "MAT4" },
        }));
        self.accessors.len() - 1
    }

    fn clip<const N: usize>(
        &mut self,
        name: &str,
        (node, path): (usize, &str),
        keys: &[(f32, [f32; N])],
    ) -> Value {
        let input = self.add(keys.iter().map(|key| [key.0]));
        let output = self.add(keys.iter().map(|key| key.1));
        json!({
            "name": name,
            "channels": [{ "sampler": 0, "target": { "node": node, "path": path } }],
            "samplers": [{ "input": input, "output": output }],
        })
    }
}

/// The corners of the triangles of a box from `from` to `to` along X.
fn bar(from: f32, to: f32) -> Vec<Vec3> {
    let mut corners = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        let [out, across, up] = [0, 1, 2].map(|turn| Vec3::AXES[(axis + turn) % 3]);
        for (x, y) in [(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)] {
            let unit = (out + across * x as f32) * side + up * y as f32;
            corners.push((unit * 0.1).with_x(if unit.x > 0.0 { to } else { from }));
        }
    }
    corners
}

/// Writes `arm.gltf`. Its clips are:
///
/// - "bend": the elbow turns up by 90 degrees in 1 s;
/// - "Rig|lift": the shoulder rises by 2 m in 2 s;
/// - "wave": the elbow swings by a radian each way, in 0.8 s;
/// - the fourth, with no name: the morph target "thick" raises the top by 1 m in 1 s.
pub(crate) fn write_arm(folder: &Folder) {
    let mut buffer = Buffer::default();
    let arm = [bar(0.0, 1.0), bar(1.0, 2.0)].concat();
    let attributes = json!({
        "POSITION": buffer.add(arm.iter().map(Vec3::to_array)),
        "JOINTS_0": buffer.add((0..72).map(|corner| [(corner / 36) as f32, 0.0, 0.0, 0.0])),
        "WEIGHTS_0": buffer.add([[1.0, 0.0, 0.0, 0.0]; 72]),
    });
    let thick = buffer.add(arm.iter().map(|own| [0.0, f32::from(own.y > 0.0), 0.0]));
    let sword = buffer.add(bar(0.2, 0.4).iter().map(Vec3::to_array));
    let bind = |x: f32| glam::Mat4::from_translation(Vec3::X * -x).to_cols_array();
    let binds = buffer.add([0.0, 1.0].map(bind));

    let turn = |angle| Quat::from_rotation_z(angle).to_array();
    let swing = |key: u8| f32::from(key) / 24.0;
    let wave: Vec<_> = (0..=24)
        .map(|key| (swing(key) * 0.8, turn((swing(key) * TAU).sin())))
        .collect();
    let clips = [
        buffer.clip(
            "bend",
            (2, "rotation"),
            &[(0.0, turn(0.0)), (1.0, turn(FRAC_PI_2))],
        ),
        buffer.clip(
            "Rig|lift",
            (1, "translation"),
            &[(0.0, [0.0; 3]), (2.0, [0.0, 2.0, 0.0])],
        ),
        buffer.clip("wave", (2, "rotation"), &wave),
        buffer.clip("", (0, "weights"), &[(0.0, [0.0]), (1.0, [1.0])]),
    ];
    let paint = |color: [u8; 4]| json!({ "pbrMetallicRoughness": { "baseColorFactor": color } });
    let file = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0, 1] }],
        "nodes": [
            { "name": "arm", "mesh": 0, "skin": 0 },
            { "name": "shoulder", "children": [2] },
            { "name": "elbow", "translation": [1, 0, 0], "children": [3] },
            { "name": "hand", "translation": [1, 0, 0], "children": [4] },
            { "name": "sword", "mesh": 1 },
        ],
        "skins": [{ "joints": [1, 2], "inverseBindMatrices": binds }],
        "meshes": [
            {
                "primitives": [
                    { "attributes": attributes, "material": 0, "targets": [{ "POSITION": thick }] },
                ],
                "extras": { "targetNames": ["thick"] },
            },
            { "primitives": [{ "attributes": { "POSITION": sword }, "material": 1 }] },
        ],
        "materials": [paint([1, 0, 0, 1]), paint([0, 1, 0, 1])],
        "animations": clips,
        "accessors": buffer.accessors,
        "bufferViews": [{ "buffer": 0, "byteLength": buffer.bytes.len() }],
        "buffers": [{ "uri": "arm.bin" }],
    });
    folder.write("arm.gltf", file.to_string());
    folder.write("arm.bin", buffer.bytes);
}

/// The same with the names of the knight that the manual's examples use, which is not ours to ship.
pub(crate) fn write_knight(folder: &Folder, world: &str) {
    write_arm(folder);
    let names = [
        ("bend", "Idle"),
        ("Rig|lift", "Running_A"),
        ("wave", "Cheer"),
        ("hand", "handslot.l"),
        ("sword", "2H_Sword"),
    ];
    let rename = |text: String, (old, new): (&str, &str)| text.replace(old, new);
    let file = names.into_iter().fold(folder.read("arm.gltf"), rename);
    let mut file: Value = serde_json::from_str(&file).unwrap();
    let shields = ["Badge", "Rectangle", "Round", "Spike"].map(|kind| format!("{kind}_Shield"));
    for name in shields.into_iter().chain(["1H_Sword_Offhand".into()]) {
        let nodes = file["nodes"].as_array_mut().unwrap();
        let index = nodes.len();
        nodes.push(json!({ "name": name }));
        let roots = file["scenes"][0]["nodes"].as_array_mut().unwrap();
        roots.push(index.into());
    }
    folder.write(&format!("{world}/knight.glb"), file.to_string());
    std::fs::rename(
        folder.path("arm.bin"),
        folder.path(&format!("{world}/arm.bin")),
    )
    .unwrap();
}
