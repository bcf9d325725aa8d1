//! FBX, in its text form. Binary files are among the public kits.

use std::sync::Arc;

use galpix_scene::{Bounds, Clips, Layer, Playback, Pose};
use glam::Vec3;

use crate::samples::fbx::{embedded, square};
use crate::samples::png;
use crate::{first_mesh, load, refused};

#[test]
fn units_axes_skins_takes_and_blend_shapes() {
    let imported = load(&[("a.fbx", embedded().as_bytes())]).unwrap();
    assert_eq!(imported.warnings, []);
    let model = Arc::new(imported.model);
    let clip = &model.rig().clips()[0];
    assert_eq!((&*clip.name, clip.duration), ("Rise", 2.0));
    assert_eq!(model.rig().morphs()[0].name, "wide");
    for (time, weight, max) in [(0.0, 0.0, [1.0, 1.0, 0.0]), (0.5, 0.5, [1.5, 1.25, 0.0])] {
        let playback = Playback {
            layers: vec![Layer::new(Clips::One(0), time)],
            morphs: vec![(0, weight)],
        };
        let pose = Pose::new(model.clone(), &playback);
        let vertices = pose.parts().flat_map(|(mesh, _)| &mesh.data().vertices);
        let bounds = Bounds::around(vertices.map(|vertex| vertex.position));
        assert!(
            bounds.min.length() < 1e-5 && bounds.max.distance(max.into()) < 1e-5,
            "{bounds:?}"
        );
        // What follows the bone is in metres too.
        let bone = pose.node("top").unwrap().pose;
        assert!((bone.transform_vector3(Vec3::X).length() - 1.0).abs() < 1e-5);
    }
}

#[test]
fn a_texture_is_embedded_or_found_where_kits_keep_it() {
    let external = square("");
    for files in [
        &[("a.fbx", embedded().as_bytes())][..],
        &[
            ("a.fbx", external.as_bytes()),
            ("Textures/Cloth.png", &png()),
        ],
    ] {
        let imported = load(files).unwrap();
        let mesh = first_mesh(&imported);
        let material = &mesh.materials[0];
        assert_eq!(material.texture.as_ref().unwrap().texel(0, 0), 0xffff_0000);
        assert_eq!((material.color, material.opacity), (Vec3::ONE, 0.5));
        assert!((mesh.vertices.iter()).all(|own| (own.uv.y + own.position.y - 1.0).abs() < 1e-5));
    }
    let plain = load(&[("a.fbx", external.as_bytes())]).unwrap();
    assert!(plain.warnings[0].cause.contains("cloth.psd"));
    assert_eq!(
        first_mesh(&plain).materials[0].color,
        Vec3::new(1.0, 0.5, 0.0)
    );
}

#[test]
fn text_may_have_a_byte_order_mark() {
    let text = format!("\u{feff}{}", embedded());
    assert_eq!(crate::mesh("a.fbx", text).triangles.len(), 2);
}

#[test]
fn what_is_no_fbx_is_refused() {
    refused("a.fbx", "v 0 0 0\n".repeat(9), "not an FBX file");
    refused("a.fbx", &embedded()[..700], "cut off");
}
