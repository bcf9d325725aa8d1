//! The display's clock, on the thread that has the window.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::Frame;
use galpix_kernel::{Hud, TICK};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::ModifiersState;
use winit::window::{Window, WindowId};

use super::exchange::{Exchange, Refreshes, Wishes};
use super::input::{Context, Input};
use super::meter::Meter;
use super::presence::Presence;
use super::presenter::Presenter;
use super::threads::RefreshThreads;
use super::{WindowOptions, shortcuts, system};
use crate::hud::{Overlay, Painter};
use crate::pipeline::{Canvas, Latest, Screen, Shot};

const AFTER_A_TICK: Duration = Duration::from_millis(2);

/// A presenter that is not told of being uncovered shows even a world at rest this often.
const BETWEEN_EXPOSURES: Duration = Duration::from_millis(500);

/// In seconds. Ctrl-C wakes nobody.
const LONGEST_WAIT: f64 = 0.15;

const REMARK_TIME: Duration = Duration::from_millis(2500);

struct Surface {
    window: Arc<Window>,
    presenter: Presenter,
    presence: Presence,
}

pub(super) struct App {
    pub(super) options: WindowOptions,
    pub(super) exchange: Arc<Exchange>,
    surface: Option<Surface>,
    pub(super) input: Input,
    pub(super) modifiers: ModifiersState,
    screen: Screen,
    threads: RefreshThreads,
    shot: Option<Shot>,
    /// For this refresh, and for the last that made a frame.
    latest: [Latest; 2],
    /// What is on the screen, so that a world at rest is not shown again and again.
    presented: Option<(Overlay, Wishes)>,
    /// The time of the last sample that has been shown.
    answered: f64,
    painter: Painter,
    /// The world's help, and the same with the window's keys after it.
    help: Option<[Arc<str>; 2]>,
    meter: Meter,
    due: Instant,
    /// It has let refreshes go by, knowing that they had nothing to show.
    has_slept: bool,
    exposed: Instant,
    is_hidden: bool,
    pub(super) shows_help: bool,
    pub(super) shows_hud: bool,
    pub(super) saving_screenshot: Option<JoinHandle<()>>,
}

