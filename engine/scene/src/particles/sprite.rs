//! One particle as one camera sees it.
//!
//! It is a rectangle that faces the eye's position, so it does not change as the head turns, and is
//! the same on both sides of a cube's edge. For the ray `r` of a pixel, the nearness of its plane
//! and its own two coordinates times that nearness are all linear in `r`, and so in the pixel.

use glam::{Affine3A, IVec2, Vec2, Vec3, Vec3A, Vec4};

use super::births::{Batch, Particle};
use super::sprites::Viewpoint;
use crate::{Area, Camera, pack_color};

/// In pixels. A smaller particle is drawn at this radius, and as much fainter. The pixels under it
/// then add up to the same within 3% wherever it is, so it does not twinkle as it moves.
const LEAST_RADIUS: f32 = 1.5;

/// In seconds. A particle is not missing from the moment of its birth for the sake of rounding.
const BIRTH_SLACK: f32 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sprite {
    /// The nearness of its plane at a point of the picture is the dot product of this with
    /// `(x, y, 1)`.
    pub(super) nearness: Vec3,
    /// The same for that nearness times each of its coordinates, which run from -1 to 1: to the
    /// right and down.
    pub(super) coordinates: [Vec3; 2],
    /// Half of its width and of its height, in pixels.
    pub(super) radii: Vec2,
    pub(super) area: Area,
    /// `0x00RRGGBB`, with the fog.
    pub(super) color: u32,
    /// For a textured one, `color` multiplies the texture, and this is added for the fog.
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
    up: Vec3A,
    size: Vec2,
}

impl<'a> Projector<'a> {
    pub(super) fn new(viewpoint: &'a Viewpoint) -> Self {
        let to_eye = viewpoint.eye.inverse();
        Self {
            viewpoint,
            to_eye,
            up: to_eye.transform_vector3a(viewpoint.up.into()),
            size: Area::of(&viewpoint.camera).max.as_vec2(),
        }
    }

    /// From the world to pixel space.
    pub(super) fn to_pixels(&self) -> Affine3A {
        self.viewpoint.camera.projection() * self.to_eye
    }

    /// `None` if it is not alive, or cannot be seen. `shape` is its width and its height, as shares
    /// of its size.
    #[inline(always)]
    pub(super) fn project(
        &self,
        (index, batch): (u32, &Batch),
        shape: Vec2,
        particle: &Particle,
    ) -> Option<Sprite> {
        let recipe = &*batch.emission.recipe;
        let is_textured = batch.emission.texture.is_some();
        let age = self.viewpoint.seconds - particle.birth;
        let life = age * particle.aging;
        if age < -BIRTH_SLACK || life >= 1.0 {
            return None;
        }
        let life = life.max(0.0);
        let followed = match self.viewpoint.follows_acceleration {
            true => age,
            false => (-particle.birth).max(0.0),
        };
        let [way, velocity] = recipe.flight(particle.velocity.into(), followed);
        let position = Vec3A::from(particle.position) + way + velocity * (age - followed);
        let centre = self.to_eye.transform_point3a(position);
        let distance = centre.length();
        let radius = recipe.size.at(life) * particle.scale / 2.0;
        // One that comes to the eye fades out, rather than fill the picture and then vanish.
        let mut opacity = recipe.opacity.at(life) * (2.0 * distance / radius - 1.0).min(1.0);
        if !(opacity > 0.0 && radius > 0.0 && distance > Camera::NEAR) {
            return None;
        }

        let ahead = centre / distance;
        let mut right = ahead.cross(self.up).normalize_or(Vec3A::X);
        let mut radii = shape * radius;
        if recipe.stretch > 0.0 {
            // Its top points the way that it goes.
            let sideways = ahead.cross(self.to_eye.transform_vector3a(velocity));
            let speed = sideways.length();
            if speed > 1e-6 {
                right = sideways / speed;
                radii.y += speed * recipe.stretch / 2.0;
            }
        } else if is_textured {
            let (sine, cosine) = (particle.rotation + particle.spin * age).sin_cos();
            right = right * cosine + right.cross(ahead) * sine;
        }
        let down = ahead.cross(right);
        let pixel = (-centre.z).max(distance / 4.0) / self.viewpoint.camera.focal;
        let drawn = radii.max(Vec2::splat(LEAST_RADIUS * pixel));
        opacity *= (radii / drawn).element_product();
        // The smooth border of a picture reaches half a pixel further.
        let reach = drawn + if is_textured { pixel / 2.0 } else { 0.0 };
        let (area, deepest) = self.area_of(centre, right * reach.x, down * reach.y)?;

        let [color, haze] = self.fogged(recipe.color.at(life), distance, recipe.is_additive);
        let hardness = 2.0 * distance / radius;
        Some(Sprite {
            nearness: self.linear_form(ahead / distance),
            coordinates: [
                self.linear_form(right / drawn.x),
                self.linear_form(down / drawn.y),
            ],
            radii: drawn / pixel,
            area,
            color: pack_color(if is_textured { color } else { color + haze }),
            haze: if is_textured { pack_color(haze) } else { 0 },
            opacity,
            hardness,
            farthest: (1.0 - hardness.recip()) / deepest,
            distance,
            rank: particle.rank,
            batch: index,
        })
    }

