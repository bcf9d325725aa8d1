//! Keeps a voice for each of the loudest sources of a soundscape.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use galpix_kernel::{ObjectId, SoundSource, Soundscape};
use kira::backend::{Backend, Renderer};
use kira::command::CommandWriter;
use kira::effect::compressor::CompressorBuilder;
use kira::track::MainTrackBuilder;
use kira::{AudioManager, AudioManagerSettings};

use crate::SAMPLE_RATE;
use crate::voice::{Control, Voice};

const MAX_VOICES: usize = 128;

/// A sound that began within this many seconds is played from its start, however late the network
/// has brought it.
const MOST_LATENESS: f64 = 0.25;

/// Seconds in which a sound that has gone with its world is faded, unless it is left to play out.
const RELEASE: f32 = 0.05;

/// A backend that only hands over the renderer, for its owner to run on any clock.
pub(crate) struct Handover(Option<Renderer>);

impl Backend for Handover {
    type Settings = ();
    type Error = Infallible;

    fn setup((): (), _: usize) -> Result<(Self, u32), Infallible> {
        Ok((Self(None), SAMPLE_RATE))
    }

    fn start(&mut self, renderer: Renderer) -> Result<(), Infallible> {
        self.0 = Some(renderer);
        Ok(())
    }
}

/// Fills `samples` with the next frames, left and right by turns.
pub(crate) fn render(renderer: &mut Renderer, samples: &mut [f32]) {
    renderer.on_start_processing();
    renderer.process(samples, 2);
}

/// A source that has been given a voice, which may have ended since.
struct Playing {
    source: SoundSource,
    control: Control,
    writer: CommandWriter<Control>,
}

impl Playing {
    /// Whether a source of the same id is still this playing of it. A change of pitch moves the
    /// start too.
    fn is_of(&self, source: &SoundSource) -> bool {
        let starts = self.source.since.zip(source.since);
        let has_jumped = starts.is_some_and(|(old, new)| (new - old).abs() > 0.01);
        Arc::ptr_eq(&self.source.sound, &source.sound)
            && (!has_jumped || self.source.pitch != source.pitch)
    }

    fn release(mut self, control: Control) {
        self.writer.write(Control {
            fade: Some((0.0, RELEASE)),
            is_released: true,
            ..control
        });
    }
}

pub(crate) struct Mixer<B: Backend> {
    manager: AudioManager<B>,
    playing: BTreeMap<ObjectId, Playing>,
    /// Of the last soundscape.
    time: f64,
}

impl Mixer<Handover> {
    pub(crate) fn with_renderer() -> (Self, Renderer) {
        let Ok(mut mixer) = Self::new();
        let renderer = mixer.manager.backend_mut().0.take();
        (mixer, renderer.expect("a manager starts its backend"))
    }
}

/// The seconds of its sound that a source has played.
fn progress(source: &SoundSource, time: f64) -> f64 {
    source.since.map_or(0.0, |since| time - since).max(0.0) * f64::from(source.pitch)
}

impl<B: Backend<Settings: Default>> Mixer<B> {
    pub(crate) fn new() -> Result<Self, B::Error> {
        // A mix that passes full scale is turned down rather than clipped.
        let limiter = CompressorBuilder::new()
            .threshold(0.0)
            .ratio(100.0)
            .attack_duration(Duration::from_micros(100))
            .release_duration(Duration::from_millis(150));
        // Voices that are fading out need room too.
        let track = MainTrackBuilder::new().sound_capacity(3 * MAX_VOICES);
        let settings = AudioManagerSettings {
            main_track_builder: track.with_effect(limiter),
            ..Default::default()
        };
        Ok(Self {
            manager: AudioManager::new(settings)?,
            playing: BTreeMap::new(),
            time: 0.0,
        })
    }

    pub(crate) fn hear(&mut self, soundscape: &Soundscape) {
        let mut earlier = std::mem::take(&mut self.playing);
        for (rank, (loudness, source, control)) in by_loudness(soundscape).into_iter().enumerate() {
            let is_heard = rank < MAX_VOICES && loudness > 0.0;
            let playing = match earlier.remove(&source.id) {
                Some(mut playing) if is_heard && playing.is_of(source) => {
                    if std::mem::replace(&mut playing.control, control) != control {
                        playing.writer.write(control);
                    }
                    playing.source = source.clone();
                    Some(playing)
                }
                old => {
                    old.into_iter().for_each(|old| old.release(control));
                    is_heard
                        .then(|| self.start(source, control, soundscape.time))
                        .flatten()
                }
            };
            self.playing.extend(playing.map(|own| (source.id, own)));
        }
        for gone in earlier.into_values() {
            let Playing {
                source, control, ..
            } = &gone;
            let left =
                (source.sound.seconds() - progress(source, self.time)) / f64::from(source.pitch);
            if source.loops || left > Soundscape::LONGEST_TAIL {
                let control = *control;
                gone.release(control);
            }
        }
        self.time = soundscape.time;
    }

    fn start(&mut self, source: &SoundSource, control: Control, time: f64) -> Option<Playing> {
        let length = source.sound.seconds();
        let offset = match progress(source, time) {
            late if late < MOST_LATENESS * f64::from(source.pitch) => 0.0,
            played if source.loops => played % length,
            played if played < length => played,
            _ => return None,
        };
        let (voice, writer) = Voice::new(&source.sound, offset, control);
        self.manager.play(voice).ok()?;
        Some(Playing {
            source: source.clone(),
            control,
            writer,
        })
    }
}

/// Each source with its loudness and its control, from the loudest.
fn by_loudness(soundscape: &Soundscape) -> Vec<(f32, &SoundSource, Control)> {
    let mut ranked = Vec::with_capacity(soundscape.sources.len());
    for source in &soundscape.sources {
        let control = Control {
            volume: source.volume,
            fade: source.fade,
            master: soundscape.volume,
            pitch: source.pitch,
            loops: source.loops,
            place: source.place.map(|place| (place, soundscape.listener)),
            is_released: false,
        };
        let volume = source.volume.max(source.fade.map_or(0.0, |(end, _)| end));
        let end = source.sound.seconds() + MOST_LATENESS * f64::from(source.pitch);
        let is_over = !source.loops && progress(source, soundscape.time) > 2.0 * end;
        let loudness = if is_over {
            0.0
        } else {
            volume * control.arrival(0.0).loudness()
        };
        ranked.push((loudness, source, control));
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked
}
