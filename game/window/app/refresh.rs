//! One refresh: takes the newest update and poses, reprojects, draws the HUD, and presents.
//!
//! A frame that would be the same as the one on the screen is skipped.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::Frame;
use galpix_kernel::Hud;
use winit::window::Window;

use super::{App, shortcuts};
use crate::canvas::Canvas;
use crate::hud::{Overlay, Painter};
use crate::pipeline::RenderedUpdate;
use crate::window::shared::{RefreshReport, ViewSettings};

/// A presenter that gets no expose events presents this often, even if nothing changes.
const BETWEEN_EXPOSURES: Duration = Duration::from_millis(500);

const TOAST_TIME: Duration = Duration::from_millis(2500);

impl App {
    /// Refreshes, schedules the next refresh, and tells the updater.
    pub(super) fn refresh_and_report(
        &mut self,
        window: &Window,
        settings: ViewSettings,
        period: Duration,
    ) {
        let spent = self
            .refresh(window, settings)
            .map_err(|error| self.shared.stop(Err(error)));
        let missed = self.due.elapsed().div_duration_f64(period) as u32;
        self.stats.totals.late += u64::from(missed);
        self.due += period * missed.max(1);
        let next_time = self
            .due
            .saturating_duration_since(*self.shared.epoch.lock())
            .as_secs_f64();
        self.shared.report_refresh(RefreshReport {
            next_time,
            debris: self.display.debris,
            update_time: self.rendered.as_ref().map_or(0.0, |rendered| rendered.time),
            spent: spent.unwrap_or_default(),
        });
    }

    /// Returns the time that painting would have taken on all threads, so that it can be compared
    /// with an update's.
    fn refresh(&mut self, window: &Window, settings: ViewSettings) -> Result<Duration> {
        if settings.size.0 * settings.size.1 == 0 {
            return Ok(Duration::ZERO);
        }
        let shared = self.shared.clone();
        let began = Instant::now();
        if let Some(newest) = shared.newest.lock().take() {
            self.stats.totals.update.add(newest.cost.total());
            shared.spares.lock().extend(self.rendered.replace(newest));
            self.presented = None;
        }
        let time = shared.now();
        let status = shared.status.lock();
        status.extrapolate(time, &mut self.poses[0]);
        self.stats.totals.tick.add(status.tick_cost);
        let mut hud = status.hud.clone();
        if status.has_default_status && !self.shows_stats {
            hud.status = Arc::default();
        }
        self.elements = status.elements.clone();
        let fonts = status.fonts.clone();
        let problems = status.problems.clone();
        let input_time = status.input_time;
        drop(status);
        self.input
            .follow_capture_request(hud.capture, self.elements.has_menu, window, &shared);
        self.text_input.follow(
            &self.elements,
            &self.painter.sprites,
            settings.screen_width,
            window,
            &shared,
        );
        let overlay = Overlay {
            fonts,
            ..self.overlay(hud, problems, &settings)
        };
        let content = (overlay, settings);
        if self.exposed.elapsed() >= BETWEEN_EXPOSURES
            && self
                .surface
                .as_ref()
                .is_some_and(|surface| !surface.presenter.gets_expose_events())
        {
            self.expose();
        }
        let is_at_rest = self.poses[0] == self.poses[1]
            && self
                .rendered
                .as_ref()
                .is_some_and(RenderedUpdate::is_at_rest);
        let is_shown = is_at_rest && self.presented.as_ref() == Some(&content);
        let Some(surface) = self.surface.as_mut().filter(|_| !is_shown) else {
            // Input that changes nothing has no frame to measure its latency by.
            if shared.is_settled() {
                self.shown_input_time = input_time;
            }
            self.stats.totals.refresh.add(began.elapsed());
            return Ok(Duration::ZERO);
        };

        self.poses.swap(0, 1);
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
            self.display.set_view(settings.view);
            self.display.limit_threads(self.threads.count);
            match &self.rendered {
                Some(rendered) => {
                    self.display
                        .show_on(canvas, rendered, time, &self.poses[1], settings.order)
                }
                None => {
                    canvas.damage_all();
                    canvas.pixels.fill(0);
                }
            }
            self.painter.blend(canvas);
            painting = began.elapsed();
        };
        let changed = surface.presenter.present(settings.size, paint, || {
            surface.visibility.ask_for_frame_callback(window)
        })?;
        let spent = painting.mul_f64(self.threads.share());
        // Frames with a moving viewer cost the most, so the thread count is fitted to those.
        if self.poses[0].viewer != self.poses[1].viewer
            && self
                .rendered
                .as_ref()
                .is_some_and(|rendered| rendered.is_moved)
        {
            self.threads
                .note(painting.as_secs_f64() * settings.refresh_hz);
        }
        self.stats.totals.presented += changed;
        self.stats.totals.refresh.add(prepared + painting);
        self.stats
            .totals
            .present
            .add(began.elapsed() - prepared - painting);
        if std::mem::replace(&mut self.shown_input_time, input_time) != input_time {
            self.stats.totals.response.add(Duration::from_secs_f64(
                (shared.now() - input_time).max(0.0),
            ));
        }
        Ok(spent)
    }

    fn overlay(&mut self, hud: Hud, problems: Arc<str>, settings: &ViewSettings) -> Overlay {
        let mut overlay = Overlay {
            problems,
            elements: self.elements.clone(),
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
        if self.shows_hud && self.shows_stats {
            overlay.stats_text = self.stats.stats_text(settings.order);
        }
        if self.shows_hud && !self.elements.dims() {
            overlay.scripted = hud;
        }
        if let Some((toast, _)) = self
            .shared
            .toast
            .lock()
            .as_ref()
            .filter(|(_, made)| made.elapsed() < TOAST_TIME)
        {
            overlay.scripted.notice = toast.clone();
        }
        overlay
    }

    /// The window's buffer has the HUD in it, so this frame is made anew. The world's own screen
    /// elements are a part of it.
    pub(super) fn frame_without_hud(&mut self) -> Frame {
        let settings = self.shared.view_settings();
        let mut frame = Frame::default();
        frame.fit(settings.size.0, settings.size.1);
        if let Some(rendered) = &self.rendered {
            self.display.show_on(
                &mut Canvas::of(&mut frame),
                rendered,
                self.shared.now(),
                &self.poses[1],
                settings.order,
            );
        }
        let overlay = Overlay {
            elements: self.elements.clone(),
            ..Overlay::default()
        };
        Painter::default().paint(&mut frame, &overlay, self.options.picture.stereo, 1.0);
        frame
    }
}
