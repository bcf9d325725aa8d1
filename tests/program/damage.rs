//! Frames that are painted only where they changed, held against whole ones.

use std::sync::Arc;

use galpix::display::{Damage, Display, Frame, Moment, Order, Update};
use galpix::render::Renderer;
use galpix::scene::{Camera, InstructionSet, Item, Kinematics, Mesh, Scene, Sun, shapes};
use glam::{Vec2, Vec3};

const SIZE: (usize, usize) = (203, 117);

/// Cubes over a floor that start, stop, turn and change their colours at random, and a viewer who
/// now and then walks.
struct Play {
    random: fastrand::Rng,
    scene: Scene,
    states: Vec<Kinematics>,
    viewer: Kinematics,
}

impl Play {
    fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let cube = Arc::new(Mesh::new(shapes::by_name("cube").unwrap()));
        let floor = Kinematics {
            position: Vec3::new(0.0, -2.0, -9.0),
            scale: Vec3::new(20.0, 0.1, 9.0),
            ..Kinematics::default()
        };
        let mut place = || Vec3::new(random.f32() * 12.0 - 6.0, random.f32() * 4.0 - 1.0, -9.0);
        let states: Vec<_> = [floor]
            .into_iter()
            .chain([(); 5].map(|()| Kinematics {
                position: place(),
                ..Kinematics::default()
            }))
            .collect();
        let item = |(state, id): (&Kinematics, u64)| Item {
            shadow: 0.4 * id.min(1) as f32,
            ..Item::new(id, cube.clone(), (*state).into())
        };
        let mut scene = Scene {
            items: states.iter().zip(0..).map(item).collect(),
            ..Scene::default()
        };
        scene.lighting.ambient = Vec3::splat(0.4);
        scene.lighting.suns.push(Sun {
            direction: Vec3::NEG_ONE.normalize(),
            color: Vec3::splat(0.6),
        });
        Self {
            random,
            scene,
            states,
            viewer: Kinematics::default(),
        }
    }

    fn advance(&mut self, seconds: f32) {
        let random = &mut self.random.fork();
        let chosen = self.random.usize(1..6);
        self.states
            .iter_mut()
            .for_each(|state| *state = state.after(seconds));
        self.viewer = Kinematics {
            velocity: Vec3::ZERO,
            ..self.viewer.after(seconds)
        };
        match random.u8(..8) {
            0 => {
                self.states[chosen].velocity =
                    Vec3::new(random.f32() * 8.0 - 4.0, random.f32() - 0.5, 0.0)
            }
            1 => self.states[chosen].spin = Vec3::Y,
            2 => self.scene.items[chosen].tint = Vec3::new(random.f32(), random.f32(), 0.5),
            3 => self.viewer.velocity = Vec3::X * 0.5,
            _ => {
                self.states[chosen].velocity = Vec3::ZERO;
                self.states[chosen].spin = Vec3::ZERO;
            }
        }
        self.scene
            .items
            .iter_mut()
            .zip(&self.states)
            .for_each(|(item, state)| item.motion = (*state).into());
        self.scene.viewer.motion = self.viewer.into();
        self.scene.time += f64::from(seconds);
    }
}

#[test]
fn buffers_of_any_age_and_the_screen_end_up_as_the_whole_frame() {
    let mut painted = 0;
    let mut all = 0;
    for seed in 0..6 {
        let mut play = Play::new(seed);
        let age = 1 + seed as usize % 3;
        let camera = Camera::new(SIZE.0, SIZE.1, 60.0);
        let wide = Camera {
            width: SIZE.0 + 16,
            height: SIZE.1 + 16,
            centre: camera.centre + Vec2::splat(8.0),
            ..camera
        };
        let mut renderer = Renderer::default().with_antialiasing(seed < 4);
        let mut updates = [Update::default(), Update::default()];
        let mut display = Display::default();
        let mut damage = Damage::default();
        let mut areas = Vec::new();
        let mut buffers = vec![vec![0xdead; SIZE.0 * SIZE.1]; age];
        let mut screen = buffers[0].clone();
        let mut whole = Frame::default();
        for number in 0..120 {
            let update = &mut updates[number / 3 % 2];
            if number % 3 == 0 {
                play.advance(0.05);
                renderer.render(&play.scene, wide, update.picture_mut());
                update.prepare(0.2, InstructionSet::default());
            }
            let moment = Moment {
                time: play.scene.time + (number % 3) as f64 / 60.0,
                camera,
                viewer: None,
                holdings: &[],
            };
            let order = if number % 40 < 36 {
                Order::Acceleration
            } else {
                Order::Hold
            };
            Display::default().refresh(update, &moment, order, &mut whole);

            let buffer = &mut buffers[number % age];
            damage.begin(SIZE, if number < age { 0 } else { age as u8 });
            display.refresh_into(update, &moment, order, buffer, Some(&mut damage));
            damage.changed_areas(&mut areas);
            for area in &areas {
                for y in area.min.y..area.max.y {
                    let row = y as usize * SIZE.0;
                    let span = row + area.min.x as usize..row + area.max.x as usize;
                    screen[span.clone()].copy_from_slice(&buffer[span]);
                }
                painted += area.size().element_product() as usize;
            }
            all += screen.len();
            assert!(
                *buffer == whole.pixels && screen == whole.pixels,
                "frame {number} of seed {seed}"
            );
        }
    }
    assert!(painted < all / 2, "{painted} of {all}");
}
