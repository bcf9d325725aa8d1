//! Putting a frame on the screen.
//!
//! `pixels` goes through the GPU, and on a software adapter takes thirty times as long as `softbuffer`'s plain copy.

use std::num::NonZeroU32;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use galpix_display::Frame;
use pixels::{Pixels, PixelsBuilder, SurfaceTexture, wgpu};
use winit::window::Window;

use super::pane::Pane;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Preference {
    Auto,
    Pixels,
    Softbuffer,
}

impl Preference {
    pub(super) const NAMES: [(&str, Self); 3] =
        [("auto", Self::Auto), ("pixels", Self::Pixels), ("softbuffer", Self::Softbuffer)];
}

pub(super) enum Presenter {
    Pixels(Box<Pixels<'static>>, Arc<Pane>),
    Softbuffer(softbuffer::Surface<Arc<Window>, Arc<Window>>),
}

fn failure(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the picture cannot be shown: {cause}; another --presenter may work")
}

fn has_gpu() -> bool {
    // Asking Vulkan loads its software driver, which is slow, large and talkative.
    if cfg!(target_os = "linux")
        && !["/dev/dri", "/dev/nvidiactl", "/dev/dxg"].iter().any(|device| std::path::Path::new(device).exists())
    {
        return false;
    }
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters.iter().any(|adapter| adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

impl Presenter {
    pub(super) fn new(window: &Arc<Window>, preference: Preference) -> Result<Self> {
        match preference {
            Preference::Pixels => Self::pixels(window),
            Preference::Auto if has_gpu() => Self::pixels(window).or_else(|_| Self::softbuffer(window)),
            _ => Self::softbuffer(window),
        }
    }

    fn pixels(window: &Arc<Window>) -> Result<Self> {
        let pane = Arc::new(Pane::of(window).map_err(failure)?);
        let builder = PixelsBuilder::new(1, 1, SurfaceTexture::new(1, 1, pane.clone()));
        // The refresh has its own clock, and a frame's top byte is no alpha.
        let builder = builder.enable_vsync(false).blend_state(wgpu::BlendState::REPLACE);
        Ok(Self::Pixels(
            builder.texture_format(wgpu::TextureFormat::Bgra8UnormSrgb).build().map_err(failure)?.into(),
            pane,
        ))
    }

    fn softbuffer(window: &Arc<Window>) -> Result<Self> {
        let context = softbuffer::Context::new(window.clone()).map_err(failure)?;
        softbuffer::Surface::new(&context, window.clone()).map(Self::Softbuffer).map_err(failure)
    }

    pub(super) fn name(&self) -> &'static str {
        if matches!(self, Self::Pixels(..)) { "pixels" } else { "softbuffer" }
    }

    pub(super) fn present(&mut self, frame: &Frame) -> Result<()> {
        let (width, height) = (frame.width as u32, frame.height as u32);
        let (Some(columns), Some(rows)) = (NonZeroU32::new(width), NonZeroU32::new(height)) else { return Ok(()) };
        match self {
            Self::Pixels(pixels, pane) => {
                if (pixels.texture().width(), pixels.texture().height()) != (width, height) {
                    pane.resize((width, height)).map_err(failure)?;
                    pixels
                        .resize_surface(width, height)
                        .and_then(|()| pixels.resize_buffer(width, height))
                        .map_err(failure)?;
                }
                for (bytes, pixel) in pixels.frame_mut().chunks_exact_mut(4).zip(&frame.pixels) {
                    bytes.copy_from_slice(&(pixel | 0xff00_0000).to_le_bytes());
                }
                pixels.render().map_err(failure)
            }
            Self::Softbuffer(surface) => {
                surface.resize(columns, rows).map_err(failure)?;
                let mut buffer = surface.buffer_mut().map_err(failure)?;
                buffer.copy_from_slice(&frame.pixels);
                buffer.present().map_err(failure)
            }
        }
    }
}
