//! OFF, STL and PLY.

use glam::Vec3;

use crate::samples::{OFF, STL, binary_stl, ply};
use crate::{area, colors, mesh, refused};

#[test]
fn each_format_gives_the_square_and_its_colours() {
    let files: [(_, _, &[u32]); _] = [
        ("a.off", OFF.into(), &[0x0000ff, 0xff0000]),
        ("a.stl", STL.into(), &[0xffffff]),
        ("a.STL", binary_stl(), &[0xff0000]),
        ("a.ply", ply("ascii"), &[0xff8000]),
        ("a.ply", ply("binary_little_endian"), &[0xff8000]),
        ("a.ply", ply("binary_big_endian"), &[0xff8000]),
    ];
    for (name, bytes, expected) in files {
        let mesh = mesh(name, bytes);
        assert_eq!(
            (mesh.triangles.len(), area(&mesh), &colors(&mesh)[..]),
            (2, 1.0, expected),
            "{name}"
        );
    }
}

#[test]
fn text_is_read_in_any_encoding() {
    for (name, text) in [
        ("a.off", OFF),
        ("a.stl", STL),
        ("a.ply", str::from_utf8(&ply("ascii")).unwrap()),
    ] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            utf16,
            marked.into_bytes(),
            text.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(area(&mesh(name, bytes)), 1.0, "{name}");
        }
    }
}

#[test]
fn off_dialects() {
    let triangle = |head: &str, extra: &str, tail: &str| {
        mesh(
            "a.off",
            format!("{head}3 1 0\n0 0 0 {extra}\n1 0 0 {extra}\n0 1 0 {extra}\n3 0 1 2 {tail}"),
        )
    };
    assert_eq!(colors(&triangle("", "", "1 0 0")), [0xff0000]);
    assert_eq!(colors(&triangle("OFF\n", "", "3")), [0x3a6fd8]);
    assert_eq!(colors(&triangle("COFF ", "0 128 0 255", "")), [0x008000]);
    let both = triangle("CNOFF\n", "0 2 0 0 0 1.0 1", "");
    assert_eq!(
        (colors(&both), both.vertices[0].normal),
        (vec![0x0000ff], Vec3::Y)
    );
}

#[test]
fn ply_faces_may_come_first_or_not_at_all() {
    let vertices =
        "element vertex 4\nproperty double x\nproperty double y\nproperty double z\nend_header\n";
    let corners = "0 0 0\n1 0 0\n0 1 0\n1 1 0";
    let strips = "element tristrips 1\nproperty list int int vertex_indices\n";
    assert_eq!(
        area(&mesh(
            "a.ply",
            format!("ply\n{strips}{vertices}5 0 1 2 3 -1\n{corners}")
        )),
        1.0
    );
    assert_eq!(
        mesh("a.ply", format!("ply\n{vertices}{corners}"))
            .lines
            .len(),
        4
    );
}

#[test]
fn broken_files_are_refused_with_place_and_cause() {
    let text_ply = String::from_utf8(ply("ascii")).unwrap();
    refused(
        "a.off",
        OFF.replace("OFF4", "OFF4000000000"),
        ":2: its header claims 4000000000 vertices",
    );
    refused(
        "a.off",
        OFF.replace("0 2 3", "0 2 4"),
        ":8: vertex index 4 is out of range",
    );
    refused("a.off", OFF.replace("4 2 0", "4 3 0"), "cut off");
    refused(
        "a.ply",
        text_ply.replace("property list", "comment"),
        "no list of vertex indices",
    );
    refused(
        "a.stl",
        &binary_stl()[..150],
        "claims 2 triangles and it holds 1",
    );
    refused("a.stl", &STL[..STL.len() - 10], "cut off");
    refused(
        "a.ply",
        text_ply.replace("vertex 4", "vertex 4000000000"),
        ":4: its header claims 4000000000",
    );
    refused(
        "a.ply",
        text_ply.replace("2 3\n", "2 9\n"),
        ":18: face 1 of 1: vertex index 9 is out of range",
    );
    refused(
        "a.ply",
        ply("binary_big_endian").split_last().unwrap().1,
        "face 1 of 1: the file is cut off",
    );
}

#[test]
fn colours_have_one_scale_for_the_whole_file() {
    let vertices = "0 0 0 1 1 1\n1 0 0 0 1 0\n0 1 0 40 40 40\n";
    let obj: String = vertices.lines().map(|line| format!("v {line}\n")).collect();
    let floats =
        ["x", "y", "z", "red", "green", "blue"].map(|name| format!("property float {name}\n"));
    let faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n";
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex 3\n{}{faces}",
        floats.concat()
    );
    for (name, text) in [
        ("a.obj", obj + "f 1 2 3\n"),
        ("a.off", format!("COFF\n3 1 0\n{vertices}3 0 1 2\n")),
        ("a.ply", format!("{ply}{vertices}3 0 1 2\n")),
    ] {
        assert_eq!(
            colors(&mesh(name, text)),
            [0x00_0100, 0x01_0101, 0x28_2828],
            "{name}"
        );
    }
}
