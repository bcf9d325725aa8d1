//! `--audio`: what the user hears, mixed tick by tick into a WAV file.

use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;

use anyhow::{Context, Result};
use galpix_audio::{OfflineMixer, SAMPLE_RATE};
use galpix_import::{AtomicFile, extension};
use hound::{SampleFormat, WavSpec, WavWriter};

use super::Simulation;
use crate::file_errors::cannot_write;
use crate::options::AudioOptions;
use crate::signals;
use crate::usage::wrong_usage;

/// A WAV file counts its bytes in 32 bits.
const LONGEST_HOURS: u64 = 6;
const MAX_FRAMES: u64 = LONGEST_HOURS * 3600 * SAMPLE_RATE as u64;

const FRAMES_IN_A_BLOCK: u64 = 4096;

pub(super) struct AudioFile {
    mixer: OfflineMixer,
    is_muted: bool,
    path: PathBuf,
    file: AtomicFile,
    writer: WavWriter<BufWriter<File>>,
    /// These count frames from the start of the run.
    mixed: u64,
    first: u64,
    /// `None` for whenever the run ends.
    end: Option<u64>,
}

fn frame_at(time: f64) -> u64 {
    (time * f64::from(SAMPLE_RATE)).round() as u64
}

impl Simulation {
    /// Writes what is heard from `start` on, if the options ask for that.
    pub(crate) fn record_audio(
        &mut self,
        options: &AudioOptions,
        start: f64,
        seconds: Option<f64>,
    ) -> Result<()> {
        let Some(path) = &options.audio else {
            return Ok(());
        };
        if extension(&path.to_string_lossy()) != "wav" {
            return Err(wrong_usage(
                "--audio writes a WAV file, so its name must end in .wav",
            ));
        } else if seconds.is_some_and(|seconds| frame_at(seconds) > MAX_FRAMES) {
            return Err(wrong_usage(format!(
                "--audio holds at most {LONGEST_HOURS} hours"
            )));
        }
        let spec = WavSpec {
            channels: 2,
            sample_rate: SAMPLE_RATE,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        let open = || {
            let file = AtomicFile::create(path)?;
            let writer = WavWriter::new(BufWriter::new(file.as_file().try_clone()?), spec)?;
            anyhow::Ok((file, writer))
        };
        let (file, writer) = open().with_context(|| cannot_write(path))?;
        self.audio = Some(AudioFile {
            mixer: OfflineMixer::default(),
            is_muted: options.mute,
            path: path.clone(),
            file,
            writer,
            mixed: frame_at(self.time()),
            first: frame_at(start),
            end: seconds.map(|seconds| frame_at(start) + frame_at(seconds)),
        });
        self.follow_audio()
    }

    /// Mixes up to the last tick by the one before it, and goes on from the last. So what a tick
    /// plays begins exactly at its time.
    pub(super) fn follow_audio(&mut self) -> Result<()> {
        let Some(mut audio) = self.audio.take() else {
            return Ok(());
        };
        audio
            .mix_until(frame_at(self.time()))
            .with_context(|| cannot_write(&audio.path))?;
        if !audio.is_muted {
            audio.mixer.hear(&self.soundscape());
        }
        self.audio = Some(audio);
        Ok(())
    }
}

impl AudioFile {
    fn mix_until(&mut self, frame: u64) -> Result<()> {
        let frame = frame.min(self.end.unwrap_or(self.first + MAX_FRAMES));
        while self.mixed < frame {
            let count = (frame - self.mixed).min(FRAMES_IN_A_BLOCK);
            let mut samples = vec![0.0; 2 * count as usize];
            self.mixer.mix(&mut samples);
            let early = self.first.saturating_sub(self.mixed).min(count);
            let kept = &samples[2 * early as usize..];
            let mut block = self.writer.get_i16_writer(kept.len() as u32);
            for sample in kept {
                block.write_sample((sample * f32::from(i16::MAX)).round() as i16);
            }
            block.flush()?;
            self.mixed += count;
        }
        Ok(())
    }

    /// `time` is the last tick's. The run's own end may be less than a frame or a tick later.
    pub(super) fn finish(mut self, time: f64) -> Result<()> {
        let end = self.end.filter(|_| !signals::is_interrupted());
        let path = self.path.clone();
        let finish = move || {
            self.mix_until(end.unwrap_or(frame_at(time)))?;
            self.writer.finalize()?;
            anyhow::Ok(self.file.commit()?)
        };
        finish().with_context(|| cannot_write(&path))
    }
}
