//! A small file of each kind. Each holds a unit square that faces +Z, unless it says otherwise.

pub(crate) mod fbx;
pub(crate) mod vox;

use base64::Engine;
use serde_json::{Value, json};

const SQUARE: [[f32; 3]; 4] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [1.0, 1.0, 0.0],
    [0.0, 1.0, 0.0],
];

pub(crate) const OBJ: &str = r"mtllib My Paints.mtl
v 0 0 0
v 1 0 0 # right
v 1 1 0
v 0 1 0
vt 0 0
vt 1 1
vn 0 0 1
s 1
usemtl old glass
f 1/1/1 2/1/1 \
 3/2/1
usemtl lamp
f -4//1 -2//1 -1//1
l 1 2
";

pub(crate) const MTL: &str = r"newmtl old glass
Kd 1 0.5 0
d 0.25
Tr 0.5
map_Kd -s 2 2 1 -clamp on Maps\A b.PNG
map_d maps/a b.png
newmtl lamp
Kd 0 0 0
Ke 0 0.5 0
Tr 0.25
newmtl unused
map_Kd absent.png
";

pub(crate) const OFF: &str = "# square
OFF4 2 0
0 0 0
1 0 0
1 1 0
0 1 0
3 0 1 2 255 0 0
3 0 2 3 0.0 0.0 1.0 1.0
";

pub(crate) const STL: &str = "solid a vertex
facet normal 0 0 0
outer loop
vertex 0 0 0
vertex 1 0 0
vertex 1 1 0
endloop
endfacet
endsolid
SOLID
FACET NORMAL nan 0 0
OUTER LOOP
VERTEX 0 0 0
VERTEX 1 1 0
VERTEX 0 1e0 0
ENDLOOP
ENDFACET
ENDSOLID
";

/// What follows the line of the format.
const PLY_HEADER: &str = "stray line
element vertex 4
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
element face 1
property list uchar uchar vertex_indices
end_header
";

/// A red pixel beside one of half-transparent green.
pub(crate) fn png() -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let picture = image::RgbaImage::from_raw(2, 1, vec![255, 0, 0, 255, 0, 255, 0, 128]).unwrap();
    picture
        .write_to(&mut bytes, image::ImageFormat::Png)
        .unwrap();
    bytes.into_inner()
}

/// Red, in VisCAM's way.
pub(crate) fn binary_stl() -> Vec<u8> {
    let mut bytes = [
        format!("{:80}", "solid square").as_bytes(),
        &2_u32.to_le_bytes(),
    ]
    .concat();
    for normal_and_corners in [[0, 0, 1, 2], [0, 0, 2, 3]] {
        bytes.extend(
            normal_and_corners
                .into_iter()
                .flat_map(|corner| SQUARE[corner])
                .flat_map(f32::to_le_bytes),
        );
        bytes.extend(0xfc00_u16.to_le_bytes());
    }
    bytes
}

/// Orange.
pub(crate) fn ply(format: &str) -> Vec<u8> {
    let mut bytes = format!("ply\nformat {format} 1.0\n{PLY_HEADER}").into_bytes();
    if format == "ascii" {
        bytes.extend(
            SQUARE
                .iter()
                .flat_map(|[x, y, z]| format!("{x} {y} {z} 255 128 0\n").into_bytes()),
        );
        bytes.extend(b"4 0 1 2 3\n");
    } else {
        let order = if format == "binary_big_endian" {
            f32::to_be_bytes
        } else {
            f32::to_le_bytes
        };
        bytes.extend(
            SQUARE
                .iter()
                .flat_map(|corner| corner.map(order).into_iter().flatten().chain([255, 128, 0])),
        );
        bytes.extend([4, 0, 1, 2, 3]);
    }
    bytes
}

/// Four corners, two times, and two positions.
fn buffer() -> Vec<u8> {
    let numbers = SQUARE
        .into_iter()
        .flatten()
        .chain([0.0, 2.0, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0]);
    numbers.flat_map(f32::to_le_bytes).collect()
}

/// One square stands still. Another, mirrored and a metre up, slides 4 m in 2 s.
pub(crate) fn gltf() -> Value {
    let uri = |bytes| {
        format!(
            "data:;base64,{}",
            base64::engine::general_purpose::STANDARD.encode(bytes)
        )
    };
    let accessor = |start: u32, count: u32, shape: &str| {
        json!({
            "bufferView": 0,
            "byteOffset": start,
            "componentType": 5126,
            "count": count,
            "type": shape,
        })
    };
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 1]}, {}],
        "nodes": [
            {"mesh": 0},
            {"children": [2]},
            {"mesh": 0, "translation": [0, 1, 0], "scale": [-1, 1, 1]},
        ],
        "meshes": [{"primitives": [
            {"attributes": {"POSITION": 0, "TEXCOORD_0": 0}, "mode": 6, "material": 0},
        ]}],
        "materials": [{"alphaMode": "BLEND", "pbrMetallicRoughness": {
            "baseColorFactor": [1, 0.214, 0, 0.5],
            "baseColorTexture": {
                "index": 0,
                "extensions": {"KHR_texture_transform": {"offset": [3, 0]}},
            },
        }}],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"wrapS": 33648, "wrapT": 33071}],
        "images": [{"uri": uri(png())}],
        "animations": [{
            "channels": [
                {"sampler": 0, "target": {"node": 1, "path": "translation"}},
                {"target": {"path": "pointer"}},
            ],
            "samplers": [{"input": 1, "output": 2}],
        }],
        "accessors": [accessor(0, 4, "VEC3"), accessor(48, 2, "SCALAR"), accessor(56, 2, "VEC3")],
        "bufferViews": [{"buffer": 0, "byteLength": 80}],
        "buffers": [{"uri": uri(buffer())}],
    })
}

pub(crate) fn glb() -> Vec<u8> {
    let mut json = gltf();
    json["buffers"] = json!([{}]);
    let json = json.to_string().into_bytes();
    let buffer = buffer();
    let word = |number: usize| (number as u32).to_le_bytes();
    let header = [
        *b"glTF",
        word(2),
        word(28 + json.len() + buffer.len()),
        word(json.len()),
        *b"JSON",
    ];
    [
        header.as_flattened(),
        &json,
        &word(buffer.len()),
        b"BIN\0",
        &buffer,
    ]
    .concat()
}
