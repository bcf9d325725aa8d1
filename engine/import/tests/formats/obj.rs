//! OBJ and MTL.

use galpix_scene::{AlphaMode, Wrap};
use glam::{Vec2, Vec3};

use crate::samples::{MTL, OBJ, png};
use crate::{area, colors, first_mesh, load, mesh, refused};

#[test]
fn materials_are_found_and_read() {
    let imported = load(&[
        ("a.OBJ", OBJ.as_bytes()),
        ("my paints.mtl", MTL.as_bytes()),
        ("maps/a b.png", &png()),
    ])
    .unwrap();
    assert_eq!(imported.warnings, []);
    let mesh = first_mesh(&imported);
    assert_eq!(
        (mesh.triangles.len(), mesh.lines.len(), area(mesh)),
        (2, 1, 1.0)
    );
    let glass = &mesh.materials[1];
    let lamp = &mesh.materials[2];
    assert_eq!(
        (glass.color, glass.opacity, glass.alpha),
        (Vec3::new(1.0, 0.5, 0.0), 0.25, AlphaMode::Dithered)
    );
    let texture = glass.texture.as_ref().unwrap();
    assert_eq!(
        (texture.texel(0, 0), texture.texel(1, 0), texture.wrap()),
        (0xffff0000, 0x8000ff00, [Wrap::Clamp; 2])
    );
    assert!(
        mesh.vertices
            .iter()
            .any(|vertex| vertex.uv == Vec2::new(2.0, -1.0))
    );
    assert_eq!(
        (lamp.color, lamp.unlit, lamp.opacity),
        (Vec3::new(0.0, 0.5, 0.0), true, 0.75)
    );
}

#[test]
fn a_mask_gives_alpha_and_a_mirror_is_not_black() {
    let library = b"newmtl old glass\nmap_d a.png\nnewmtl lamp\nKd 0 0 0\nKs 0.9\nillum 5\n";
    let imported = load(&[
        ("a.obj", OBJ.as_bytes()),
        ("my paints.mtl", library),
        ("a.png", &png()),
    ])
    .unwrap();
    let materials = &first_mesh(&imported).materials;
    assert_eq!(
        materials[1].texture.as_ref().unwrap().texel(1, 0),
        0x80ffffff
    );
    assert_eq!(materials[2].color, Vec3::splat(0.9));
}

#[test]
fn what_is_missing_is_a_warning() {
    let warning = |held: &[(&str, &[u8])]| load(held).unwrap().warnings[0].to_string();
    assert!(
        warning(&[("a.obj", OBJ.as_bytes())])
            .starts_with("a.obj:1: there is no file \"My Paints.mtl\"")
    );
    let without_picture = warning(&[("a.obj", OBJ.as_bytes()), ("My Paints.mtl", MTL.as_bytes())]);
    assert!(
        without_picture.starts_with("My Paints.mtl:5: there is no file"),
        "{without_picture}"
    );
}

#[test]
fn a_concave_face_keeps_its_area_and_colour() {
    let corners = ["2 1", "1 1", "1 2", "0 2", "0 0", "2 0"]
        .map(|xy| format!("v {xy} 0 0 1 0\n"))
        .concat();
    let mesh = mesh("a.obj", corners + "f 1 2 3 4 5 6");
    assert_eq!(
        (mesh.triangles.len(), area(&mesh), colors(&mesh)),
        (4, 3.0, vec![0x00ff00])
    );
    assert!(
        mesh.triangles
            .iter()
            .map(|triangle| mesh.corners(triangle))
            .all(|[a, b, c]| (b - a).cross(c - a).z >= 0.0)
    );
}

#[test]
fn faces_blend_only_within_a_smoothing_group() {
    let is_blended = |second: u32| {
        let mesh = mesh(
            "a.obj",
            format!("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\ns 1\nf 1 2 3\ns {second}\nf 1 4 2\n"),
        );
        mesh.vertices
            .iter()
            .any(|vertex| vertex.normal.y > 0.5 && vertex.normal.z > 0.5)
    };
    assert!(is_blended(1) && !is_blended(2));
}

#[test]
fn errors_name_their_line() {
    refused(
        "a.obj",
        "v 0 0 0\nf 1 1 2\n",
        ":2: vertex index 2 is out of range",
    );
    refused(
        "a.obj",
        "v 0 0 0\nv 0 nan 0\n",
        ":2: \"nan\" is not a finite number",
    );
    refused(
        "a.obj",
        "v 0 0 0\nf 1 1",
        ":2: the last face has fewer than three corners",
    );
}
