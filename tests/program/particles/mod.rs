//! Particles and billboards, by the pictures that they give.

mod billboards;
mod remote;

use galpix::display::{Damage, Display, Frame, Moment, Order, Update};
use galpix::import::Files;
use galpix::kernel::Sight;
use galpix::render::Renderer;
use galpix::scene::{Camera, Galpixmap, InstructionSet, Scene};
use galpix::script::{Settings, Universe};
use glam::{DVec3, dvec3};
use image::RgbImage;

use crate::harness::{Folder, ROOT, blob, psnr};

const SIZE: (u32, u32) = (320, 180);

/// The viewer is at the origin, and all has its own colour.
fn stage(rest: &str) -> String {
    format!("world:set {{ light = {{ ambient = 1 }}, viewer = {{ position = vec3(0) }} }}\n{rest}")
}

fn frames(world: &str, options: &str) -> Vec<RgbImage> {
    Folder::with(&[("world.lua", &stage(world))]).frames(SIZE, &format!(". {options}"))
}

fn frame(world: &str, options: &str) -> RgbImage {
    frames(world, options).pop().unwrap()
}

/// Where the viewer sees a point.
fn pixel_of(point: DVec3) -> (f64, f64) {
    let focal = 90.0 / 30_f64.to_radians().tan();
    (
        160.0 - focal * point.x / point.z,
        90.0 + focal * point.y / point.z,
    )
}

fn color_at(picture: &RgbImage, point: DVec3) -> [u8; 3] {
    let (x, y) = pixel_of(point);
    picture.get_pixel(x as u32, y as u32).0
}

#[track_caller]
fn assert_is_at(picture: &RgbImage, channel: usize, point: DVec3) {
    let (x, y, _) = blob(picture, channel);
    let expected = pixel_of(point);
    assert!(
        (x - expected.0).hypot(y - expected.1) < 0.5,
        "{x} {y}, not {expected:?}"
    );
}

#[test]
fn each_particle_follows_its_own_parabola_between_updates_and_is_born_on_time() {
    let world = "local function throw(color, velocity, rest)
          rest.color, rest.velocity, rest.position = color, velocity, vec3(0, 0, -5)
          rest.acceleration, rest.lifetime, rest.size, rest.opacity = vec3(0, -9, 0), 2, 0.4, 1
          world:spawn { particles = rest }
        end
        throw('#ff0000', vec3(3, 4, 0), { count = 1 })
        throw('#00ff00', vec3(-4, 2, 1), { count = 1 })
        throw('#0000ff', vec3(0, -2, 0), { count = 1, since = 27 })";
    let thrown = |velocity: DVec3, age: f64| dvec3(0.0, -4.5 * age * age, -5.0) + velocity * age;
    let all = frames(world, "--frames 36 --update-hz 5");
    for (number, picture) in all.iter().enumerate().skip(12) {
        let time = number as f64 / 60.0;
        assert_is_at(picture, 0, thrown(dvec3(3.0, 4.0, 0.0), time));
        assert_is_at(picture, 1, thrown(dvec3(-4.0, 2.0, 1.0), time));
        match number {
            ..27 => assert_eq!(blob(picture, 2).2, 0),
            _ => assert_is_at(picture, 2, thrown(dvec3(0.0, -2.0, 0.0), time - 0.45)),
        }
    }
}

#[test]
fn moved_frames_are_close_to_fresh_ones_and_the_same_on_any_number_of_threads() {
    let folder = Folder::with(&[]);
    let scene = format!("{ROOT}/tools/scenes/particles.lua --start 1.1 --frames 12 --update-hz 10");
    let moved = folder.frames(SIZE, &format!("{scene} --threads 1"));
    assert!(moved == folder.frames(SIZE, &format!("{scene} --threads 3")));
    let fresh = folder.frames(SIZE, &scene.replace("-hz 10", "-hz 60"));
    // A burst that nothing foretold comes with the next update.
    for number in [3, 5, 11] {
        assert!(psnr(&moved[number], &fresh[number]) > 45.0, "{number}");
    }
    assert!(psnr(&fresh[0], &fresh[5]) < 35.0);
}

