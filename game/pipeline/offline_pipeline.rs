//! A render stage and a display stage, run by turns on what the virtual clock gives them.

use galpix_display::{Order, View};
use galpix_scene::Scene;
use glam::Vec2;

use super::display_stage::DisplayStage;
use super::live_poses::LivePoses;
use super::offline_clock::{FrameInput, OfflineClock};
use super::render_stage::{RenderStage, RenderedUpdate, UpdatePlan};
use crate::options::PictureOptions;

/// Makes frames at one order of propagation. Several can share a clock.
pub(crate) struct OfflinePipeline {
    render_stage: RenderStage,
    pub(crate) rendered: RenderedUpdate,
    pub(crate) display: DisplayStage,
    plan: UpdatePlan,
    order: Order,
}

impl OfflinePipeline {
    pub(crate) fn new(options: &PictureOptions, clock: &OfflineClock, order: Order) -> Self {
        // A view of the galpixels needs them prepared, even for fresh frames.
        let lifetime = clock
            .lifetime()
            .or((options.view != View::Picture).then_some(0.0))
            .filter(|_| order != Order::Hold);
        let plan = UpdatePlan {
            size: options.size,
            lifetime,
            periods: (1.0 / clock.refresh_hz, 1.0 / clock.update_hz),
            lead: clock.delay,
            deviation: Vec2::ZERO,
            resolution: 1.0,
        };
        Self {
            render_stage: RenderStage::new(options),
            rendered: RenderedUpdate::default(),
            display: DisplayStage::new(options),
            plan,
            order,
        }
    }

    /// Renders the frame's new update, if it has one. Returns whether it had.
    pub(crate) fn update(&mut self, input: &FrameInput) -> bool {
        let Some(update) = &input.update else {
            return false;
        };
        let scene = if self.order == Order::Hold {
            &update.stale
        } else {
            &update.predicted
        };
        self.render_stage.render(
            scene,
            &UpdatePlan {
                deviation: update.deviation,
                ..self.plan
            },
            &mut self.rendered,
        );
        true
    }

    /// Makes the frame from the newest update.
    pub(crate) fn refresh(&mut self, input: &FrameInput) {
        self.display.show(
            &self.rendered,
            input.time,
            &input.poses,
            self.plan.size,
            self.order,
        );
    }

    /// Makes the same frame on another display stage, which may show another view.
    pub(crate) fn refresh_on<'a>(
        &self,
        display: &'a mut DisplayStage,
        input: &FrameInput,
    ) -> &'a galpix_display::Frame {
        display.show(
            &self.rendered,
            input.time,
            &input.poses,
            self.plan.size,
            self.order,
        );
        &display.frame
    }

    /// Renders a scene and shows it as it is.
    pub(crate) fn show_fresh(&mut self, scene: &Scene) {
        self.render_stage.render(
            scene,
            &UpdatePlan {
                lifetime: None,
                ..self.plan
            },
            &mut self.rendered,
        );
        self.display.show(
            &self.rendered,
            scene.time,
            &LivePoses {
                viewer: scene.viewer,
                holdings: Vec::new(),
            },
            self.plan.size,
            Order::Hold,
        );
    }
}
