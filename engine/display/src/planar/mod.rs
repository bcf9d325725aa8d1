//! Galilean antialiasing, after Costella: moving a picture's pixels to a later moment.
//!
//! Only a 32-bit `key` is carried forward, in `propagate`. `expand` closes the cracks in surfaces that grew,
//! `resample` fetches each pixel's colour from where it came, and `debris` fills what was uncovered. Every frame is
//! made from the update itself, never from the last frame, so errors do not add up and no galpixel dies off.
//! Stepping whole galpixels from frame to frame, as the paper's hardware does, costs ten times as much in software.
//!
//! Threads take strips of the *frame*, so no two write one pixel and the result is the same on any number of them.

mod debris;
mod expand;
mod key;
mod obscured;
#[cfg(test)]
mod plain;
mod propagate;
mod resample;
mod rows;
mod stir;
mod update;
mod views;
mod warp;

use galpix_scene::{Area, Camera, Cast, Galpixmap, InstructionSet};
use glam::{Affine3A, Vec2};
use rayon::prelude::*;

pub use self::obscured::ObscurationCache;
use self::propagate::Landing;
use self::stir::Stir;
pub use self::update::Update;
pub use self::views::View;
use self::warp::Warp;
use crate::Frame;

/// Taller strips look at fewer patches twice, and shorter ones share the work out better.
const STRIP_HEIGHT: usize = 60;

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
        Self { expanded: self.expanded + other.expanded, debris: self.debris + other.debris }
    }
}

/// Makes frames from updates, on the threads of the current rayon pool.
#[derive(Default)]
pub struct Display {
    /// What its frames show. Only an update that has been prepared can show other than the picture.
    pub view: View,
    instructions: InstructionSet,
    /// For how many seconds the update has been moved.
    age: f32,
    recalls: Vec<Warp>,
    warps: Vec<Warp>,
    returns: Vec<Warp>,
    landings: Vec<Landing>,
    shadows: Vec<Cast>,
    stir: Stir,
}

impl Display {
    /// A display that uses other than the fastest instructions.
    pub fn new(instructions: InstructionSet) -> Self {
        Self { instructions, ..Self::default() }
    }

    /// Shows `update` as it is at `moment`. Where nothing at all is known, `frame` keeps what it held.
    pub fn refresh(&mut self, update: &Update, moment: &Moment, order: Order, frame: &mut Frame) -> RefreshStats {
        let (picture, camera) = (update.picture(), &moment.camera);
        frame.fit(camera.width, camera.height);
        if frame.pixels.is_empty() || picture.color.is_empty() {
            return RefreshStats::default();
        }
        if order == Order::Hold || update.use_by.is_none() {
            hold(picture, camera, frame);
            return RefreshStats::default();
        }
        self.warps.clear();
        self.warps.extend(Warp::all(update, moment, order));
        let (size, unmoved) =
            (Vec2::new(camera.width as f32, camera.height as f32), camera.centre - picture.camera.centre);
        let (eye, seconds) = (warp::viewer_at(update, moment, order) * camera.mount, warp::age_at(update, moment));
        self.shadows.clear();
        let (to_pixels, moved) =
            (camera.projection() * eye.inverse(), picture.shadows.iter().map(|shadow| shadow.after(seconds)));
        self.shadows.extend(moved.filter_map(|shadow| Cast::new(shadow, &to_pixels, Area::of(camera))));
        let stays = |warp: &Warp| {
            self.view == View::Picture && warp.as_shift(size).is_some_and(|shift| shift.abs_diff_eq(unmoved, 0.01))
        };
        if !(picture.has_drift && seconds != 0.0) && self.shadows.is_empty() && self.warps.iter().all(stays) {
            hold(picture, camera, frame);
            return RefreshStats::default();
        }
        let whole = Vec2::new(picture.camera.width as f32, picture.camera.height as f32);
        let is_inside = (unmoved.round().cmple(Vec2::ZERO) & (size - unmoved.round()).cmple(whole)).all();
        let corner = (is_inside && stays(&self.warps[0])).then(|| (-unmoved).round().as_uvec2());
        let to_world = eye * camera.projection().inverse();
        self.age = seconds;
        self.recalls.clear();
        self.recalls.extend(update.past.iter().map(|glimpse| glimpse.warp_from(&to_world)));
        self.returns.clear();
        self.returns.extend(self.warps.iter().map(Warp::inverse));
        let landing = |patch: &update::Patch| Landing::of(patch, update, &self.warps[patch.flow as usize], camera);
        update.patches.par_iter().with_min_len(512).map(landing).collect_into_vec(&mut self.landings);
        self.stir.find(corner, frame.height, update, &self.landings, &self.shadows);

        let height = STRIP_HEIGHT.min(frame.height.div_ceil(2 * rayon::current_num_threads()).max(16));
        let strips = frame.pixels.par_chunks_mut(frame.width * height).enumerate().with_max_len(1);
        strips
            .map(|(index, pixels)| self.make_strip(update, camera.width, index * height, pixels))
            .reduce(RefreshStats::default, |a, b| a + b)
    }
}

/// Shows the picture unmoved. The cameras differ for a moment after a window is resized.
fn hold(picture: &Galpixmap, camera: &Camera, frame: &mut Frame) {
    let source = &picture.camera;
    let scale = source.focal / camera.focal;
    let start = source.centre + (0.5 - camera.centre) * scale;
    let is_crop = scale == 1.0 && start.x >= 0.0 && start.x as usize + frame.width <= source.width;
    frame.pixels.par_chunks_mut(frame.width).enumerate().with_min_len(64).for_each(|(y, pixels)| {
        let row = &picture.color[((start.y + y as f32 * scale) as usize).min(source.height - 1) * picture.stride()..];
        if is_crop {
            pixels.iter_mut().zip(&row[start.x as usize..]).for_each(|(pixel, color)| *pixel = color & 0xff_ffff);
        } else {
            for (x, pixel) in pixels.iter_mut().enumerate() {
                *pixel = row[((start.x + x as f32 * scale) as usize).min(source.width - 1)] & 0xff_ffff;
            }
        }
    });
}
