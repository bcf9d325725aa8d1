//! One particle as one camera sees it, and the projection that makes a vector of them at a time.
//!
//! It is a rectangle that faces the eye's position, so it does not change as the head turns, and is
//! the same on both sides of a cube's edge. For the ray `r` of a pixel, the nearness of its plane
//! and its own two coordinates times that nearness are all linear in `r`, and so in the pixel.

use std::f32::consts::TAU;

use fearless_simd::{Simd, prelude::*};
use glam::{Affine3A, IVec2, Vec2, Vec3};

use super::launch::Group;
use crate::lanes::{
    Colors, Vectors, first_bits, floats, lanes, load_floats, set_lanes, sin_cos, to_int,
};
use crate::particles::{Emission, Recipe};
use crate::{Area, Camera, Fog, Texture};

/// In pixels. A smaller particle is drawn at this radius, and as much fainter. The pixels under it
/// then add up to the same within 3% wherever it is, so it does not twinkle as it moves.
const LEAST_RADIUS: f32 = 1.5;

/// In seconds. A particle is not missing from the moment of its birth for the sake of rounding.
const BIRTH_SLACK: f32 = 1e-4;

/// From where and when particles are seen.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    pub camera: Camera,
    /// From the eye's space to the world's.
    pub eye: Affine3A,
    /// The direction of the world that the tops of pictures point to.
    pub up: Vec3,
    pub fog: Option<Fog>,
    /// After the moment of the scene.
    pub seconds: f32,
    /// Otherwise each particle goes on from that moment in a straight line.
    pub follows_acceleration: bool,
}

