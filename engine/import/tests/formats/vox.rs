//! MagicaVoxel.

use glam::Vec3;

use crate::samples::vox::{block, chunk, file, group, scene};
use crate::{colors, first_mesh, load, mesh, refused};

#[test]
fn a_block_is_six_faces_that_stand_on_the_ground() {
    let imported = load(&[("a.vox", &file(&block(), &[]))]).unwrap();
    let bounds = imported.model.bounds();
    assert!(
        bounds.min.abs_diff_eq(Vec3::new(-0.2, 0.0, -0.1), 1e-6),
        "{bounds:?}"
    );
    assert!(
        bounds.max.abs_diff_eq(Vec3::new(0.2, 0.6, 0.1), 1e-6),
        "{bounds:?}"
    );
    let mesh = first_mesh(&imported);
    assert_eq!((mesh.triangles.len(), colors(mesh)), (12, vec![0xff_0000]));
}

#[test]
fn the_surface_encloses_exactly_the_voxels() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50 {
        let mut voxels = block();
        voxels.retain(|_| random.u8(..4) > 0);
        voxels.iter_mut().for_each(|own| own[3] = random.u8(1..3));
        let mesh = mesh("a.vox", file(&voxels, &[]));
        let corners = mesh.triangles.iter().map(|own| mesh.corners(own));
        let volume: f32 = corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
        assert!((volume * 1000.0 - voxels.len() as f32).abs() < 1e-3);
        assert_eq!(colors(&mesh), [0x00_ff00, 0xff_0000]);
    }
}

#[test]
fn a_scene_places_and_turns_its_models() {
    let model = load(&[("a.vox", &scene())]).unwrap().model;
    let bounds = model.bounds();
    assert!(
        bounds.min.abs_diff_eq(Vec3::new(0.9, 0.0, -2.2), 1e-5),
        "{bounds:?}"
    );
    assert!(
        bounds.max.abs_diff_eq(Vec3::new(1.1, 0.6, -1.8), 1e-5),
        "{bounds:?}"
    );
    assert_eq!(model.part_names().collect::<Vec<_>>(), ["tower"]);
}

#[test]
fn what_is_broken_or_endless_is_refused() {
    refused("a.vox", "solid", "not a MagicaVoxel file");
    refused("a.vox", &file(&block(), &[])[..100], "cut off");
    refused(
        "a.vox",
        file(&block(), &[group(&[0, 0])]),
        "more nodes than the limit",
    );
    let nested = (0..10_000).fold(Vec::new(), |inner, _| chunk("MAIN", &[], &inner));
    refused("a.vox", file(&block(), &[nested]), "damaged");
}
