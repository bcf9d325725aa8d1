//! PulseAudio's simple interface, which PipeWire has too, and failing that ALSA.
//!
//! Both are loaded at run time. A program that was linked to them could not start where they are
//! absent, and could not be built without their headers.
#![allow(unsafe_code, reason = "it calls C libraries")]

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_ulong, c_void};
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use libloading::Library;

use super::DeviceError;
use crate::SAMPLE_RATE;

/// How much sound waits in the device. Less would answer sooner, and stutter on a busy machine.
const LATENCY_MS: u32 = 50;
const BYTES_IN_A_FRAME: u32 = 8;

/// The libraries' codes for little-endian floats, and for a stream that plays.
const PA_SAMPLE_FLOAT32LE: c_int = 5;
const PA_STREAM_PLAYBACK: c_int = 1;
const SND_PCM_FORMAT_FLOAT_LE: c_int = 14;
const SND_PCM_STREAM_PLAYBACK: c_int = 0;
const SND_PCM_ACCESS_RW_INTERLEAVED: c_int = 3;

type Handle = *mut c_void;
type Text = *const c_char;

#[repr(C)]
struct SampleSpec {
    format: c_int,
    rate: u32,
    channels: u8,
}

/// A library's functions, with the signatures of its header. The library is never unloaded.
macro_rules! library {
    ($name:ident, $file:literal, $($function:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub(super) struct $name {
            $($function: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl $name {
            fn get() -> Result<&'static Self, Failure> {
                static LOADED: LazyLock<Option<$name>> = LazyLock::new(|| {
                    // SAFETY: it is the system's own library, and has these signatures in every
                    // version that has this name.
                    unsafe {
                        let library = Box::leak(Box::new(Library::new($file).ok()?));
                        Some($name {
                            $($function: *library.get(stringify!($function).as_bytes()).ok()?,)*
                        })
                    }
                });
                LOADED.as_ref().ok_or(Failure::NotInstalled)
            }
        }
    };
}

library! {
    Pulse, "libpulse-simple.so.0",
    pa_simple_new(
        Text, Text, c_int, Text, Text, &SampleSpec, *const c_void, &[u32; 5], &mut c_int
    ) -> Handle;
    pa_simple_write(Handle, *const f32, usize, *mut c_int) -> c_int;
    pa_simple_free(Handle);
    pa_strerror(c_int) -> Text;
}

library! {
    Alsa, "libasound.so.2",
    snd_pcm_open(&mut Handle, Text, c_int, c_int) -> c_int;
    snd_pcm_set_params(Handle, c_int, c_int, c_uint, c_uint, c_int, c_uint) -> c_int;
    snd_pcm_writei(Handle, *const f32, c_ulong) -> c_long;
    snd_pcm_recover(Handle, c_int, c_int) -> c_int;
    snd_pcm_close(Handle) -> c_int;
    snd_strerror(c_int) -> Text;
    snd_lib_error_set_local(extern "C" fn(Text, c_int, Text, c_int, Text, Handle)) -> Handle;
}

/// ALSA would print a dozen lines for one missing card.
extern "C" fn ignore_message(_: Text, _: c_int, _: Text, _: c_int, _: Text, _: Handle) {}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("not installed")]
    NotInstalled,
    #[error("{0}")]
    Refused(String),
}

/// # Safety
/// `text` is null, or a string that ends in a zero.
unsafe fn refusal(text: Text) -> Failure {
    // SAFETY: the caller says so.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) });
    Failure::Refused(text.unwrap_or(c"failed").to_string_lossy().into())
}

/// An open stream of stereo floats.
pub(super) enum Device {
    Pulse(&'static Pulse, Handle),
    Alsa(&'static Alsa, Handle),
}

impl Device {
    pub(super) fn open() -> Result<Self, DeviceError> {
        Self::open_pulse().or_else(|pulse| {
            Self::open_alsa()
                .map_err(|alsa| DeviceError(format!("PulseAudio: {pulse}; ALSA: {alsa}")))
        })
    }

    fn open_pulse() -> Result<Self, Failure> {
        let pulse = Pulse::get()?;
        let spec = SampleSpec {
            format: PA_SAMPLE_FLOAT32LE,
            rate: SAMPLE_RATE,
            channels: 2,
        };
        // Of the five lengths of `pa_buffer_attr` only the target is set, and the server picks the rest.
        let mut lengths = [u32::MAX; 5];
        lengths[1] = SAMPLE_RATE / 1000 * LATENCY_MS * BYTES_IN_A_FRAME;
        let name = c"galpix".as_ptr();
        let mut error = 0;
        // SAFETY: null asks for the default server, sink and channel map, and all else outlives the
        // call.
        unsafe {
            let handle = (pulse.pa_simple_new)(
                null(),
                name,
                PA_STREAM_PLAYBACK,
                null(),
                name,
                &spec,
                null(),
                &lengths,
                &mut error,
            );
            match handle.is_null() {
                true => Err(refusal((pulse.pa_strerror)(error))),
                false => Ok(Self::Pulse(pulse, handle)),
            }
        }
    }

    fn open_alsa() -> Result<Self, Failure> {
        let alsa = Alsa::get()?;
        let mut handle = null_mut();
        // SAFETY: the handle is used only once it has been opened, and is then closed by `drop`.
        unsafe {
            let checked = |code| match code {
                0.. => Ok(()),
                _ => Err(refusal((alsa.snd_strerror)(code))),
            };
            (alsa.snd_lib_error_set_local)(ignore_message);
            checked((alsa.snd_pcm_open)(
                &mut handle,
                c"default".as_ptr(),
                SND_PCM_STREAM_PLAYBACK,
                0,
            ))?;
            let device = Self::Alsa(alsa, handle);
            let may_resample = 1;
            checked((alsa.snd_pcm_set_params)(
                handle,
                SND_PCM_FORMAT_FLOAT_LE,
                SND_PCM_ACCESS_RW_INTERLEAVED,
                2,
                SAMPLE_RATE,
                may_resample,
                LATENCY_MS * 1000,
            ))?;
            Ok(device)
        }
    }

    /// Waits until the device has room for the samples. Returns false if it has gone.
    pub(super) fn write(&mut self, mut samples: &[f32]) -> bool {
        match *self {
            // SAFETY: the handle is open, and the length is that of the samples.
            Self::Pulse(pulse, handle) => unsafe {
                (pulse.pa_simple_write)(handle, samples.as_ptr(), size_of_val(samples), null_mut())
                    >= 0
            },
            Self::Alsa(alsa, handle) => {
                while !samples.is_empty() {
                    let frames = (samples.len() / 2) as c_ulong;
                    // SAFETY: as above.
                    let written =
                        unsafe { (alsa.snd_pcm_writei)(handle, samples.as_ptr(), frames) };
                    if written >= 0 {
                        samples = &samples[2 * written as usize..];
                        continue;
                    }
                    // SAFETY: the handle is open. This starts it again after it has run dry.
                    if unsafe { (alsa.snd_pcm_recover)(handle, written as c_int, 1) } < 0 {
                        return false;
                    }
                }
                true
            }
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe {
            match *self {
                Self::Pulse(pulse, handle) => (pulse.pa_simple_free)(handle),
                Self::Alsa(alsa, handle) => _ = (alsa.snd_pcm_close)(handle),
            }
        }
    }
}
