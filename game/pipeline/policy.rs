//! When the picture needs an update. The window and the virtual clock both ask here.

use std::sync::Arc;

use galpix_display::Order;
use galpix_scene::Scene;
use glam::Vec2;

use super::forecast::{Change, Forecaster};
use super::margin::Swerves;
use crate::options::{PictureOptions, Refinement};

/// While anything moves, no update is shown for longer than this many seconds. Moved pixels blur as
/// they grow, and what is out of view can still cast a shadow.
pub(crate) const LONGEST_LIFE: f64 = 0.1;

/// A frame with more than this share of debris asks for an update.
const MOST_DEBRIS: f32 = 0.02;

/// The frames that an update is for.
#[derive(Clone, Copy)]
pub(crate) struct Showing {
    pub(crate) size: (usize, usize),
    pub(crate) refresh_hz: f64,
    pub(crate) order: Order,
}

pub(crate) struct UpdatePolicy {
    corrects: bool,
    drawn: Option<Arc<Scene>>,
    swerves: Swerves,
}

impl UpdatePolicy {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        Self {
            corrects: !options.without.contains(&Refinement::Correction),
            drawn: None,
            swerves: Swerves::default(),
        }
    }

    /// Notes the scene of the next update. Returns the swerve that its margin should allow for.
    pub(crate) fn begin(&mut self, scene: &Arc<Scene>) -> Vec2 {
        if let Some(drawn) = self.drawn.replace(scene.clone()) {
            self.swerves.note(&drawn, scene);
        }
        self.swerves.widest()
    }

    /// Makes the next scene count as news, whatever is in it.
    pub(crate) fn forget(&mut self) {
        self.drawn = None;
    }

    /// How a scene differs from what the display makes of the last update.
    pub(crate) fn change(&self, scene: &Scene, showing: Showing) -> Change {
        let forecaster = Forecaster {
            size: showing.size,
            period: (1.0 / showing.refresh_hz) as f32,
            follows_acceleration: showing.order == Order::Acceleration,
            corrects: self.corrects,
        };
        self.drawn
            .as_ref()
            .map_or(Change::Unforeseen, |drawn| forecaster.compare(drawn, scene))
    }

    /// Whether the scene of `time` should be drawn, where the last update can be moved instead.
    /// `debris` is the share of it in the last frame that was made from that update.
    pub(crate) fn is_due(&self, change: Change, time: f64, showing: Showing, debris: f32) -> bool {
        let age = self.drawn.as_ref().map_or(0.0, |drawn| time - drawn.time);
        match change {
            Change::None => false,
            Change::Foreseen => {
                debris > MOST_DEBRIS || age + 0.5 / showing.refresh_hz > LONGEST_LIFE
            }
            Change::Unforeseen => true,
        }
    }
}
