//! Which lamps and shadows can reach the picture, and where.

use galpix_scene::{Area, Bounds, Extent, Galpixmap, Lamp, Scene, Shadow};
use glam::{Affine3A, Vec3};

/// The nearest lamps are the ones that count.
const MOST_LAMPS: usize = 64;

/// Each costs the display time at every refresh. Smaller ones than these are drawn into the picture.
const MOST_MOVING_SHADOWS: usize = 24;

/// A shadow that is to be drawn into the picture.
pub(crate) struct Cast {
    pub(crate) shadow: Shadow,
    /// From pixel space to the shadow's.
    pub(crate) from_pixels: Affine3A,
    pub(crate) area: Area,
}

#[derive(Default)]
pub(crate) struct Lights {
    pub(crate) lamps: Vec<(Lamp, Area)>,
    pub(crate) shadows: Vec<Cast>,
}

impl Lights {
    /// Where `picture` will be moved, it is given the shadows that move, for the display to draw.
    pub(crate) fn place(&mut self, scene: &Scene, to_pixels: &Affine3A, picture: &mut Galpixmap, is_moved: bool) {
        let (screen, eye) = (Area::of(&picture.camera), Vec3::from(picture.eye_pose().translation));
        self.lamps.clear();
        self.lamps.extend(scene.lighting.lamps.iter().filter_map(|lamp| {
            Some((*lamp, Extent::tight(&Bounds::around([lamp.position]).grown(lamp.range), to_pixels, screen)?))
        }));
        self.lamps.sort_by(|a, b| a.0.position.distance(eye).total_cmp(&b.0.position.distance(eye)));
        self.lamps.truncate(MOST_LAMPS);

        self.shadows.clear();
        picture.shadows.clear();
        let mut casters = scene.items.iter().filter(|item| item.shadow > 0.0).peekable();
        if casters.peek().is_none() {
            return;
        }
        let bottoms = scene.items.iter().map(|item| item.mesh.bounds().transformed(&item.motion.pose).min.y);
        let floor = bottoms.fold(f32::MAX, f32::min);
        self.shadows.extend(casters.filter_map(|item| {
            let mut shadow = Shadow::of(item, floor)?;
            let into_pixels = *to_pixels * shadow.pose;
            let area = Extent::tight(&Shadow::COLUMN, &into_pixels, screen)?;
            shadow.strength *=
                scene.lighting.fog.map_or(1.0, |fog| 1.0 - fog.thickness(eye.distance(shadow.pose.translation.into())));
            (shadow.strength > 0.01).then(|| Cast { shadow, from_pixels: into_pixels.inverse(), area })
        }));
        if is_moved {
            let moves = |cast: &Cast| cast.shadow.velocity != Vec3::ZERO || cast.shadow.acceleration != Vec3::ZERO;
            self.shadows.sort_by_key(|cast| if moves(cast) { cast.area.size().x } else { 0 });
            let moving = self.shadows.iter().filter(|cast| moves(cast)).count().min(MOST_MOVING_SHADOWS);
            picture.shadows.extend(self.shadows.drain(self.shadows.len() - moving..).map(|cast| cast.shadow));
        }
    }
}