    /// What the fog leaves of a colour, and what it adds. Light that is added only fades.
    #[inline(always)]
    fn fogged(&self, color: Vec3, distance: f32, is_additive: bool) -> [Vec3; 2] {
        let Some(fog) = &self.viewpoint.fog else {
            return [color, Vec3::ZERO];
        };
        let thickness = fog.thickness(distance);
        let added = if is_additive { 0.0 } else { thickness };
        [color * (1.0 - thickness), fog.color * added]
    }

    /// The dot product of a vector of eye space with the ray of a point, as one with `(x, y, 1)`.
    #[inline(always)]
    fn linear_form(&self, vector: Vec3A) -> Vec3 {
        let camera = &self.viewpoint.camera;
        let slopes = Vec2::new(vector.x, -vector.y) * camera.focal.recip();
        slopes.extend(-vector.z - slopes.dot(camera.centre))
    }

    /// The pixels whose centres a rectangle of eye space may cover, and its greatest depth.
    #[inline(always)]
    fn area_of(&self, centre: Vec3A, right: Vec3A, down: Vec3A) -> Option<(Area, f32)> {
        let camera = &self.viewpoint.camera;
        let corners = |axis: usize| {
            Vec4::new(-1.0, 1.0, -1.0, 1.0) * right[axis]
                + Vec4::new(-1.0, -1.0, 1.0, 1.0) * down[axis]
                + centre[axis]
        };
        let depths = -corners(2);
        let deepest = depths.max_element();
        let x = corners(0) * camera.focal;
        let y = corners(1) * -camera.focal;
        if depths.min_element() <= 0.0 {
            // Corners behind the eye do not project, but all four may lie beyond one side.
            let is_beyond = |along: Vec4, axis: usize| {
                let low = -camera.centre[axis];
                along.cmplt(depths * low).all()
                    || along.cmpgt(depths * (low + self.size[axis])).all()
            };
            let reaches = deepest > 0.0 && !is_beyond(x, 0) && !is_beyond(y, 1);
            return reaches.then_some((Area::of(camera), deepest));
        }
        let [x, y] = [x / depths, y / depths];
        let pixel = |x: f32, y: f32| {
            let point = (Vec2::new(x, y) + camera.centre + 0.5).max(Vec2::ZERO);
            IVec2::new(
                point.x.min(self.size.x) as i32,
                point.y.min(self.size.y) as i32,
            )
        };
        let area = Area {
            min: pixel(x.min_element(), y.min_element()),
            max: pixel(x.max_element(), y.max_element()),
        };
        (area.min.cmplt(area.max).all()).then_some((area, deepest))
    }
}
