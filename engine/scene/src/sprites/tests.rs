//! Births against their statistics, flights against small steps, and pixels against a plain
//! compositor that sorts each pixel's fragments.

use std::sync::Arc;

use fearless_simd::Simd;
use glam::{Affine3A, DVec3, IVec2, Quat, Vec2, Vec3, Vec4, vec3};

use super::*;
use crate::lanes::{Vectors, floats, load_floats};
use crate::overlay::{CELL, Fragments};
use crate::particles::{Emission, Emitter, PathKey, Ramp, Recipe};
use crate::{
    Area, Camera, Fog, InstructionSet, Kinematics, Mesh, Texture, Wrap, pack_color, unpack_color,
    vectorized,
};

fn emission(recipe: Recipe) -> Emission {
    Emission {
        recipe: Arc::new(recipe),
        texture: None,
        seed: 7,
        start: 0.0,
        end: f64::INFINITY,
        emitted: 0.0,
    }
}

fn mesh(emissions: Vec<Emission>, state: Kinematics, time: f64) -> Arc<Mesh> {
    Arc::new(Mesh::of_emitter(Emitter {
        time,
        emissions,
        path: Arc::new(vec![PathKey { time: 0.0, state }]),
    }))
}

fn emit(meshes: &[Arc<Mesh>], set: InstructionSet) -> Particles {
    let mut particles = Particles::default();
    particles.emit(meshes, 0.0..0.0, set);
    particles
}

/// The time, the position and the velocity of each birth.
fn births(particles: &Particles) -> Vec<(f32, Vec3, Vec3)> {
    let vector = |lanes: &[[f32; 16]; 3], lane: usize| Vec3::from(lanes.map(|axis| axis[lane]));
    let groups = particles.groups.iter();
    let all = groups.flat_map(|own| (0..own.count).map(move |lane| (own, lane)));
    all.map(|(own, n)| {
        (
            own.birth[n],
            vector(&own.position, n),
            vector(&own.velocity, n),
        )
    })
    .collect()
}

#[test]
fn a_flight_is_what_small_steps_of_its_forces_come_to() {
    let start = vec3(3.0, 5.0, -1.0);
    for drag in [0.0, 1e-4, 0.05, 0.3, 2.0, 40.0] {
        let recipe = Recipe {
            drag,
            acceleration: vec3(1.0, -9.8, 0.0),
            lifetime: [3.0; 2],
            ..Recipe::default()
        };
        let mut position = DVec3::ZERO;
        let mut velocity = start.as_dvec3();
        for step in 1..=300_000 {
            position += velocity * 1e-5;
            velocity += (recipe.acceleration.as_dvec3() - velocity * f64::from(drag)) * 1e-5;
            if step % 20_000 != 0 {
                continue;
            }
            let found = vectorized!(InstructionSet::default(), simd => {
                let age = floats(simd, step as f32 * 1e-5);
                recipe.flight(Vectors::splat(simd, start), age).map(|own| own.lane(0))
            });
            assert!(
                found[0].distance(position.as_vec3()) < 1e-3,
                "{drag} {step}"
            );
            assert!(
                found[1].distance(velocity.as_vec3()) < 1e-3,
                "{drag} {step}"
            );
            let [coasted, pushed] = recipe.longest_ways();
            assert!(found[0].length() <= start.length() * coasted + 9.9 * pushed);
        }
    }
}

