//! The main thread's event loop, which paces the refreshes.
//!
//! A refresh is due once in each period of the monitor. While the other threads have promised that
//! nothing will change, the loop sleeps through several.

mod refresh;
mod shortcuts;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_kernel::TICK;
use galpix_ui::Drawing;
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::ModifiersState;
use winit::window::{Window, WindowId};

use super::input::{Context, Input, TextInput};
use super::options::WindowOptions;
use super::presenter::Presenter;
use super::shared::{SharedState, ViewSettings};
use super::stats::FrameStats;
use super::system;
use super::threads::RefreshThreads;
use super::visibility::WindowVisibility;
use crate::hud::{Overlay, Painter, screen_width};
use crate::pipeline::{DisplayStage, LivePoses, RenderedUpdate};

/// The first refresh is due this long after a tick.
const AFTER_A_TICK: Duration = Duration::from_millis(2);

/// The longest sleep, in seconds. Ctrl-C only sets a flag, which has to be polled.
const LONGEST_WAIT: f64 = 0.15;

struct Surface {
    window: Arc<Window>,
    presenter: Presenter,
    visibility: WindowVisibility,
}

pub(super) struct App {
    options: WindowOptions,
    shared: Arc<SharedState>,
    surface: Option<Surface>,
    input: Input,
    text_input: TextInput,
    /// The screen elements of the last refresh.
    elements: Arc<Drawing>,
    modifiers: ModifiersState,
    display: DisplayStage,
    threads: RefreshThreads,
    rendered: Option<RenderedUpdate>,
    /// For this refresh, and for the last that made a frame.
    poses: [LivePoses; 2],
    /// What is on the screen, so that a world at rest is not shown again and again.
    presented: Option<(Overlay, ViewSettings)>,
    /// The time of the last sample whose effect has been shown, for measuring input latency.
    shown_input_time: f64,
    painter: Painter,
    /// The world's help, and the same with the window's keys after it.
    help: Option<[Arc<str>; 2]>,
    stats: FrameStats,
    /// When the next refresh is due.
    due: Instant,
    /// The loop has slept through refreshes on purpose, so they do not count as late.
    has_slept: bool,
    /// When the whole window was last marked for presenting.
    exposed: Instant,
    is_hidden: bool,
    shows_help: bool,
    shows_hud: bool,
    shows_stats: bool,
    saving_screenshot: Option<JoinHandle<()>>,
}

impl App {
    pub(super) fn new(options: WindowOptions, shared: Arc<SharedState>) -> Self {
        Self {
            display: DisplayStage::new(&options.picture),
            threads: RefreshThreads::new(rayon::current_num_threads()),
            shows_stats: options.stats,
            options,
            shared,
            surface: None,
            input: Input::default(),
            text_input: TextInput::default(),
            elements: Arc::default(),
            modifiers: ModifiersState::empty(),
            rendered: None,
            poses: Default::default(),
            presented: None,
            shown_input_time: 0.0,
            painter: Painter::default(),
            help: None,
            stats: FrameStats::new(),
            due: Instant::now(),
            has_slept: false,
            exposed: Instant::now(),
            is_hidden: false,
            shows_help: false,
            shows_hud: true,
            saving_screenshot: None,
        }
    }

