//! Light culling: which lamps and shadows can reach the picture, and which pixels each can reach.

use galpix_scene::{Area, Bounds, Extent, Galpixmap, Lamp, ProjectedShadow, Scene, Shadow};
use glam::{Affine3A, Vec3};

/// Of more lamps in view than this, the nearest are kept.
const MAX_LAMPS: usize = 64;

/// A moving shadow costs the display time at every refresh. Of more than this, the narrowest are
/// drawn into the picture, as if they were still.
const MAX_MOVING_SHADOWS: usize = 24;

#[derive(Default)]
pub(super) struct Lights {
    pub(super) lamps: Vec<(Lamp, Area)>,
    pub(super) shadows: Vec<ProjectedShadow>,
    moving: Vec<ProjectedShadow>,
}

impl Lights {
    /// With `is_moved`, the shadows that move go to `picture` instead, for the display to draw.
    pub(super) fn cull(
        &mut self,
        scene: &Scene,
        to_pixels: &Affine3A,
        picture: &mut Galpixmap,
        is_moved: bool,
    ) {
        let screen = Area::of(&picture.camera);
        let eye = Vec3::from(picture.eye_pose().translation);
        self.lamps.clear();
        for lamp in &scene.lighting.lamps {
            let reach = Bounds::around([lamp.position]).grown(lamp.range);
            if let Some(area) = Extent::tight(&reach, to_pixels, screen) {
                self.lamps.push((*lamp, area));
            }
        }
        // Positive floats sort as their bits do. The digest breaks ties, whatever the scene's
        // order.
        self.lamps.sort_unstable_by_key(|(lamp, _)| {
            (lamp.position.distance(eye).to_bits(), lamp.digest())
        });
        self.lamps.truncate(MAX_LAMPS);

        self.shadows.clear();
        picture.shadows.clear();
        self.shadows.extend(
            Shadow::all(scene, eye)
                .filter_map(|shadow| ProjectedShadow::new(shadow, to_pixels, screen)),
        );
        if is_moved {
            let moves = |projected: &ProjectedShadow| {
                projected.shadow.velocity != Vec3::ZERO
                    || projected.shadow.acceleration != Vec3::ZERO
            };
            self.moving
                .extend(self.shadows.extract_if(.., |shadow| moves(shadow)));
            self.moving
                .sort_unstable_by_key(|shadow| shadow.area.size().x);
            let excess = self.moving.len().saturating_sub(MAX_MOVING_SHADOWS);
            self.shadows.extend(self.moving.drain(..excess));
            picture
                .shadows
                .extend(self.moving.drain(..).map(|projected| projected.shadow));
        }
    }
}
