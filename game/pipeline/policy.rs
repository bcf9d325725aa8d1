//! Adaptive updates: decides when to render, for both the window and the virtual clock.
//!
//! An update is due when reprojection would show something wrong, when the last frame had too much
//! debris (disoccluded pixels), or when the last update is old and anything moves. A scene at rest
//! is never rendered again.

use std::sync::Arc;

use galpix_display::Order;
use galpix_scene::Scene;
use glam::Vec2;

use super::margin::DeviationTracker;
use super::scene_diff::{Change, DisplayModel};
use crate::options::{PictureOptions, Refinement};

/// While anything moves, no update is shown for longer than this many seconds. Reprojected pixels
/// blur as they are magnified, and what is out of view can still cast a shadow.
pub(crate) const LONGEST_LIFE: f64 = 0.1;

/// A frame with more than this share of debris asks for an update.
const MAX_DEBRIS: f32 = 0.02;

/// The frames that an update is for.
#[derive(Clone, Copy)]
pub(crate) struct DisplayMode {
    pub(crate) size: (usize, usize),
    pub(crate) refresh_hz: f64,
    pub(crate) order: Order,
}

pub(crate) struct UpdatePolicy {
    corrects: bool,
    drawn: Option<Arc<Scene>>,
    deviations: DeviationTracker,
}

impl UpdatePolicy {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        Self {
            corrects: !options.without.contains(&Refinement::Correction),
            drawn: None,
            deviations: DeviationTracker::default(),
        }
    }

    /// Records the scene of the next update. Returns the deviation that its margin should allow
    /// for.
    pub(crate) fn begin(&mut self, scene: &Arc<Scene>) -> Vec2 {
        if let Some(drawn) = self.drawn.replace(scene.clone()) {
            self.deviations.note(&drawn, scene);
        }
        self.deviations.widest()
    }

    /// Makes the next scene need an update, whatever is in it.
    pub(crate) fn forget(&mut self) {
        self.drawn = None;
    }

    /// How a scene differs from what the display makes of the last update.
    pub(crate) fn change(&self, scene: &Scene, mode: DisplayMode) -> Change {
        let model = DisplayModel {
            size: mode.size,
            period: (1.0 / mode.refresh_hz) as f32,
            follows_acceleration: mode.order == Order::Acceleration,
            corrects: self.corrects,
        };
        self.drawn
            .as_ref()
            .map_or(Change::Unpredicted, |drawn| model.compare(drawn, scene))
    }

    /// Whether the scene of `time` should be rendered. `debris` is the share of debris in the last
    /// frame that was made from the last update.
    pub(crate) fn is_due(&self, change: Change, time: f64, mode: DisplayMode, debris: f32) -> bool {
        let age = self.drawn.as_ref().map_or(0.0, |drawn| time - drawn.time);
        match change {
            Change::None => false,
            Change::Predicted => {
                // Half a period is added to round the age to the nearest refresh.
                debris > MAX_DEBRIS || age + 0.5 / mode.refresh_hz > LONGEST_LIFE
            }
            Change::Unpredicted => true,
        }
    }
}