    /// Returns the report for `--json`.
    pub(super) fn close(self) -> serde_json::Value {
        self.saving_screenshot.map(JoinHandle::join);
        let mut report = self.stats.report();
        report["presenter"] = self.surface.map(|surface| surface.presenter.name()).into();
        report["peak_memory_mb"] = crate::memory::peak_megabytes().into();
        report
    }

    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (width, height) = self.options.picture.size;
        let attributes = Window::default_attributes()
            .with_title(crate::package::program_name())
            .with_inner_size(PhysicalSize::new(width as u32, height as u32));
        let window = Arc::new(system::create_window(event_loop, attributes)?);
        let presenter = Presenter::new(&window, self.options.presenter)?;
        self.follow_window(&window);
        self.surface = Some(Surface {
            visibility: WindowVisibility::of(&window),
            window,
            presenter,
        });
        // Where the two rates agree, each refresh then comes just after a tick, and shows the
        // newest input.
        let next_tick = (self.shared.now() / TICK).ceil() * TICK;
        self.stats = FrameStats::new();
        self.due = *self.shared.epoch.lock() + Duration::from_secs_f64(next_tick) + AFTER_A_TICK;
        Ok(())
    }

    /// Tells the updater the window's size, and its monitor's rate.
    fn follow_window(&self, window: &Window) {
        let monitor = window
            .current_monitor()
            .and_then(|monitor| monitor.refresh_rate_millihertz());
        let monitor = monitor
            .map(|millihertz| f64::from(millihertz) / 1000.0)
            .filter(|hz| (20.0..=1000.0).contains(hz));
        let size = if self.is_hidden {
            PhysicalSize::default()
        } else {
            window.inner_size()
        };
        let settings = &mut *self.shared.settings.lock();
        settings.size = (size.width as usize, size.height as usize);
        if size.width * size.height > 0 {
            settings.screen_width = screen_width(settings.size, self.options.picture.stereo);
        }
        settings.refresh_hz = self.options.picture.refresh_hz.or(monitor).unwrap_or(60.0);
    }

    /// Tracks focus and visibility. A hidden window reports a size of zero, so nothing is drawn.
    fn follow_visibility(&mut self) {
        let Some(Surface {
            window, visibility, ..
        }) = &mut self.surface
        else {
            return;
        };
        visibility.poll(window);
        self.shared.has_focus.store(visibility.has_focus(), Relaxed);
        if std::mem::replace(&mut self.is_hidden, visibility.is_hidden()) != self.is_hidden {
            let window = window.clone();
            self.follow_window(&window);
            self.expose();
        }
    }

    fn with_input(&mut self, window: &Window, work: impl FnOnce(&mut Input, &Context)) {
        let shared = &*self.shared;
        let eye_width = self
            .options
            .picture
            .stereo
            .eye_width(shared.settings.lock().size.0);
        let aim = &|place| {
            self.display
                .aim(place, shared.status.lock().poses.viewer.fov)
        };
        work(
            &mut self.input,
            &Context {
                window,
                shared,
                eye_width,
                elements: &self.elements,
                aim,
            },
        );
    }

    /// Makes the next refresh present the whole window.
    fn expose(&mut self) {
        self.presented = None;
        self.exposed = Instant::now();
        if let Some(surface) = &mut self.surface {
            surface.presenter.expose();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.surface.is_none()
            && let Err(error) = self.open(event_loop)
        {
            self.shared.stop(Err(error));
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(surface) = &mut self.surface else {
            return;
        };
        let window = surface.window.clone();
        if surface.visibility.take(&event) {
            return;
        }
        self.with_input(&window, |input, context| input.take(&event, context));
        self.text_input.take(
            &event,
            self.modifiers,
            &self.elements,
            &window,
            &self.shared,
        );
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.shared.stop(Ok(())),
            WindowEvent::RedrawRequested => self.expose(),
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::Resized(_) | WindowEvent::Moved(_) => self.follow_window(&window),
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } if event.state.is_pressed() && !event.repeat => {
                self.shortcut(&event, &window);
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // Its clipboard must not outlive the display.
        self.text_input = TextInput::default();
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        self.input.take_raw(&event);
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        self.follow_visibility();
        let settings = self.shared.view_settings();
        let period = Duration::from_secs_f64(1.0 / settings.refresh_hz);
        if std::mem::take(&mut self.has_slept) {
            let gone_by = self.due.elapsed().div_duration_f64(period) as u32;
            self.stats.totals.refresh.count += u64::from(gone_by);
            self.due += period * gone_by;
        }
        let seconds_left = self
            .options
            .seconds
            .map_or(f64::INFINITY, |seconds| seconds - self.stats.seconds());
        if !self.shared.is_running() || seconds_left <= 0.0 {
            return event_loop.exit();
        }
        let Some(window) = self.surface.as_ref().map(|surface| surface.window.clone()) else {
            return;
        };
        self.with_input(&window, Input::flush);
        let mut wake = self.due;
        if Instant::now() >= self.due {
            self.refresh_and_report(&window, settings, period);
            // Sleep through as many whole periods as are known to bring nothing new.
            let next_change = self
                .shared
                .unchanged_until()
                .filter(|_| !self.input.is_busy());
            let next_change = self
                .is_hidden
                .then(|| Instant::now() + Duration::from_secs_f64(LONGEST_WAIT))
                .or(next_change);
            let quiet =
                next_change.map(|next_change| next_change.saturating_duration_since(self.due));
            wake = self.due
                + period.mul_f64(quiet.unwrap_or_default().div_duration_f64(period).ceil());
            self.has_slept = wake > self.due;
        }
        let deadline = Instant::now() + Duration::from_secs_f64(seconds_left.min(LONGEST_WAIT));
        event_loop.set_control_flow(ControlFlow::WaitUntil(wake.min(deadline)));
    }
}
