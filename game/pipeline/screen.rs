//! The refresh's side: a shot in, a frame for any moment out.

use galpix_display::{Display, Frame, Moment, Order, Stereo, Surround, View};
use galpix_scene::Viewer;
use glam::{Mat3A, Vec2};

use super::Shot;
use super::eyes::Eyes;
use crate::options::{PictureOptions, Projection, Refinement};

/// A viewer who is this many metres from where they could have got to has been teleported.
const LONGEST_SURPRISE: f32 = 1.5;

/// What follows the user's input, and so cannot be foreseen.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Latest {
    pub(crate) viewer: Viewer,
    pub(crate) holdings: Vec<(u64, glam::Affine3A)>,
}

pub(crate) struct Screen {
    eyes: Eyes,
    corrects: bool,
    displays: [(Display, Surround, Frame); 2],
    pub(crate) frame: Frame,
}

impl Screen {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let displays = [(); 2]
            .map(|()| (Display::new(options.instructions()), Surround::new(options.instructions()), Frame::default()));
        let mut screen = Self {
            eyes: Eyes::new(options),
            corrects: !options.without.contains(&Refinement::Correction),
            displays,
            frame: Frame::default(),
        };
        screen.set_view(options.view);
        screen
    }

    pub(crate) fn view(&self) -> View {
        self.displays[0].0.view
    }

    pub(crate) fn set_view(&mut self, view: View) {
        self.displays.iter_mut().for_each(|(planar, surround, _)| (planar.view, surround.view) = (view, view));
    }

    /// Where the scripts are to be told that the mouse is, so that it points at what it is seen over.
    pub(crate) fn aim(&self, place: Vec2, fov: f32) -> Vec2 {
        if self.frame.pixels.is_empty() {
            place
        } else {
            self.eyes.aim(place, (self.frame.width, self.frame.height), fov)
        }
    }

    /// Makes the frame of `time`, from where things really are.
    pub(crate) fn show(
        &mut self,
        shot: &Shot,
        time: f64,
        Latest { viewer, holdings }: &Latest,
        size: (usize, usize),
        order: Order,
    ) {
        let (drawn, age) = (&shot.viewer.motion, (time - shot.time).abs() as f32);
        let reach = LONGEST_SURPRISE
            + age * drawn.velocity.translation.length().max(viewer.motion.velocity.translation.length());
        let is_cut = order == Order::Hold
            || !self.corrects
            || drawn.pose.translation.distance(viewer.motion.pose.translation) > reach;
        let cameras = self.eyes.cameras(size, if is_cut { shot.viewer.fov } else { viewer.fov });
        let moment = |camera| Moment {
            time,
            camera,
            viewer: (!is_cut).then_some(viewer.motion.pose),
            holdings: if is_cut { &[] } else { holdings },
        };

        self.frame.fit(size.0, size.1);
        let mut head = if is_cut { drawn.pose.matrix3 } else { viewer.motion.pose.matrix3 };
        if self.eyes.projection == Projection::Equirectangular {
            // A panorama's horizon is level.
            head = Mat3A::from_rotation_y((-head.x_axis.z).atan2(head.x_axis.x));
        }
        for (eye, (camera, (planar, surround, own_frame))) in cameras.into_iter().zip(&mut self.displays).enumerate() {
            let frame = if self.eyes.stereo == Stereo::Off { &mut self.frame } else { own_frame };
            frame.fit(camera.width, camera.height);
            if let Some(cubes) = shot.cubes.get(eye) {
                surround.refresh(cubes, &self.eyes.lens(eye, camera), head, frame);
            } else if let Some(update) = shot.eyes.get(eye) {
                planar.refresh(update, &moment(camera), order, frame);
            }
        }
        if self.eyes.stereo != Stereo::Off {
            self.eyes.stereo.combine(&self.displays[0].2, &self.displays[1].2, &mut self.frame);
        }
    }
}
