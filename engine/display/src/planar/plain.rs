//! Holds propagation to a scalar reference: one galpixel at a time, with no keys, patches or
//! strips.

use galpix_scene::{
    Camera, Flow, Galpixmap, InstructionSet, Kinematics, Motion, pack_color, unpack_color,
};
use glam::{Vec2, Vec3};

use super::display::Display;
use super::extrapolate;
use super::key::CLEARLY_NEARER;
use super::moment::{Moment, Order};
use super::update::Update;
use crate::frame::Frame;

const WIDTH: usize = 150;
const HEIGHT: usize = 100;

#[derive(Clone, Copy)]
struct Splat {
    nearness: f32,
    flow: usize,
    is_smooth: bool,
    /// Its centre in the picture.
    source: Vec2,
}

fn passes_poisson_test(picture: &Galpixmap, x: usize, y: usize) -> bool {
    let at = |x: usize, y: usize| picture.nearness[y.min(HEIGHT - 1) * picture.stride() + x];
    let left = x.saturating_sub(1);
    let up = y.saturating_sub(1);
    let upright = at(left, y) + at(x + 1, y) + at(x, up) + at(x, y + 1);
    let diagonal = at(left, up) + at(x + 1, up) + at(left, y + 1) + at(x + 1, y + 1);
    (upright - 4.0 * at(x, y)).abs() <= 0.02 * at(x, y)
        && (diagonal - 4.0 * at(x, y)).abs() <= 0.04 * at(x, y)
}

fn has_one_flow_round(picture: &Galpixmap, x: usize, y: usize) -> bool {
    let at = |x: usize, y: usize| picture.flow[y.min(HEIGHT - 1) * picture.stride() + x];
    let mut around = (y.saturating_sub(1)..y + 2)
        .flat_map(|y| (x.saturating_sub(1)..x + 2).map(move |x| (x, y)));
    around.all(|(column, row)| at(column, row) == at(x, y))
}

fn bilinear(picture: &Galpixmap, point: Vec2) -> u32 {
    let last = Vec2::new(WIDTH as f32, HEIGHT as f32) - 1.0;
    let point = (point - 0.5).clamp(Vec2::ZERO, last);
    let at = |offset: Vec2| {
        let pixel = (point + offset).min(last);
        unpack_color(picture.color[pixel.y as usize * picture.stride() + pixel.x as usize])
    };
    let row = |down: f32| at(Vec2::new(0.0, down)).lerp(at(Vec2::new(1.0, down)), point.x.fract());
    pack_color(row(0.0).lerp(row(1.0), point.y.fract()))
}

/// The colours that each pixel may have, and none for debris. There are several where galpixels of
/// one surface compete for it.
fn plain_refresh(update: &Update, moment: &Moment, order: Order) -> Vec<Vec<u32>> {
    let picture = update.picture();
    let warps = extrapolate::warps(update, moment, order).collect::<Vec<_>>();
    let pixels = || (0..HEIGHT).flat_map(|y| (0..WIDTH).map(move |x| (x, y)));
    let mut scattered = vec![vec![Vec::<Splat>::new(); WIDTH + 2]; HEIGHT + 2];
    for (x, y) in pixels() {
        let index = y * picture.stride() + x;
        let flow = usize::from(picture.flow[index]);
        let (to, _) = warps[flow].point(Vec3::new(
            x as f32 + 0.5,
            y as f32 + 0.5,
            picture.nearness[index],
        ));
        let row = scattered.get_mut((to.y + 1.0).floor() as isize as usize);
        if let Some(slot) = row.and_then(|row| row.get_mut((to.x + 1.0).floor() as isize as usize))
        {
            slot.push(Splat {
                nearness: to.z,
                flow,
                is_smooth: passes_poisson_test(picture, x, y) && has_one_flow_round(picture, x, y),
                source: Vec2::new(x as f32, y as f32) + 0.5,
            });
        }
    }
    let by_depth = |a: &&Splat, b: &&Splat| a.nearness.total_cmp(&b.nearness);
    let lead =
        |a: &Splat, b: &Splat| (a.nearness.to_bits() as i32 - b.nearness.to_bits() as i32) * 8;
    let colors = |(x, y): (usize, usize)| {
        let own = &scattered[y + 1][x + 1];
        let around = scattered[y..y + 3].iter().flat_map(|row| &row[x..x + 3]);
        let winners = around.filter_map(|splats| splats.iter().max_by(by_depth));
        let surfaces: Vec<_> = winners.filter(|it| it.is_smooth).copied().collect();
        let nearest = own.iter().max_by(by_depth);
        let is_crack = surfaces
            .iter()
            .any(|surface| nearest.is_none_or(|own| lead(surface, own) > CLEARLY_NEARER));
        let rivals = if is_crack { &surfaces } else { own };
        let flow = rivals.iter().max_by(by_depth).map(|it| it.flow);
        let color = |shown: &Splat| {
            let centre = Vec3::new(x as f32 + 0.5, y as f32 + 0.5, shown.nearness);
            let from = warps[shown.flow].inverse().point(centre).0.truncate();
            let reach = f32::from(shown.is_smooth);
            bilinear(
                picture,
                from.clamp(shown.source - reach, shown.source + reach),
            )
        };
        rivals
            .iter()
            .filter(|it| Some(it.flow) == flow)
            .map(color)
            .collect()
    };
    pixels().map(colors).collect()
}

