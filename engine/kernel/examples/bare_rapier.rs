//! The scene of `tools/scenes/tumbling.lua` on rapier alone, with its default settings, for
//! `tools/bench-bodies`. It prints the ticks that it does in a second.

use std::time::Instant;

use rapier3d::math::{Pose, Rotation, Vector};
use rapier3d::prelude::{ColliderBuilder, PhysicsWorld, RigidBodyBuilder};

const BOXES: usize = 1000;
const TICKS: u32 = 300;

fn main() {
    let mut world = PhysicsWorld::new();
    world.insert(
        RigidBodyBuilder::fixed().translation(Vector::NEG_Y / 2.0),
        ColliderBuilder::cuboid(100.0, 0.5, 100.0),
    );
    for number in 0..BOXES {
        let place = Vector::from([number % 10, number / 100, number / 10 % 10].map(|n| n as f32));
        let wave = |rate: f64| (number as f64 * rate).sin() as f32;
        let turn = Rotation::from_rotation_x(wave(1.0));
        let body = RigidBodyBuilder::dynamic()
            .pose(Pose::from_parts(place * 1.8 + Vector::Y * 2.0, turn))
            .angvel(Vector::new(wave(2.0), wave(3.0), wave(5.0)) * 3.0);
        world.insert(body, ColliderBuilder::cuboid(0.5, 0.5, 0.5));
    }
    let began = Instant::now();
    for _ in 0..TICKS {
        world.step();
    }
    println!("{}", f64::from(TICKS) / began.elapsed().as_secs_f64());
}
