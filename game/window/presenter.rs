//! Putting a frame on the screen.
//!
//! A frame is made in the presenter's own buffer, and only the parts that changed are passed on.
//! Over a remote desktop that saves bandwidth too.
//!
//! `pixels` goes through the GPU, and on a software adapter takes thirty times as long as
//! `softbuffer`'s plain copy.

use std::num::NonZeroU32;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use galpix_display::Damage;
use galpix_scene::Area;
use pixels::{Pixels, PixelsBuilder, SurfaceTexture, wgpu};
use winit::window::Window;

use super::gpu_target::GpuTarget;
#[cfg(free_desktop)]
use super::x11::{DitheredSurface, XWindow};
use crate::canvas::Canvas;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Preference {
    Auto,
    Pixels,
    Softbuffer,
}

impl Preference {
    pub(super) const NAMES: [(&str, Self); 3] = [
        ("auto", Self::Auto),
        ("pixels", Self::Pixels),
        ("softbuffer", Self::Softbuffer),
    ];
}

pub(super) struct Presenter {
    backend: Backend,
    damage: Damage,
    /// The window has lost what it showed.
    is_exposed: bool,
    /// What the last frame changed, in two forms.
    areas: Vec<Area>,
    rectangles: Vec<softbuffer::Rect>,
}