/// Squares of one colour that stand still, and things for them to be behind.
const SQUARES: &str = "local white = picture(1, 1, function() return 1 end)
    local function square(position, color, rest)
      rest.position, rest.color, rest.texture, rest.count = position, color, white, 1
      rest.speed, rest.lifetime, rest.size, rest.opacity = 0, 9, 0.5, rest.opacity or 1
      world:burst(rest)
    end
    world:set { fog = { color = '#0000ff', near = 10, far = 14 } }
    world:spawn { model = 'cube', position = vec3(-2, 0, -4), scale = vec3(1, 3, 0.01),
      color = '#00ff00' }
    world:spawn { model = 'cube', position = vec3(2, 0, -4), scale = vec3(1, 3, 0.01),
      color = '#00ff00', opacity = 0.5 }
    square(vec3(-2.5, 1, -5), '#ff0000', {})
    square(vec3(-1.5, -0.5, -3), '#ff0000', { opacity = 0.5 })
    square(vec3(2.5, 1, -5), '#ff0000', {})
    square(vec3(1.5, -0.5, -3), '#ff0000', { additive = true })
    square(vec3(0, 0, -12), '#ff0000', {})
    square(vec3(0, 1, -4), '#ff0000', { opacity = 0.5 })
    square(vec3(0, 1.25, -5), '#0000ff', {})";

#[test]
fn particles_are_hidden_and_blended_by_depth_and_fogged_on_every_display() {
    let walking = format!("{SQUARES} world.viewer.velocity = vec3(0.2, 0, 0)");
    let displays = [
        frame(SQUARES, ""),
        frame(SQUARES, "--antialias off --instructions baseline"),
        frame(SQUARES, "--frames 4 --update-hz 10"),
        frame(&walking, "--frames 4 --update-hz 10"),
        frame(SQUARES, "--projection planar --face-size 400"),
    ];
    let expected = [
        (dvec3(-2.5, 1.0, -5.0), [0, 255, 0]),
        (dvec3(-1.5, -0.5, -3.0), [128, 128, 0]),
        (dvec3(2.5, 1.0, -5.0), [128, 128, 0]),
        (dvec3(1.5, -0.5, -3.0), [255, 128, 0]),
        (dvec3(0.0, 0.0, -12.0), [128, 0, 128]),
        (dvec3(0.0, 1.0, -4.0), [128, 0, 128]),
    ];
    for (display, picture) in displays.iter().enumerate() {
        for (point, color) in expected {
            let found = color_at(picture, point);
            let is_close = (0..3).all(|channel| found[channel].abs_diff(color[channel]) <= 2);
            assert!(is_close, "display {display} at {point}: {found:?}");
        }
    }
}

#[test]
fn a_silhouette_in_front_of_a_particle_is_as_smooth_as_in_front_of_a_wall() {
    let pole =
        "world:spawn { model = 'cube', position = vec3(0, 0, -3), scale = vec3(0.3, 9, 0.01),
        rotation = vec3(0, 0, 20), velocity = vec3(0.4, 0, 0), color = '#00ff00' }";
    let wall = format!("{pole} world:set {{ background = '#ff0000' }}");
    let particle = format!(
        "{pole} world:burst {{ position = vec3(0, 0, -20), size = 30, speed = 0, count = 1,
          opacity = 1, color = '#ff0000', texture = picture(1, 1, function() return 1 end) }}"
    );
    for options in [
        "",
        "--frames 4 --update-hz 10",
        "--projection planar --face-size 400",
    ] {
        let [wall, particle] = [&wall, &particle].map(|world| {
            image::imageops::crop_imm(&frame(world, options), 100, 30, 120, 120).to_image()
        });
        assert!(
            psnr(&wall, &particle) > 45.0,
            "{options}: {}",
            psnr(&wall, &particle)
        );
    }
}

