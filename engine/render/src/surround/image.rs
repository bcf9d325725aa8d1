//! One image of one cube, which can be drawn a few tiles at a time.
//!
//! Each tile has a digest of all that shows in it. A tile whose digest is the same as in the cube's
//! last image is shared with that, and one whose digest is 0 is empty, so neither is drawn.

use std::sync::Arc;

use galpix_scene::{Area, Cube, CubeTile, Extent, Faces, Galpixmap, Item, Motion, Scene, digest};
use glam::{Affine3A, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::cull::Culler;
use crate::options::Options;
use crate::passes::draw_tile;
use crate::target::{Row, Target};

/// What an image holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    /// Objects with their depths, and no sky.
    #[default]
    Objects,
    /// Distant objects and the sky, with no depths.
    Backdrop,
}

#[derive(Default)]
pub(super) struct CubeImage {
    /// Its own items, in the poses that they are drawn in.
    pub(super) scene: Scene,
    /// For each item, a digest of all but its pose that its picture depends on.
    pub(super) appearance: Vec<u64>,
    pub(super) ids: FxHashSet<u64>,
    pub(super) cube: Cube,
    /// How many items touch a tile which has to be drawn.
    pub(super) redrawn: usize,
    kind: Kind,
    faces: Faces,
    /// The tiles that are still to be drawn, in order.
    pending: Vec<usize>,
}

impl CubeImage {
    /// Plans an image of some items, each with the digest of its appearance, in the light of
    /// `environment`. Tiles that are as in `before` are taken over.
    pub(super) fn new(
        kind: Kind,
        faces: Faces,
        environment: &Scene,
        eye: Vec3,
        entries: Vec<(Item, u64)>,
        before: &Cube,
    ) -> Self {
        let (mut items, appearance): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        // A shadow may fall on another cube's objects, so the display draws it after the merge.
        for item in &mut items {
            item.shadow = 0.0;
        }
        let mut scene = Scene {
            items,
            lighting: environment.lighting.clone(),
            ..Scene::default()
        };
        scene.viewer.motion = Motion::still(Affine3A::from_translation(eye));
        if kind == Kind::Backdrop {
            scene.panorama = environment.panorama.clone();
        } else {
            scene.lighting.sky = None;
            scene.lighting.background = Vec3::ZERO;
        }
        let has_sky = scene.panorama.is_some() || scene.lighting.sky.is_some();
        let mut digests = vec![
            if has_sky {
                environment.environment_digest()
            } else {
                0
            };
            6 * faces.tiles_on_a_face()
        ];
        let footprints = footprints(faces, &scene.items, eye);
        for &(index, face, area) in &footprints {
            let pose = scene.items[index].motion.pose.to_cols_array();
            let own = digest(&[appearance[index]], pose.into_iter().chain(eye.to_array()));
            // A sum does not depend on the order of the items.
            for tile in faces.tiles_under(face, area) {
                digests[tile] = digests[tile].wrapping_add(own);
            }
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
        let touched = footprints
            .iter()
            .filter(|&&(_, face, area)| faces.tiles_under(face, area).any(is_due));
        Self {
            ids: scene.items.iter().map(|item| item.id).collect(),
            cube: (0..digests.len())
                .map(|tile| kept(tile).unwrap_or((digests[tile], None)))
                .collect(),
            redrawn: touched
                .map(|footprint| footprint.0)
                .collect::<FxHashSet<_>>()
                .len(),
            pending: (0..digests.len()).filter(|&tile| is_due(tile)).collect(),
            scene,
            appearance,
            kind,
            faces,
        }
    }

    pub(super) fn eye(&self) -> Vec3 {
        self.scene.viewer.motion.pose.translation.into()
    }

    /// Draws this update's share of what is left, when there are `updates` to go.
    pub(super) fn advance(&mut self, updates: u64, context: &mut DrawContext) {
        let due = self
            .pending
            .split_off(self.pending.len() - self.pending.len().div_ceil(updates as usize));
        let DrawContext { options, cullers } = context;
        let mut work: Vec<_> = due
            .chunk_by(|a, b| self.faces.tile(*a).0 == self.faces.tile(*b).0)
            .zip(cullers)
            .collect();
        let draw_face = |(tiles, culler): &mut (&[usize], &mut Culler)| {
            let (face, _) = self.faces.tile(tiles[0]);
            // Culling needs only the camera of a picture, so this one has no pixels.
            let mut picture = Galpixmap {
                camera: self.faces.camera(face),
                viewer: self.scene.viewer.motion,
                ..Galpixmap::default()
            };
            let mut view = culler.cull(&self.scene, &mut picture, *options, false);
            view.is_merged_later = self.kind == Kind::Objects;
            let draw = |&tile: &usize| {
                let (_, area) = self.faces.tile(tile);
                let texels = self.fill(area, |target| draw_tile(&view, target));
                (tile, texels)
            };
            let drawn: Vec<_> = tiles.par_iter().with_max_len(1).map(draw).collect();
            culler.reclaim(view);
            drawn
        };
        let drawn: Vec<_> = work.par_iter_mut().map(draw_face).collect();
        for (tile, texels) in drawn.into_iter().flatten() {
            self.cube[tile].1 = texels;
        }
    }

    /// Makes a tile, and has `draw` fill it. `None` if that leaves it empty.
    fn fill(&self, area: Area, draw: impl FnOnce(&mut Target)) -> Option<Arc<CubeTile>> {
        let width = area.size().x as usize;
        let count = area.size().element_product() as usize;
        let mut tile = CubeTile {
            color: vec![0; count],
            nearness: vec![0.0; count],
            ..CubeTile::default()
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
                    opaque: &mut [],
                })
                .collect::<Vec<_>>(),
            overlay: &mut tile.overlay,
        });
        if self.kind == Kind::Backdrop {
            return Some(Arc::new(CubeTile {
                color: tile.color,
                ..CubeTile::default()
            }));
        }
        let is_drawn = tile.nearness.iter().rev().any(|&nearness| nearness > 0.0);
        (is_drawn || !tile.overlay.is_empty()).then(|| Arc::new(tile))
    }
}

/// Each area of a face that an item can show in, after the item's index and the face.
fn footprints(faces: Faces, items: &[Item], eye: Vec3) -> Vec<(usize, usize, Area)> {
    let screen = Area::of(&faces.camera(0));
    let mut footprints = Vec::new();
    for face in 0..6 {
        let to_pixels = faces.to_pixels(face, eye);
        for (index, item) in items.iter().enumerate() {
            let to_pixels = to_pixels * item.motion.pose;
            let Some(tight) = Extent::tight(&item.mesh.bounds(), &to_pixels, screen) else {
                continue;
            };
            // Lines and smooth edges reach a little past the box.
            let grown = tight.grown(2);
            footprints.extend(grown.within(screen).map(|area| (index, face, area)));
        }
    }
    footprints
}

/// What all images are drawn with. It has a culler for each face that may be drawn at once.
#[derive(Default)]
pub(super) struct DrawContext {
    pub(super) options: Options,
    pub(super) cullers: [Culler; 6],
}