impl Viewpoint {
    /// At the moment of the scene, with pictures upright on the screen.
    pub fn new(camera: Camera, eye: Affine3A, fog: Option<Fog>) -> Self {
        Self {
            camera,
            eye,
            up: eye.matrix3.y_axis.into(),
            fog,
            seconds: 0.0,
            follows_acceleration: true,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sprite {
    /// The nearness of its plane at a point of the picture is `nearness` times the dot product of
    /// this with `(x, y, 1)`.
    pub(super) plane: Vec3,
    pub(super) nearness: f32,
    /// Its coordinates run from -1 to 1, to the right and down. Each is the dot product of one of
    /// these with the point, divided by that of `plane`, which is 1 at the centre.
    pub(super) coordinates: [Vec3; 2],
    /// Half of its width and of its height, in pixels.
    pub(super) radii: Vec2,
    pub(super) area: Area,
    /// `0x00RRGGBB`: what the fog leaves of its colour, and what the fog adds.
    pub(super) color: u32,
    pub(super) haze: u32,
    pub(super) opacity: f32,
    /// It fades in over one part in so many of its distance, in front of an opaque surface.
    pub(super) hardness: f32,
    /// Nothing has any effect on it that is not nearer than this.
    pub(super) farthest: f32,
    pub(super) distance: f32,
    pub(super) rank: f32,
    pub(super) batch: u32,
}

/// What all the sprites of one picture are made with.
pub(super) struct Projector<'a> {
    viewpoint: &'a Viewpoint,
    to_eye: Affine3A,
    /// In the eye's space.
    up: Vec3,
}

/// Rectangles in the eye's space.
struct Rectangles<S: Simd> {
    centre: Vectors<S>,
    /// Of unit length: to the right and down.
    axes: [Vectors<S>; 2],
    /// In metres along those.
    radii: [S::f32s; 2],
}

/// The pixels whose centres some rectangles may cover, and their greatest depths.
struct Footprints<S: Simd> {
    min: [S::i32s; 2],
    max: [S::i32s; 2],
    deepest: S::f32s,
    is_seen: S::mask32s,
}

impl<'a> Projector<'a> {
    pub(super) fn new(viewpoint: &'a Viewpoint) -> Self {
        let to_eye = viewpoint.eye.inverse();
        Self {
            viewpoint,
            to_eye,
            up: to_eye.transform_vector3(viewpoint.up),
        }
    }

    /// From the world to pixel space.
    pub(super) fn to_pixels(&self) -> Affine3A {
        self.viewpoint.camera.projection() * self.to_eye
    }

    /// Adds the sprites of those of a group that are alive and can be seen.
    #[inline(always)]
    pub(super) fn project<S: Simd>(
        &self,
        simd: S,
        (batch, emission): (u32, &Emission),
        group: &Group,
        sprites: &mut Vec<Sprite>,
    ) {
        let recipe = &*emission.recipe;
        for at in (0..group.count).step_by(lanes::<S>()) {
            let age = -load_floats(simd, &group.birth, at) + self.viewpoint.seconds;
            let life = age * load_floats(simd, &group.aging, at);
            let is_alive = age.simd_ge(-BIRTH_SLACK) & life.simd_lt(1.0);
            let alive = is_alive.to_bitmask() & first_bits::<S>(group.count - at);
            if alive == 0 {
                continue;
            }
            let [centre, velocity] = self.locate::<S>(recipe, group, at, age);
            let distance = centre.dot(centre).sqrt();
            let ahead = centre.scaled(distance.recip());
            let scale = load_floats(simd, &group.scale, at);
            let radius = recipe.size.at::<S>(life, |size| size / 2.0) * scale;
            let turn = age.mul_add(
                load_floats(simd, &group.spin, at),
                load_floats(simd, &group.rotation, at),
            );
            let mut shape = self.face(emission, [centre, ahead, velocity], radius, turn);

            let depth = (-centre.0[2]).max(distance * 0.25);
            let pixel = depth * self.viewpoint.camera.focal.recip();
            let [width, height] = shape.radii;
            shape.radii = [
                width.max(pixel * LEAST_RADIUS),
                height.max(pixel * LEAST_RADIUS),
            ];
            let inverse = [shape.radii[0].recip(), shape.radii[1].recip()];
            let hardness = distance * 2.0 / radius;
            // One that comes to the eye fades out, rather than fill the picture and then vanish.
            let opacity = recipe.opacity.at::<S>(life, |opacity| opacity)
                * (hardness - 1.0).min(1.0)
                * (width * inverse[0] * height * inverse[1]);
            // The smooth border of a picture reaches half a pixel further.
            let border = pixel * if emission.texture.is_some() { 0.5 } else { 0.0 };
            let bounds = self.footprints(&shape, border);
            let is_seen = bounds.is_seen & opacity.simd_gt(0.0) & distance.simd_gt(Camera::NEAR);

            let [color, haze] = self.colors::<S>(recipe, life, distance);
            let plane = self.linear_form(ahead.scaled(depth / distance));
            let across = self.linear_form(shape.axes[0].scaled(depth * inverse[0]));
            let down = self.linear_form(shape.axes[1].scaled(depth * inverse[1]));
            let nearness = depth.recip();
            let radii = [shape.radii[0] / pixel, shape.radii[1] / pixel];
            let farthest = (hardness - 1.0) / (hardness * bounds.deepest);
            for lane in set_lanes::<S>(alive & is_seen.to_bitmask()) {
                sprites.push(Sprite {
                    plane: plane.lane(lane),
                    nearness: nearness[lane],
                    coordinates: [across.lane(lane), down.lane(lane)],
                    radii: Vec2::new(radii[0][lane], radii[1][lane]),
                    area: Area {
                        min: IVec2::new(bounds.min[0][lane], bounds.min[1][lane]),
                        max: IVec2::new(bounds.max[0][lane], bounds.max[1][lane]),
                    },
                    color: color[lane] as u32,
                    haze: haze[lane] as u32,
                    opacity: opacity[lane],
                    hardness: hardness[lane],
                    farthest: farthest[lane],
                    distance: distance[lane],
                    rank: group.rank[at + lane],
                    batch,
                });
            }
        }
    }

    /// The positions and the velocities, in the eye's space, of the vector from `at` on.
    #[inline(always)]
    fn locate<S: Simd>(
        &self,
        recipe: &Recipe,
        group: &Group,
        at: usize,
        age: S::f32s,
    ) -> [Vectors<S>; 2] {
        let simd = age.token();
        let followed = match self.viewpoint.follows_acceleration {
            true => age,
            false => (age - self.viewpoint.seconds).max(0.0),
        };
        let [way, velocity] = recipe.flight(Vectors::load_at(simd, &group.velocity, at), followed);
        let position =
            Vectors::load_at(simd, &group.position, at) + way.add_scaled(velocity, age - followed);
        [
            position.transformed(&self.to_eye.matrix3, self.to_eye.translation.into()),
            velocity.transformed(&self.to_eye.matrix3, Vec3::ZERO),
        ]
    }

    /// `ahead` is the direction of `centre`, and `turn` is in radians.
    #[inline(always)]
    fn face<S: Simd>(
        &self,
        emission: &Emission,
        [centre, ahead, velocity]: [Vectors<S>; 3],
        radius: S::f32s,
        turn: S::f32s,
    ) -> Rectangles<S> {
        let simd = radius.token();
        let (width, height) = emission.texture.as_deref().map_or((1, 1), Texture::size);
        let shape = Vec2::new(width as f32, height as f32) / width.max(height) as f32;
        let mut radii = [radius * shape.x, radius * shape.y];
        let level = ahead.cross(Vectors::splat(simd, self.up));
        // Straight above and below, any direction will do.
        let is_level = level.dot(level).simd_gt(1e-10);
        let any = Vectors::splat(simd, self.up.any_orthonormal_vector());
        let mut right = level.normalized().where_else(is_level, any);
        if emission.recipe.stretch > 0.0 {
            // Its top points the way that it goes.
            let sideways = ahead.cross(velocity);
            let speed = sideways.dot(sideways).sqrt();
            right = (sideways.scaled(speed.recip())).where_else(speed.simd_gt(1e-4), right);
            radii[1] += speed * (emission.recipe.stretch / 2.0);
        } else if emission.texture.is_some() {
            let [sine, cosine] = sin_cos::<S>(turn * TAU.recip());
            right = right.scaled(cosine).add_scaled(right.cross(ahead), sine);
        }
        Rectangles {
            centre,
            axes: [right, ahead.cross(right)],
            radii,
        }
    }

    /// What the fog leaves of their colours, and what it adds. Light that is added only fades.
    #[inline(always)]
    fn colors<S: Simd>(&self, recipe: &Recipe, life: S::f32s, distance: S::f32s) -> [S::i32s; 2] {
        let simd = life.token();
        let mut color = Vectors::<S>([
            recipe.color.at::<S>(life, |color| color.x * 255.0),
            recipe.color.at::<S>(life, |color| color.y * 255.0),
            recipe.color.at::<S>(life, |color| color.z * 255.0),
        ]);
        let mut haze = Vectors::splat(simd, Vec3::ZERO);
        if let Some(fog) = &self.viewpoint.fog {
            let thickness = (distance - fog.start) * (fog.end - fog.start).recip();
            let thickness = thickness.max(0.0).min(1.0);
            color = color.scaled(-thickness + 1.0);
            if !recipe.is_additive {
                haze = Vectors::splat(simd, fog.color * 255.0).scaled(thickness);
            }
        }
        [
            Colors::<S>::pack_channels(color.0),
            Colors::<S>::pack_channels(haze.0),
        ]
    }

    /// The dot products of vectors of eye space with the ray of a point, as ones with `(x, y, 1)`.
    #[inline(always)]
    fn linear_form<S: Simd>(&self, Vectors([x, y, z]): Vectors<S>) -> Vectors<S> {
        let Camera { focal, centre, .. } = self.viewpoint.camera;
        let [across, down] = [x * focal.recip(), y * -focal.recip()];
        Vectors([
            across,
            down,
            across.mul_add(-centre.x, down.mul_add(-centre.y, -z)),
        ])
    }

    /// For rectangles with a `border` round them, in metres.
    #[inline(always)]
    fn footprints<S: Simd>(&self, shape: &Rectangles<S>, border: S::f32s) -> Footprints<S> {
        let simd = border.token();
        let camera = &self.viewpoint.camera;
        let right = shape.axes[0].scaled(shape.radii[0] + border);
        let down = shape.axes[1].scaled(shape.radii[1] + border);
        let [top, bottom] = [shape.centre - down, shape.centre + down];
        let corners = [top - right, top + right, bottom - right, bottom + right];
        let slant = right.0[2].abs() + down.0[2].abs();
        let deepest = slant - shape.centre.0[2];
        // Corners behind the eye do not project. But all four may still lie beyond one side.
        let is_whole = (-shape.centre.0[2]).simd_gt(slant);
        let mut is_seen = deepest.simd_gt(0.0);
        let mut min = [to_int(floats(simd, 0.0)); 2];
        let mut max = min;
        for (axis, focal) in [camera.focal, -camera.focal].into_iter().enumerate() {
            let size = Area::of(camera).max[axis] as f32;
            let mut low = floats(simd, size);
            let mut high = floats(simd, 0.0);
            let mut is_after_start = S::mask32s::splat(simd, false);
            let mut is_before_end = is_after_start;
            for Vectors(corner) in corners {
                let depth = -corner[2];
                let along = corner[axis].mul_add(focal, depth * camera.centre[axis]);
                is_after_start |= along.simd_gt(0.0);
                is_before_end |= along.simd_lt(depth * size);
                low = (along / depth).min(low);
                high = (along / depth).max(high);
            }
            // Adding a half and truncating counts the pixels whose centres are inside.
            min[axis] = to_int(is_whole.select(low.max(0.0), floats(simd, 0.0)) + 0.5);
            max[axis] = to_int(is_whole.select(high.min(size), floats(simd, size)) + 0.5);
            is_seen &= is_after_start & is_before_end & min[axis].simd_lt(max[axis]);
        }
        Footprints {
            min,
            max,
            deepest,
            is_seen,
        }
    }
}
