//! Holds the rasterisers to a scalar reference: one pixel at a time, straight from the definition.

use std::sync::Arc;

use galpix_scene::{
    Area, Extent, InstructionSet, Item, Mesh, MeshData, Motion, Triangle, Vertex, vectorized,
};
use glam::{Affine3A, IVec2, Mat3A, Vec2, Vec3};

use super::job::Job;
use super::triangles::draw_pieces;
use crate::instance::Instance;
use crate::raster::corner::{Corner, ONE_PIXEL};
use crate::raster::line;
use crate::tile::{SKY, Tile};
use crate::view::Draw;

const AREA: Area = Area {
    min: IVec2::new(256, 96),
    max: IVec2::new(456, 186),
};

/// The nearness at a pixel, if the triangle owns it.
fn plain_fill(corners: [Corner; 3], pixel: IVec2) -> Option<f64> {
    let side = |from: IVec2, to: IVec2, point: IVec2| {
        (to - from).as_dvec2().perp_dot((point - from).as_dvec2())
    };
    let area = side(corners[0].at, corners[1].at, corners[2].at);
    let mut nearness = 0.0;
    for index in 0..3 {
        let from = corners[(index + 1) % 3].at;
        let to = corners[(index + 2) % 3].at;
        let weight = side(from, to, pixel * ONE_PIXEL) / area;
        let along = (to - from).as_dvec2() * area.signum();
        let is_top_or_left = along.y < 0.0 || (along.y == 0.0 && along.x > 0.0);
        if area == 0.0 || weight < 0.0 || (weight == 0.0 && !is_top_or_left) {
            return None;
        }
        nearness += weight * f64::from(corners[index].nearness);
    }
    Some(nearness)
}

/// Draws one triangle, given in pixel space, into an empty tile.
fn fast_fill(points: [Vec3; 3], instructions: InstructionSet) -> Tile {
    let triangles = vec![Triangle {
        corners: [0, 1, 2],
        material: 0,
    }];
    let mesh = Mesh::new(MeshData {
        vertices: points.map(Vertex::at).to_vec(),
        triangles,
        ..MeshData::default()
    });
    let item = Item::new(0, Arc::new(mesh), Motion::IDENTITY);
    let draw = Draw {
        instance: Instance::of(&item),
        to_pixels: Affine3A::IDENTITY,
        to_normals: Mat3A::IDENTITY,
        eye: Vec3::ZERO,
        extent: Extent {
            area: AREA,
            nearest: 0.0,
            farthest: 0.0,
        },
        mirrored: false,
        hides_backs: false,
        is_blended: false,
        later: None,
        flow: 0,
        culling_bits: galpix_scene::BspTree::BY_MATERIAL,
        has_limbs: false,
    };
    let job = Job {
        draw: &draw,
        index: 0,
        tree: item.mesh.leaf_tree(),
        tests_depth: true,
        antialias: false,
    };
    let mut tile = Tile::default();
    tile.clear(AREA, AREA);
    vectorized!(instructions, simd => draw_pieces(simd, &job, 0..1, &mut tile));
    tile
}

fn pixels() -> impl Iterator<Item = IVec2> {
    (AREA.min.y..AREA.max.y).flat_map(|y| (AREA.min.x..AREA.max.x).map(move |x| IVec2::new(x, y)))
}

/// Half of the points fall on half pixels, where the rule for ties decides.
fn random_point(random: &mut fastrand::Rng, around: Vec2, reach: f32) -> Vec3 {
    let point = around + (Vec2::new(random.f32(), random.f32()) - 0.5) * reach;
    let point = if random.bool() {
        (point * 2.0).round() / 2.0
    } else {
        point
    };
    point.extend(1.0) * [0.5, 1.0, 2.0, 4.0][random.usize(..4)]
}

#[test]
fn every_fill_covers_what_the_plain_one_does() {
    let mut random = fastrand::Rng::with_seed(1);
    for reach in [3.0, 12.0, 50.0, 130.0, 900.0].repeat(30) {
        let around =
            AREA.min.as_vec2() + Vec2::new(random.f32(), random.f32()) * AREA.size().as_vec2();
        let points = [(); 3].map(|()| random_point(&mut random, around, reach));
        let expected: Vec<_> = pixels()
            .map(|pixel| plain_fill(points.map(Corner::project), pixel))
            .collect();
        for instructions in InstructionSet::available() {
            let tile = fast_fill(points, instructions);
            for (pixel, expected) in pixels().zip(&expected) {
                let at = tile.index(pixel.x, pixel.y);
                assert_eq!(
                    tile.ids[at] != SKY,
                    expected.is_some(),
                    "{points:?} at {pixel} with {instructions:?}"
                );
                assert!(
                    (f64::from(tile.nearness[at]) - expected.unwrap_or(0.0)).abs() < 2e-3,
                    "{points:?} at {pixel}"
                );
            }
        }
    }
}

#[test]
fn a_fan_draws_each_pixel_exactly_once() {
    let mut random = fastrand::Rng::with_seed(2);
    for radius in [20.0, 44.0, 400.0, 200_000.0].repeat(4) {
        let centre = (AREA.min + AREA.max).as_vec2() / 2.0;
        let hub = random_point(&mut random, centre, 4.0);
        let spoke =
            |index| centre + Vec2::from_angle(index as f32 * std::f32::consts::TAU / 12.0) * radius;
        let rim: Vec<Vec3> = (0..12)
            .map(|index| random_point(&mut random, spoke(index), 3.0))
            .collect();
        let tiles: Vec<Tile> = (0..12)
            .map(|i| fast_fill([hub, rim[i], rim[(i + 1) % 12]], InstructionSet::default()))
            .collect();
        for pixel in pixels() {
            let times = tiles
                .iter()
                .filter(|tile| tile.ids[tile.index(pixel.x, pixel.y)] != SKY)
                .count();
            let is_inside = pixel.as_vec2().distance(centre) < radius * 0.8;
            assert!(
                times == 1 || (times == 0 && !is_inside),
                "{pixel} drawn {times} times at radius {radius}"
            );
        }
    }
}

#[test]
fn a_line_has_one_pixel_for_each_step_along_it_and_never_strays() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let ends = [(); 2]
            .map(|()| Corner::project(random_point(&mut random, Vec2::new(350.0, 140.0), 80.0)));
        let [from, to] = ends.map(|end| end.at.as_vec2() / ONE_PIXEL as f32);
        let runs = line::Spans::new(ends, AREA).expect("the line is in the area");
        let drawn: Vec<IVec2> = runs
            .flat_map(|run| (run.left..run.right).map(move |x| IVec2::new(x, run.y)))
            .collect();
        assert!(
            (drawn.len() as f32 - (to - from).abs().max_element()).abs() <= 2.0,
            "{from} to {to}: {}",
            drawn.len()
        );
        for pixel in drawn {
            assert!(
                (to - from)
                    .normalize()
                    .perp_dot(pixel.as_vec2() - from)
                    .abs()
                    <= 0.51,
                "{pixel} of {from} to {to}"
            );
        }
    }
}