#[test]
fn each_eye_sees_a_particle_where_it_sees_a_ball() {
    let world = "world:spawn { model = 'sphere', position = vec3(0, 0.1, -0.6), scale = 0.05,
          color = '#00ff00' }
        world:burst { position = vec3(0, -0.1, -0.6), speed = 0, size = 0.08, color = '#ff0000' }";
    let both = frame(world, "--stereo side-by-side");
    let columns = [0, 160].map(|left| {
        let eye = image::imageops::crop_imm(&both, left, 0, 160, 180).to_image();
        assert!((blob(&eye, 0).0 - blob(&eye, 1).0).abs() < 0.5);
        blob(&eye, 0).0
    });
    assert!(columns[0] - columns[1] > 5.0, "{columns:?}");
}

#[test]
fn a_trail_is_unbroken_but_for_a_teleport_and_outlives_its_emitter() {
    let world = "local comet = world:spawn { position = vec3(-4, 0, -5), velocity = vec3(30, 0, 0),
          particles = { rate = 1200, speed = 0, lifetime = 1, opacity = 1, size = 0.2 } }
        return { run = function()
          wait(0.1) comet:teleport(vec3(1, 0, -5))
          wait(0.1) comet:destroy()
        end }";
    let picture = frame(world, "--start 0.5");
    for step in -45..45 {
        let x = f64::from(step) / 10.0;
        let [red, ..] = color_at(&picture, dvec3(x, 0.0, -5.0));
        match x.abs() {
            1.1..3.9 => assert!(red > 200, "{x}"),
            ..0.7 | 4.3.. => assert_eq!(red, 0, "{x}"),
            _ => {}
        }
    }
    assert!(frame(world, "--start 1.25").iter().all(|&level| level == 0));
}

#[test]
fn a_burst_shows_at_once_and_updates_stop_when_its_particles_have_gone() {
    let world = "return { run = function() wait(0.25)
        world:burst { position = vec3(0, 0, -3), lifetime = 0.5, color = '#ff0000' } end }";
    let [adaptive, fresh] =
        ["adaptive", "60"].map(|rate| frames(world, &format!("--frames 55 --update-hz {rate}")));
    assert!(blob(&fresh[17], 0).2 > 20);
    for (number, (adaptive, fresh)) in adaptive.iter().zip(&fresh).enumerate() {
        assert!(psnr(adaptive, fresh) > 50.0, "{number}");
    }
    let folder = Folder::with(&[("world.lua", &stage(world))]);
    let updates = |frames: u32| {
        let line = format!("bench . --size 64x36 --update-hz adaptive --frames {frames}");
        folder.json(&line)["updates"].as_u64().unwrap()
    };
    assert!((6..=8).contains(&updates(60)) && updates(240) == updates(60));
}

#[test]
fn a_recipe_that_changes_leaves_the_living_particles_as_they_were() {
    let world = "local jet = world:spawn { position = vec3(-3, 0, -5), particles = { rate = 100,
          velocity = vec3(4, 0, 0), lifetime = 2, opacity = 1, size = 0.3, color = '#ff0000' } }
        return { run = function() wait(0.5) jet.particles.color = '#00ff00' end }";
    let picture = frame(world, "--start 1");
    assert_eq!(color_at(&picture, dvec3(0.0, 0.0, -5.0)), [255, 0, 0]);
    assert_eq!(color_at(&picture, dvec3(-2.0, 0.0, -5.0)), [0, 255, 0]);
}

