//! Galilean antialiasing, after Costella: moving a picture's pixels to a later moment.
//!
//! An update is measured once, in `cells`. For each frame, `plan` sorts the blocks of 16 by 8
//! pixels into three kinds:
//!
//! - Where nothing has moved, a block is copied, or left as it is if `shown` knows it to be there
//!   already.
//! - Where it shows one smooth surface, `reproject` finds one affine map for all of it.
//! - Round depth edges, a 32-bit `key` of each galpixel is carried forward in `propagate`, and
//!   `expand` closes the cracks in surfaces that grew. `debris` fills what was uncovered.
//!
//! `resample` then fetches each pixel's colour from where it came. Every frame is made from the
//! update itself, never from the last frame, so errors do not add up and no galpixel dies off.
//! Stepping whole galpixels from frame to frame, as the paper's hardware does, costs ten times as
//! much in software.
//!
//! Threads take strips of the *frame*, so no two write one pixel and the result is the same on any
//! number of them.

mod cells;
mod debris;
mod expand;
mod key;
mod obscured;
#[cfg(test)]
mod plain;
mod plan;
mod propagate;
mod reproject;
mod resample;
mod shown;
mod strip;
mod update;
mod views;
mod warp;

use std::sync::Mutex;

use galpix_scene::work::share_out_among;
use galpix_scene::{Area, Camera, Cast, Galpixmap, InstructionSet, vectorized};
use glam::{Affine3A, IVec2, Vec2};
use rayon::prelude::*;

pub use self::obscured::ObscurationCache;
use self::plan::{Method, Motions, Plan};
use self::shown::Shown;
use self::strip::{STRIP_HEIGHT, Strip};
pub use self::update::Update;
pub use self::views::View;
use self::warp::Warp;
use crate::{Damage, Frame};

/// How many derivatives of motion the display follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// G(0): the picture stays as it was drawn.
    Hold,
    /// G(1).
    Velocity,
    /// G(2).
    #[default]
    Acceleration,
}

/// What a frame is to show.
#[derive(Clone, Copy, Debug)]
pub struct Moment<'a> {
    /// In seconds, on the clock of the scenes.
    pub time: f64,
    /// The frame's camera.
    pub camera: Camera,
    /// Where the viewer really is. Without it, the update's own forecast is used.
    pub viewer: Option<Affine3A>,
    /// The ids and the real poses of what the viewer holds, by id.
    pub holdings: &'a [(u64, Affine3A)],
}

/// What became of a frame's pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefreshStats {
    /// Cracks in surfaces that grew.
    pub expanded: usize,
    /// Pixels that no galpixel covers.
    pub debris: usize,
}

impl std::ops::Add for RefreshStats {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            expanded: self.expanded + other.expanded,
            debris: self.debris + other.debris,
        }
    }
}

/// Makes frames from updates, on the threads of the current rayon pool.
#[derive(Default)]
pub struct Display {
    /// What its frames show. Only an update that has been prepared can show other than the picture.
    pub view: View,
    #[doc(hidden)]
    pub most_threads: Option<usize>,
    instructions: InstructionSet,
    /// For how many seconds the update has been moved.
    age: f32,
    recalls: Vec<Warp>,
    warps: Vec<Warp>,
    returns: Vec<Warp>,
    shadows: Vec<Cast>,
    plan: Plan,
    shown: Shown,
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
                self.shown.forget();
            }
            return RefreshStats::default();
        }
        if let Some(damage) = &mut damage {
            self.shown.compare(picture, &self.plan, damage);
        }

        let stats = Mutex::new(RefreshStats::default());
        let strips = pixels.chunks_mut(camera.width * STRIP_HEIGHT).enumerate();
        share_out_among(
            self.most_threads.unwrap_or(usize::MAX),
            strips,
            |(index, pixels)| {
                let strip = Strip {
                    top: index * STRIP_HEIGHT,
                    width: camera.width,
                    pixels,
                };
                let own = self.make_strip(update, damage.as_deref(), strip);
                stats.lock().iter_mut().for_each(|all| **all = **all + own);
            },
        );
        stats.into_inner().unwrap_or_default()
    }

    /// Works out the warps and the shadows of a moment, and how each block is to be made.
    fn plan_motion(&mut self, update: &Update, moment: &Moment, order: Order) {
        let picture = update.picture();
        let camera = &moment.camera;
        let eye = warp::viewer_at(update, moment, order) * camera.mount;
        let to_world = eye * camera.projection().inverse();
        self.age = warp::age_at(update, moment);
        self.warps.clear();
        self.warps.extend(Warp::all(update, moment, order));
        self.returns.clear();
        self.returns.extend(self.warps.iter().map(Warp::inverse));
        self.recalls.clear();
        self.recalls.extend(
            update
                .past
                .iter()
                .map(|glimpse| glimpse.warp_from(&to_world)),
        );
        let to_pixels = camera.projection() * eye.inverse();
        let moved = picture.shadows.iter().map(|shadow| shadow.after(self.age));
        self.shadows.clear();
        self.shadows
            .extend(moved.filter_map(|shadow| Cast::new(shadow, &to_pixels, Area::of(camera))));

        let size = Vec2::new(camera.width as f32, camera.height as f32);
        let corner = crop(&picture.camera, camera).filter(|_| self.view == View::Picture);
        let stays = |warp: &Warp| {
            corner.is_some_and(|corner| warp.as_shift(size) == Some(-corner.as_vec2()))
        };
        let plan = &mut self.plan;
        plan.stays.clear();
        plan.stays.extend(self.warps.iter().map(stays));
        plan.corner = corner.filter(|_| plan.stays[0]);
        let least = match plan.corner {
            Some(_) => Method::Copy,
            None if self.view == View::Picture => Method::Reproject,
            None => Method::Propagate,
        };
        plan.methods.reset((camera.width, camera.height), least);
        // Shadows need the depths that propagation gives.
        self.shadows
            .iter()
            .for_each(|shadow| plan.methods.mark(shadow.area, |_| Method::Propagate));
        let drifts = picture.has_drift && self.age != 0.0;
        if drifts || !self.shadows.is_empty() || plan.stays.contains(&false) {
            vectorized!(self.instructions, simd => plan.land(simd, &Motions { update, warps: &self.warps, camera, drifts }));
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
