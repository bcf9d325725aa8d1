//! The refresh's side: a shot in, a frame for any moment out.

use galpix_display::{Damage, Display, Frame, Moment, Order, Stereo, Surround, View};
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
    size: (usize, usize),
    /// The share of the last frame that was debris.
    pub(crate) debris: f32,
    /// What [`show`](Self::show) made.
    pub(crate) frame: Frame,
}

/// Pixels to make a frame in.
pub(crate) struct Canvas<'a> {
    pub(crate) size: (usize, usize),
    pub(crate) pixels: &'a mut [u32],
    /// For a window's buffer, which need be painted only where it is stale.
    pub(crate) damage: Option<&'a mut Damage>,
}

impl<'a> Canvas<'a> {
    pub(crate) fn of(frame: &'a mut Frame) -> Self {
        Self {
            size: (frame.width, frame.height),
            pixels: &mut frame.pixels,
            damage: None,
        }
    }

    /// Notes that every pixel is about to be written.
    pub(crate) fn damage_all(&mut self) {
        self.damage.iter_mut().for_each(|damage| damage.add_all());
    }
}

impl Screen {
    pub(crate) fn new(options: &PictureOptions) -> Self {
        let displays = [(); 2].map(|()| {
            (
                Display::new(options.instructions()),
                Surround::new(options.instructions()),
                Frame::default(),
            )
        });
        let mut screen = Self {
            eyes: Eyes::new(options),
            corrects: !options.without.contains(&Refinement::Correction),
            displays,
            size: (0, 0),
            debris: 0.0,
            frame: Frame::default(),
        };
        screen.set_view(options.view);
        screen
    }

    pub(crate) fn set_view(&mut self, view: View) {
        self.displays
            .iter_mut()
            .for_each(|(planar, surround, _)| (planar.view, surround.view) = (view, view));
    }

    /// The surround display takes all that there are.
    pub(crate) fn limit_threads(&mut self, most: usize) {
        self.displays
            .iter_mut()
            .for_each(|(planar, ..)| planar.most_threads = Some(most));
    }

    /// Where the scripts are to be told that the mouse is, so that it points at what it is seen
    /// over.
    pub(crate) fn aim(&self, place: Vec2, fov: f32) -> Vec2 {
        if self.size == (0, 0) {
            place
        } else {
            self.eyes.aim(place, self.size, fov)
        }
    }

    /// Makes the frame of `time`, from where things really are.
    pub(crate) fn show(
        &mut self,
        shot: &Shot,
        time: f64,
        latest: &Latest,
        size: (usize, usize),
        order: Order,
    ) {
        let mut frame = std::mem::take(&mut self.frame);
        frame.fit(size.0, size.1);
        self.show_on(&mut Canvas::of(&mut frame), shot, time, latest, order);
        self.frame = frame;
    }

    /// [`show`](Self::show), straight onto other pixels.
    pub(crate) fn show_on(
        &mut self,
        canvas: &mut Canvas,
        shot: &Shot,
        time: f64,
        Latest { viewer, holdings }: &Latest,
        order: Order,
    ) {
        let size = canvas.size;
        self.size = size;
        let drawn = &shot.viewer.motion;
        let age = (time - shot.time).abs() as f32;
        let reach = LONGEST_SURPRISE
            + age
                * drawn
                    .velocity
                    .translation
                    .length()
                    .max(viewer.motion.velocity.translation.length());
        let is_cut = order == Order::Hold
            || !self.corrects
            || drawn
                .pose
                .translation
                .distance(viewer.motion.pose.translation)
                > reach;
        let cameras = self
            .eyes
            .cameras(size, if is_cut { shot.viewer.fov } else { viewer.fov });
        let moment = |camera| Moment {
            time,
            camera,
            viewer: (!is_cut).then_some(viewer.motion.pose),
            holdings: if is_cut { &[] } else { holdings },
        };

        let mut head = if is_cut {
            drawn.pose.matrix3
        } else {
            viewer.motion.pose.matrix3
        };
        if self.eyes.projection == Projection::Equirectangular {
            // A panorama's horizon is level.
            head = Mat3A::from_rotation_y((-head.x_axis.z).atan2(head.x_axis.x));
        }
        let is_stereo = self.eyes.stereo != Stereo::Off;
        if is_stereo || shot.eyes.is_empty() {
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
            if let Some(cubes) = shot.cubes.get(eye) {
                surround.refresh_into(
                    cubes,
                    &self.eyes.lens(eye, camera),
                    head,
                    (camera.width, camera.height),
                    pixels,
                );
            } else if let Some(update) = shot.eyes.get(eye) {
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
