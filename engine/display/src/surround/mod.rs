//! The address recalculation pipeline, after Regan and Pose: cube maps in, a frame for any turn of
//! the head out.
//!
//! A cube map holds every direction, so the newest orientation of the head can be applied after
//! rendering, at each refresh: rotational reprojection, like a headset's time warp.
//!
//! `merge` makes one cube of the update's several. `lookup` then takes each pixel's direction from
//! the `table` of a `lens`, turns it by the head, and filters four texels of the face that it
//! meets.

mod lens;
mod lookup;
mod merge;
mod resolve;
mod table;

use galpix_scene::lanes::MAX_LANES;
use galpix_scene::{Cubes, InstructionSet, vectorized};
use glam::Mat3A;
use rayon::prelude::*;

pub use self::lens::{Distortion, Lens};
use self::merge::MergedCube;
use self::table::LensTable;
use crate::frame::Frame;
use crate::view::View;

const ROWS_IN_A_STRIP: usize = 24;

/// Makes one eye's frames from cubes, on the threads of the current rayon pool.
#[derive(Default)]
#[doc(alias("time warp", "cube map"))]
pub struct Surround {
    /// What its frames show.
    pub view: View,
    instructions: InstructionSet,
    table: LensTable,
    merged: MergedCube,
}

impl Surround {
    /// A display that uses other than the fastest instructions.
    pub fn new(instructions: InstructionSet) -> Self {
        Self {
            instructions,
            ..Self::default()
        }
    }

    /// Fills `frame`, at the size that it has. `head` turns from the head's space to the world's.
    pub fn refresh(&mut self, cubes: &Cubes, lens: &Lens, head: Mat3A, frame: &mut Frame) {
        self.refresh_into(
            cubes,
            lens,
            head,
            (frame.width, frame.height),
            &mut frame.pixels,
        );
    }

    /// [`refresh`](Self::refresh), into any pixels.
    #[doc(hidden)]
    pub fn refresh_into(
        &mut self,
        cubes: &Cubes,
        lens: &Lens,
        head: Mat3A,
        size: (usize, usize),
        pixels: &mut [u32],
    ) {
        if pixels.is_empty() || cubes.layers.is_empty() {
            return;
        }
        self.table.fit(lens, size);
        let is_seen = |tile: usize| {
            let (face, area) = cubes.faces.tile(tile);
            // A pixel beside a tile may still blend in its outermost texels.
            let camera = cubes.faces.camera(face);
            let low = area.min.as_vec2() - 1.0;
            let high = area.max.as_vec2() + 1.0;
            let corners = [low, high, low.with_x(high.x), high.with_x(low.x)];
            self.table.may_see(corners.map(|corner| {
                (head.transpose() * (camera.mount.matrix3 * camera.ray(corner))).normalize()
            }))
        };
        self.merged
            .update(cubes, is_seen, self.view == View::Cubes, self.instructions);

        let width = size.0;
        let vectors = size.0.div_ceil(MAX_LANES);
        let strips = pixels
            .par_chunks_mut(width * ROWS_IN_A_STRIP)
            .zip(self.table.rays.par_chunks(vectors * ROWS_IN_A_STRIP));
        strips.for_each(|(pixels, rays)| {
            for (pixels, rays) in pixels.chunks_mut(width).zip(rays.chunks(vectors)) {
                vectorized!(self.instructions, simd => {
                    lookup::fill_row(simd, &self.merged, &head, rays, pixels)
                });
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use galpix_scene::{Camera, CubeTile, Faces, pack_color, unpack_color};
    use glam::{Quat, Vec2, Vec3, vec2};

    use super::*;

    fn color_of(direction: Vec3) -> Vec3 {
        (direction.normalize() * 6.0).map(f32::sin) * 0.5 + 0.5
    }

    /// Two cubes that are each nearer in every other texel, where they have the colour of its
    /// direction.
    fn painted(faces: Faces) -> Cubes {
        let cube = |parity: i32| -> galpix_scene::Cube {
            let tile = |number: usize| {
                let (face, area) = faces.tile(number);
                let places = (area.min.y..area.max.y)
                    .flat_map(|y| (area.min.x..area.max.x).map(move |x| (x, y)));
                let camera = faces.camera(face);
                let texels = places.map(|(x, y)| match (x + y) % 2 == parity {
                    true => (
                        pack_color(color_of(
                            camera.mount.matrix3 * camera.ray(vec2(x as f32, y as f32) + 0.5),
                        )),
                        0.5,
                    ),
                    false => (0xff_00ff, 0.4),
                });
                let (color, nearness) = texels.unzip();
                (
                    1,
                    Some(Arc::new(CubeTile {
                        color,
                        nearness,
                        ..CubeTile::default()
                    })),
                )
            };
            (0..6 * faces.tiles_on_a_face()).map(tile).collect()
        };
        let empty = vec![(0, None); 6 * faces.tiles_on_a_face()];
        Cubes {
            faces,
            layers: vec![cube(0), cube(1)],
            backdrop: empty,
            ..Cubes::default()
        }
    }

    #[test]
    fn every_pixel_of_every_lens_shows_its_own_direction_with_no_seam() {
        let cubes = painted(Faces::new(270));
        let mut random = fastrand::Rng::with_seed(9);
        let headset = Distortion {
            fov: 100.0,
            coefficients: [0.3, 0.2],
            centre: vec2(0.55, 0.5),
        };
        let lenses = [
            Lens::Planar(Camera::new(90, 50, 50.0)),
            Lens::EqualArea,
            Lens::Equirectangular,
            Lens::Headset(headset),
        ];
        for (lens, instructions) in lenses.iter().flat_map(|lens| {
            InstructionSet::available()
                .into_iter()
                .map(move |set| (lens, set))
        }) {
            for _ in 0..6 {
                let head = Mat3A::from_quat(Quat::from_scaled_axis(Vec3::from_array(
                    [(); 3].map(|()| random.f32() * 6.0 - 3.0),
                )));
                let mut frame = Frame::default();
                frame.fit(90, 50);
                Surround::new(instructions).refresh(&cubes, lens, head, &mut frame);
                for (index, &pixel) in frame.pixels.iter().enumerate() {
                    let ray = lens.ray(
                        vec2((index % 90) as f32, (index / 90) as f32) + 0.5,
                        Vec2::new(90.0, 50.0),
                    );
                    let expected = ray.map_or(Vec3::ZERO, |ray| color_of(head * ray));
                    assert!(
                        unpack_color(pixel).abs_diff_eq(expected, 2.0 / 255.0),
                        "{lens:?} {instructions:?} at {index}"
                    );
                }
            }
        }
    }
}
