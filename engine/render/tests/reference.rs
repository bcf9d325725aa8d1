//! Holds the rasteriser to a ray caster that is small enough to be obviously right.

use std::sync::Arc;

use galpix_render::{Renderer, Visibility};
use galpix_scene::*;
use glam::{Affine3A, DVec3, Quat, Vec2, Vec3};

const WIDTH: usize = 280;
const HEIGHT: usize = 110;

/// Of 255. Covers rounding, and texture weights in 256ths.
const COLOR_TOLERANCE: f32 = 3.0;

/// A pixel this near to an edge may fall on either side of it, in pixels.
const EDGE_TOLERANCE: f32 = 0.02;

/// The nearness and colour at a point of the picture.
fn cast(scene: &Scene, camera: &Camera, point: Vec2) -> (f32, Vec3) {
    let eye = scene.viewer.motion.pose * camera.mount;
    let origin = eye.translation.as_dvec3();
    let direction = eye.transform_vector3(camera.ray(point)).as_dvec3();
    let mut nearest = (0.0, scene.lighting.background);
    for item in &scene.items {
        let mesh = item.mesh.data();
        for triangle in &mesh.triangles {
            let [a, b, c] = mesh
                .corners(triangle)
                .map(|corner| item.motion.pose.transform_point3(corner).as_dvec3());
            let face = (b - a).cross(c - a);
            let depth = face.dot(a - origin) / face.dot(direction);
            let hit = origin + direction * depth;
            let weights = [(b, c), (c, a), (a, b)]
                .map(|(p, q)| face.dot((p - hit).cross(q - hit)) / face.length_squared());
            if depth >= Camera::NEAR.into()
                && (1.0 / depth) as f32 > nearest.0
                && weights.iter().all(|&weight| weight >= 0.0)
            {
                nearest = (
                    (1.0 / depth) as f32,
                    shade(
                        scene,
                        item,
                        triangle,
                        weights,
                        face * -face.dot(direction).signum(),
                    ),
                );
            }
        }
    }
    nearest
}

fn shade(
    scene: &Scene,
    item: &Item,
    triangle: &Triangle,
    weights: [f64; 3],
    facing: DVec3,
) -> Vec3 {
    let mut color = Vec3::ZERO;
    let mut uv = Vec2::ZERO;
    let facing = facing.as_vec3().normalize();
    let vertices = triangle
        .corners
        .map(|corner| item.mesh.data().vertices[corner as usize]);
    let normals =
        vertices.map(|vertex| item.motion.pose.matrix3.inverse().transpose() * vertex.normal);
    let [a, b, c] = vertices.map(|vertex| item.motion.pose.transform_point3(vertex.position));
    let front = (b - a).cross(c - a) * item.motion.pose.matrix3.determinant();
    for ((vertex, normal), weight) in vertices.iter().zip(normals).zip(weights) {
        let smooth = normal
            .try_normalize()
            .filter(|_| item.shading == Shading::Smooth);
        let normal = smooth.map_or(facing, |normal| normal * front.dot(facing).signum());
        let sun: Vec3 = scene
            .lighting
            .suns
            .iter()
            .map(|sun| sun.color * (-sun.direction.dot(normal)).max(0.0))
            .sum();
        color += unpack_color(vertex.color) * (scene.lighting.ambient + sun) * weight as f32;
        uv += vertex.uv * weight as f32;
    }
    // The texture of these tests is a ramp, which no filter changes away from its edges.
    let texel = if item.texture.is_some() {
        ((uv * 64.0 - 0.5).clamp(Vec2::ZERO, Vec2::splat(63.0)) / 63.75).extend(1.0)
    } else {
        Vec3::ONE
    };
    (color * texel * item.tint).min(Vec3::ONE)
}

fn ramp() -> Arc<Texture> {
    Arc::new(Texture::from_fn(64, 64, [Wrap::Clamp; 2], |x, y| {
        0xff00_00ff | (x as u32 * 4) << 16 | (y as u32 * 4) << 8
    }))
}