#[test]
fn a_broken_recipe_names_its_line_and_the_world_goes_on() {
    let faults = [
        ("{ rat = 5 }", "rate"),
        ("{ rate = -1 }", "from 0"),
        ("{ rate = 2e5, lifetime = 9 }", "100000"),
        ("{ lifetime = { 1, 2, 3 } }", "the least and the greatest"),
        ("{ color = { '#fff', 'red' } }", "a colour"),
        ("{ size = {} }", "a number"),
        ("{ velocity = vec3(1), speed = 2 }", "not both"),
        ("{ direction = vec3(0) }", "a direction"),
        ("{ gravity = 1 }", "acceleration"),
        ("7", "a table"),
    ];
    for (recipe, words) in faults {
        for write in ["self.particles = RECIPE", "world:burst(RECIPE)"] {
            let script = format!("return {{ start = function(self)\n{write}\nend }}");
            let folder = Folder::with(&[
                (
                    "world.lua",
                    "world:spawn { script = 'bad.lua' }
                    return { run = function() wait(0.1) print('going on') end }",
                ),
                ("bad.lua", &script.replace("RECIPE", recipe)),
            ]);
            let output = folder.command("simulate . --seconds 0.2").output().unwrap();
            let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            let says_all = ["bad.lua:2", words, "going on"].map(|own| said.contains(own));
            assert_eq!(says_all, [true; 3], "{write} {recipe}: {said}");
        }
    }
}

fn open(folder: &Folder) -> Universe {
    let files = Files::in_folder(&folder.path("")).unwrap();
    Universe::open(files, "world.lua", Settings::default()).unwrap()
}

fn scene_of(universe: &Universe, user: usize) -> Scene {
    universe.scene(&Sight::new(universe.users()[user], universe.time()))
}

fn colors(scene: &Scene) -> Vec<u32> {
    let mut picture = Galpixmap::default();
    Renderer::default().render_still(scene, Camera::new(160, 96, 60.0), &mut picture);
    picture.color
}

fn lit(colors: &[u32]) -> usize {
    colors.iter().filter(|&&color| color != 0).count()
}

#[test]
fn a_window_that_paints_only_damage_keeps_no_stale_particle() {
    let world = stage(
        "world:spawn { model = 'cube', position = vec3(0.6, 0, -3), color = '#0000ff' }
        world:burst { position = vec3(0, 0, -4), count = 20, speed = 3, lifetime = 0.3 }",
    );
    let mut universe = open(&Folder::with(&[("world.lua", &world)]));
    let camera = Camera::new(330, 100, 60.0);
    let mut renderer = Renderer::default().with_antialiasing(true);
    let mut update = Update::default();
    let mut display = Display::default();
    let mut damage = Damage::default();
    let mut buffers = [vec![0; 330 * 100], vec![0; 330 * 100]];
    let mut painted = Vec::new();
    for number in 0..30 {
        if number % 6 == 0 {
            renderer.render(&scene_of(&universe, 0), camera, update.picture_mut());
            update.prepare(0.2, InstructionSet::default());
        }
        let moment = Moment {
            time: universe.time(),
            camera,
            viewer: None,
            holdings: &[],
        };
        damage.begin((330, 100), if number < 2 { 0 } else { 2 });
        let buffer = &mut buffers[number % 2];
        let order = Order::Acceleration;
        display.refresh_into(&update, &moment, order, buffer, Some(&mut damage));
        let mut whole = Frame::default();
        Display::default().refresh(&update, &moment, order, &mut whole);
        assert!(*buffer == whole.pixels, "{number}");
        let mut areas = Vec::new();
        damage.changed_areas(&mut areas);
        painted.push((areas.iter().map(|area| area.size().element_product())).sum::<i32>());
        universe.tick();
    }
    assert!(
        (1..330 * 50).contains(&painted[10]) && painted[25] == 0,
        "{painted:?}"
    );
}

#[test]
fn a_loaded_game_has_the_particles_that_it_would_have_had() {
    let world =
        stage("world:spawn { position = vec3(0, -1, -3), particles = { rate = 200, count = 50 } }");
    let folder = Folder::with(&[("world.lua", &world)]);
    let mut played = open(&folder);
    (0..130).for_each(|_| played.tick());
    let path = folder.path("game.save");
    played.save(&path).unwrap();
    let files = Files::in_folder(&folder.path("")).unwrap();
    let mut loaded = Universe::resume(files, "world.lua", Settings::default(), &path).unwrap();
    for _ in 0..3 {
        let expected = colors(&scene_of(&played, 0));
        assert!(lit(&expected) > 200 && colors(&scene_of(&loaded, 0)) == expected);
        played.tick();
        loaded.tick();
    }
}