/// Slanted cards of noise, each with its own motion, before a wall.
fn random_update(random: &mut fastrand::Rng) -> Update {
    let mut update = Update::default();
    let picture = update.picture_mut();
    picture.fit(Camera::new(WIDTH, HEIGHT, 60.0));
    picture.color.fill_with(|| random.u32(..) & 0x3f_3f3f);
    picture.nearness.fill(0.1);
    let mut vector = |size: f32| (Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5) * size;
    let mut motion = || {
        Motion::from(Kinematics {
            velocity: vector(6.0),
            acceleration: vector(9.0),
            spin: vector(1.0),
            ..Kinematics::default()
        })
    };
    picture.viewer = motion();
    picture.flows.extend([(); 5].map(|()| Flow {
        motion: motion(),
        anchor: None,
    }));
    for flow in 1..=5 {
        let left = random.usize(..WIDTH - 40);
        let top = random.usize(..HEIGHT - 30);
        let stride = picture.stride();
        for (x, y) in (top..top + 30).flat_map(|y| (left..left + 40).map(move |x| (x, y))) {
            picture.nearness[y * stride + x] = 0.1 + f32::from(flow) * 0.1 + x as f32 * 1e-4;
            picture.flow[y * stride + x] = flow;
            picture.color[y * stride + x] |= 0x80 << (flow % 3 * 8);
        }
    }
    update
}

#[test]
fn every_instruction_set_propagates_as_the_plain_twin_does() {
    let mut random = fastrand::Rng::with_seed(7);
    for order in [Order::Velocity, Order::Acceleration].repeat(8) {
        let mut update = random_update(&mut random);
        let moment = Moment {
            time: random.f64() * 0.06,
            camera: update.picture().camera,
            viewer: None,
            holdings: &[],
        };
        for instructions in InstructionSet::available() {
            update.prepare(1.0, instructions);
            let expected = plain_refresh(&update, &moment, order);
            let mut frame = Frame::default();
            let stats = Display::new(instructions).refresh(&update, &moment, order, &mut frame);

            let differs = |(pixel, expected): &(&u32, &Vec<u32>)| {
                !expected.is_empty()
                    && expected.iter().all(|&color| {
                        (unpack_color(color) - unpack_color(**pixel))
                            .abs()
                            .max_element()
                            > 3.5 / 255.0
                    })
            };
            // A galpixel on the very edge of a pixel may round either way.
            const ROUNDING: usize = 4;
            let wrong = frame.pixels.iter().zip(&expected).filter(differs).count();
            assert!(
                wrong <= ROUNDING,
                "{wrong} pixels differ with {instructions:?}"
            );
            assert!(
                stats
                    .debris
                    .abs_diff(expected.iter().filter(|colors| colors.is_empty()).count())
                    <= ROUNDING
            );
        }
    }
}
