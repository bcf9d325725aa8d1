//! The update's side: a scene in, a galpixmap or a set of cubes for each eye out.

use std::time::{Duration, Instant};

use galpix_display::{ObscurationCache, Update};
use galpix_render::{CubeRenderer, CubeSetup, Redraws, Renderer};
use galpix_scene::{Cubes, InstructionSet, Scene, Viewer};
use glam::Vec2;

use super::eyes::Eyes;
use super::margin::widened;
use crate::options::{PictureOptions, Refinement};

/// In case the next is late, an update is good for this many times its life, and this many seconds
/// more.
const GRACE: (f32, f32) = (2.0, 0.05);

/// What is asked of one update.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) size: (usize, usize),
    /// For how many seconds it should last; `None` if it will only be shown as it is.
    pub(crate) lifetime: Option<f64>,
    /// The seconds between refreshes, and between updates.
    pub(crate) periods: (f64, f64),
    /// How far its scene had to be foreseen.
    pub(crate) lead: f64,
    /// How far the viewer may look from their course, as tangents across and up.
    pub(crate) swerve: Vec2,
    /// The share of the pixels along a side that are rendered.
    pub(crate) resolution: f32,
}

/// One update, for all eyes.
#[derive(Default)]
pub(crate) struct Shot {
    pub(super) eyes: Vec<Update>,
    /// The surround display has these instead.
    pub(super) cubes: Vec<Cubes>,
    pub(crate) time: f64,
    /// It was drawn to be moved, not to be shown as it is.
    pub(crate) is_moved: bool,
    pub(super) viewer: Viewer,
    pub(crate) cost: ShotCost,
    pixels_in_view: usize,
}

impl Shot {
    /// Equal for shots that show the same.
    pub(crate) fn digest(&self) -> u64 {
        let digests = self
            .eyes
            .iter()
            .map(|eye| eye.picture().ledger.whole)
            .chain(self.cubes.iter().map(|cubes| cubes.digest));
        digests.fold(0, |all, own| all.rotate_left(7) ^ own)
    }

    /// It was no local update.
    pub(crate) fn is_whole(&self) -> bool {
        self.eyes
            .iter()
            .all(|eye| eye.picture().ledger.redrawn.is_none())
    }

    /// What drawing it would have taken with no margin and nothing to prepare, if all of it was
    /// drawn.
    pub(crate) fn fresh_cost(&self) -> Option<Duration> {
        let drawn: usize = self.eyes.iter().map(|eye| eye.picture().color.len()).sum();
        (self.is_whole() && drawn > 0).then(|| {
            self.cost.cull
                + self
                    .cost
                    .draw
                    .mul_f64(self.pixels_in_view as f64 / drawn as f64)
        })
    }

    /// Its frames are all alike, for as long as the viewer and what they hold stay where they are.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.eyes.iter().map(Update::picture).all(|picture| {
            picture.flows.iter().all(|flow| flow.motion.is_still())
                && picture.shadows.is_empty()
                && !picture.has_drift
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ShotCost {
    pub(crate) cull: Duration,
    pub(crate) draw: Duration,
    pub(crate) prepare: Duration,
    pub(crate) objects: usize,
    pub(crate) triangles: usize,
    /// For the surround display, of all eyes together.
    pub(crate) redraws: Redraws,
}

impl ShotCost {
    pub(crate) fn total(&self) -> Duration {
        self.cull + self.draw + self.prepare
    }
}

pub(crate) struct Studio {
    eyes: Eyes,
    instructions: InstructionSet,
    renderers: [(Renderer, ObscurationCache); 2],
    /// For the surround display.
    cube_renderers: Option<[CubeRenderer; 2]>,
    tolerance: Option<f32>,
    place: u64,
    without: Vec<Refinement>,
}

impl Studio {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let instructions = options.instructions();
        Self {
            eyes: Eyes::new(options),
            instructions,
            renderers: [(); 2].map(|()| {
                (
                    Renderer::new(options.visibility, instructions),
                    ObscurationCache::default(),
                )
            }),
            cube_renderers: options
                .is_surround()
                .then(|| [(); 2].map(|()| CubeRenderer::new(options.visibility, instructions))),
            tolerance: options.surround.tolerance.map(|degrees| degrees as f32),
            place: 0,
            without: options.without.clone(),
        }
    }

