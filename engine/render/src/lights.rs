//! Which lamps and shadows can reach the picture, and where.

use galpix_scene::{Area, Bounds, Cast, Extent, Galpixmap, Lamp, Scene, Shadow};
use glam::{Affine3A, Vec3};

/// The nearest lamps are the ones that count.
const MOST_LAMPS: usize = 64;

/// Each costs the display time at every refresh. Smaller ones than these are drawn into the
/// picture.
const MOST_MOVING_SHADOWS: usize = 24;

#[derive(Default)]
pub(crate) struct Lights {
    pub(crate) lamps: Vec<(Lamp, Area)>,
    pub(crate) shadows: Vec<Cast>,
    moving: Vec<Cast>,
}

impl Lights {
    /// Where `picture` will be moved, it is given the shadows that move, for the display to draw.
    pub(crate) fn place(
        &mut self,
        scene: &Scene,
        to_pixels: &Affine3A,
        picture: &mut Galpixmap,
        is_moved: bool,
    ) {
        let screen = Area::of(&picture.camera);
        let eye = Vec3::from(picture.eye_pose().translation);
        self.lamps.clear();
        self.lamps
            .extend(scene.lighting.lamps.iter().filter_map(|lamp| {
                Some((
                    *lamp,
                    Extent::tight(
                        &Bounds::around([lamp.position]).grown(lamp.range),
                        to_pixels,
                        screen,
                    )?,
                ))
            }));
        self.lamps.sort_unstable_by_key(|(lamp, _)| {
            (lamp.position.distance(eye).to_bits(), lamp.digest())
        });
        self.lamps.truncate(MOST_LAMPS);

        self.shadows.clear();
        picture.shadows.clear();
        self.shadows.extend(
            Shadow::all(scene, eye).filter_map(|shadow| Cast::new(shadow, to_pixels, screen)),
        );
        if is_moved {
            let moves = |cast: &Cast| {
                cast.shadow.velocity != Vec3::ZERO || cast.shadow.acceleration != Vec3::ZERO
            };
            self.moving
                .extend(self.shadows.extract_if(.., |cast| moves(cast)));
            self.moving.sort_unstable_by_key(|cast| cast.area.size().x);
            self.shadows.extend(
                self.moving
                    .drain(..self.moving.len().saturating_sub(MOST_MOVING_SHADOWS)),
            );
            picture
                .shadows
                .extend(self.moving.drain(..).map(|cast| cast.shadow));
        }
    }
}
