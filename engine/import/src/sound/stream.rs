//! Decoding a sound's file a packet at a time, with `symphonia`.

use std::io::{Cursor, ErrorKind};
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use symphonia::core::codecs::CodecParameters;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error as DecoderError;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;
use symphonia::core::units::Timestamp;

use super::StereoFrame;

const RATES: RangeInclusive<u32> = 1000..=384_000;

/// A float WAV can hold any number. One that is not finite would silence the whole mix.
const LOUDEST: f32 = 16.0;

#[derive(Debug, thiserror::Error)]
pub(super) enum SoundError {
    #[error("it is not a WAV, Ogg Vorbis, MP3 or FLAC sound, or its start is damaged")]
    NotASound,
    #[error("its codec cannot be read; save it as PCM WAV, Ogg Vorbis, MP3 or FLAC")]
    Codec,
    #[error("it has {0} samples a second, and must have from {low} to {high}",
        low = RATES.start(), high = RATES.end())]
    Rate(u32),
    #[error("it has no samples")]
    Empty,
    #[error("it is damaged: {0}")]
    Damaged(#[from] DecoderError),
    #[error("it is damaged, and its decoder gave up")]
    Panicked,
}

/// A decoder that panics on a stranger's file must take neither the world nor the mixer with it.
fn guarded<T>(work: impl FnOnce() -> Result<T, SoundError>) -> Result<T, SoundError> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(SoundError::Panicked))
}

/// A sound that is being decoded from its file's bytes.
pub struct SoundStream {
    bytes: Arc<[u8]>,
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    rate: u32,
    /// The last packet's, with its channels interleaved.
    samples: Vec<f32>,
    /// Frames to drop, since a seek ends at the start of a packet.
    unwanted: usize,
}

impl SoundStream {
    pub(super) fn open(bytes: Arc<[u8]>) -> Result<Self, SoundError> {
        guarded(|| {
            let cursor = Box::new(Cursor::new(bytes.clone()));
            let source = MediaSourceStream::new(cursor, Default::default());
            let probe = symphonia::default::get_probe();
            let reader = probe
                .probe(
                    &Default::default(),
                    source,
                    Default::default(),
                    Default::default(),
                )
                .map_err(|_| SoundError::NotASound)?;
            let track = reader.default_track(TrackType::Audio);
            let track = track.ok_or(SoundError::Codec)?;
            let Some(CodecParameters::Audio(codec)) = &track.codec_params else {
                return Err(SoundError::Codec);
            };
            let rate = codec.sample_rate.unwrap_or(0);
            if !RATES.contains(&rate) {
                return Err(SoundError::Rate(rate));
            }
            let decoder = symphonia::default::get_codecs()
                .make_audio_decoder(codec, &Default::default())
                .map_err(|_| SoundError::Codec)?;
            Ok(Self {
                bytes,
                track: track.id,
                reader,
                decoder,
                rate,
                samples: Vec::new(),
                unwanted: 0,
            })
        })
    }

    pub(super) fn rate(&self) -> u32 {
        self.rate
    }

    fn next_packet(&mut self) -> Result<Option<Packet>, SoundError> {
        loop {
            match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track => {}
                // Programs that write to a pipe cannot know the length, and promise too much.
                Err(DecoderError::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(None);
                }
                // Another stream follows, as in Ogg files that were joined.
                Err(DecoderError::ResetRequired) => return Ok(None),
                packet => return Ok(packet?),
            }
        }
    }

    /// Adds a packet's frames to a list. Returns false at the end.
    pub(super) fn try_read(&mut self, frames: &mut Vec<StereoFrame>) -> Result<bool, SoundError> {
        guarded(|| {
            let Some(packet) = self.next_packet()? else {
                return Ok(false);
            };
            let decoded = match self.decoder.decode(&packet) {
                // Every player steps over one bad packet.
                Err(DecoderError::DecodeError(_)) => return Ok(true),
                decoded => decoded?,
            };
            decoded.copy_to_vec_interleaved(&mut self.samples);
            let all = self.samples.chunks_exact(decoded.num_planes().max(1));
            let dropped = self.unwanted.min(all.len());
            self.unwanted -= dropped;
            frames.extend(all.skip(dropped).map(to_stereo));
            Ok(true)
        })
    }

    /// Adds a packet's frames to a list. Returns false at the end, or where the file is damaged.
    pub fn read(&mut self, frames: &mut Vec<StereoFrame>) -> bool {
        self.try_read(frames).unwrap_or(false)
    }

    /// Counts the frames that are left, without decoding them.
    pub(super) fn skip_rest(&mut self) -> u64 {
        let packets = std::iter::from_fn(|| guarded(|| self.next_packet()).ok()?);
        packets.fold(0, |sum: u64, packet| {
            sum + packet.dur.get().min(u32::MAX.into())
        })
    }

    /// Goes to a frame, if the file allows that.
    pub fn seek(&mut self, frame: u64) {
        let to = SeekTo::Timestamp {
            ts: Timestamp::new(frame as i64),
            track_id: self.track,
        };
        if let Ok(reached) = guarded(|| Ok(self.reader.seek(SeekMode::Accurate, to)?)) {
            self.decoder.reset();
            self.unwanted = frame.saturating_sub(reached.actual_ts.get().max(0) as u64) as usize;
        }
    }

    /// Goes to the start. A fresh decoder trims the encoder's padding again, so a loop has no gap.
    pub fn rewind(&mut self) {
        if let Ok(fresh) = Self::open(self.bytes.clone()) {
            *self = fresh;
        }
    }
}

/// Channels beyond the first two go to both sides at half their strength.
fn to_stereo(channels: &[f32]) -> StereoFrame {
    let frame = match *channels {
        [] => [0.0; 2],
        [mono] => [mono; 2],
        [left, right, ref others @ ..] => {
            let shared = others.iter().sum::<f32>() / 2.0;
            [left + shared, right + shared]
        }
    };
    frame.map(|sample| match sample.is_nan() {
        true => 0.0,
        false => sample.clamp(-LOUDEST, LOUDEST),
    })
}
