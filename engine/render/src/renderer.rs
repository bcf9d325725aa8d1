//! The planar renderer: it culls a scene, finds what has changed, and runs the passes on those
//! tiles.

use std::time::{Duration, Instant};

use galpix_scene::{Camera, Galpixmap, InstructionSet, Scene};

use crate::cull::Culler;
use crate::options::Visibility;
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
    visibility: Visibility,
    instructions: InstructionSet,
    culler: Culler,
    damage: damage::Scratch,
    scheduler: TileScheduler,
}

impl Renderer {
    /// A renderer with other than the default choices.
    pub fn new(visibility: Visibility, instructions: InstructionSet) -> Self {
        Self {
            visibility,
            instructions,
            ..Self::default()
        }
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
    /// shadows.
    pub fn render_still(
        &mut self,
        scene: &Scene,
        camera: Camera,
        picture: &mut Galpixmap,
    ) -> RenderStats {
        self.draw(scene, camera, picture, false)
    }

    /// With `is_moved`, the picture also gets what the display needs to reproject it: flows, rates
    /// of change of brightness, and the shadows that move.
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
        let view = self.culler.cull(scene, picture, self.visibility, is_moved);
        let environment = scene.environment_digest();
        damage::track(&view, environment, picture, is_moved, &mut self.damage);
        let cull = started.elapsed();

        self.scheduler.draw(
            picture,
            |area| view.bins.at(area).len(),
            |target| passes::draw_tile(&view, self.instructions, target),
        );
        let triangles = view
            .draws
            .iter()
            .map(|draw| draw.instance.mesh.data().triangles.len())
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
