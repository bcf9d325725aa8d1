//! The last stage, which runs at every refresh: it reprojects the newest update to the frame's time
//! and to the viewer's real pose, for each eye, and combines the eyes.

use galpix_display::{Display, Frame, Moment, Order, Stereo, Surround, View};
use glam::{Mat3A, Vec2};

use super::eyes::Eyes;
use super::live_poses::LivePoses;
use super::render_stage::RenderedUpdate;
use crate::canvas::Canvas;
use crate::options::{PictureOptions, Projection, Refinement};

/// A viewer who is this many metres further from the update's pose than their speed explains has
/// been teleported.
const TELEPORT_DISTANCE: f32 = 1.5;

pub(crate) struct DisplayStage {
    eyes: Eyes,
    corrects: bool,
    /// For each eye: both kinds of display, and its own frame for stereo.
    displays: [(Display, Surround, Frame); 2],
    size: (usize, usize),
    /// The share of the last frame that was debris.
    pub(crate) debris: f32,
    /// What [`show`](Self::show) made.
    pub(crate) frame: Frame,
}

impl DisplayStage {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let displays = [(); 2].map(|()| {
            (
                Display::new(options.instructions()),
                Surround::new(options.instructions()),
                Frame::default(),
            )
        });
        let mut display = Self {
            eyes: Eyes::new(options),
            corrects: !options.without.contains(&Refinement::Correction),
            displays,
            size: (0, 0),
            debris: 0.0,
            frame: Frame::default(),
        };
        display.set_view(options.view);
        display
    }

    pub(crate) fn set_view(&mut self, view: View) {
        for (planar, surround, _) in &mut self.displays {
            planar.view = view;
            surround.view = view;
        }
    }

    /// Limits the planar display. The surround display always uses every thread.
    pub(crate) fn limit_threads(&mut self, most: usize) {
        for (planar, ..) in &mut self.displays {
            planar.max_threads = Some(most);
        }
    }

    /// Converts a pointer's place for the scripts, so that it picks what it is seen over, whatever
    /// the lens.
    pub(crate) fn aim(&self, place: Vec2, fov: f32) -> Vec2 {
        if self.size == (0, 0) {
            place
        } else {
            self.eyes.aim(place, self.size, fov)
        }
    }

    /// Makes the frame of `time` in [`frame`](Self::frame).
    pub(crate) fn show(
        &mut self,
        rendered: &RenderedUpdate,
        time: f64,
        poses: &LivePoses,
        size: (usize, usize),
        order: Order,
    ) {
        let mut frame = std::mem::take(&mut self.frame);
        frame.fit(size.0, size.1);
        self.show_on(&mut Canvas::of(&mut frame), rendered, time, poses, order);
        self.frame = frame;
    }

    /// [`show`](Self::show), straight onto other pixels.
    pub(crate) fn show_on(
        &mut self,
        canvas: &mut Canvas,
        rendered: &RenderedUpdate,
        time: f64,
        LivePoses { viewer, holdings }: &LivePoses,
        order: Order,
    ) {
        let size = canvas.size;
        self.size = size;
        let drawn = &rendered.viewer.motion;
        let age = (time - rendered.time).abs() as f32;
        let reach = TELEPORT_DISTANCE
            + age
                * drawn
                    .velocity
                    .translation
                    .length()
                    .max(viewer.motion.velocity.translation.length());
        // Without correction, the frame is shown from the update's own viewer. After a teleport,
        // correcting would leave nothing but debris.
        let is_uncorrected = order == Order::Hold
            || !self.corrects
            || drawn
                .pose
                .translation
                .distance(viewer.motion.pose.translation)
                > reach;
        let cameras = self.eyes.cameras(
            size,
            if is_uncorrected {
                rendered.viewer.fov
            } else {
                viewer.fov
            },
        );
        let moment = |camera| Moment {
            time,
            camera,
            viewer: (!is_uncorrected).then_some(viewer.motion.pose),
            holdings: if is_uncorrected { &[] } else { holdings },
        };

        let mut head = if is_uncorrected {
            drawn.pose.matrix3
        } else {
            viewer.motion.pose.matrix3
        };
        if self.eyes.projection == Projection::Equirectangular {
            // A panorama's horizon is level.
            head = Mat3A::from_rotation_y((-head.x_axis.z).atan2(head.x_axis.x));
        }
        let is_stereo = self.eyes.stereo != Stereo::Off;
        if is_stereo || rendered.eyes.is_empty() {
            canvas.damage_all();
        }
        self.debris = 0.0;
        for (eye, (camera, (planar, surround, own_frame))) in
            cameras.zip(&mut self.displays).enumerate()
        {
            let (pixels, damage) = if is_stereo {
                own_frame.fit(camera.width, camera.height);
                (&mut own_frame.pixels[..], None)
            } else {
                (&mut *canvas.pixels, canvas.damage.as_deref_mut())
            };
            if let Some(cubes) = rendered.cubes.get(eye) {
                surround.refresh_into(
                    cubes,
                    &self.eyes.lens(eye, camera),
                    head,
                    (camera.width, camera.height),
                    pixels,
                );
            } else if let Some(update) = rendered.eyes.get(eye) {
                let stats = planar.refresh_into(update, &moment(camera), order, pixels, damage);
                self.debris = self.debris.max(stats.debris as f32 / pixels.len() as f32);
            }
        }
        if is_stereo {
            self.eyes.stereo.combine_into(
                &self.displays[0].2,
                &self.displays[1].2,
                size.0,
                canvas.pixels,
            );
        }
    }
}