#[test]
fn births_fill_a_turned_cone_and_a_ball_evenly() {
    let recipe = Recipe {
        count: 20_000,
        direction: Vec3::X,
        spread: 60_f32.to_radians(),
        speed: [2.0, 4.0],
        radius: 1.0,
        ..Recipe::default()
    };
    let state = Kinematics {
        position: Vec3::splat(5.0),
        rotation: Quat::from_rotation_z(90_f32.to_radians()),
        ..Kinematics::default()
    };
    for set in InstructionSet::available() {
        let all = births(&emit(
            &[mesh(vec![emission(recipe.clone())], state, 0.0)],
            set,
        ));
        let share = |test: &dyn Fn(Vec3, Vec3) -> bool| {
            let passed = all.iter().filter(|own| test(own.1 - 5.0, own.2));
            passed.count() as f32 / 20_000.0
        };
        assert_eq!(
            share(&|at, v| at.length() < 1.001 && v.normalize().y > 0.499),
            1.0
        );
        // Each of these cuts off a half: of the cap, the circle, the speeds and the ball.
        let halves: [&dyn Fn(Vec3, Vec3) -> bool; 6] = [
            &|_, v| v.normalize().y > 0.75,
            &|_, v| v.x * v.z > 0.0,
            &|_, v| v.length() < 3.0,
            &|at, _| at.length() < 0.5_f32.cbrt(),
            &|at, _| at.y > 0.0,
            &|at, v| at.x * v.x > 0.0,
        ];
        for (number, half) in halves.into_iter().enumerate() {
            assert!((share(half) - 0.5).abs() < 0.015, "{set:?} {number}");
        }
    }
}

#[test]
fn a_rate_that_is_cut_into_ticks_gives_the_same_particles_along_the_path() {
    let whole = emission(Recipe {
        rate: 37.0,
        lifetime: [2.0; 2],
        ..Recipe::default()
    });
    let cut = (0..60).map(|tick| {
        let start = f64::from(tick) / 60.0;
        Emission {
            start,
            end: f64::from(tick + 1) / 60.0,
            emitted: whole.emitted_at(start),
            ..whole.clone()
        }
    });
    let state = Kinematics {
        velocity: Vec3::X * 10.0,
        ..Kinematics::default()
    };
    let [one, many] = [vec![whole.clone()], cut.collect()]
        .map(|all| births(&emit(&[mesh(all, state, 0.99)], InstructionSet::default())));
    assert_eq!((one.len(), many.len()), (37, 37));
    for (number, (one, many)) in one.iter().zip(&many).enumerate() {
        let time = number as f32 / 37.0;
        assert!((one.0 + 0.99 - time).abs() < 1e-5 && (one.1.x - time * 10.0).abs() < 1e-4);
        assert!(one.1.distance(many.1) < 1e-4 && one.2 == many.2);
    }
}

const SIZE: IVec2 = IVec2::new(150, 61);
const STRIDE: usize = 160;

/// A picture with one pane of glass.
struct Plain {
    colors: Vec<u32>,
    nearness: Vec<f32>,
    glass: Vec<(IVec2, Fragments)>,
}

impl<S: Simd> Underlay<S> for Plain {
    fn rows(&mut self, corner: IVec2) -> impl Iterator<Item = &mut [u32]> {
        let rows = self.colors.chunks_mut(SIZE.x as usize);
        (rows.skip(corner.y as usize)).map(move |row| &mut row[corner.x as usize..])
    }

    fn nearness(&self, simd: S, pixel: IVec2) -> S::f32s {
        load_floats(
            simd,
            &self.nearness,
            pixel.y as usize * STRIDE + pixel.x as usize,
        )
    }

    fn layers(&mut self, _: S, corner: IVec2) -> impl Iterator<Item = &Fragments> + Clone {
        (self.glass.iter().filter(move |own| own.0 == corner)).map(|own| &own.1)
    }
}

/// A particle that stands still.
struct Still {
    centre: Vec3,
    size: f32,
    color: Vec3,
    opacity: f32,
    is_additive: bool,
    is_textured: bool,
}

/// Its colour and its alpha are linear in its coordinates, so all mipmaps and filters agree.
fn gradient(at: Vec2) -> Vec4 {
    Vec4::new(0.5 + at.x / 2.0, 0.5 + at.y / 2.0, 1.0, 0.75 + at.x / 4.0)
}

