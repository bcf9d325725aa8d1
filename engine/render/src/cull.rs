//! The first stage: which objects are in view, in what order, and in which tiles.

use galpix_scene::{Camera, Cast, Flow, Galpixmap, Item, Lamp, Motion, Scene, Shading};
use glam::{Affine3A, IVec2, Mat3A, Vec3};

use crate::Visibility;
use crate::lights::Lights;
use crate::raster::Veil;
use crate::shade::DRIFT_SECONDS;
use crate::tile::TILE_SIZE;
use galpix_scene::{Area, Extent};

/// An object in view.
pub(crate) struct Draw {
    item: u32,
    /// From the mesh's space to pixel space.
    pub(crate) to_pixels: Affine3A,
    /// From the mesh's normals to the world's, not scaled.
    pub(crate) to_normals: Mat3A,
    /// The eye, in the mesh's space.
    pub(crate) eye: Vec3,
    pub(crate) extent: Extent,
    pub(crate) mirrored: bool,
    /// No back of any triangle can be seen from here.
    pub(crate) hides_backs: bool,
    /// Some of its triangles have holes.
    pub(crate) is_veiled: bool,
    pub(crate) is_lettering: bool,
    /// Its pose and `to_normals` a little later, if the light on it changes because it turns, or
    /// moves past lamps.
    pub(crate) later: Option<(Affine3A, Mat3A)>,
    pub(crate) flow: u16,
}

/// A scene as one camera sees it.
pub(crate) struct View<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) visibility: Visibility,
    pub(crate) draws: &'a [Draw],
    /// From pixel space to the world's.
    pub(crate) from_pixels: Affine3A,
    pub(crate) lamps_move: bool,
    /// Lettering is drawn over nothing, with its cover as alpha, to be laid over other pictures.
    pub(crate) is_lettering_alone: bool,
    pub(crate) lamps: &'a [(Lamp, Area)],
    pub(crate) shadows: &'a [Cast],
    bins: &'a [Vec<u32>],
    lettering: &'a [u32],
    columns: i32,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(crate) fn item(&self, draw: &Draw) -> &'a Item {
        &self.scene.items[draw.item as usize]
    }

    /// The draws that are text, from far to near. They are in no bin.
    pub(crate) fn lettering(&self) -> impl Iterator<Item = &'a Draw> {
        self.lettering
            .iter()
            .map(|&index| &self.draws[index as usize])
    }

    /// The draws that may touch a tile, in the order for drawing.
    pub(crate) fn bin(&self, tile: Area) -> &'a [u32] {
        let place = tile.min / TILE_SIZE;
        &self.bins[(place.y * self.columns + place.x) as usize]
    }
}

/// Keeps its lists from picture to picture, for their memory.
#[derive(Default)]
pub(crate) struct Culler {
    draws: Vec<Draw>,
    order: Vec<(f32, u32)>,
    bins: Vec<Vec<u32>>,
    lettering: Vec<u32>,
    lights: Lights,
}

impl Culler {
    /// Also gives `picture` its flows.
    pub(crate) fn cull<'a>(
        &'a mut self,
        scene: &'a Scene,
        picture: &mut Galpixmap,
        visibility: Visibility,
        is_moved: bool,
    ) -> View<'a> {
        let screen = Area::of(&picture.camera);
        let eye_pose = picture.eye_pose();
        let to_pixels = picture.camera.projection() * eye_pose.inverse();
        self.draws.clear();
        let draw =
            |(item, index)| Draw::new(item, index, &to_pixels, eye_pose.translation.into(), screen);
        rayon::join(
            || {
                self.draws
                    .extend(scene.items.iter().zip(0..).filter_map(draw))
            },
            || self.lights.place(scene, &to_pixels, picture, is_moved),
        );
        self.sort(scene, visibility);

        let tiles = (screen.max + TILE_SIZE - 1) / TILE_SIZE;
        self.bins.resize(
            self.bins.len().max(tiles.element_product() as usize),
            Vec::new(),
        );
        self.bins.iter_mut().for_each(Vec::clear);
        self.lettering.clear();
        picture.flows.truncate(1);
        for &(_, index) in &self.order {
            let draw = &mut self.draws[index as usize];
            if is_moved {
                let motion = &scene.items[draw.item as usize].motion;
                let drifts = motion.velocity.matrix3 != Mat3A::ZERO
                    || !(motion.is_still() || scene.lighting.lamps.is_empty());
                let later = drifts
                    .then(|| invertible(&motion.after(DRIFT_SECONDS).pose))
                    .flatten();
                draw.later = later.map(|pose| (pose, pose.matrix3.inverse().transpose()));
                draw.flow = add_flow(
                    &mut picture.flows,
                    &scene.items[draw.item as usize],
                    &eye_pose,
                );
            }
            if draw.is_lettering {
                self.lettering.push(index);
                continue;
            }
            let (first, last): (IVec2, IVec2) = (
                draw.extent.area.min / TILE_SIZE,
                (draw.extent.area.max - 1) / TILE_SIZE,
            );
            for row in first.y..=last.y {
                (first.x..=last.x)
                    .for_each(|column| self.bins[(row * tiles.x + column) as usize].push(index));
            }
        }
        let distance = |index: u32| self.draws[index as usize].extent.nearest;
        self.lettering
            .sort_unstable_by(|&a, &b| distance(b).total_cmp(&distance(a)).then(a.cmp(&b)));
        let lamps_move = is_moved
            && self
                .lights
                .lamps
                .iter()
                .any(|(lamp, _)| lamp.velocity != Vec3::ZERO);
        picture.has_drift = lamps_move || self.draws.iter().any(|draw| draw.later.is_some());
        let from_pixels = eye_pose * picture.camera.projection().inverse();
        let Lights { lamps, shadows, .. } = &self.lights;
        View {
            scene,
            visibility,
            draws: &self.draws,
            from_pixels,
            lamps_move,
            is_lettering_alone: false,
            lamps,
            shadows,
            bins: &self.bins,
            lettering: &self.lettering,
            columns: tiles.x,
        }
    }

    /// No two keys are equal, so the order is always the same.
    fn sort(&mut self, scene: &Scene, visibility: Visibility) {
        let key = |draw: &Draw| match visibility {
            Visibility::Depth => draw.extent.nearest,
            Visibility::Painter if scene.items[draw.item as usize].backdrop => f32::NEG_INFINITY,
            Visibility::Painter => -draw.extent.farthest,
        };
        self.order.clear();
        self.order.extend(self.draws.iter().map(key).zip(0..));
        self.order
            .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
}

