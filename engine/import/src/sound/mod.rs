//! Sounds: WAV, Ogg Vorbis, MP3 and FLAC.
//!
//! A short sound is decoded once, when it is loaded. A long one is kept as its file's bytes, and a
//! [`SoundStream`] decodes it a packet at a time while it plays, so music takes little memory.

mod stream;

use std::sync::Arc;

use self::stream::SoundError;
pub use self::stream::SoundStream;
use crate::{FileError, Files, LoadError, ReadOptions, Usage};

/// The endings of the files that can be read.
pub const SOUND_ENDINGS: &[&str] = &["wav", "ogg", "oga", "mp3", "flac"];

/// A sound of more seconds than this is streamed.
const LONGEST_DECODED: u64 = 10;

/// The left and the right sample of one moment, each from -1 to 1.
pub type StereoFrame = [f32; 2];

/// A sound that is ready to be played.
#[derive(Debug)]
pub struct Sound {
    rate: u32,
    frames: u64,
    samples: Samples,
}

#[derive(Debug)]
enum Samples {
    Decoded(Arc<[StereoFrame]>),
    Encoded(Arc<[u8]>),
}

/// Where a sound's frames come from.
pub enum SoundFrames {
    /// All at once.
    Whole(Arc<[StereoFrame]>),
    /// A packet at a time.
    Stream(SoundStream),
}

impl Sound {
    /// `rate` is the frames in a second.
    pub fn new(rate: u32, frames: Arc<[StereoFrame]>) -> Self {
        Self {
            rate,
            frames: frames.len() as u64,
            samples: Samples::Decoded(frames),
        }
    }

    fn decode(bytes: Arc<[u8]>) -> Result<Self, SoundError> {
        let mut stream = SoundStream::open(bytes.clone())?;
        let rate = stream.rate();
        let mut frames = Vec::new();
        while stream.try_read(&mut frames)? {
            if frames.len() as u64 > LONGEST_DECODED * u64::from(rate.min(96_000)) {
                return Ok(Self {
                    rate,
                    frames: frames.len() as u64 + stream.skip_rest(),
                    samples: Samples::Encoded(bytes),
                });
            }
        }
        if frames.is_empty() {
            return Err(SoundError::Empty);
        }
        Ok(Self::new(rate, frames.into()))
    }

    /// Frames in a second.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// How long it is.
    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.rate)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        match &self.samples {
            Samples::Decoded(frames) => size_of_val(&**frames),
            Samples::Encoded(bytes) => bytes.len(),
        }
    }

    /// Its frames, from the start.
    pub fn frames(&self) -> SoundFrames {
        match &self.samples {
            Samples::Decoded(frames) => SoundFrames::Whole(frames.clone()),
            Samples::Encoded(bytes) => SoundStream::open(bytes.clone())
                .map_or_else(|_| SoundFrames::Whole([].into()), SoundFrames::Stream),
        }
    }
}

/// Reads the sound at a path. Its contents tell its format, whatever its ending.
pub fn load_sound(
    files: &Files,
    path: &str,
    options: ReadOptions,
) -> Result<(Sound, Usage), LoadError> {
    let failed = |cause: &dyn ToString| FileError::new(files.shown(path), cause.to_string());
    let bytes: Arc<[u8]> = files.read(path)?.into();
    let sound = Sound::decode(bytes.clone()).map_err(|cause| failed(&cause))?;
    options
        .budget
        .check(sound.bytes())
        .map_err(|cause| LoadError::OverBudget(failed(&cause)))?;
    let mut usage = Usage::default();
    usage.own_bytes = sound.bytes();
    usage
        .contents
        .extend(options.keeps_contents.then(|| (path.to_owned(), bytes)));
    Ok((sound, usage))
}
