//! The public kits, where they lie beside the checkout, against other programs' results.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use galpix::import::{Files, load_model};
use galpix::scene::{Clips, Layer, Mesh, Motion, Playback, Pose};
use glam::Vec3;

use crate::harness::{Folder, ROOT, psnr};

fn kits() -> Option<PathBuf> {
    Some(Path::new(ROOT).join("../shared/kits")).filter(|folder| folder.is_dir())
}

/// The corners of a model's triangles, at rest or at a time in a clip.
fn corners(kits: &Path, path: &str, clip: Option<(&str, f64)>) -> Vec<Vec3> {
    let imported = load_model(&Files::in_folder(kits).unwrap(), path).unwrap();
    let index = |name| galpix::kernel::find_clip(&imported.model, name).unwrap();
    let layer = clip.map(|(name, time)| Layer {
        loops: false,
        ..Layer::new(Clips::One(index(name)), time)
    });
    let playback = Playback {
        layers: Vec::from_iter(layer),
        morphs: Vec::new(),
    };
    let pose = Pose::new(imported.model.into(), &playback);
    let of_part = |(mesh, motion): (&Arc<Mesh>, Option<Motion>)| {
        let data = mesh.data();
        let corners = data.triangles.iter().flat_map(|own| data.corners(own));
        let placed = corners.map(|own| motion.unwrap_or_default().pose.transform_point3(own));
        placed.collect::<Vec<_>>()
    };
    pose.parts().flat_map(of_part).collect()
}

fn ends(points: &[Vec3]) -> [Vec3; 2] {
    [Vec3::min, Vec3::max].map(|pick| points.iter().copied().reduce(pick).unwrap())
}

/// The furthest that a point of either is from the other, as a share of the second's diagonal.
fn mismatch(found: &[Vec3], wanted: &[Vec3]) -> f32 {
    let one_way = |from: &[Vec3], to: &[Vec3]| {
        let nearest = |point: &Vec3| {
            to.iter()
                .map(|own| own.distance(*point))
                .fold(f32::MAX, f32::min)
        };
        from.iter().map(nearest).fold(0.0, f32::max)
    };
    let [min, max] = ends(wanted);
    one_way(found, wanted).max(one_way(wanted, found)) / min.distance(max)
}

#[test]
fn poses_are_those_of_three_js() {
    let Some(kits) = kits() else { return };
    let table = std::fs::read_to_string(kits.join("poses.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split('\t').collect();
        let numbers: Vec<f32> = cells[2..]
            .iter()
            .map(|cell| cell.parse().unwrap())
            .collect();
        let wanted = [1, 4].map(|first| Vec3::from_slice(&numbers[first..]));
        let found = ends(&corners(
            &kits,
            cells[0],
            Some((cells[1], numbers[0].into())),
        ));
        assert!(mismatch(&found, &wanted) < 5e-4, "{row}\n{found:?}");
    }
}

#[test]
fn fbx_and_draco_files_are_their_twins() {
    let Some(kits) = kits() else { return };
    let fbx = ["Barrel_A", "Door_A_Decorated", "Primitive_Stairs"]
        .map(|name| [format!("fbx/{name}.fbx"), format!("fbx/{name}.gltf")]);
    for [file, twin] in &fbx {
        let [found, wanted] = [file, twin].map(|path| corners(&kits, path, None));
        assert!(mismatch(&found, &wanted) < 1e-4, "{file}");
        let shown = |path| Folder::with(&[]).frames((160, 120), &kits.join(path).to_string_lossy());
        assert!(psnr(&shown(file)[0], &shown(twin)[0]) > 35.0, "{file}");
    }
    let [found, wanted] = [
        "draco/RiggedSimple/RiggedSimple.gltf",
        "characters/RiggedSimple.glb",
    ]
    .map(|path| corners(&kits, path, Some(("1", 1.0))));
    assert!(mismatch(&found, &wanted) < 0.01);
}

#[test]
fn fbx_takes_are_posed_as_blender_poses_them() {
    let Some(kits) = kits() else { return };
    for (take, name, frame) in [("Spin", "spin", 15), ("Wiggle", "wiggle", 20)] {
        let time = f64::from(frame) / 24.0;
        let found = corners(
            &kits,
            "fbx/blender_279_sausage_7400_binary.fbx",
            Some((take, time)),
        );
        let wanted = corners(
            &kits,
            &format!("fbx/blender_279_sausage_{name}_{frame}.obj"),
            None,
        );
        assert!(mismatch(&found, &wanted) < 1e-3, "{take}");
    }
}
