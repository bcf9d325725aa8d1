//! Priority rendering, held against where the objects really are.

use std::collections::BTreeMap;
use std::sync::Arc;

use galpix_render::{CubeRenderer, CubeSetup};
use galpix_scene::{Cubes, Item, Kinematics, Mesh, Motion, Scene, shapes, unpack_color};
use glam::{Affine3A, IVec2, Vec3, vec3};

const FACE: usize = 190;
const DEGREES: f32 = 1.0;

fn point(random: &mut fastrand::Rng) -> Vec3 {
    Vec3::from_array([(); 3].map(|()| random.f32() * 2.0 - 1.0))
}

/// Balls in all directions, which never hide each other. Each has its id as its colour, and a third
/// of them drift.
fn balls(random: &mut fastrand::Rng) -> Vec<Kinematics> {
    let directions =
        (0..27).map(|n| vec3((n % 3) as f32, (n / 3 % 3) as f32, (n / 9) as f32) - 1.0);
    let ball = |direction: Vec3| {
        let distance = 6.0 * 12_f32.powf(random.f32());
        let velocity = if random.u8(..3) == 0 {
            point(random) * distance * 0.02
        } else {
            Vec3::ZERO
        };
        Kinematics {
            position: direction.normalize() * distance,
            scale: Vec3::splat(distance / 9.0),
            velocity,
            ..Kinematics::default()
        }
    };
    directions
        .filter(|direction| *direction != Vec3::ZERO)
        .map(ball)
        .collect()
}

fn scene(mesh: &Arc<Mesh>, balls: &[Kinematics], viewer: &Kinematics) -> Scene {
    let item = |(ball, id): (&Kinematics, u32)| Item {
        tint: unpack_color(id),
        ..Item::new(id.into(), mesh.clone(), (*ball).into())
    };
    let mut scene = Scene {
        items: balls.iter().zip(1..).map(item).collect(),
        ..Scene::default()
    };
    scene.viewer.motion = (*viewer).into();
    scene
}

/// For each colour, the cubes that have it, and its mean direction in each.
fn directions_by_color(cubes: &Cubes) -> BTreeMap<u32, BTreeMap<usize, Vec3>> {
    let mut found: BTreeMap<_, BTreeMap<_, Vec3>> = BTreeMap::new();
    for (level, cube) in cubes.layers.iter().enumerate() {
        for (number, tile) in cube
            .iter()
            .enumerate()
            .filter_map(|(number, (_, tile))| Some((number, tile.as_ref()?)))
        {
            let (face, area) = cubes.faces.tile(number);
            let camera = cubes.faces.camera(face);
            for (&color, index) in tile.color.iter().zip(0..).filter(|(color, _)| **color != 0) {
                let ray = camera.ray(
                    (area.min + IVec2::new(index % area.size().x, index / area.size().x)).as_vec2()
                        + 0.5,
                );
                if ray.truncate().abs().max_element() <= 1.0 {
                    // Weighted by the texel's solid angle.
                    *found.entry(color).or_default().entry(level).or_default() +=
                        camera.mount.matrix3 * ray / ray.length().powi(4);
                }
            }
        }
    }
    found
}

fn setup() -> CubeSetup {
    let mut setup = CubeSetup::new(FACE);
    setup.tolerance = Some(DEGREES);
    setup
}

#[test]
fn no_object_is_ever_missing_doubled_or_out_of_place() {
    let mesh = Arc::new(Mesh::new(shapes::by_name("sphere").unwrap()));
    let mut cubes_used = [false; 5];
    for seed in 0..3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut balls = balls(&mut random);
        let mut renderer = CubeRenderer::default();
        let mut viewer = Kinematics {
            position: Vec3::NEG_X,
            velocity: vec3(2.5, 0.3, 0.2),
            spin: Vec3::Y,
            ..Kinematics::default()
        };
        for update in 0..90 {
            // After a steady walk come stops, turns back, and objects that jump or go.
            if update >= 45 && update % 9 == 0 {
                viewer.velocity = if random.bool() {
                    Vec3::ZERO
                } else {
                    -viewer.position * 3.0
                };
                balls[random.usize(..20)].position *= 1.2;
                balls.pop();
            }
            let found =
                directions_by_color(&renderer.render(&scene(&mesh, &balls, &viewer), &setup()).0);
            assert_eq!(found.len(), balls.len(), "seed {seed}, update {update}");
            for (ball, seen) in balls.iter().zip(found.values()) {
                let [(&level, direction)] = seen.iter().collect::<Vec<_>>()[..] else {
                    panic!("doubled: {seen:?}")
                };
                let error = direction.angle_between(ball.position - viewer.position);
                assert!(
                    error <= DEGREES.to_radians() + 2.0 / FACE as f32,
                    "seed {seed}, update {update}: {error}"
                );
                cubes_used[level] = true;
            }
            balls
                .iter_mut()
                .chain([&mut viewer])
                .for_each(|mover| *mover = mover.after(1.0 / 60.0));
        }
    }
    assert_eq!(cubes_used, [true; 5]);
}

#[test]
fn a_turn_draws_nothing_for_one_eye_and_something_for_an_eye_of_two() {
    let mesh = Arc::new(Mesh::new(shapes::by_name("sphere").unwrap()));
    let balls: Vec<_> = balls(&mut fastrand::Rng::with_seed(1))
        .into_iter()
        .map(|ball| Kinematics {
            velocity: Vec3::ZERO,
            ..ball
        })
        .collect();
    let redraws = |eye| {
        let mut renderer = CubeRenderer::default();
        let mut setup = setup();
        setup.eye = eye;
        let turning = Kinematics {
            spin: vec3(1.0, 3.0, 0.0),
            ..Kinematics::default()
        };
        let update = |update: u8| {
            renderer
                .render(
                    &scene(&mesh, &balls, &turning.after(f32::from(update) / 60.0)),
                    &setup,
                )
                .1
        };
        (0..50).map(update).skip(1).flatten().sum::<usize>()
    };
    assert!(redraws(Vec3::ZERO) == 0 && redraws(Vec3::X * 0.032) > 0);
}

#[test]
fn an_animation_period_bounds_the_cube_and_what_is_distant_is_drawn_once() {
    let mesh = Arc::new(Mesh::new(shapes::by_name("sphere").unwrap()));
    let far = |x| Kinematics {
        position: vec3(x, 0.0, -200.0),
        scale: Vec3::splat(20.0),
        ..Kinematics::default()
    };
    let mut renderer = CubeRenderer::default();
    let mut backdrops = Vec::new();
    for update in 0..40_u8 {
        let mut scene = scene(
            &mesh,
            &[far(-50.0), far(0.0), far(50.0)],
            &Kinematics::default(),
        );
        scene.viewer.motion = Motion::still(Affine3A::from_translation(
            Vec3::X * f32::from(update) / 60.0,
        ));
        scene.items[0].animation_period = 0.07;
        scene.items[2].distant = true;
        let (cubes, _) = renderer.render(&scene, &setup());
        let levels: Vec<_> = directions_by_color(&cubes)
            .values()
            .flat_map(|seen| seen.keys().copied())
            .collect();
        assert_eq!(levels, [2, 4]);
        backdrops.extend(cubes.backdrop.into_iter().find_map(|(_, tile)| tile));
    }
    assert!(
        backdrops.len() == 40
            && backdrops
                .iter()
                .all(|tile| Arc::ptr_eq(tile, &backdrops[0]))
    );
}
