//! The update's side: a scene in, a galpixmap for each eye out.

use std::time::{Duration, Instant};

use galpix_display::{ObscurationCache, Stereo, Update};
use galpix_render::Renderer;
use galpix_scene::{Camera, InstructionSet, Scene, Viewer};

use super::margin::widened;
use crate::options::{PictureOptions, Refinement};

/// In case the next is late, an update is good for this many times its life, and this many seconds more.
const GRACE: (f32, f32) = (2.0, 0.05);

/// The cameras of one head.
#[derive(Clone, Copy, Debug)]
pub(super) struct Eyes {
    pub(super) stereo: Stereo,
    distance: f32,
    screen_distance: f32,
}

impl Eyes {
    pub(super) fn new(options: &PictureOptions) -> Self {
        Self {
            stereo: options.stereo,
            distance: options.eye_distance as f32,
            screen_distance: options.screen_distance as f32,
        }
    }

    pub(super) fn cameras(&self, (width, height): (usize, usize), fov: f32) -> Vec<Camera> {
        let camera = Camera::new(self.stereo.eye_width(width), height, fov);
        match self.stereo {
            Stereo::Off => vec![camera],
            _ => [-0.5, 0.5].map(|side| camera.eye(side * self.distance, self.screen_distance)).into(),
        }
    }
}

/// What is asked of one update.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) size: (usize, usize),
    /// For how many seconds it should last; `None` if it will only be shown as it is.
    pub(crate) lifetime: Option<f64>,
    /// How far its scene had to be foreseen.
    pub(crate) lead: f64,
    /// The share of the pixels along a side that are rendered.
    pub(crate) resolution: f32,
}

/// One update, for all eyes.
#[derive(Default)]
pub(crate) struct Shot {
    pub(super) eyes: Vec<Update>,
    pub(crate) time: f64,
    pub(super) viewer: Viewer,
    pub(crate) cost: ShotCost,
}

impl Shot {
    /// Equal for shots that show the same.
    pub(crate) fn digest(&self) -> u64 {
        self.eyes.iter().fold(0, |all, eye| all.rotate_left(7) ^ eye.picture().ledger.whole)
    }

    /// It was no local update.
    pub(crate) fn is_whole(&self) -> bool {
        self.eyes.iter().all(|eye| eye.picture().ledger.redrawn.is_none())
    }

    /// Its frames are all alike, for as long as the viewer and what they hold stay where they are.
    pub(crate) fn is_at_rest(&self) -> bool {
        let pictures = self.eyes.iter().map(Update::picture);
        pictures.into_iter().all(|picture| {
            picture.flows.iter().all(|flow| flow.motion.is_still()) && picture.shadows.is_empty() && !picture.has_drift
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
    place: u64,
    without: Vec<Refinement>,
}

impl Studio {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let instructions = options.instructions();
        Self {
            eyes: Eyes::new(options),
            instructions,
            renderers: [(); 2].map(|()| (Renderer::new(options.visibility, instructions), ObscurationCache::default())),
            place: 0,
            without: options.without.clone(),
        }
    }

    /// Renders over an old shot.
    pub(crate) fn shoot(&mut self, scene: &Scene, plan: &Plan, shot: &mut Shot) {
        let scaled = |side: usize| (side as f32 * plan.resolution).ceil() as usize;
        let cameras = self.eyes.cameras((scaled(plan.size.0), scaled(plan.size.1)), scene.viewer.fov);
        shot.eyes.resize_with(cameras.len(), Update::default);
        (shot.time, shot.viewer, shot.cost) = (scene.time, scene.viewer, ShotCost::default());
        if std::mem::replace(&mut self.place, scene.place) != scene.place {
            self.renderers.iter_mut().for_each(|(_, cache)| cache.clear());
        }
        let has = |refinement| !self.without.contains(&refinement);
        for ((camera, update), (renderer, cache)) in cameras.into_iter().zip(&mut shot.eyes).zip(&mut self.renderers) {
            let stats = match plan.lifetime {
                Some(lifetime) => {
                    let (picture, wide) = (
                        update.picture_mut(),
                        widened(camera, &scene.viewer.motion, plan.lead as f32, lifetime as f32),
                    );
                    picture.ledger.setting *= u64::from(has(Refinement::Local));
                    let stats = renderer.render(scene, if has(Refinement::Margin) { wide } else { camera }, picture);
                    picture.has_drift &= has(Refinement::Intensity);
                    stats
                }
                None => renderer.render_still(scene, camera, update.picture_mut()),
            };
            let rendered = Instant::now();
            if let Some(lifetime) = plan.lifetime {
                update.prepare(GRACE.0 * lifetime as f32 + GRACE.1, self.instructions);
                has(Refinement::Cache).then(|| cache.exchange(update));
            }
            let cost = &mut shot.cost;
            (cost.cull, cost.draw, cost.prepare) =
                (cost.cull + stats.cull, cost.draw + stats.draw, cost.prepare + rendered.elapsed());
            (cost.objects, cost.triangles) = (stats.objects, stats.triangles);
        }
    }
}
