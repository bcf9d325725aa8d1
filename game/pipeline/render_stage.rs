//! The middle stage, which renders a scene into an update: for each eye a galpixmap, or the
//! surround display's cubes.
//!
//! An update that will be reprojected gets a margin, is prepared for the display, and goes through
//! the obscuration cache, which remembers surfaces that have become hidden. One that is shown only
//! once skips all three.

use std::time::{Duration, Instant};

use galpix_display::{Holes, ObscurationCache, Update};
use galpix_render::{CubeRenderer, CubeSetup, Redraws, Renderer};
use galpix_scene::{Cubes, Galpixmap, InstructionSet, Scene, Viewer};
use glam::Vec2;

use super::eyes::Eyes;
use super::margin::widened;
use crate::options::{PictureOptions, Refinement};

/// In case the next update is late, each is prepared to last for this many times its planned life,
/// plus this many seconds.
const GRACE_FACTOR: f32 = 2.0;
const GRACE_SECONDS: f32 = 0.05;

/// What is asked of one update.
#[derive(Clone, Copy)]
pub(crate) struct UpdatePlan {
    pub(crate) size: (usize, usize),
    /// For how many seconds it should last; `None` if it will only be shown as it is.
    pub(crate) lifetime: Option<f64>,
    /// The seconds between refreshes, and between updates.
    pub(crate) periods: (f64, f64),
    /// By how many seconds its scene was extrapolated.
    pub(crate) lead: f64,
    /// How far the viewer may look from the predicted direction, as tangents across and up.
    pub(crate) deviation: Vec2,
    /// The share of the pixels along a side that are rendered.
    pub(crate) resolution: f32,
}

/// One update, for all eyes.
#[derive(Default)]
pub(crate) struct RenderedUpdate {
    pub(super) eyes: Vec<Update>,
    /// The surround display has these instead.
    pub(super) cubes: Vec<Cubes>,
    pub(crate) time: f64,
    /// It was rendered to be reprojected, and not to be shown as it is.
    pub(crate) is_moved: bool,
    pub(super) viewer: Viewer,
    pub(crate) cost: UpdateCost,
    pixels_in_view: usize,
}

impl RenderedUpdate {
    /// A hash that is equal for updates that show the same.
    pub(crate) fn digest(&self) -> u64 {
        let digests = self
            .eyes
            .iter()
            .map(|eye| eye.picture().damage.whole)
            .chain(self.cubes.iter().map(|cubes| cubes.digest));
        digests.fold(0, |all, own| all.rotate_left(7) ^ own)
    }

    /// Whether all of it was rendered, and not only the parts that changed.
    pub(crate) fn is_whole(&self) -> bool {
        self.eyes
            .iter()
            .all(|eye| eye.picture().damage.redrawn.is_none())
    }

    /// An estimate of what a fresh frame would have taken, with no margin and no preparation.
    /// `None` unless all of it was rendered.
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
                && picture.emitters.is_empty()
                && !picture.has_drift
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct UpdateCost {
    pub(crate) cull: Duration,
    pub(crate) draw: Duration,
    pub(crate) prepare: Duration,
    pub(crate) objects: usize,
    pub(crate) triangles: usize,
    /// For the surround display, of all eyes together.
    pub(crate) redraws: Redraws,
}

impl UpdateCost {
    pub(crate) fn total(&self) -> Duration {
        self.cull + self.draw + self.prepare
    }
}

/// The holes of an update, and the picture that they are drawn in. Both are kept for their memory.
#[derive(Default)]
struct HoleDrawing {
    holes: Holes,
    picture: Galpixmap,
}

impl HoleDrawing {
    /// Gives an update of a scene what its motion will uncover in some seconds.
    fn draw(&mut self, scene: &Scene, seconds: f32, renderer: &mut Renderer, update: &mut Update) {
        let Self { holes, picture } = self;
        update.foresee_holes(seconds, holes);
        if !holes.areas.is_empty() {
            let view = (holes.viewer, update.picture().camera);
            renderer.render_holes(scene, view, &mut holes.areas, picture);
            update.fill_holes(picture, &holes.areas);
        }
    }
}

pub(crate) struct RenderStage {
    eyes: Eyes,
    instructions: InstructionSet,
    renderers: [(Renderer, ObscurationCache); 2],
    antialias: bool,
    holes: HoleDrawing,
    /// For the surround display.
    cube_renderers: Option<[CubeRenderer; 2]>,
    tolerance: Option<f32>,
    /// That of the last scene.
    place: u64,
    without: Vec<Refinement>,
}

impl RenderStage {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let instructions = options.instructions();
        Self {
            eyes: Eyes::new(options),
            instructions,
            renderers: [(); 2].map(|()| {
                (
                    Renderer::new(options.visibility, instructions)
                        .with_antialiasing(options.antialias),
                    ObscurationCache::default(),
                )
            }),
            antialias: options.antialias,
            holes: HoleDrawing::default(),
            cube_renderers: options.is_surround().then(|| {
                [(); 2].map(|()| {
                    CubeRenderer::new(options.visibility, instructions)
                        .with_antialiasing(options.antialias)
                })
            }),
            tolerance: options.surround.tolerance.map(|degrees| degrees as f32),
            place: 0,
            without: options.without.clone(),
        }
    }

