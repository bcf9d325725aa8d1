//! A refresh from start to end: works out the warps, plans the blocks, and shares out the strips.

use std::sync::Mutex;

use galpix_scene::sprites::{Sprites, Viewpoint};
use galpix_scene::work::par_for_each_limited;
use galpix_scene::{Area, Camera, Galpixmap, InstructionSet, ProjectedShadow, vectorized};
use glam::{IVec2, Vec2};
use rayon::prelude::*;

use super::extrapolate;
use super::moment::{Moment, Order};
use super::plan::{Method, Motions, Plan};
use super::previous::PreviousFrame;
use super::stats::RefreshStats;
use super::strip::{Refresh, STRIP_HEIGHT, Strip};
use super::update::Update;
use super::warp::Warp;
use crate::damage::Damage;
use crate::frame::Frame;
use crate::view::View;

/// Makes frames from updates, on the threads of the current rayon pool.
#[derive(Default)]
#[doc(alias("reprojection", "frame extrapolation"))]
pub struct Display {
    /// What its frames show. Only an update that has been prepared can show other than the picture.
    pub view: View,
    /// A limit on the threads that a refresh takes.
    #[doc(hidden)]
    pub max_threads: Option<usize>,
    instructions: InstructionSet,
    /// For how many seconds the update has been moved.
    age: f32,
    // These five are as in `Refresh`, and are kept here for their memory.
    warps: Vec<Warp>,
    inverse_warps: Vec<Warp>,
    history_warps: Vec<Warp>,
    shadows: Vec<ProjectedShadow>,
    sprites: Sprites,
    plan: Plan,
    previous: PreviousFrame,
}

impl Display {
    /// A display that uses other than the fastest instructions.
    pub fn new(instructions: InstructionSet) -> Self {
        Self {
            instructions,
            ..Self::default()
        }
    }

    /// Shows `update` as it is at `moment`. Where nothing at all is known, `frame` keeps what it
    /// held.
    pub fn refresh(
        &mut self,
        update: &Update,
        moment: &Moment,
        order: Order,
        frame: &mut Frame,
    ) -> RefreshStats {
        frame.fit(moment.camera.width, moment.camera.height);
        self.refresh_into(update, moment, order, &mut frame.pixels, None)
    }

    /// [`refresh`](Self::refresh), into any pixels of the camera's size. With `damage`, it adds
    /// what differs from the last frame that it made so, and paints only what is stale.
    #[doc(hidden)]
    pub fn refresh_into(
        &mut self,
        update: &Update,
        moment: &Moment,
        order: Order,
        pixels: &mut [u32],
        mut damage: Option<&mut Damage>,
    ) -> RefreshStats {
        let picture = update.picture();
        let camera = &moment.camera;
        if pixels.is_empty() || picture.color.is_empty() {
            return RefreshStats::default();
        }
        self.sprites.clear();
        // A picture that is held, or was not prepared, is shown unmoved.
        if order != Order::Hold && update.use_by.is_some() {
            self.plan_motion(update, moment, order);
        } else if let Some(corner) = crop(&picture.camera, camera) {
            self.plan.corner = Some(corner);
            self.plan
                .methods
                .reset((camera.width, camera.height), Method::Copy);
        } else {
            stretch(picture, camera, pixels);
            if let Some(damage) = damage {
                damage.add_all();
                self.previous.forget();
            }
            return RefreshStats::default();
        }
        if let Some(damage) = &mut damage {
            self.previous
                .compare(picture, &self.plan, &self.sprites, damage);
        }

        let refresh = Refresh {
            view: self.view,
            instructions: self.instructions,
            age: self.age,
            warps: &self.warps,
            inverse_warps: &self.inverse_warps,
            history_warps: &self.history_warps,
            shadows: &self.shadows,
            sprites: &self.sprites,
            plan: &self.plan,
        };
        let stats = Mutex::new(RefreshStats::default());
        let strips = pixels.chunks_mut(camera.width * STRIP_HEIGHT).enumerate();
        par_for_each_limited(
            self.max_threads.unwrap_or(usize::MAX),
            strips,
            |(index, pixels)| {
                let strip = Strip {
                    top: index * STRIP_HEIGHT,
                    width: camera.width,
                    pixels,
                };
                let own = refresh.make_strip(update, damage.as_deref(), strip);
                if let Ok(mut all) = stats.lock() {
                    *all = *all + own;
                }
            },
        );
        stats.into_inner().unwrap_or_default()
    }

