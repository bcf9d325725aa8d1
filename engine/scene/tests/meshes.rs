//! Meshes and their trees.

use galpix_scene::{BspTree, Mesh, MeshData, SplitChoice, Triangle, Vertex, shapes};
use glam::{Vec2, Vec3};

fn torus() -> MeshData {
    let outline: Vec<Vec2> = (0..=8)
        .map(|i| Vec2::X + Vec2::from_angle((i % 8) as f32 * 45_f32.to_radians()) * 0.4)
        .collect();
    shapes::lathe(&outline, 12)
}

#[test]
fn built_in_shapes_are_a_metre_across_centred_and_solid() {
    for name in shapes::NAMES {
        let mesh = Mesh::new(shapes::by_name(name).unwrap());
        let half = Vec3::new(0.5, if name == "plane" { 0.0 } else { 0.5 }, 0.5);
        assert!(
            mesh.bounds().max.abs_diff_eq(half, 1e-6) && mesh.bounds().min.abs_diff_eq(-half, 1e-6),
            "{name}"
        );
        assert_eq!(mesh.is_solid(), name != "plane", "{name}");
    }
}

#[test]
fn a_convex_mesh_gains_no_polygons() {
    for name in shapes::NAMES {
        let mesh = shapes::by_name(name).unwrap();
        assert_eq!(
            BspTree::exact(&mesh, SplitChoice::FewestSplits).polygon_count(),
            mesh.triangles.len(),
            "{name}"
        );
    }
}

#[test]
fn choosing_planes_splits_less_than_taking_them_in_order() {
    let count = |choice| BspTree::exact(&torus(), choice).polygon_count();
    assert!(count(SplitChoice::FewestSplits) < count(SplitChoice::Naive));
}

#[test]
fn slivers_and_nearly_coplanar_faces_do_not_multiply() {
    let mut random = fastrand::Rng::with_seed(1);
    let vertices = (0..900).map(|i| {
        Vertex::at(Vec3::new(
            random.f32(),
            if i < 300 { 0.0 } else { random.f32() },
            random.f32() * 1e-7,
        ))
    });
    let triangles = (0..300).map(|i| Triangle {
        corners: [3 * i, 3 * i + 1, 3 * i + 2],
        material: 0,
    });
    let mesh = MeshData {
        vertices: vertices.collect(),
        triangles: triangles.collect(),
        ..MeshData::default()
    };
    assert_eq!(
        BspTree::exact(&mesh, SplitChoice::FewestSplits).polygon_count(),
        300
    );
}

#[test]
fn a_ray_meets_a_sphere_where_the_formula_says() {
    let sphere = Mesh::new(shapes::by_name("sphere").unwrap());
    for offset in [0.0_f32, 0.1, 0.3] {
        let (t, _) = sphere
            .raycast(Vec3::new(offset, 0.0, 2.0), Vec3::NEG_Z)
            .unwrap();
        assert!((t - (2.0 - (0.25 - offset * offset).sqrt())).abs() < 0.005);
    }
    assert_eq!(sphere.raycast(Vec3::new(0.6, 0.0, 2.0), Vec3::NEG_Z), None);
}

#[test]
fn smoothing_rounds_a_sphere_and_keeps_a_cube_sharp() {
    for (name, min_cosine) in [("sphere", 0.99), ("cube", 0.9999)] {
        let original = shapes::by_name(name).unwrap();
        let mut mesh = original.clone();
        mesh.vertices
            .iter_mut()
            .for_each(|vertex| vertex.normal = Vec3::ZERO);
        mesh.smooth_normals(45.0, |_| 1);
        for (made, known) in mesh.triangles.iter().zip(&original.triangles) {
            for (made, known) in made.corners.into_iter().zip(known.corners) {
                assert!(
                    mesh.vertices[made as usize]
                        .normal
                        .dot(original.vertices[known as usize].normal)
                        > min_cosine,
                    "{name}"
                );
            }
        }
    }
}
