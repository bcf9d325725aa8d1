//! The pinhole camera, and the projection into pixel space.

use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A};

/// A pinhole on the viewer's head and the grid of pixels it looks through.
///
/// Pixel (0, 0) is at the top left, and its centre is at (0.5, 0.5).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// The distance from the pinhole to the grid, in pixels.
    pub focal: f32,
    /// Where straight ahead falls on the grid.
    pub centre: Vec2,
    /// From the eye's space to the viewer's.
    pub mount: Affine3A,
}

impl Camera {
    /// Nothing nearer than this many metres is drawn.
    pub const NEAR: f32 = 0.02;

    /// A camera that looks straight ahead, with a vertical field of view in degrees.
    pub fn new(width: usize, height: usize, fov: f32) -> Self {
        let centre = Vec2::new(width as f32, height as f32) / 2.0;
        Self {
            width,
            height,
            focal: centre.y / (fov.to_radians() / 2.0).tan(),
            centre,
            mount: Affine3A::IDENTITY,
        }
    }

    /// One eye of a stereo pair, `offset` metres to the right. The projection is off-axis: things
    /// at `screen_distance` stay where they were.
    pub fn eye(mut self, offset: f32, screen_distance: f32) -> Self {
        self.mount *= Affine3A::from_translation(Vec3::X * offset);
        self.centre.x += self.focal * offset / screen_distance;
        self
    }

    /// From eye space to *pixel space*: `(x z, y z, z)` for the point seen at `(x, y)`, `z` metres
    /// ahead.
    ///
    /// Perspective is linear in pixel space, so transforms into, out of and between pictures are
    /// plain matrices.
    pub fn projection(&self) -> Affine3A {
        let across = Vec3A::X * self.focal;
        let down = Vec3A::Y * -self.focal;
        Affine3A {
            matrix3: Mat3A::from_cols(across, down, -self.centre.extend(1.0).to_vec3a()),
            ..Affine3A::IDENTITY
        }
    }

    /// The direction through a point of the picture, in eye space, scaled to reach one metre ahead.
    pub fn ray(&self, point: Vec2) -> Vec3 {
        let slope = (point - self.centre) / self.focal;
        Vec3::new(slope.x, -slope.y, -1.0)
    }
}
