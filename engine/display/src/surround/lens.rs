//! Projections for the surround display: which direction each pixel looks in.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use galpix_scene::Camera;
use glam::{Vec2, Vec3, vec2};

/// One eye's lens in a headset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distortion {
    /// The degrees that are seen across a length of one picture height through the centre.
    pub fov: f32,
    /// The lens shows what is at radius r, in half heights, as if it were at r (1 + k1 r^2 + k2
    /// r^4).
    pub coefficients: [f32; 2],
    /// Where its axis meets the picture, from (0, 0) at the top left to (1, 1).
    pub centre: Vec2,
}

/// How a picture's pixels are spread over the directions round the head.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lens {
    /// As the planar display's.
    Planar(Camera),
    /// Costella's: the half sphere ahead in the Sanson-Flamsteed projection, where equal solid
    /// angles have equal areas.
    EqualArea,
    /// The whole sphere, with longitude across and latitude down.
    Equirectangular,
    /// Undoes the distortion of a headset's lens.
    Headset(Distortion),
}

impl Distortion {
    /// The tangent of the angle from the axis, over the radius.
    fn slope(&self, radius_squared: f32) -> f32 {
        let growth =
            |square: f32| 1.0 + square * (self.coefficients[0] + square * self.coefficients[1]);
        (self.fov / 2.0).to_radians().tan() * growth(radius_squared) / growth(1.0)
    }
}

impl Lens {
    /// The direction through a point of a picture, in the head's space and of unit length. `None`
    /// outside the lens.
    pub fn ray(&self, point: Vec2, size: Vec2) -> Option<Vec3> {
        let from_middle = (point - size / 2.0) * vec2(1.0, -1.0);
        let on_the_globe = |longitude: f32, latitude: f32| {
            Vec3::new(
                longitude.sin() * latitude.cos(),
                latitude.sin(),
                -longitude.cos() * latitude.cos(),
            )
        };
        match self {
            Self::Planar(camera) => camera.ray(point).try_normalize(),
            Self::EqualArea => {
                let angles = from_middle * PI / size.min_element();
                let longitude = angles.x / angles.y.cos();
                (angles.y.abs() < FRAC_PI_2 && longitude.abs() <= FRAC_PI_2)
                    .then(|| on_the_globe(longitude, angles.y))
            }
            Self::Equirectangular => Some(on_the_globe(
                from_middle.x / size.x * TAU,
                from_middle.y / size.y * PI,
            )),
            Self::Headset(lens) => {
                let offset = (point - lens.centre * size) * vec2(2.0, -2.0) / size.y;
                let slope = lens.slope(offset.length_squared());
                (offset * slope)
                    .extend(-1.0)
                    .try_normalize()
                    .filter(|_| slope > 0.0)
            }
        }
    }

    /// The face size whose texels, where they are largest, match the pixels in the middle of a
    /// picture.
    pub fn face_size(&self, size: Vec2) -> usize {
        let pixels_in_a_radian = match self {
            Self::Planar(camera) => camera.focal,
            Self::EqualArea => size.min_element() / PI,
            Self::Equirectangular => (size.x / TAU).max(size.y / PI),
            Self::Headset(lens) => size.y / 2.0 / lens.slope(0.0),
        };
        (2.0 * pixels_in_a_radian).ceil() as usize
    }
}
