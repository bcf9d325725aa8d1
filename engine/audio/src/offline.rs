//! Mixing on the virtual clock.

use galpix_kernel::Soundscape;
use kira::backend::Renderer;

use crate::mixer::{Handover, Mixer, render};

/// Mixes only when it is asked to, so the same soundscapes give the same samples.
pub struct OfflineMixer {
    mixer: Mixer<Handover>,
    renderer: Renderer,
}

impl Default for OfflineMixer {
    fn default() -> Self {
        let (mixer, renderer) = Mixer::with_renderer();
        Self { mixer, renderer }
    }
}

impl OfflineMixer {
    /// Takes effect with the next frame that is mixed.
    pub fn hear(&mut self, soundscape: &Soundscape) {
        self.mixer.hear(soundscape);
    }

    /// Fills `samples` with the next frames, left and right by turns.
    pub fn mix(&mut self, samples: &mut [f32]) {
        render(&mut self.renderer, samples);
    }
}
