//! Reads a sound at any speed, by cubic interpolation between its frames.

use galpix_import::{Sound, SoundFrames, SoundStream, StereoFrame};
use glam::{Vec4, vec4};
use kira::Frame;

/// One frame, in a position that has 32 bits after its point.
const FRAME: f64 = (1_u64 << 32) as f64;

pub(crate) struct Resampler {
    source: SoundFrames,
    /// Of a stream: what has been decoded, from just before the position on.
    window: Vec<StereoFrame>,
    is_drained: bool,
    /// In frames of the whole sound, or of the window.
    position: f64,
}

impl Resampler {
    /// It begins some seconds into the sound.
    pub(crate) fn new(sound: &Sound, seconds: f64) -> Self {
        let mut source = sound.frames();
        let mut position = (seconds * f64::from(sound.rate())).floor();
        if let SoundFrames::Stream(stream) = &mut source
            && position > 0.0
        {
            stream.seek(std::mem::take(&mut position) as u64);
        }
        Self {
            source,
            window: Vec::new(),
            is_drained: false,
            position,
        }
    }

    /// Fills `out`, going `step` of the sound's frames for each of its own. Returns whether any of
    /// the sound is left.
    pub(crate) fn read(&mut self, out: &mut [Frame], step: f64, loops: bool) -> bool {
        match &mut self.source {
            SoundFrames::Whole(frames) => {
                let wraps = loops && !frames.is_empty();
                self.position = interpolate(frames, wraps, self.position, step, out);
                wraps || self.position < frames.len() as f64
            }
            SoundFrames::Stream(stream) => {
                // Interpolation looks one frame back and two ahead.
                let used = (self.position as usize).saturating_sub(1);
                if 2 * used > self.window.len() {
                    self.window.drain(..used.min(self.window.len()));
                    self.position -= used as f64;
                }
                let needed = (self.position + step * out.len() as f64) as usize + 3;
                self.is_drained =
                    self.is_drained || !decode(stream, &mut self.window, needed, loops);
                self.position = interpolate(&self.window, false, self.position, step, out);
                !self.is_drained || self.position < self.window.len() as f64
            }
        }
    }
}

/// Makes the window `needed` frames long. Returns false if the sound ends before that.
fn decode(
    stream: &mut SoundStream,
    window: &mut Vec<StereoFrame>,
    needed: usize,
    loops: bool,
) -> bool {
    let mut rewound_at = None;
    while window.len() < needed {
        if !stream.read(window) {
            if !loops || rewound_at.replace(window.len()) == Some(window.len()) {
                return false;
            }
            stream.rewind();
        }
    }
    true
}

/// Returns the position after the last frame of `out`.
fn interpolate(
    frames: &[StereoFrame],
    wraps: bool,
    start: f64,
    step: f64,
    out: &mut [Frame],
) -> f64 {
    let length = frames.len() as i64;
    let at_an_end = |index: i64| {
        let index = if wraps {
            index.rem_euclid(length)
        } else {
            index
        };
        frames.get(index as usize).copied().unwrap_or_default()
    };
    let end = start + step * out.len() as f64;
    // Fixed point parts a position into its frame and its fraction with no slow conversion.
    let mut position = (start * FRAME) as i64;
    let step = (step * FRAME) as i64;
    for frame in out {
        let index = position >> 32;
        let share = position as u32 as f32 / FRAME as f32;
        let inside = frames
            .get((index - 1) as usize..)
            .and_then(<[_]>::first_chunk);
        *frame = match inside {
            Some(near) => catmull_rom(near, share),
            None => catmull_rom(&[-1, 0, 1, 2].map(|by| at_an_end(index + by)), share),
        };
        position += step;
    }
    if wraps { end % length as f64 } else { end }
}

/// The sound a `share` of the way from the second frame to the third. Each frame's weight is a
/// cubic in that share, and one vector holds both sides of two frames.
#[inline(always)]
fn catmull_rom(near: &[StereoFrame; 4], share: f32) -> Frame {
    let pair = |first, second| vec4(first, first, second, second);
    let early = ((pair(-0.5, 1.5) * share + pair(1.0, -2.5)) * share + pair(-0.5, 0.0)) * share
        + pair(0.0, 1.0);
    let late = ((pair(-1.5, 0.5) * share + pair(2.0, -0.5)) * share + pair(0.5, 0.0)) * share;
    let samples = near.as_flattened();
    let sum = Vec4::from_slice(samples) * early + Vec4::from_slice(&samples[4..]) * late;
    Frame::new(sum.x + sum.z, sum.y + sum.w)
}
