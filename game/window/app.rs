//! The display's clock, on the thread that has the window.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::{Frame, View};
use galpix_kernel::{Hud, TICK};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::{Key, ModifiersState, PhysicalKey};
use winit::window::{Window, WindowId};

use super::exchange::{Exchange, Status, Wishes};
use super::meter::Meter;
use super::pointer::Pointer;
use super::presenter::Presenter;
use super::{WindowOptions, no_display, shortcuts};
use crate::hud::{Overlay, Painter};
use crate::pipeline::{Latest, Screen, Shot};

const AFTER_A_TICK: Duration = Duration::from_millis(2);

/// Even a world at rest is shown now and then, since nobody tells a pane that it has been uncovered.
const MOST_REFRESHES_SKIPPED: u64 = 30;

const REMARK_TIME: Duration = Duration::from_millis(2500);

pub(super) struct App {
    pub(super) options: WindowOptions,
    pub(super) exchange: Arc<Exchange>,
    surface: Option<(Arc<Window>, Presenter)>,
    pub(super) pointer: Pointer,
    modifiers: ModifiersState,
    pub(super) screen: Screen,
    shot: Option<Shot>,
    /// The frame with the HUD on it. The display's own stays clean, since debris falls back on it.
    dressed: Frame,
    /// What is on the screen, so that a world at rest is not shown again and again.
    presented: Option<(Latest, Overlay, Wishes, View)>,
    /// The time of the last sample that has been shown.
    answered: f64,
    painter: Painter,
    meter: Meter,
    due: Instant,
    is_hidden: bool,
    pub(super) shows_help: bool,
    pub(super) shows_hud: bool,
    pub(super) saving_screenshot: Option<JoinHandle<()>>,
}

impl App {
    pub(super) fn new(options: WindowOptions, exchange: Arc<Exchange>) -> Self {
        Self {
            screen: Screen::new(&options.picture),
            options,
            exchange,
            surface: None,
            pointer: Pointer::default(),
            modifiers: ModifiersState::empty(),
            shot: None,
            dressed: Frame::default(),
            presented: None,
            answered: 0.0,
            painter: Painter::default(),
            meter: Meter::new(),
            due: Instant::now(),
            is_hidden: false,
            shows_help: false,
            shows_hud: true,
            saving_screenshot: None,
        }
    }