impl Still {
    fn mesh(&self, texture: &Arc<Texture>) -> Arc<Mesh> {
        let mut own = emission(Recipe {
            count: 1,
            speed: [0.0; 2],
            size: Ramp(vec![self.size]),
            color: Ramp(vec![self.color]),
            opacity: Ramp(vec![self.opacity]),
            is_additive: self.is_additive,
            ..Recipe::default()
        });
        own.texture = self.is_textured.then(|| texture.clone());
        let state = Kinematics {
            position: self.centre,
            ..Kinematics::default()
        };
        mesh(vec![own], state, 0.0)
    }

    /// Its premultiplied colour on a ray, and how far that is from its border, as a share.
    fn fragment(&self, ray: Vec3, fog: &Fog) -> (Vec4, f32) {
        let ahead = self.centre.normalize();
        let right = ahead.cross(Vec3::Y).normalize();
        let offset = ray * self.centre.length() / ray.dot(ahead) - self.centre;
        let at = Vec2::new(offset.dot(right), offset.dot(ahead.cross(right))) * 2.0 / self.size;
        let inside = 1.0 - at.abs().max_element();
        let own = match self.is_textured {
            true => gradient(at) * f32::from(inside > 0.0),
            false => Vec3::ONE.extend((1.0 - at.length_squared()).max(0.0).powi(2)),
        };
        let haze = if self.is_additive {
            Vec3::ZERO
        } else {
            fog.color
        };
        let color = (own.truncate() * self.color).lerp(haze, fog.thickness(self.centre.length()));
        let fragment = color.extend(f32::from(!self.is_additive)) * own.w * self.opacity;
        (fragment, if self.is_textured { inside.abs() } else { 1.0 })
    }
}

