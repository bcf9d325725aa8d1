//! From the options for stereo and projection to a camera and a lens for each eye.

use galpix_display::{Distortion, Lens, Stereo};
use galpix_scene::Camera;
use glam::{Vec2, vec2};

use crate::options::{PictureOptions, Projection};

/// Cubes cost memory by the square of this.
const LARGEST_DEFAULT_FACE: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub(super) struct Eyes {
    pub(super) stereo: Stereo,
    /// Between the eyes, in metres.
    distance: f32,
    /// Where parallax is zero, in metres.
    screen_distance: f32,
    pub(super) projection: Projection,
    headset: Option<[Distortion; 2]>,
    face_size: Option<usize>,
}

impl Eyes {
    pub(super) fn new(options: &PictureOptions) -> Self {
        Self {
            stereo: options.stereo,
            distance: options.eye_distance as f32,
            screen_distance: options.screen_distance as f32,
            projection: options.surround.projection.unwrap_or(Projection::Planar),
            headset: options.surround.headset,
            face_size: options.surround.face_size.map(usize::from),
        }
    }

    /// One camera, or the left eye's and the right's. `fov` is in degrees.
    pub(super) fn cameras(
        &self,
        (width, height): (usize, usize),
        fov: f32,
    ) -> impl ExactSizeIterator<Item = Camera> + use<> {
        let camera = Camera::new(self.stereo.eye_width(width), height, fov);
        match self.stereo {
            Stereo::Off => [camera; 2].into_iter().take(1),
            _ => [-0.5, 0.5]
                .map(|side| camera.eye(side * self.distance, self.screen_distance))
                .into_iter()
                .take(2),
        }
    }

    /// What the surround display puts in place of an eye's camera.
    pub(super) fn lens(&self, eye: usize, camera: Camera) -> Lens {
        match (self.headset, self.projection) {
            (Some(lenses), _) => Lens::Headset(lenses[eye]),
            (None, Projection::Planar) => Lens::Planar(camera),
            (None, Projection::EqualArea) => Lens::EqualArea,
            (None, Projection::Equirectangular) => Lens::Equirectangular,
        }
    }

    pub(super) fn face_size(&self, eye: usize, camera: Camera) -> usize {
        self.face_size.unwrap_or_else(|| {
            self.lens(eye, camera)
                .face_size(size_of(camera))
                .min(LARGEST_DEFAULT_FACE)
        })
    }

    /// Converts a pointer's place in the first eye's picture to the place in a planar picture that
    /// looks in the same direction, since scripts assume a planar one. Both are in half heights
    /// from the middle.
    pub(super) fn aim(&self, place: Vec2, size: (usize, usize), fov: f32) -> Vec2 {
        let Some(camera) = self.cameras(size, fov).next() else {
            return place;
        };
        let lens = self.lens(0, camera);
        let size = size_of(camera);
        let ray = lens
            .ray((size + place * vec2(size.y, -size.y)) / 2.0, size)
            .filter(|_| lens != Lens::Planar(camera));
        ray.map_or(place, |ray| {
            ray.truncate() / (-ray.z).max(0.05) / (fov / 2.0).to_radians().tan()
        })
    }
}

fn size_of(camera: Camera) -> Vec2 {
    vec2(camera.width as f32, camera.height as f32)
}
