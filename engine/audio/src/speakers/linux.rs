//! A thread that mixes a block at a time, and is paced by the device's taking them.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::{Duration, Instant};

use galpix_kernel::Soundscape;
use kira::backend::Renderer;

use super::DeviceError;
use super::system_libraries::Device;
use crate::SAMPLE_RATE;
use crate::mixer::{Handover, Mixer, render};

const BLOCK: Duration = Duration::from_millis(10);
const BLOCK_FRAMES: usize = SAMPLE_RATE as usize / 100;

/// A device may be plugged in, or its server started again.
const BETWEEN_ATTEMPTS: Duration = Duration::from_secs(3);

/// The user's sound device.
pub struct Speakers {
    mixer: Mixer<Handover>,
    /// Held until the first sound.
    renderer: Option<Renderer>,
    /// The thread ends when this is dropped.
    to_thread: Sender<Renderer>,
}

impl Speakers {
    /// `warn` is called at most once. The sound's thread inherits the caller's priority.
    pub fn new(warn: fn(DeviceError)) -> Self {
        let (mixer, renderer) = Mixer::with_renderer();
        let (to_thread, receiver) = mpsc::channel();
        let thread = std::thread::Builder::new().name("sound".into());
        if let Err(cause) = thread.spawn(move || play(&receiver, warn)) {
            warn(DeviceError(cause.to_string()));
        }
        Self {
            mixer,
            renderer: Some(renderer),
            to_thread,
        }
    }

    /// Plays on from this moment.
    pub fn hear(&mut self, soundscape: &Soundscape) {
        self.mixer.hear(soundscape);
        if let Some(renderer) = self.renderer.take_if(|_| !soundscape.sources.is_empty()) {
            let _ = self.to_thread.send(renderer);
        }
    }
}

fn play(receiver: &Receiver<Renderer>, warn: fn(DeviceError)) {
    let Ok(mut renderer) = receiver.recv() else {
        return;
    };
    let mut warn = Some(warn);
    let mut device = None;
    let mut next_attempt = Instant::now();
    let mut due = Instant::now();
    let mut samples = [0.0; 2 * BLOCK_FRAMES];
    while !matches!(receiver.try_recv(), Err(TryRecvError::Disconnected)) {
        if device.is_none() && next_attempt <= Instant::now() {
            match Device::open() {
                Ok(opened) => device = Some(opened),
                Err(cause) => warn.take().map_or((), |warn| warn(cause)),
            }
            next_attempt = Instant::now() + BETWEEN_ATTEMPTS;
        }
        render(&mut renderer, &mut samples);
        device.take_if(|device| !device.write(&samples));
        // With no device the sounds still run their course. One that takes any amount at once, as
        // ALSA's `null` does, must not take the whole core.
        let period = if device.is_some() { BLOCK / 2 } else { BLOCK };
        due = (due + period).max(Instant::now() - 10 * BLOCK);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}