/// Fails, leaving a picture of the differences, unless every way of drawing the scene agrees with
/// the ray caster.
fn assert_matches(name: &str, scene: &Scene, visibility: Visibility, max_wrong: usize) {
    let camera = Camera::new(WIDTH, HEIGHT, 60.0);
    let centre = |index: usize| Vec2::new((index % WIDTH) as f32, (index / WIDTH) as f32) + 0.5;
    let expected: Vec<_> = (0..WIDTH * HEIGHT)
        .map(|index| cast(scene, &camera, centre(index)))
        .collect();
    for instructions in InstructionSet::available() {
        let mut picture = Galpixmap::default();
        Renderer::new(visibility, instructions).render(scene, camera, &mut picture);
        let is_wrong = |index: usize| {
            let got = picture.galpixel(index % WIDTH, index / WIDTH);
            let agrees = |(nearness, color): (f32, Vec3)| {
                (got.nearness - nearness).abs() <= nearness * 4e-3 + 1e-5
                    && (unpack_color(got.color) - color).abs().max_element() * 255.0
                        <= COLOR_TOLERANCE
            };
            let nudges =
                [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].map(|way| way * EDGE_TOLERANCE);
            !agrees(expected[index])
                && !nudges
                    .iter()
                    .any(|&nudge| agrees(cast(scene, &camera, centre(index) + nudge)))
        };
        let wrong: Vec<bool> = (0..WIDTH * HEIGHT).map(is_wrong).collect();
        let count = wrong.iter().filter(|&&wrong| wrong).count();
        if count > max_wrong {
            let path = format!("{}/{name}.pgm", env!("CARGO_TARGET_TMPDIR"));
            let header = format!("P5 {WIDTH} {HEIGHT} 1\n").into_bytes();
            std::fs::write(
                &path,
                header
                    .into_iter()
                    .chain(wrong.into_iter().map(u8::from))
                    .collect::<Vec<_>>(),
            )
            .unwrap();
            panic!("{name}: {count} wrong pixels with {instructions:?}, marked in {path}");
        }
    }
}

fn vector(random: &mut fastrand::Rng, size: f32) -> Vec3 {
    (Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5) * size
}

fn lit(items: Vec<Item>) -> Scene {
    let suns = vec![Sun {
        direction: Vec3::new(-1.0, -2.0, -1.5).normalize(),
        color: Vec3::new(0.7, 0.6, 0.5),
    }];
    let lighting = Lighting {
        background: Vec3::new(0.1, 0.2, 0.3),
        ambient: Vec3::splat(0.3),
        suns,
        ..Lighting::default()
    };
    Scene {
        items,
        lighting,
        ..Scene::default()
    }
}

fn placed(mesh: MeshData, pose: Affine3A) -> Item {
    Item::new(0, Arc::new(Mesh::new(mesh)), Motion::still(pose))
}

fn soup(corners: impl IntoIterator<Item = Vec3>, random: &mut fastrand::Rng) -> MeshData {
    let vertices: Vec<_> = corners
        .into_iter()
        .map(|at| Vertex {
            color: random.u32(..1 << 24),
            ..Vertex::at(at)
        })
        .collect();
    let triangles = (0..vertices.len() as u32 / 3).map(|i| Triangle {
        corners: [3 * i, 3 * i + 1, 3 * i + 2],
        material: 0,
    });
    MeshData {
        triangles: triangles.collect(),
        vertices,
        ..MeshData::default()
    }
}

#[test]
fn intersecting_and_mirrored_objects_match() {
    for seed in 0..5 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let item = |name: &str| {
            let scale = (vector(random, 2.0) + 1.6)
                * Vec3::new(if random.bool() { -1.0 } else { 1.0 }, 1.0, 1.0);
            let rotation = Quat::from_scaled_axis(vector(random, 6.0));
            let position = vector(random, 3.0) - Vec3::Z * 3.0;
            let item = placed(
                shapes::by_name(name).unwrap(),
                Affine3A::from_scale_rotation_translation(scale, rotation, position),
            );
            Item {
                tint: vector(random, 0.8) + 0.6,
                shading: if random.bool() {
                    Shading::Flat
                } else {
                    Shading::Smooth
                },
                ..item
            }
        };
        let scene = lit(["cube", "cube", "cube", "cone", "cylinder", "plane"]
            .map(item)
            .to_vec());
        assert_matches(
            &format!("intersecting-{seed}"),
            &scene,
            Visibility::Depth,
            2,
        );
    }
}