    /// Renders over an old update, to reuse its memory and whatever in it has not changed.
    pub(crate) fn render(
        &mut self,
        scene: &Scene,
        plan: &UpdatePlan,
        rendered: &mut RenderedUpdate,
    ) {
        rendered.time = scene.time;
        rendered.viewer = scene.viewer;
        rendered.cost = UpdateCost::default();
        rendered.is_moved = plan.lifetime.is_some();
        let Some(renderers) = &mut self.cube_renderers else {
            return self.render_galpixmaps(scene, plan, rendered);
        };
        let began = Instant::now();
        rendered.cubes.clear();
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
            rendered.cubes.push(cubes);
            for (all, own) in rendered.cost.redraws.iter_mut().zip(redraws) {
                *all += own;
            }
        }
        let triangles = scene
            .items
            .iter()
            .map(|item| item.mesh.at_rest().data().triangles.len())
            .sum();
        rendered.cost = UpdateCost {
            draw: began.elapsed(),
            objects: scene.items.len(),
            triangles,
            ..rendered.cost
        };
    }

    fn render_galpixmaps(
        &mut self,
        scene: &Scene,
        plan: &UpdatePlan,
        rendered: &mut RenderedUpdate,
    ) {
        let scaled = |side: usize| (side as f32 * plan.resolution).ceil() as usize;
        let cameras = self
            .eyes
            .cameras((scaled(plan.size.0), scaled(plan.size.1)), scene.viewer.fov);
        rendered.pixels_in_view = 0;
        rendered.eyes.resize_with(cameras.len(), Update::default);
        // Surfaces that were cached in another place must not show through in this one.
        if self.place != scene.place {
            self.place = scene.place;
            for (_, cache) in &mut self.renderers {
                cache.clear();
            }
        }
        let has = |refinement| !self.without.contains(&refinement);
        for ((camera, update), (renderer, cache)) in
            cameras.zip(&mut rendered.eyes).zip(&mut self.renderers)
        {
            rendered.pixels_in_view += camera.width * camera.height;
            let stats = match plan.lifetime {
                Some(lifetime) => {
                    let picture = update.picture_mut();
                    let wide = widened(
                        camera,
                        &scene.viewer.motion,
                        plan.lead as f32,
                        lifetime as f32,
                        plan.deviation,
                    );
                    if !has(Refinement::Local) {
                        // It then matches no view, so all of it is drawn.
                        picture.damage.setting = 0;
                    }
                    let camera = if has(Refinement::Margin) {
                        wide
                    } else {
                        camera
                    };
                    let stats = renderer.render(scene, camera, picture);
                    picture.has_drift &= has(Refinement::Intensity);
                    stats
                }
                None => renderer.render_still(scene, camera, update.picture_mut()),
            };
            let drawn_at = Instant::now();
            if let Some(lifetime) = plan.lifetime {
                update.prepare(
                    GRACE_FACTOR * lifetime as f32 + GRACE_SECONDS,
                    self.instructions,
                );
                if has(Refinement::Cache) {
                    cache.exchange(update);
                }
                // Under overload, there is no time to spare for it.
                if has(Refinement::Holes) && self.antialias && plan.resolution == 1.0 {
                    self.holes.draw(scene, lifetime as f32, renderer, update);
                }
            }
            let cost = &mut rendered.cost;
            cost.cull += stats.cull;
            cost.draw += stats.draw;
            cost.prepare += drawn_at.elapsed();
            cost.objects = stats.objects;
            cost.triangles = stats.triangles;
        }
    }
}
