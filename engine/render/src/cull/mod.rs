//! Frustum culling, depth sorting and binning: from a [`Scene`] to a [`View`].
//!
//! Each instance's bounding box is projected once. That decides whether it is in view, where it
//! comes in the order, and which tiles list it. Occlusion is tested later, by the visibility pass,
//! which has the depths.

mod draw;
mod emitters;
mod lights;

use std::mem::take;

use galpix_scene::work::recycled;
use galpix_scene::{Area, Galpixmap, Scene};
use glam::Vec3;

use self::emitters::Emitters;
use self::lights::Lights;
use crate::instance::Instance;
use crate::options::{Options, Visibility};
use crate::view::{Bins, Draw, View};

/// Makes views. It lends them its lists, and keeps the memory from picture to picture.
#[derive(Default)]
pub(crate) struct Culler {
    /// Always empty.
    draws: Vec<Draw<'static>>,
    /// The sort key and the index of each draw.
    order: Vec<(f32, u32)>,
    bins: Bins,
    blended: Bins,
    lights: Lights,
    emitters: Emitters,
}

impl Culler {
    /// Finds what the camera of `picture` sees. With `is_moved`, it also gives `picture` the flows,
    /// the moving shadows and the emitters that the display needs.
    pub(crate) fn cull<'a>(
        &mut self,
        scene: &'a Scene,
        picture: &mut Galpixmap,
        options: Options,
        is_moved: bool,
    ) -> View<'a> {
        let screen = Area::of(&picture.camera);
        let eye_pose = picture.eye_pose();
        let eye = Vec3::from(eye_pose.translation);
        let to_pixels = picture.camera.projection() * eye_pose.inverse();
        let antialias = options.antialias;
        let mut draws: Vec<Draw<'a>> = take(&mut self.draws);
        let solid = (scene.items.iter()).filter(|item| item.mesh.emitter().is_none());
        let in_view = solid.filter_map(|item| {
            draw::project(Instance::of(item), &to_pixels, eye, screen, antialias)
        });
        let ((), emitters) = rayon::join(
            || draws.extend(in_view),
            || {
                self.lights.cull(scene, &to_pixels, picture, is_moved);
                self.emitters
                    .cull(scene, &to_pixels, picture, is_moved, options.instructions)
            },
        );
        self.sort(&draws, options.visibility);

        self.bins.reset(screen);
        self.blended.reset(screen);
        // Flow 0 is the still world's, and stays.
        picture.flows.truncate(1);
        let has_lamps = !scene.lighting.lamps.is_empty();
        for &(_, index) in &self.order {
            let draw = &mut draws[index as usize];
            if is_moved {
                draw.later = draw::later_pose(draw.instance.motion, has_lamps);
                draw::add_flows(&mut picture.flows, draw, &eye_pose);
            }
            let area = draw.extent.area.grown(antialias.into());
            let area = area.within(screen).unwrap_or(screen);
            let (is_opaque, is_blended) = draw::passes(draw, antialias);
            if is_opaque {
                self.bins.insert(index, area);
            }
            if is_blended {
                self.blended.insert(index, area);
            }
        }

        let lamps = take(&mut self.lights.lamps);
        let lamps_move = is_moved && lamps.iter().any(|(lamp, _)| lamp.velocity != Vec3::ZERO);
        picture.has_drift = lamps_move || draws.iter().any(|draw| draw.later.is_some());
        View {
            lighting: &scene.lighting,
            panorama: scene.panorama.as_deref(),
            options,
            is_moved,
            screen,
            draws,
            bins: take(&mut self.bins),
            blended: take(&mut self.blended),
            from_pixels: eye_pose * picture.camera.projection().inverse(),
            lamps,
            lamps_move,
            shadows: take(&mut self.lights.shadows),
            sprites: take(&mut self.emitters.sprites),
            emitters,
            is_merged_later: false,
        }
    }

    /// Takes back the lists of a view that has been drawn, so that the next one allocates nothing.
    pub(crate) fn reclaim(&mut self, view: View) {
        self.draws = recycled(view.draws);
        self.bins = view.bins;
        self.blended = view.blended;
        self.lights.lamps = view.lamps;
        self.lights.shadows = view.shadows;
        self.emitters.sprites = view.sprites;
    }

    /// Near to far lets the depth test reject the most. The painter needs far to near.
    fn sort(&mut self, draws: &[Draw], visibility: Visibility) {
        let key = |draw: &Draw| match visibility {
            Visibility::Depth => draw.extent.nearest,
            Visibility::Painter if draw.instance.is_backdrop => f32::NEG_INFINITY,
            Visibility::Painter => -draw.extent.farthest,
        };
        self.order.clear();
        self.order.extend(draws.iter().map(key).zip(0..));
        // The index breaks ties, so even an unstable sort always gives the same order.
        self.order
            .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
}
