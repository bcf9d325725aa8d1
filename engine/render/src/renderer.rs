//! The planar renderer: it culls a scene, finds what has changed, and runs the passes on those
//! tiles.

use std::time::{Duration, Instant};

use galpix_scene::{Area, Camera, Galpixmap, InstructionSet, Motion, Scene};
use glam::Affine3A;

use crate::cull::Culler;
use crate::options::{Options, Visibility};
use crate::target::TileScheduler;
use crate::{damage, passes};

/// What one picture took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RenderStats {
    /// Objects in view.
    pub objects: usize,
    /// The triangles of those objects.
    pub triangles: usize,
    /// Culling, sorting and binning.
    pub cull: Duration,
    /// Running the passes on the tiles.
    pub draw: Duration,
}

/// Draws scenes, on the threads of the current rayon pool.
#[derive(Default)]
pub struct Renderer {
    options: Options,
    culler: Culler,
    damage: damage::Scratch,
    scheduler: TileScheduler,
}

impl Renderer {
    /// A renderer with other than the default choices.
    pub fn new(visibility: Visibility, instructions: InstructionSet) -> Self {
        let mut renderer = Self::default();
        renderer.options.visibility = visibility;
        renderer.options.instructions = instructions;
        renderer
    }

    /// Turns smooth edges and anisotropic filtering on or off. They are off by default.
    #[must_use]
    pub fn with_antialiasing(mut self, antialias: bool) -> Self {
        self.options.antialias = antialias;
        self
    }

    /// Draws what `camera` sees from the scene's viewer, over whatever `picture` held. If that was
    /// drawn from the same place in the same light, only what differs is drawn again.
    pub fn render(
        &mut self,
        scene: &Scene,
        camera: Camera,
        picture: &mut Galpixmap,
    ) -> RenderStats {
        self.draw(scene, camera, picture, true)
    }

    /// Draws a picture that will only be shown as it is: nothing in it moves, and it has all of its
    /// shadows and particles.
    pub fn render_still(
        &mut self,
        scene: &Scene,
        camera: Camera,
        picture: &mut Galpixmap,
    ) -> RenderStats {
        self.draw(scene, camera, picture, false)
    }

    /// Draws only the opaque things that stand still, and only round some areas, which are replaced
    /// by the parts of the picture that were drawn. The viewer has the pose `viewer`.
    #[doc(hidden)]
    pub fn render_holes(
        &mut self,
        scene: &Scene,
        (viewer, camera): (Affine3A, Camera),
        areas: &mut Vec<Area>,
        picture: &mut Galpixmap,
    ) {
        picture.fit(camera);
        picture.time = scene.time;
        picture.viewer = Motion::still(viewer);
        let options = Options {
            antialias: false,
            ..self.options
        };
        let mut view = self.culler.cull(scene, picture, options, true);
        let draws = &view.draws;
        view.bins.retain(|draw| draws[draw as usize].flow == 0);
        view.blended.retain(|_| false);
        picture.damage.setting = 0;
        picture.damage.redrawn = Some(std::mem::take(areas));
        self.scheduler.draw(
            picture,
            false,
            |area| view.bins.at(area).len(),
            |target| passes::draw_tile(&view, target),
        );
        *areas = picture.damage.redrawn.take().unwrap_or_default();
        areas.clear();
        areas.extend(self.scheduler.drawn());
        self.culler.reclaim(view);
    }

    /// With `is_moved`, the picture also gets what the display needs to reproject it: flows, rates
    /// of change of brightness, the shadows that move, and its overlays.
    fn draw(
        &mut self,
        scene: &Scene,
        camera: Camera,
        picture: &mut Galpixmap,
        is_moved: bool,
    ) -> RenderStats {
        let started = Instant::now();
        picture.fit(camera);
        picture.time = scene.time;
        picture.viewer = scene.viewer.motion;
        let view = self.culler.cull(scene, picture, self.options, is_moved);
        let environment = scene.environment_digest();
        damage::track(&view, environment, picture, &mut self.damage);
        let cull = started.elapsed();

        self.scheduler.draw(
            picture,
            is_moved && view.has_overlay(),
            |area| view.bins.at(area).len(),
            |target| passes::draw_tile(&view, target),
        );
        let triangles = view
            .draws
            .iter()
            .map(|draw| draw.instance.mesh.at_rest().data().triangles.len())
            .sum();
        let objects = view.draws.len();
        self.culler.reclaim(view);
        RenderStats {
            objects,
            triangles,
            cull,
            draw: started.elapsed() - cull,
        }
    }
}
