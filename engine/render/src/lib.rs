//! The rasteriser: a [`Scene`] in, a [`Galpixmap`] out.
//!
//! 1. `cull` drops the objects that are out of view, sorts the rest by depth and bins them into
//!    tiles.
//! 2. `raster` walks each object's BSP tree, skips what the tile's depths already hide, and fills
//!    triangles. It writes only a depth and the number of a triangle.
//! 3. `shade` lights and textures each visible pixel once, while the tile is still in the cache.
//!
//! Threads take whole tiles and run both of the last two stages, geometry included. Binning objects
//! rather than triangles transforms again the few leaves that span tiles, but no triangle is ever
//! stored, and a hidden one is never transformed at all. The tiles are fixed, so the picture is the
//! same on any number of threads.
//!
//! `surround` puts the same stages to work on the cubes of the surround display.
//!
//! ```
//! use std::sync::Arc;
//! use galpix_scene::{Camera, Galpixmap, Item, Mesh, Motion, Scene, shapes};
//! use glam::{Affine3A, Vec3};
//!
//! let cube = Arc::new(Mesh::new(shapes::by_name("cube").unwrap()));
//! let place = Motion::still(Affine3A::from_translation(Vec3::new(0.0, 0.0, -2.5)));
//! let scene = Scene { items: vec![Item::new(1, cube, place)], ..Scene::default() };
//!
//! let mut picture = Galpixmap::default();
//! galpix_render::Renderer::default().render(&scene, Camera::new(64, 64, 60.0), &mut picture);
//! assert!((picture.galpixel(32, 32).nearness - 0.5).abs() < 1e-5);
//! ```

mod cull;
mod ledger;
mod lights;
mod raster;
mod shade;
mod surround;
mod target;
mod tile;

use std::cell::RefCell;
use std::time::{Duration, Instant};

use galpix_scene::{Camera, Galpixmap, InstructionSet, Scene, vectorized};

use crate::cull::Culler;
use crate::cull::View;
pub use crate::surround::{CubeRenderer, CubeSetup, Redraws};
use crate::target::{Splitter, Target};
use crate::tile::Tile;

/// How hidden surfaces are removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    /// From near to far, with a depth test. Right for any scene.
    #[default]
    Depth,
    /// From far to near with no test, backdrops first. Wrong where objects meet or enclose each
    /// other.
    Painter,
}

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
    /// Filling and shading the tiles.
    pub draw: Duration,
}

/// Draws scenes, on the threads of the current rayon pool.
#[derive(Default)]
pub struct Renderer {
    visibility: Visibility,
    instructions: InstructionSet,
    culler: Culler,
    spare: ledger::Spare,
    splitter: Splitter,
}

thread_local! {
    static SCRATCH: RefCell<(Tile, shade::Scratch)> = RefCell::default();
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
        ledger::enter(&view, picture, is_moved, &mut self.spare);
        let cull = started.elapsed();

        self.splitter.draw(
            picture,
            |area| view.bin(area).len(),
            |target| draw_tile(&view, self.instructions, target),
        );
        let triangles = view
            .draws
            .iter()
            .map(|draw| view.item(draw).mesh.data().triangles.len())
            .sum();
        RenderStats {
            objects: view.draws.len(),
            triangles,
            cull,
            draw: started.elapsed() - cull,
        }
    }
}

fn draw_tile(view: &View, instructions: InstructionSet, target: &mut Target) {
    SCRATCH.with_borrow_mut(|(tile, scratch)| {
        tile.clear(target.area);
        vectorized!(instructions, simd => raster::draw_objects(simd, view, tile));
        vectorized!(instructions, simd => shade::shade_tile(simd, view, tile, scratch, target));
    });
}
