//! Reads a sound at any speed, by cubic interpolation between its frames.

use galpix_import::{Sound, SoundFrames, SoundStream, StereoFrame};
use kira::{Frame, interpolate_frame};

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
    let mut position = start;
    for frame in out {
        let index = position as i64;
        let inside = frames
            .get((index - 1) as usize..)
            .and_then(<[_]>::first_chunk);
        let near = inside
            .copied()
            .unwrap_or_else(|| [-1, 0, 1, 2].map(|by| at_an_end(index + by)));
        let [before, from, to, after] = near.map(|[left, right]| Frame { left, right });
        *frame = interpolate_frame(before, from, to, after, (position - index as f64) as f32);
        position += step;
    }
    if wraps {
        position % length as f64
    } else {
        position
    }
}
