//! The refresh's side: a shot in, a frame for any moment out.

use galpix_display::{Display, Frame, Moment, Order, RefreshStats, Stereo, View};
use galpix_scene::Viewer;

use super::Shot;
use super::studio::Eyes;
use crate::options::{PictureOptions, Refinement};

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
    displays: [(Display, Frame); 2],
    pub(crate) frame: Frame,
}

impl Screen {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let displays = [(); 2].map(|()| (Display::new(options.instructions()), Frame::default()));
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
        self.displays.iter_mut().for_each(|(display, _)| display.view = view);
    }

    /// Makes the frame of `time`, from where things really are.
    pub(crate) fn show(
        &mut self,
        shot: &Shot,
        time: f64,
        Latest { viewer, holdings }: &Latest,
        size: (usize, usize),
        order: Order,
    ) -> RefreshStats {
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
        let mut stats = RefreshStats::default();
        for ((update, camera), (display, own_frame)) in shot.eyes.iter().zip(cameras).zip(&mut self.displays) {
            let frame = if self.eyes.stereo == Stereo::Off { &mut self.frame } else { own_frame };
            stats = stats + display.refresh(update, &moment(camera), order, frame);
        }
        if shot.eyes.len() == 2 {
            self.eyes.stereo.combine(&self.displays[0].1, &self.displays[1].1, &mut self.frame);
        }
        stats
    }
}