#[test]
fn sprites_are_hidden_and_blended_as_each_pixel_sorted_by_itself_would_be() {
    let camera = Camera::new(SIZE.x as usize, SIZE.y as usize, 30.0);
    let fog = Fog {
        color: vec3(0.2, 0.3, 0.4),
        start: 3.0,
        end: 20.0,
    };
    let texture = Arc::new(Texture::from_fn(256, 256, [Wrap::Repeat; 2], |x, y| {
        let own = gradient((Vec2::new(x as f32, y as f32) + 0.5) / 128.0 - 1.0);
        pack_color(own.truncate()) | ((own.w * 255.0 + 0.5) as u32) << 24
    }));
    // A wall and a pane cross each other on the screen, between three depths of particles.
    let wall = |pixel: IVec2| (pixel.x + pixel.y) % 70 < 25;
    let pane = |pixel: IVec2| (20..45).contains(&(pixel.y + pixel.x / 9));
    let glass = Vec4::new(0.4, 0.0, 0.2, 0.6);
    let background = vec3(0.2, 0.2, 0.0);
    let ray = |pixel: IVec2| camera.ray(pixel.as_vec2() + 0.5);
    let pixels = || (0..SIZE.y).flat_map(|y| (0..SIZE.x).map(move |x| IVec2::new(x, y)));
    let over = |top: Vec4, under: Vec3| top.truncate() + under * (1.0 - top.w);

    let mut random = fastrand::Rng::with_seed(3);
    for set in InstructionSet::available().repeat(4) {
        let mut stills: Vec<_> = (0..12)
            .map(|_| {
                let distance = [2.0, 5.0, 11.0][random.usize(..3)] + random.f32() * 0.2;
                let point = Vec2::new(random.f32(), random.f32()) * SIZE.as_vec2();
                Still {
                    centre: camera.ray(point).normalize() * distance,
                    size: distance * (0.1 + random.f32().powi(3) * 0.5),
                    color: Vec3::from([(); 3].map(|()| random.f32())) * 0.4,
                    opacity: random.f32(),
                    is_additive: random.u8(..4) == 0,
                    is_textured: random.u8(..3) == 0,
                }
            })
            .collect();
        let mut plain = Plain {
            colors: Vec::new(),
            nearness: vec![0.0; STRIDE * SIZE.y as usize],
            glass: Vec::new(),
        };
        for pixel in pixels() {
            let tinted = over(glass * f32::from(pane(pixel)), background);
            plain.colors.push(pack_color(tinted));
            let at = pixel.y as usize * STRIDE + pixel.x as usize;
            plain.nearness[at] = f32::from(wall(pixel)) * ray(pixel).length() / 8.0;
            if pane(pixel) {
                let corner = pixel / CELL * CELL;
                if plain.glass.iter().all(|own| own.0 != corner) {
                    plain.glass.push((corner, Fragments::CLEAR));
                }
                let (_, cell) = plain.glass.iter_mut().find(|own| own.0 == corner).unwrap();
                let [x, y] = (pixel - corner).to_array().map(|n| n as usize);
                cell.colors[Fragments::index(x, y)] = pack_color(glass.truncate()) | 153 << 24;
                cell.nearness[y][x] = ray(pixel).length() / 3.5;
            }
        }
        let meshes: Vec<_> = stills.iter().map(|own| own.mesh(&texture)).collect();
        let mut sprites = Sprites::default();
        let viewpoint = Viewpoint::new(camera, Affine3A::IDENTITY, Some(fog));
        sprites.project(&emit(&meshes, set), &viewpoint, set);
        vectorized!(set, simd => {
            let area = Area::of(&camera);
            Canvas::default().draw((simd, set), &sprites, area, &mut plain, &mut Vec::new())
        });

        stills.sort_by(|a, b| b.centre.length().total_cmp(&a.centre.length()));
        let mut errors = Vec::new();
        for (pixel, found) in pixels().zip(&plain.colors) {
            let shown = |own: &&Still| !wall(pixel) || own.centre.length() < 8.0;
            let mut stack: Vec<_> = (stills.iter().filter(shown))
                .map(|own| (own.centre.length(), own.fragment(ray(pixel), &fog)))
                .collect();
            stack.extend(pane(pixel).then_some((3.5, (glass, 1.0))));
            stack.sort_by(|a, b| b.0.total_cmp(&a.0));
            // A picture's border is smooth, and the plain one's is not.
            if stack.iter().all(|(_, (_, border))| *border > 0.2) {
                let expected = (stack.iter()).fold(background, |under, own| over(own.1.0, under));
                errors.push((unpack_color(*found) - expected).abs().max_element() * 255.0);
            }
        }
        let worst = errors.iter().copied().fold(0.0, f32::max);
        let mean = errors.iter().sum::<f32>() / errors.len() as f32;
        assert!(
            errors.len() > 3000 && worst < 6.0 && mean < 0.6,
            "{set:?} {worst} {mean}"
        );
    }
}

#[test]
fn a_cloud_round_the_eye_is_thinned_and_small_particles_are_all_kept() {
    let camera = Camera::new(320, 180, 60.0);
    let cloud = |size: f32, position: Vec3| {
        let recipe = Recipe {
            count: 5000,
            radius: 1.0,
            size: Ramp(vec![size]),
            ..Recipe::default()
        };
        let state = Kinematics {
            position,
            ..Kinematics::default()
        };
        mesh(vec![emission(recipe)], state, 0.0)
    };
    let meshes = [cloud(0.05, Vec3::Z * -5.0), cloud(1.0, Vec3::ZERO)];
    let set = InstructionSet::default();
    let mut sprites = Sprites::default();
    let viewpoint = Viewpoint::new(camera, Affine3A::IDENTITY, None);
    sprites.project(&emit(&meshes, set), &viewpoint, set);
    let pixels = sprites
        .all
        .iter()
        .map(|own| own.area.size().element_product());
    let overdraw = pixels.sum::<i32>() as f32 / (320.0 * 180.0);
    assert!((20.0..45.0).contains(&overdraw), "{overdraw}");
    assert_eq!(
        sprites.all.iter().filter(|own| own.batch == 0).count(),
        5000
    );
}