#[test]
fn polygons_through_the_near_plane_and_each_other_match_in_both_modes() {
    for seed in 0..6 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let corners: Vec<Vec3> = (0..36).map(|_| vector(random, 6.0) - Vec3::Z).collect();
        let scene = lit(vec![placed(soup(corners, random), Affine3A::IDENTITY)]);
        assert_matches(&format!("near-{seed}"), &scene, Visibility::Depth, 2);
        assert_matches(
            &format!("near-painter-{seed}"),
            &scene,
            Visibility::Painter,
            2,
        );
    }
}

#[test]
fn a_cyclic_overlap_matches_in_both_modes() {
    let bar = [
        Vec3::new(-1.5, -0.8, 0.3),
        Vec3::new(-1.5, -0.2, 0.3),
        Vec3::new(1.8, -0.5, -0.3),
    ];
    let corners = (0..3).flat_map(|turn| {
        bar.map(|corner| Quat::from_rotation_z(turn as f32 * 120_f32.to_radians()) * corner)
    });
    let scene = lit(vec![placed(
        soup(corners, &mut fastrand::Rng::with_seed(1)),
        Affine3A::from_translation(Vec3::Z * -3.0),
    )]);
    assert_matches("cycle", &scene, Visibility::Depth, 0);
    assert_matches("cycle-painter", &scene, Visibility::Painter, 0);
}

#[test]
fn the_inside_of_an_object_shows_with_no_cracks() {
    for (seed, name) in (0..).zip(["cube", "cylinder", "cone"]) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let pose = Affine3A::from_scale_rotation_translation(
            Vec3::splat(5.0),
            Quat::from_scaled_axis(vector(random, 6.0)),
            vector(random, 1.0),
        );
        let scene = lit(vec![placed(shapes::by_name(name).unwrap(), pose)]);
        assert_matches(&format!("inside-{name}"), &scene, Visibility::Depth, 0);
        assert_matches(
            &format!("inside-painter-{name}"),
            &scene,
            Visibility::Painter,
            0,
        );
    }
}

#[test]
fn a_texture_on_a_floor_follows_perspective() {
    let pose = Affine3A::from_scale_rotation_translation(
        Vec3::splat(9.0),
        Quat::from_rotation_y(0.4),
        Vec3::new(0.0, -1.5, -2.0),
    );
    let mut plane = shapes::by_name("plane").unwrap();
    plane
        .vertices
        .iter_mut()
        .for_each(|vertex| vertex.uv = vertex.uv * 0.5 + 0.25);
    let floor = Item {
        texture: Some(ramp()),
        ..placed(plane, pose)
    };
    assert_matches("floor", &lit(vec![floor]), Visibility::Depth, 0);
}

#[test]
fn a_far_checkerboard_is_filtered_to_grey() {
    let checks = Texture::from_fn(250, 250, [Wrap::Repeat; 2], |x, y| {
        if (x + y) % 2 == 0 {
            0xff00_0000
        } else {
            u32::MAX
        }
    });
    let card = placed(
        shapes::by_name("cube").unwrap(),
        Affine3A::from_translation(Vec3::Z * -4.0),
    );
    let scene = Scene {
        items: vec![Item {
            texture: Some(Arc::new(checks)),
            ..card
        }],
        ..Scene::default()
    };
    let mut picture = Galpixmap::default();
    Renderer::default().render(&scene, Camera::new(100, 100, 60.0), &mut picture);
    for (x, y) in (42..58).flat_map(|x| (42..58).map(move |y| (x, y))) {
        assert!((picture.galpixel(x, y).color & 255).abs_diff(128) <= 2);
    }
}