enum Backend {
    Pixels(Box<Pixels<'static>>, Arc<GpuTarget>),
    Softbuffer(softbuffer::Surface<Arc<Window>, Arc<Window>>),
    #[cfg(free_desktop)]
    Dithered(Box<DitheredSurface>),
}

fn failure(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the picture cannot be shown: {cause}; another --presenter may work")
}

fn has_gpu() -> bool {
    // Asking Vulkan loads its software driver, which is slow, large and talkative.
    if cfg!(target_os = "linux")
        && !["/dev/dri", "/dev/nvidiactl", "/dev/dxg"]
            .iter()
            .any(|device| std::path::Path::new(device).exists())
    {
        return false;
    }
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters
        .iter()
        .any(|adapter| adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

impl Backend {
    fn new(window: &Arc<Window>, preference: Preference) -> Result<Self> {
        #[cfg(free_desktop)]
        if let Ok(Some(window)) = XWindow::of(window)
            && let Some(surface) = DitheredSurface::of(window).map_err(failure)?
        {
            if preference == Preference::Pixels {
                let depth = surface.depth();
                crate::terminal::say(format_args!(
                    "warning: pixels cannot draw on this {depth}-bit display, so frames are copied"
                ));
            }
            return Ok(Self::Dithered(surface.into()));
        }
        match preference {
            Preference::Pixels => Self::pixels(window),
            Preference::Auto if has_gpu() => {
                Self::pixels(window).or_else(|_| Self::softbuffer(window))
            }
            _ => Self::softbuffer(window),
        }
    }

    fn pixels(window: &Arc<Window>) -> Result<Self> {
        let target = Arc::new(GpuTarget::of(window).map_err(failure)?);
        let builder = PixelsBuilder::new(1, 1, SurfaceTexture::new(1, 1, target.clone()));
        // The refresh has its own clock, and a frame's top byte is no alpha.
        let builder = builder
            .enable_vsync(false)
            .blend_state(wgpu::BlendState::REPLACE);
        Ok(Self::Pixels(
            builder
                .texture_format(wgpu::TextureFormat::Bgra8UnormSrgb)
                .build()
                .map_err(failure)?
                .into(),
            target,
        ))
    }

    fn softbuffer(window: &Arc<Window>) -> Result<Self> {
        let context = softbuffer::Context::new(window.clone()).map_err(failure)?;
        softbuffer::Surface::new(&context, window.clone())
            .map(Self::Softbuffer)
            .map_err(failure)
    }
}

impl Presenter {
    pub(super) fn new(window: &Arc<Window>, preference: Preference) -> Result<Self> {
        let backend = Backend::new(window, preference)?;
        Ok(Self {
            backend,
            damage: Damage::default(),
            is_exposed: true,
            areas: Vec::new(),
            rectangles: Vec::new(),
        })
    }

    pub(super) fn name(&self) -> &'static str {
        match self.backend {
            Backend::Pixels(..) => "pixels",
            Backend::Softbuffer(_) => "softbuffer",
            #[cfg(free_desktop)]
            Backend::Dithered(_) => "x11",
        }
    }

    /// Whether the window system says when it has been uncovered. The GPU's child window gets no
    /// events.
    pub(super) fn gets_expose_events(&self) -> bool {
        !matches!(self.backend, Backend::Pixels(..))
    }

    /// Makes the next frame go out whole.
    pub(super) fn expose(&mut self) {
        self.is_exposed = true;
    }

    /// Lets `paint` bring the buffer up to date, and shows it. Returns the share of it that
    /// changed. If that is any, `announce` is called just before.
    pub(super) fn present(
        &mut self,
        size: (usize, usize),
        paint: impl FnOnce(&mut Canvas),
        announce: impl FnOnce(),
    ) -> Result<f64> {
        let width = size.0 as u32;
        let height = size.1 as u32;
        let Some(columns) = NonZeroU32::new(width) else {
            return Ok(0.0);
        };
        let Some(rows) = NonZeroU32::new(height) else {
            return Ok(0.0);
        };
        let Self {
            backend,
            damage,
            is_exposed,
            areas,
            rectangles,
        } = self;
        // `age` is how many frames ago this buffer was last shown, or 0 if its contents are
        // unknown.
        let paint = |pixels: &mut [u32], age: u8| {
            damage.begin(size, age);
            if std::mem::take(is_exposed) {
                damage.add_all();
            }
            paint(&mut Canvas {
                size,
                pixels,
                damage: Some(damage),
            });
            damage.changed_areas(areas);
            if !areas.is_empty() {
                announce();
            }
        };
        match backend {
            Backend::Pixels(pixels, target) => {
                if (pixels.texture().width(), pixels.texture().height()) != (width, height) {
                    target.resize((width, height)).map_err(failure)?;
                    pixels
                        .resize_surface(width, height)
                        .and_then(|()| pixels.resize_buffer(width, height))
                        .map_err(failure)?;
                }
                let buffer: &mut [u32] =
                    bytemuck::try_cast_slice_mut(pixels.frame_mut()).map_err(failure)?;
                paint(buffer, 1);
                // Some compositors take the top byte for alpha.
                for area in &*areas {
                    for row in buffer
                        .chunks_mut(size.0)
                        .take(area.max.y as usize)
                        .skip(area.min.y as usize)
                    {
                        row[area.min.x as usize..area.max.x as usize]
                            .iter_mut()
                            .for_each(|pixel| *pixel |= 0xff00_0000);
                    }
                }
                if !areas.is_empty() {
                    pixels.render().map_err(failure)?;
                }
            }
            Backend::Softbuffer(surface) => {
                surface.resize(columns, rows).map_err(failure)?;
                let mut buffer = surface.buffer_mut().map_err(failure)?;
                let age = buffer.age();
                paint(&mut buffer, age);
                rectangles.clear();
                rectangles.extend(areas.iter().filter_map(rectangle));
                if !rectangles.is_empty() {
                    buffer.present_with_damage(rectangles).map_err(failure)?;
                }
            }
            #[cfg(free_desktop)]
            Backend::Dithered(surface) => {
                paint(surface.frame(size), 1);
                surface.present(size.0, areas).map_err(failure)?;
            }
        }
        Ok(areas
            .iter()
            .map(|area| f64::from(area.size().element_product()))
            .sum::<f64>()
            / (size.0 * size.1) as f64)
    }
}

fn rectangle(area: &Area) -> Option<softbuffer::Rect> {
    let min = area.min.as_uvec2();
    let size = area.size().as_uvec2();
    Some(softbuffer::Rect {
        x: min.x,
        y: min.y,
        width: NonZeroU32::new(size.x)?,
        height: NonZeroU32::new(size.y)?,
    })
}
