//! MagicaVoxel.

use glam::Vec3;

use crate::{colors, first_mesh, load, mesh, refused};

fn words(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|own| own.to_le_bytes()).collect()
}

fn chunk(name: &str, contents: &[u8], children: &[u8]) -> Vec<u8> {
    let sizes = words(&[contents.len() as i32, children.len() as i32]);
    [name.as_bytes(), &sizes, contents, children].concat()
}

fn dictionary(entries: &[(&str, &str)]) -> Vec<u8> {
    let text = |own: &str| [&words(&[own.len() as i32]), own.as_bytes()].concat();
    let texts = entries
        .iter()
        .flat_map(|(key, value)| [text(key), text(value)].concat());
    words(&[entries.len() as i32])
        .into_iter()
        .chain(texts)
        .collect()
}

fn transform(child: i32, name: &str, frame: &[(&str, &str)]) -> Vec<u8> {
    let parts = [
        words(&[0]),
        dictionary(&[("_name", name)]),
        words(&[child, -1, -1, 1]),
        dictionary(frame),
    ];
    chunk("nTRN", &parts.concat(), &[])
}

fn group(children: &[i32]) -> Vec<u8> {
    chunk(
        "nGRP",
        &[words(&[0, 0, children.len() as i32]), words(children)].concat(),
        &[],
    )
}

/// One model in a grid of 4 x 2 x 6. Colour 1 is red and colour 2 green.
pub(crate) fn file(voxels: &[[u8; 4]], scene: &[Vec<u8>]) -> Vec<u8> {
    let mut palette = [[0, 0, 0, 255]; 256];
    palette[0][0] = 255;
    palette[1][1] = 255;
    let chunks = [
        chunk("SIZE", &words(&[4, 2, 6]), &[]),
        chunk(
            "XYZI",
            &[&words(&[voxels.len() as i32]), voxels.as_flattened()].concat(),
            &[],
        ),
        scene.concat(),
        chunk("RGBA", palette.as_flattened(), &[]),
    ];
    [
        &b"VOX "[..],
        &words(&[150]),
        &chunk("MAIN", &[], &chunks.concat()),
    ]
    .concat()
}

fn block() -> Vec<[u8; 4]> {
    (0..48).map(|at| [at % 4, at / 4 % 2, at / 8, 1]).collect()
}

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
    // 17 is a quarter turn about Z.
    let scene = [
        transform(1, "", &[]),
        group(&[2]),
        transform(3, "tower", &[("_t", "10 20 3"), ("_r", "17")]),
        chunk("nSHP", &words(&[3, 0, 1, 0, 0]), &[]),
    ];
    let model = load(&[("a.vox", &file(&block(), &scene))]).unwrap().model;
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