#[test]
fn a_wire_cube_has_twelve_edges_and_no_faces() {
    let cube = placed(
        shapes::by_name("cube").unwrap(),
        Affine3A::from_translation(Vec3::Z * -2.0),
    );
    assert_eq!(cube.mesh.wires().len(), 12);
    let scene = Scene {
        items: vec![Item {
            shading: Shading::Wire,
            ..cube
        }],
        ..Scene::default()
    };
    let camera = Camera::new(101, 101, 60.0);
    let mut picture = Galpixmap::default();
    Renderer::default().render(&scene, camera, &mut picture);
    let drawn: Vec<usize> = (0..101)
        .filter(|&x| picture.galpixel(x, 50).color != 0)
        .collect();
    let expected = [-0.5 / 1.5, -0.5 / 2.5, 0.5 / 2.5, 0.5 / 1.5]
        .map(|slope| (50.5 + camera.focal * slope) as usize);
    assert_eq!(drawn, expected);
}

#[test]
fn apparent_motion_matches_finite_differences_of_the_projection() {
    let random = &mut fastrand::Rng::with_seed(5);
    for _ in 0..20 {
        let mut moving = |position, scale| Kinematics {
            position,
            velocity: vector(random, 3.0),
            acceleration: vector(random, 5.0),
            rotation: Quat::from_scaled_axis(vector(random, 0.3)),
            spin: vector(random, 1.5),
            scale: Vec3::splat(scale),
            growth: vector(random, scale - 1.0),
        };
        let viewer = moving(Vec3::Y, 1.0);
        let parent = moving(Vec3::Z * -5.0, 1.5);
        let child = moving(Vec3::Y * 0.5, 2.0);
        let cube = Item {
            motion: Motion::from(parent) * Motion::from(child),
            ..placed(shapes::by_name("cube").unwrap(), Affine3A::IDENTITY)
        };
        let scene = Scene {
            viewer: Viewer {
                motion: viewer.into(),
                fov: 60.0,
            },
            items: vec![cube],
            ..Scene::default()
        };
        let camera = Camera::new(64, 64, 60.0).eye(0.03, 2.0);
        let mut picture = Galpixmap::default();
        Renderer::default().render(&scene, camera, &mut picture);

        for (x, y) in [(32, 32), (26, 37), (38, 28), (0, 0), (63, 5)] {
            let galpixel = picture.galpixel(x, y);
            let is_sky = galpixel.nearness == 0.0;
            let to_eye = |t: f32| {
                let object = if is_sky {
                    Affine3A::IDENTITY
                } else {
                    parent.after(t).pose() * child.after(t).pose()
                };
                ((viewer.after(t).pose() * camera.mount).inverse() * object).as_daffine3()
            };
            let ray = camera.ray(Vec2::new(x as f32, y as f32) + 0.5).as_dvec3();
            let point = to_eye(0.0)
                .inverse()
                .transform_point3(ray / f64::from(galpixel.nearness).max(1e-9));
            let project = |t: f32| {
                let seen = camera
                    .projection()
                    .as_daffine3()
                    .transform_point3(to_eye(t).transform_point3(point));
                seen.with_z(1.0) / seen.z
            };
            let step = 0.02;
            let before = project(-step);
            let now = project(0.0);
            let after = project(step);
            let velocity = ((after - before) / f64::from(2.0 * step)).as_vec3();
            let acceleration = ((after - 2.0 * now + before) / f64::from(step * step)).as_vec3();
            let scale = Vec3::new(1.0, 1.0, 100.0);
            assert!(
                ((galpixel.velocity - velocity) * scale).length() < 0.3,
                "{galpixel:?} against {velocity}"
            );
            assert!(
                ((galpixel.acceleration - acceleration) * scale).length() < 1.0,
                "{galpixel:?} against {acceleration}"
            );
        }
    }
}
