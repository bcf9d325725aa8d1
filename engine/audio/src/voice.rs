//! One sound while it plays, inside `kira`'s renderer.
//!
//! `kira`'s own sounds would not do: they have no Doppler shift, and a streamed one is decoded by a
//! thread on the wall clock, so a run without a window would not repeat.

use std::convert::Infallible;

use galpix_import::Sound;
use galpix_kernel::SoundPlace;
use galpix_scene::Motion;
use kira::Frame;
use kira::command::{CommandReader, CommandWriter, command_writer_and_reader};
use kira::info::Info;

use crate::resampler::Resampler;
use crate::spatial::Arrival;

/// The time constant, in seconds, with which gains follow their targets. A jump would click.
const SMOOTHING: f32 = 0.003;

/// Places are extrapolated at most this many seconds past their tick, in case a script stalls.
const LONGEST_EXTRAPOLATION: f32 = 0.1;

const SILENT: f32 = 1e-5;

/// All that a voice is told, as of one tick.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Control {
    pub(crate) volume: f32,
    /// The volume that it is fading to, and the seconds until then.
    pub(crate) fade: Option<(f32, f32)>,
    /// The user's own volume.
    pub(crate) master: f32,
    pub(crate) pitch: f32,
    pub(crate) loops: bool,
    /// With the head.
    pub(crate) place: Option<(SoundPlace, Motion)>,
    /// It ends once it is silent.
    pub(crate) is_released: bool,
}

impl Control {
    pub(crate) fn arrival(&self, ahead: f32) -> Arrival {
        self.place.map_or(Arrival::DIRECT, |(place, head)| {
            Arrival::of(&place, &head, ahead.min(LONGEST_EXTRAPOLATION))
        })
    }

    fn volume_after(&self, seconds: f32) -> f32 {
        match self.fade {
            None => self.volume,
            Some((end, whole)) if seconds >= whole => end,
            Some((end, whole)) => self.volume + (end - self.volume) * seconds / whole,
        }
    }
}

pub(crate) struct Voice {
    resampler: Resampler,
    rate: f64,
    control: Control,
    controls: CommandReader<Control>,
    /// Seconds since the control came.
    elapsed: f32,
    gains: [f32; 2],
    has_ended: bool,
}

impl Voice {
    /// It begins `offset` seconds into its sound.
    pub(crate) fn new(
        sound: &Sound,
        offset: f64,
        control: Control,
    ) -> (Self, CommandWriter<Control>) {
        let (writer, controls) = command_writer_and_reader();
        // A sound keeps its own attack, but one that is joined half-way is eased in.
        let level = if offset > 0.0 {
            0.0
        } else {
            control.volume * control.master
        };
        let voice = Self {
            resampler: Resampler::new(sound, offset),
            rate: sound.rate().into(),
            control,
            controls,
            elapsed: 0.0,
            gains: control.arrival(0.0).gains.map(|gain| gain * level),
            has_ended: false,
        };
        (voice, writer)
    }
}

impl kira::sound::Sound for Voice {
    fn on_start_processing(&mut self) {
        if let Some(control) = self.controls.read() {
            self.control = control;
            self.elapsed = 0.0;
        }
    }

    fn process(&mut self, out: &mut [Frame], dt: f64, _: &Info) {
        let control = &self.control;
        let seconds = dt as f32 * out.len() as f32;
        self.elapsed += seconds;
        let arrival = control.arrival(self.elapsed);
        let step = self.rate * dt * f64::from(control.pitch * arrival.doppler);
        let goes_on = self.resampler.read(out, step, control.loops);

        let level = control.volume_after(self.elapsed) * control.master;
        let share = (1.0 - (-seconds / SMOOTHING).exp()) / out.len() as f32;
        let slopes = [0, 1].map(|side| (arrival.gains[side] * level - self.gains[side]) * share);
        let mut gains = self.gains;
        for frame in out {
            gains = [gains[0] + slopes[0], gains[1] + slopes[1]];
            // What is at one point has one channel.
            let own = if control.place.is_some() {
                frame.as_mono()
            } else {
                *frame
            };
            *frame = Frame::new(own.left * gains[0], own.right * gains[1]);
        }
        // A gain that dwindled for ever would become subnormal, and slow.
        self.gains = gains.map(|gain| {
            if gain < SILENT && level == 0.0 {
                0.0
            } else {
                gain.max(SILENT * SILENT)
            }
        });
        self.has_ended |= !goes_on || (control.is_released && self.gains == [0.0; 2]);
    }

    fn finished(&self) -> bool {
        self.has_ended
    }
}

impl kira::sound::SoundData for Voice {
    type Error = Infallible;
    type Handle = ();

    fn into_sound(self) -> Result<(Box<dyn kira::sound::Sound>, ()), Infallible> {
        Ok((Box::new(self), ()))
    }
}