impl Draw {
    fn new(
        item: &Item,
        index: u32,
        world_to_pixels: &Affine3A,
        eye: Vec3,
        screen: Area,
    ) -> Option<Self> {
        let bounds = item.mesh.bounds();
        let to_pixels = *world_to_pixels * item.motion.pose;
        let has_lines = item.shading == Shading::Wire || !item.mesh.data().lines.is_empty();
        let extent = Extent::of(
            &bounds,
            &to_pixels,
            screen,
            if has_lines { 1.0 } else { 0.02 },
        )?;
        let pose = invertible(&item.motion.pose)
            .filter(|_| !bounds.is_empty() && to_pixels.is_finite())?;
        let to_mesh = pose.inverse();
        // The near plane can open a solid that the eye is not inside.
        let is_whole = extent.nearest >= Camera::NEAR
            || !bounds
                .transformed(&pose)
                .grown(4.0 * Camera::NEAR)
                .contains(eye);
        let materials = &item.mesh.data().materials;
        let is_veiled = materials
            .iter()
            .any(|material| Veil::of(item, material).is_some());
        Some(Self {
            item: index,
            to_pixels,
            to_normals: to_mesh.matrix3.transpose(),
            eye: to_mesh.transform_point3(eye),
            extent,
            mirrored: pose.matrix3.determinant() < 0.0,
            hides_backs: item.mesh.is_solid() && is_whole && !is_veiled,
            is_veiled,
            later: None,
            is_lettering: item.is_lettering(),
            flow: 0,
        })
    }
}

/// A thing squashed flat along one axis can still be seen, so it is given the least thickness. A
/// line or a point cannot.
fn invertible(pose: &Affine3A) -> Option<Affine3A> {
    let mut pose = *pose;
    for axis in 0..3 {
        if pose.matrix3.col(axis).length_squared() < 1e-20 {
            let normal = pose
                .matrix3
                .col((axis + 1) % 3)
                .cross(pose.matrix3.col((axis + 2) % 3));
            *pose.matrix3.col_mut(axis) = normal.try_normalize()? * 1e-6;
        }
    }
    pose.matrix3.determinant().is_normal().then_some(pose)
}

/// Once the numbers run out, the rest of the objects are held still.
fn add_flow(flows: &mut Vec<Flow>, item: &Item, eye_pose: &Affine3A) -> u16 {
    let motion = &item.motion;
    let anchor = item
        .holding
        .map(|(id, pose)| (id, pose.inverse()))
        .filter(|(_, inward)| inward.is_finite());
    let Some(number) = u16::try_from(flows.len())
        .ok()
        .filter(|_| !motion.is_still() || anchor.is_some())
    else {
        return 0;
    };
    let Some(pose) = invertible(&motion.pose) else {
        return 0;
    };
    let in_eye = Motion::still(eye_pose.inverse()) * Motion { pose, ..*motion };
    flows.push(Flow {
        anchor,
        motion: Motion {
            pose: Affine3A::IDENTITY,
            ..in_eye * Motion::still(in_eye.pose.inverse())
        },
    });
    number
}

#[cfg(test)]
impl Draw {
    pub(crate) fn unculled(to_pixels: Affine3A, to_normals: Mat3A) -> Self {
        let extent = Extent {
            area: Area::default(),
            nearest: 0.0,
            farthest: 0.0,
        };
        Self {
            item: 0,
            to_pixels,
            to_normals,
            eye: Vec3::ZERO,
            extent,
            mirrored: false,
            hides_backs: false,
            is_veiled: false,
            is_lettering: false,
            later: None,
            flow: 0,
        }
    }
}
