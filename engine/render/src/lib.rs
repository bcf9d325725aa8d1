//! The renderer: a [`Scene`](galpix_scene::Scene) in, a [`Galpixmap`](galpix_scene::Galpixmap) out.
//!
//! It is a tiled software rasteriser with a visibility buffer, and a scene goes through it one way:
//!
//! 1. `instance` turns the scene's items into the renderer's own posed geometry.
//! 2. `cull` drops what is out of view, sorts the rest by depth and bins it into tiles, as a
//!    `view`.
//! 3. `damage` finds the parts of the picture that differ from what it already holds.
//! 4. Threads take whole tiles, and run the list of `passes` on each while it is in the cache:
//!    visibility, shading, shadows, edges, translucency, resolve and particles.
//!
//! The passes know nothing of each other. What they share lies below them: `raster` (scan
//! conversion), `surface` (attribute interpolation), `light`, and the buffers in `tile` and
//! `target`.
//!
//! Binning objects rather than triangles transforms again the few BSP leaves that span tiles, but
//! no triangle outlives its tile, and a hidden leaf is never transformed at all. The tiles are
//! fixed, so the picture is the same on any number of threads.
//!
//! `surround` runs the same passes on the faces of the surround display's cubes.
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
mod damage;
mod instance;
mod light;
mod options;
mod passes;
mod raster;
mod renderer;
mod surface;
mod surround;
mod target;
mod tile;
mod view;

pub use crate::options::Visibility;
pub use crate::renderer::{RenderStats, Renderer};
pub use crate::surround::{CubeRenderer, CubeSetup, Redraws};