    /// Returns the report for `--json`.
    pub(super) fn close(self) -> serde_json::Value {
        self.saving_screenshot.map(JoinHandle::join);
        let mut report = self.meter.report();
        report["presenter"] = self.surface.map(|(_, presenter)| presenter.name()).into();
        report["peak_memory_mb"] = crate::memory::peak_megabytes().into();
        report
    }

    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (width, height) = self.options.picture.size;
        let attributes = Window::default_attributes()
            .with_title("galpix")
            .with_inner_size(PhysicalSize::new(width as u32, height as u32));
        let window = Arc::new(event_loop.create_window(attributes).map_err(no_display)?);
        let presenter = Presenter::new(&window, self.options.presenter)?;
        self.follow_window(&window);
        self.surface = Some((window, presenter));
        // Where the two rates agree, each refresh then comes just after a tick, and shows the newest input.
        let next_tick = (self.exchange.now() / TICK).ceil() * TICK;
        (self.meter, self.due) =
            (Meter::new(), *self.exchange.epoch.lock() + Duration::from_secs_f64(next_tick) + AFTER_A_TICK);
        Ok(())
    }

    /// Tells the updater the window's size, and its monitor's rate.
    fn follow_window(&self, window: &Window) {
        let monitor = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        let monitor =
            monitor.map(|millihertz| f64::from(millihertz) / 1000.0).filter(|hz| (20.0..=1000.0).contains(hz));
        let size = if self.is_hidden { PhysicalSize::default() } else { window.inner_size() };
        let wishes = &mut *self.exchange.wishes.lock();
        wishes.size = (size.width as usize, size.height as usize);
        wishes.refresh_hz = self.options.picture.refresh_hz.or(monitor).unwrap_or(60.0);
    }

    fn overlay(&mut self, status: Status, wishes: &Wishes) -> Overlay {
        let mut overlay = Overlay { problems: status.problems, ..Overlay::default() };
        if self.shows_help {
            overlay.help = format!("{}\n\n{}", status.hud.help, shortcuts::HELP).trim().to_owned();
        }
        (overlay.figures, overlay.scripted) =
            if self.shows_hud { (self.meter.figures(wishes), status.hud) } else { (String::new(), Hud::default()) };
        if let Some((remark, _)) = self.exchange.remark.lock().as_ref().filter(|(_, made)| made.elapsed() < REMARK_TIME)
        {
            overlay.scripted.notice = remark.as_str().into();
        }
        overlay
    }

    fn refresh(&mut self, window: &Window, wishes: Wishes) -> Result<()> {
        let (exchange, began) = (self.exchange.clone(), Instant::now());
        if let Some(newest) = exchange.newest.lock().take() {
            self.meter.totals.update.add(newest.cost.total());
            exchange.spares.lock().extend(self.shot.replace(newest));
            self.presented = None;
        }
        let (time, status) = (exchange.now(), exchange.status.lock().clone());
        self.pointer.follow_wish(status.hud.capture, window, &exchange);
        self.meter.totals.tick.add(status.tick_cost);
        let (latest, input_time) = (status.latest_at(time), status.input_time);
        let content = (latest, self.overlay(status, &wishes), wishes, self.screen.view());
        self.presented.take_if(|_| self.meter.totals.refresh.count.is_multiple_of(MOST_REFRESHES_SKIPPED));
        if self.presented.as_ref() == Some(&content) && self.shot.as_ref().is_some_and(Shot::is_at_rest) {
            self.meter.totals.refresh.add(began.elapsed());
            return Ok(());
        }
        let (latest, overlay, ..) = self.presented.insert(content);
        match &self.shot {
            Some(shot) => self.screen.show(shot, time, latest, wishes.size, wishes.order),
            None => self.screen.frame.fit(wishes.size.0, wishes.size.1),
        }
        self.dressed.fit(wishes.size.0, wishes.size.1);
        self.dressed.pixels.copy_from_slice(&self.screen.frame.pixels);
        self.painter.paint(&mut self.dressed, overlay, self.options.picture.stereo, window.scale_factor() as f32);
        let made = Instant::now();
        self.surface.as_mut().map(|(_, presenter)| presenter.present(&self.dressed)).transpose()?;
        self.meter.totals.refresh.add(made - began);
        self.meter.totals.present.add(made.elapsed());
        if std::mem::replace(&mut self.answered, input_time) != input_time {
            self.meter.totals.response.add(Duration::from_secs_f64((exchange.now() - input_time).max(0.0)));
        }
        Ok(())
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.surface.is_none()
            && let Err(error) = self.open(event_loop)
        {
            self.exchange.stop(Err(error));
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(window) = self.surface.as_ref().map(|(window, _)| window.clone()) else { return };
        let eye_width = self.options.picture.stereo.eye_width(self.exchange.wishes.lock().size.0);
        let aim = |place| self.screen.aim(place, self.exchange.status.lock().latest.viewer.fov);
        self.pointer.take(&event, &window, eye_width, aim, &self.exchange);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.exchange.stop(Ok(())),
            WindowEvent::RedrawRequested => self.presented = None,
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::Occluded(is_hidden) => {
                self.is_hidden = is_hidden;
                self.follow_window(&window);
            }
            WindowEvent::Resized(_) | WindowEvent::Moved(_) => self.follow_window(&window),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. }
                if event.state.is_pressed() && !event.repeat =>
            {
                match (event.logical_key.as_ref(), event.physical_key) {
                    (Key::Character("q"), _) if self.modifiers.control_key() => self.exchange.stop(Ok(())),
                    (_, PhysicalKey::Code(key)) => self.shortcut(key, &window),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let DeviceEvent::MouseMotion { delta } = event {
            self.pointer.take_motion(delta, &self.exchange);
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if !self.exchange.is_running() || self.options.seconds.is_some_and(|seconds| self.meter.seconds() >= seconds) {
            return event_loop.exit();
        }
        let Some(window) = self.surface.as_ref().map(|(window, _)| window.clone()) else { return };
        let wishes = *self.exchange.wishes.lock();
        if Instant::now() >= self.due {
            if wishes.size.0 * wishes.size.1 > 0
                && let Err(error) = self.refresh(&window, wishes)
            {
                self.exchange.stop(Err(error));
            }
            let period = Duration::from_secs_f64(1.0 / wishes.refresh_hz);
            let missed = self.due.elapsed().div_duration_f64(period) as u32;
            self.meter.totals.late += u64::from(missed);
            self.due += period * missed.max(1);
        }
        // Ctrl-C and the end of `--seconds` wake nobody.
        event_loop.set_control_flow(ControlFlow::WaitUntil(self.due.min(Instant::now() + Duration::from_millis(50))));
    }
}
