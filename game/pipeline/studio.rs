//! The update's side: a scene in, a galpixmap for each eye out.

use std::time::{Duration, Instant};

use galpix_display::{Stereo, Update};
use galpix_render::Renderer;
use galpix_scene::{Camera, InstructionSet, Scene, Viewer};

use crate::options::PictureOptions;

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

/// One update, for all eyes.
#[derive(Default)]
pub(crate) struct Shot {
    pub(super) eyes: Vec<Update>,
    pub(crate) time: f64,
    pub(super) viewer: Viewer,
    pub(crate) cost: ShotCost,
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
    renderers: [Renderer; 2],
}

impl Studio {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let instructions = options.instructions();
        Self {
            eyes: Eyes::new(options),
            instructions,
            renderers: [(); 2].map(|()| Renderer::new(options.visibility, instructions)),
        }
    }

    /// Renders over an old shot. It can be moved for `lifetime` seconds; with `None` it will only be shown as it is.
    pub(crate) fn shoot(&mut self, scene: &Scene, size: (usize, usize), lifetime: Option<f64>, shot: &mut Shot) {
        let cameras = self.eyes.cameras(size, scene.viewer.fov);
        shot.eyes.resize_with(cameras.len(), Update::default);
        (shot.time, shot.viewer, shot.cost) = (scene.time, scene.viewer, ShotCost::default());
        for ((camera, update), renderer) in cameras.into_iter().zip(&mut shot.eyes).zip(&mut self.renderers) {
            let render = if lifetime.is_some() { Renderer::render } else { Renderer::render_still };
            let stats = render(renderer, scene, camera, update.picture_mut());
            let rendered = Instant::now();
            if let Some(lifetime) = lifetime {
                update.prepare(lifetime as f32, self.instructions);
            }
            let cost = &mut shot.cost;
            (cost.cull, cost.draw, cost.prepare) =
                (cost.cull + stats.cull, cost.draw + stats.draw, cost.prepare + rendered.elapsed());
            (cost.objects, cost.triangles) = (stats.objects, stats.triangles);
        }
    }
}
