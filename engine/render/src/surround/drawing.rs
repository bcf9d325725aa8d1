//! One picture of one cube, which can be drawn a few tiles at a time.

use std::sync::Arc;

use galpix_scene::{
    Area, Cube, CubeTile, Extent, Faces, Galpixmap, InstructionSet, Item, Motion, Scene, digest,
};
use glam::{Affine3A, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::cull::Culler;
use crate::target::{Row, Target};
use crate::{Visibility, draw_tile};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    /// Objects with their depths, and nothing between them.
    #[default]
    Objects,
    Lettering,
    /// The sky too, and no depths.
    Backdrop,
}

#[derive(Default)]
pub(super) struct Drawing {
    pub(super) scene: Scene,
    /// For each item, a digest of all but its pose that its picture depends on.
    pub(super) looks: Vec<u64>,
    pub(super) ids: FxHashSet<u64>,
    pub(super) cube: Cube,
    /// The items that touch a tile which has to be drawn.
    pub(super) redrawn: usize,
    kind: Kind,
    faces: Faces,
    /// The tiles that are still to be drawn, in order.
    waiting: Vec<usize>,
}

impl Drawing {
    /// Plans a picture of some items in the light of `setting`. Tiles that are as in `before` are
    /// taken over.
    pub(super) fn new(
        kind: Kind,
        faces: Faces,
        setting: &Scene,
        eye: Vec3,
        subjects: Vec<(Item, u64)>,
        before: &Cube,
    ) -> Self {
        let (mut items, looks): (Vec<_>, Vec<_>) = subjects.into_iter().unzip();
        items.iter_mut().for_each(|item| item.shadow = 0.0);
        let mut scene = Scene {
            items,
            lighting: setting.lighting.clone(),
            ..Scene::default()
        };
        scene.viewer.motion = Motion::still(Affine3A::from_translation(eye));
        if kind == Kind::Backdrop {
            scene.panorama = setting.panorama.clone();
        } else {
            scene.lighting.sky = None;
            scene.lighting.background = Vec3::ZERO;
        }
        let has_sky = scene.panorama.is_some() || scene.lighting.sky.is_some();
        let mut digests =
            vec![if has_sky { setting.daylight() } else { 0 }; 6 * faces.tiles_on_a_face()];
        let covers = covers(faces, &scene.items, eye);
        for &(index, face, area) in &covers {
            let pose = scene.items[index].motion.pose.to_cols_array();
            let own = digest(&[looks[index]], pose.into_iter().chain(eye.to_array()));
            faces
                .tiles_under(face, area)
                .for_each(|tile| digests[tile] = digests[tile].wrapping_add(own));
        }

        let kept = |tile: usize| {
            before
                .get(tile)
                .filter(|(old, _)| *old == digests[tile])
                .cloned()
        };
        let is_due = |tile: usize| {
            digests[tile] != 0
                && before
                    .get(tile)
                    .is_none_or(|(old, _)| *old != digests[tile])
        };
        let touched = covers
            .iter()
            .filter(|&&(_, face, area)| faces.tiles_under(face, area).any(is_due));
        Self {
            ids: scene.items.iter().map(|item| item.id).collect(),
            cube: (0..digests.len())
                .map(|tile| kept(tile).unwrap_or((digests[tile], None)))
                .collect(),
            redrawn: touched.map(|cover| cover.0).collect::<FxHashSet<_>>().len(),
            waiting: (0..digests.len()).filter(|&tile| is_due(tile)).collect(),
            scene,
            looks,
            kind,
            faces,
        }
    }

    pub(super) fn eye(&self) -> Vec3 {
        self.scene.viewer.motion.pose.translation.into()
    }

    /// Draws this update's share of what is left, when there are `updates` to go.
    pub(super) fn advance(&mut self, updates: u64, easel: &mut Easel) {
        let due = self
            .waiting
            .split_off(self.waiting.len() - self.waiting.len().div_ceil(updates as usize));
        let Easel {
            visibility,
            instructions,
            cullers,
        } = easel;
        let mut work: Vec<_> = due
            .chunk_by(|a, b| self.faces.tile(*a).0 == self.faces.tile(*b).0)
            .zip(cullers)
            .collect();
        let draw_face = |(tiles, culler): &mut (&[usize], &mut Culler)| -> Vec<_> {
            let camera = self.faces.camera(self.faces.tile(tiles[0]).0);
            let mut unsized_picture = Galpixmap {
                camera,
                viewer: self.scene.viewer.motion,
                ..Galpixmap::default()
            };
            let mut view = culler.cull(&self.scene, &mut unsized_picture, *visibility, false);
            view.is_lettering_alone = self.kind == Kind::Lettering;
            let draw = |&tile: &usize| {
                (
                    tile,
                    self.fill(self.faces.tile(tile).1, |target| {
                        draw_tile(&view, *instructions, target)
                    }),
                )
            };
            tiles.par_iter().with_max_len(1).map(draw).collect()
        };
        let drawn: Vec<_> = work.par_iter_mut().map(draw_face).collect();
        drawn
            .into_iter()
            .flatten()
            .for_each(|(tile, texels)| self.cube[tile].1 = texels);
    }

    fn fill(&self, area: Area, draw: impl FnOnce(&mut Target)) -> Option<Arc<CubeTile>> {
        let width = area.size().x as usize;
        let count = area.size().element_product() as usize;
        let mut tile = CubeTile {
            color: vec![0; count],
            nearness: vec![0.0; count],
        };
        let mut flows = vec![0; count];
        let planes = tile
            .color
            .chunks_mut(width)
            .zip(tile.nearness.chunks_mut(width))
            .zip(flows.chunks_mut(width));
        draw(&mut Target {
            area,
            rows: &mut planes
                .map(|((color, nearness), flow)| Row {
                    color,
                    nearness,
                    flow,
                })
                .collect::<Vec<_>>(),
        });
        if self.kind == Kind::Backdrop {
            return Some(Arc::new(CubeTile {
                nearness: Vec::new(),
                ..tile
            }));
        }
        tile.nearness
            .iter()
            .rev()
            .any(|&nearness| nearness > 0.0)
            .then(|| Arc::new(tile))
    }
}

/// Each area of a face that an item can show in, after the item's index and the face.
fn covers(faces: Faces, items: &[Item], eye: Vec3) -> Vec<(usize, usize, Area)> {
    let screen = Area::of(&faces.camera(0));
    let mut covers = Vec::new();
    for (face, to_pixels) in (0..6).map(|face| (face, faces.to_pixels(face, eye))) {
        covers.extend(items.iter().enumerate().filter_map(|(index, item)| {
            let Area { min, max } =
                Extent::tight(&item.mesh.bounds(), &(to_pixels * item.motion.pose), screen)?;
            // A line reaches a little past its box.
            Some((
                index,
                face,
                Area {
                    min: min - 1,
                    max: max + 1,
                }
                .within(screen)?,
            ))
        }));
    }
    covers
}

/// What all drawings are made with.
#[derive(Default)]
pub(super) struct Easel {
    pub(super) visibility: Visibility,
    pub(super) instructions: InstructionSet,
    pub(super) cullers: [Culler; 6],
}