    /// Renders over an old shot.
    pub(crate) fn shoot(&mut self, scene: &Scene, plan: &Plan, shot: &mut Shot) {
        shot.time = scene.time;
        shot.viewer = scene.viewer;
        shot.cost = ShotCost::default();
        shot.is_moved = plan.lifetime.is_some();
        let Some(renderers) = &mut self.cube_renderers else {
            return self.shoot_galpixmaps(scene, plan, shot);
        };
        let began = Instant::now();
        shot.cubes.clear();
        for (eye, (camera, renderer)) in self
            .eyes
            .cameras(plan.size, scene.viewer.fov)
            .zip(renderers)
            .enumerate()
        {
            let mut setup = CubeSetup::new(
                (self.eyes.face_size(eye, camera) as f32 * plan.resolution).ceil() as usize,
            );
            setup.eye = camera.mount.translation.into();
            setup.tolerance = self.tolerance;
            setup.period = plan.periods.0 as f32;
            setup.real_period = plan.periods.1 as f32;
            let (cubes, redraws) = renderer.render(scene, &setup);
            shot.cubes.push(cubes);
            shot.cost
                .redraws
                .iter_mut()
                .zip(redraws)
                .for_each(|(all, own)| *all += own);
        }
        let triangles = scene
            .items
            .iter()
            .map(|item| item.mesh.data().triangles.len())
            .sum();
        shot.cost = ShotCost {
            draw: began.elapsed(),
            objects: scene.items.len(),
            triangles,
            ..shot.cost
        };
    }

    fn shoot_galpixmaps(&mut self, scene: &Scene, plan: &Plan, shot: &mut Shot) {
        let scaled = |side: usize| (side as f32 * plan.resolution).ceil() as usize;
        let cameras = self
            .eyes
            .cameras((scaled(plan.size.0), scaled(plan.size.1)), scene.viewer.fov);
        shot.pixels_in_view = 0;
        shot.eyes.resize_with(cameras.len(), Update::default);
        if std::mem::replace(&mut self.place, scene.place) != scene.place {
            self.renderers
                .iter_mut()
                .for_each(|(_, cache)| cache.clear());
        }
        let has = |refinement| !self.without.contains(&refinement);
        for ((camera, update), (renderer, cache)) in
            cameras.zip(&mut shot.eyes).zip(&mut self.renderers)
        {
            shot.pixels_in_view += camera.width * camera.height;
            let stats = match plan.lifetime {
                Some(lifetime) => {
                    let picture = update.picture_mut();
                    let wide = widened(
                        camera,
                        &scene.viewer.motion,
                        plan.lead as f32,
                        lifetime as f32,
                        plan.swerve,
                    );
                    if !has(Refinement::Local) {
                        // It then matches no view, so all of it is drawn.
                        picture.ledger.setting = 0;
                    }
                    let stats = renderer.render(
                        scene,
                        if has(Refinement::Margin) {
                            wide
                        } else {
                            camera
                        },
                        picture,
                    );
                    picture.has_drift &= has(Refinement::Intensity);
                    stats
                }
                None => renderer.render_still(scene, camera, update.picture_mut()),
            };
            let rendered = Instant::now();
            if let Some(lifetime) = plan.lifetime {
                update.prepare(GRACE.0 * lifetime as f32 + GRACE.1, self.instructions);
                if has(Refinement::Cache) {
                    cache.exchange(update);
                }
            }
            let cost = &mut shot.cost;
            cost.cull = cost.cull + stats.cull;
            cost.draw = cost.draw + stats.draw;
            cost.prepare = cost.prepare + rendered.elapsed();
            cost.objects = stats.objects;
            cost.triangles = stats.triangles;
        }
    }
}
