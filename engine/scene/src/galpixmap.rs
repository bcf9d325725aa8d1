//! A picture whose pixels know how they move: colour, depth and motion vectors.
//!
//! Six motion components for each pixel would be most of the memory traffic of an update and of a
//! refresh. But all points of one object share one affine motion, so a galpixel stores only the
//! index of that motion, its [`Flow`]. With its place and depth, that gives its motion vector
//! exactly: see [`Galpixmap::galpixel`].

use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3};

use crate::lanes::MAX_LANES;
use crate::overlay::Overlays;
use crate::work::fit_plane;
use crate::{Camera, DamageTracker, Fog, Mesh, Motion, Shadow};

/// How a set of galpixels moves through the world.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[doc(alias = "motion vector")]
pub struct Flow {
    /// Carries a point from where it was drawn to where it goes, both in the space of the eye as it
    /// stood for the update. The pose is the identity.
    pub motion: Motion,
    /// For something that the viewer holds: its holding's id, and the way from the world into that
    /// holding's space.
    pub anchor: Option<(u64, Affine3A)>,
}

/// One galpixel, decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Galpixel {
    /// `0x00RRGGBB`.
    pub color: u32,
    /// One over the distance ahead in metres; 0 for the sky.
    #[doc(alias = "inverse depth")]
    pub nearness: f32,
    /// Apparent velocity: pixels a second to the right and down, and the change of `nearness` in a
    /// second.
    pub velocity: Vec3,
    /// The change of `velocity` in a second.
    pub acceleration: Vec3,
}

/// One eye's picture of one moment, as planes of [`stride`](Self::stride) entries a row.
#[derive(Clone, Debug)]
#[doc(alias("framebuffer", "G-buffer"))]
pub struct Galpixmap {
    /// The camera that took it.
    pub camera: Camera,
    /// The moment that it shows, in seconds.
    pub time: f64,
    /// The viewer's motion through the world at that moment.
    pub viewer: Motion,
    /// `0xDDRRGGBB`. DD is the signed change of brightness in a second, in units of
    /// [`DRIFT_UNIT`](Self::DRIFT_UNIT).
    pub color: Vec<u32>,
    /// Reciprocal depth, which is linear on the screen across any plane; 0 for the sky. It and
    /// `flow` are those of the nearest opaque surface.
    #[doc(alias("depth buffer", "inverse depth"))]
    pub nearness: Vec<f32>,
    /// Indices into `flows`.
    pub flow: Vec<u16>,
    /// The first is for everything that stands still in the world.
    pub flows: Vec<Flow>,
    /// The shadows that move. They are not in the colours, and the display draws them.
    pub shadows: Vec<Shadow>,
    /// Some colour may have a change of brightness.
    pub has_drift: bool,
    #[doc(hidden)]
    pub damage: DamageTracker,
    #[doc(hidden)]
    pub overlays: Overlays,
    /// The meshes of the emitters in view. Like the shadows that move, their particles are not in
    /// the colours, and the display draws them.
    #[doc(hidden)]
    pub emitters: Vec<Arc<Mesh>>,
    /// For those particles.
    #[doc(hidden)]
    pub fog: Option<Fog>,
}

impl Default for Galpixmap {
    fn default() -> Self {
        Self {
            camera: Camera::new(0, 0, 60.0),
            time: 0.0,
            viewer: Motion::IDENTITY,
            color: Vec::new(),
            nearness: Vec::new(),
            flow: Vec::new(),
            flows: vec![Flow::default()],
            shadows: Vec::new(),
            has_drift: false,
            damage: DamageTracker::default(),
            overlays: Overlays::default(),
            emitters: Vec::new(),
            fog: None,
        }
    }
}

impl Galpixmap {
    /// The share of its brightness that a colour gains in a second, for each step of its top byte.
    pub const DRIFT_UNIT: f32 = 1.0 / 24.0;

    /// Sizes the planes for a camera, keeping their memory. What they hold is then arbitrary.
    pub fn fit(&mut self, camera: Camera) {
        if (camera.width, camera.height) != (self.camera.width, self.camera.height) {
            self.overlays.reset();
        }
        self.camera = camera;
        let entries = self.stride() * camera.height;
        fit_plane(&mut self.color, entries);
        fit_plane(&mut self.nearness, entries);
        fit_plane(&mut self.flow, entries);
    }

    /// Entries from one row to the next: the width, rounded up to whole vectors.
    #[inline]
    pub fn stride(&self) -> usize {
        self.camera.width.next_multiple_of(MAX_LANES)
    }

    /// The colours of the opaque surfaces, with nothing mixed in that can move apart from them.
    #[doc(hidden)]
    #[inline]
    pub fn opaque_colors(&self) -> &[u32] {
        if self.overlays.opaque.is_empty() {
            &self.color
        } else {
            &self.overlays.opaque
        }
    }

    /// From the eye's space to the world's.
    pub fn eye_pose(&self) -> Affine3A {
        self.viewer.pose * self.camera.mount
    }

    /// The galpixel in column `x` of row `y`. Its motion includes the viewer's.
    pub fn galpixel(&self, x: usize, y: usize) -> Galpixel {
        let index = y * self.stride() + x;
        let nearness = self.nearness[index];
        // The motion of the galpixel's object, from eye space into the pixel space of the moving
        // eye.
        let eye = Motion::still(self.eye_pose().inverse())
            * self.viewer
            * Motion::still(self.camera.mount);
        let seen = Motion::still(self.camera.projection())
            * eye.inverse()
            * self.flows[usize::from(self.flow[index])].motion;

        // Pixel-space derivatives divided by depth, so that they stay finite for the sky.
        let point = Vec2::new(x as f32, y as f32) + 0.5;
        let over_depth = |derivative: Affine3A| {
            derivative.transform_vector3(self.camera.ray(point))
                + Vec3::from(derivative.translation) * nearness
        };
        let rate = over_depth(seen.velocity);
        let change = over_depth(seen.acceleration);

        // The quotient rule, twice, on (x z, y z, 1) / z.
        let place = point.extend(nearness);
        let velocity = rate.with_z(0.0) - place * rate.z;
        let acceleration = change.with_z(0.0) - 2.0 * velocity * rate.z - place * change.z;
        Galpixel {
            color: self.color[index] & 0xff_ffff,
            nearness,
            velocity,
            acceleration,
        }
    }
}