impl App {
    pub(super) fn new(options: WindowOptions, exchange: Arc<Exchange>) -> Self {
        Self {
            screen: Screen::new(&options.picture),
            threads: RefreshThreads::new(rayon::current_num_threads()),
            options,
            exchange,
            surface: None,
            input: Input::default(),
            modifiers: ModifiersState::empty(),
            shot: None,
            latest: Default::default(),
            presented: None,
            answered: 0.0,
            painter: Painter::default(),
            help: None,
            meter: Meter::new(),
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
        let mut report = self.meter.report();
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
            presence: Presence::of(&window),
            window,
            presenter,
        });
        // Where the two rates agree, each refresh then comes just after a tick, and shows the
        // newest input.
        let next_tick = (self.exchange.now() / TICK).ceil() * TICK;
        self.meter = Meter::new();
        self.due = *self.exchange.epoch.lock() + Duration::from_secs_f64(next_tick) + AFTER_A_TICK;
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
        let wishes = &mut *self.exchange.wishes.lock();
        wishes.size = (size.width as usize, size.height as usize);
        wishes.refresh_hz = self.options.picture.refresh_hz.or(monitor).unwrap_or(60.0);
    }

    /// A window that cannot be seen has nothing drawn for it.
    fn follow_presence(&mut self) {
        let Some(Surface {
            window, presence, ..
        }) = &mut self.surface
        else {
            return;
        };
        presence.look(window);
        self.exchange.has_focus.store(presence.has_focus(), Relaxed);
        if std::mem::replace(&mut self.is_hidden, presence.is_hidden()) != self.is_hidden {
            let window = window.clone();
            self.follow_window(&window);
            self.expose();
        }
    }

    fn with_input(&mut self, window: &Window, work: impl FnOnce(&mut Input, &Context)) {
        let exchange = &*self.exchange;
        let eye_width = self
            .options
            .picture
            .stereo
            .eye_width(exchange.wishes.lock().size.0);
        let aim = &|place| {
            self.screen
                .aim(place, exchange.status.lock().latest.viewer.fov)
        };
        work(
            &mut self.input,
            &Context {
                window,
                exchange,
                eye_width,
                aim,
            },
        );
    }

    fn expose(&mut self) {
        self.presented = None;
        self.exposed = Instant::now();
        self.surface
            .iter_mut()
            .for_each(|surface| surface.presenter.expose());
    }

    fn overlay(&mut self, hud: Hud, problems: Arc<str>, wishes: &Wishes) -> Overlay {
        let mut overlay = Overlay {
            problems,
            ..Overlay::default()
        };
        if self.shows_help {
            self.help.take_if(|[own, _]| *own != hud.help);
            let write = || {
                [
                    hud.help.clone(),
                    format!("{}\n\n{}", hud.help, shortcuts::HELP).trim().into(),
                ]
            };
            overlay.help = self.help.get_or_insert_with(write)[1].clone();
        }
        if self.shows_hud {
            overlay.figures = self.meter.figures(wishes.order);
            overlay.scripted = hud;
        }
        if let Some((remark, _)) = self
            .exchange
            .remark
            .lock()
            .as_ref()
            .filter(|(_, made)| made.elapsed() < REMARK_TIME)
        {
            overlay.scripted.notice = remark.clone();
        }
        overlay
    }

    /// Returns the time that making the frame would have taken on all threads, as an update's is
    /// measured.
    fn refresh(&mut self, window: &Window, wishes: Wishes) -> Result<Duration> {
        if wishes.size.0 * wishes.size.1 == 0 {
            return Ok(Duration::ZERO);
        }
        let exchange = self.exchange.clone();
        let began = Instant::now();
        if let Some(newest) = exchange.newest.lock().take() {
            self.meter.totals.update.add(newest.cost.total());
            exchange.spares.lock().extend(self.shot.replace(newest));
            self.presented = None;
        }
        let time = exchange.now();
        let status = exchange.status.lock();
        status.foresee(time, &mut self.latest[0]);
        self.meter.totals.tick.add(status.tick_cost);
        let hud = status.hud.clone();
        let problems = status.problems.clone();
        let input_time = status.input_time;
        drop(status);
        self.input.follow_wish(hud.capture, window, &exchange);
        let content = (self.overlay(hud, problems, &wishes), wishes);
        if self.exposed.elapsed() >= BETWEEN_EXPOSURES
            && self
                .surface
                .as_ref()
                .is_some_and(|surface| !surface.presenter.hears_of_exposure())
        {
            self.expose();
        }
        let is_at_rest =
            self.latest[0] == self.latest[1] && self.shot.as_ref().is_some_and(Shot::is_at_rest);
        let is_shown = is_at_rest && self.presented.as_ref() == Some(&content);
        let Some(Surface {
            presenter,
            presence,
            ..
        }) = self.surface.as_mut().filter(|_| !is_shown)
        else {
            // Input that changes nothing has no frame to be timed by.
            if exchange.is_settled() {
                self.answered = input_time;
            }
            self.meter.totals.refresh.add(began.elapsed());
            return Ok(Duration::ZERO);
        };

        self.latest.swap(0, 1);
        let (overlay, _) = self.presented.insert(content);
        let prepared = began.elapsed();
        let mut painting = Duration::ZERO;
        let paint = |canvas: &mut Canvas| {
            let began = Instant::now();
            self.painter.lay_out(
                canvas,
                overlay,
                self.options.picture.stereo,
                window.scale_factor() as f32,
            );
            self.screen.set_view(wishes.view);
            self.screen.limit_threads(self.threads.count);
            match &self.shot {
                Some(shot) => {
                    self.screen
                        .show_on(canvas, shot, time, &self.latest[1], wishes.order)
                }
                None => {
                    canvas.damage_all();
                    canvas.pixels.fill(0);
                }
            }
            self.painter.blend(canvas);
            painting = began.elapsed();
        };
        let changed = presenter.present(wishes.size, paint, || {
            presence.ask_for_frame_callback(window)
        })?;
        let spent = painting.mul_f64(self.threads.share());
        if self.latest[0].viewer != self.latest[1].viewer
            && self.shot.as_ref().is_some_and(|shot| shot.is_moved)
        {
            self.threads
                .note(painting.as_secs_f64() * wishes.refresh_hz);
        }
        self.meter.totals.presented += changed;
        self.meter.totals.refresh.add(prepared + painting);
        self.meter
            .totals
            .present
            .add(began.elapsed() - prepared - painting);
        if std::mem::replace(&mut self.answered, input_time) != input_time {
            self.meter.totals.response.add(Duration::from_secs_f64(
                (exchange.now() - input_time).max(0.0),
            ));
        }
        Ok(spent)
    }

    fn refresh_and_report(&mut self, window: &Window, wishes: Wishes, period: Duration) {
        let spent = self
            .refresh(window, wishes)
            .map_err(|error| self.exchange.stop(Err(error)));
        let missed = self.due.elapsed().div_duration_f64(period) as u32;
        self.meter.totals.late += u64::from(missed);
        self.due += period * missed.max(1);
        let next_time = self
            .due
            .saturating_duration_since(*self.exchange.epoch.lock())
            .as_secs_f64();
        self.exchange.report_refresh(Refreshes {
            next_time,
            debris: self.screen.debris,
            shot_time: self.shot.as_ref().map_or(0.0, |shot| shot.time),
            spent: spent.unwrap_or_default(),
        });
    }

    /// The window's buffer has the HUD in it, so this frame is made anew.
    pub(super) fn frame_without_hud(&mut self) -> Frame {
        let wishes = *self.exchange.wishes.lock();
        let mut frame = Frame::default();
        frame.fit(wishes.size.0, wishes.size.1);
        if let Some(shot) = &self.shot {
            self.screen.show_on(
                &mut Canvas::of(&mut frame),
                shot,
                self.exchange.now(),
                &self.latest[1],
                wishes.order,
            );
        }
        frame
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
        let Some(surface) = &mut self.surface else {
            return;
        };
        let window = surface.window.clone();
        if surface.presence.take(&event) {
            return;
        }
        self.with_input(&window, |input, context| input.take(&event, context));
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.exchange.stop(Ok(())),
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

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        self.input.take_raw(&event);
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        self.follow_presence();
        let wishes = *self.exchange.wishes.lock();
        let period = Duration::from_secs_f64(1.0 / wishes.refresh_hz);
        if std::mem::take(&mut self.has_slept) {
            let gone_by = self.due.elapsed().div_duration_f64(period) as u32;
            self.meter.totals.refresh.count += u64::from(gone_by);
            self.due += period * gone_by;
        }
        let seconds_left = self
            .options
            .seconds
            .map_or(f64::INFINITY, |seconds| seconds - self.meter.seconds());
        if !self.exchange.is_running() || seconds_left <= 0.0 {
            return event_loop.exit();
        }
        let Some(window) = self.surface.as_ref().map(|surface| surface.window.clone()) else {
            return;
        };
        self.with_input(&window, Input::flush);
        let mut wake = self.due;
        if Instant::now() >= self.due {
            self.refresh_and_report(&window, wishes, period);
            let news = self
                .exchange
                .no_news_until()
                .filter(|_| !self.input.is_busy());
            let news = self
                .is_hidden
                .then(|| Instant::now() + Duration::from_secs_f64(LONGEST_WAIT))
                .or(news);
            let quiet = news.map(|news| news.saturating_duration_since(self.due));
            wake = self.due
                + period.mul_f64(quiet.unwrap_or_default().div_duration_f64(period).ceil());
            self.has_slept = wake > self.due;
        }
        let latest = Instant::now() + Duration::from_secs_f64(seconds_left.min(LONGEST_WAIT));
        event_loop.set_control_flow(ControlFlow::WaitUntil(wake.min(latest)));
    }
}