    /// Works out the warps, the shadows and the sprites of a moment, and how each block is to be made.
    fn plan_motion(&mut self, update: &Update, moment: &Moment, order: Order) {
        let picture = update.picture();
        let camera = &moment.camera;
        let eye = extrapolate::viewer_at(update, moment, order) * camera.mount;
        let to_world = eye * camera.projection().inverse();
        self.age = extrapolate::age_at(update, moment);
        self.warps.clear();
        self.warps.extend(extrapolate::warps(update, moment, order));
        self.inverse_warps.clear();
        self.inverse_warps
            .extend(self.warps.iter().map(Warp::inverse));
        self.history_warps.clear();
        self.history_warps.extend(
            update
                .history_frames()
                .map(|past_frame| past_frame.warp_from(&to_world)),
        );
        let to_pixels = camera.projection() * eye.inverse();
        let moved = picture.shadows.iter().map(|shadow| shadow.after(self.age));
        self.shadows.clear();
        self.shadows.extend(
            moved.filter_map(|shadow| ProjectedShadow::new(shadow, &to_pixels, Area::of(camera))),
        );
        if self.view == View::Picture {
            let viewpoint = Viewpoint {
                seconds: self.age,
                follows_acceleration: order == Order::Acceleration,
                ..Viewpoint::new(*camera, eye, picture.fog)
            };
            self.sprites
                .project(&update.particles, &viewpoint, self.instructions);
        }

        let size = Vec2::new(camera.width as f32, camera.height as f32);
        let corner = crop(&picture.camera, camera).filter(|_| self.view == View::Picture);
        let is_unmoved = |warp: &Warp| {
            corner.is_some_and(|corner| warp.as_shift(size) == Some(-corner.as_vec2()))
        };
        let plan = &mut self.plan;
        plan.is_unmoved.clear();
        plan.is_unmoved.extend(self.warps.iter().map(is_unmoved));
        plan.corner = corner.filter(|_| plan.is_unmoved[0]);
        // Every block starts with the cheapest method that could be right. The debug views need
        // keys everywhere.
        let cheapest = match plan.corner {
            Some(_) => Method::Copy,
            None if self.view == View::Picture => Method::Reproject,
            None => Method::Propagate,
        };
        plan.methods.reset((camera.width, camera.height), cheapest);
        // Shadows need the depths that propagation gives.
        for shadow in &self.shadows {
            plan.methods.mark(shadow.area, |_| Method::Propagate);
        }
        let drifts = picture.has_drift && self.age != 0.0;
        let needs_depths = !self.shadows.is_empty() || !self.sprites.is_empty();
        if drifts || needs_depths || plan.is_unmoved.contains(&false) {
            let motions = Motions {
                update,
                warps: &self.warps,
                camera,
                drifts,
                sprites: &self.sprites,
            };
            vectorized!(self.instructions, simd => plan.classify(simd, &motions));
        }
    }
}

/// Where a frame begins in a picture, if it is just a part of it.
fn crop(picture: &Camera, frame: &Camera) -> Option<IVec2> {
    let offset = picture.centre - frame.centre;
    let corner = offset.round().as_ivec2();
    let is_inside = corner.min_element() >= 0
        && (corner + Area::of(frame).max)
            .cmple(Area::of(picture).max)
            .all();
    (is_inside
        && offset.abs_diff_eq(offset.round(), 0.01)
        && (picture.focal / frame.focal - 1.0).abs() < 1e-6)
        .then_some(corner)
}

/// Shows the picture unmoved through another camera, as for a moment after a window is resized.
fn stretch(picture: &Galpixmap, camera: &Camera, pixels: &mut [u32]) {
    let source = &picture.camera;
    let scale = source.focal / camera.focal;
    let start = source.centre + (0.5 - camera.centre) * scale;
    pixels
        .par_chunks_mut(camera.width)
        .enumerate()
        .with_min_len(64)
        .for_each(|(y, pixels)| {
            let row = &picture.color[((start.y + y as f32 * scale) as usize)
                .min(source.height - 1)
                * picture.stride()..];
            for (x, pixel) in pixels.iter_mut().enumerate() {
                *pixel =
                    row[((start.x + x as f32 * scale) as usize).min(source.width - 1)] & 0xff_ffff;
            }
        });
}
