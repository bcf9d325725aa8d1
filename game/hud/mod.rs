//! What is drawn over the picture, after propagation.

mod panel;

use std::sync::Arc;

use galpix_display::{Frame, Order, Stereo};
use galpix_kernel::Hud;
use galpix_scene::Area;
use glam::{Vec2, vec2};

use self::panel::{Panel, Style};
use crate::pipeline::Canvas;

const WHITE: u32 = 0xf4_f6f8;
const FIGURES: Style = Style { size: 14.0, ink: 0xc8_d4dc, paper: 0x10_141c, opacity: 150, is_centred: false };
const TITLE: Style = Style { size: 24.0, ink: WHITE, is_centred: true, ..FIGURES };
const NOTICE: Style = Style { size: 21.0, ink: 0xff_e29a, opacity: 190, ..TITLE };
const HINT: Style = Style { size: 16.0, ..TITLE };
const HELP: Style = Style { size: 17.0, ink: WHITE, opacity: 230, ..FIGURES };
const PROBLEM: Style = Style { size: 17.0, paper: 0x70_1014, ..HELP };
const MARGIN: f32 = 10.0;

/// All that is to be shown.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Overlay {
    pub(crate) figures: Arc<str>,
    pub(crate) scripted: Hud,
    pub(crate) problems: Arc<str>,
    pub(crate) help: Arc<str>,
}

impl Overlay {
    pub(crate) fn rates(refresh_hz: f64, update_hz: f64, order: Order) -> String {
        format!("{refresh_hz:.0} refreshes/s   {update_hz:.0} updates/s   order {}", order as u8)
    }
}

/// Keeps each panel until its text changes, so that a refresh only has to blend.
#[derive(Default)]
pub(crate) struct Painter {
    /// Each with where the first eye has it.
    panels: [(Panel, Area); 7],
    /// From the first eye's picture to the second's.
    eye_width: usize,
}

impl Painter {
    /// `scale` is pixels for each of the layout's points.
    pub(crate) fn paint(&mut self, frame: &mut Frame, overlay: &Overlay, stereo: Stereo, scale: f32) {
        let mut canvas = Canvas::of(frame);
        self.lay_out(&mut canvas, overlay, stereo, scale);
        self.blend(&mut canvas);
    }

    /// Places the panels, and adds those that change to the damage. That has to come before the picture under them.
    pub(crate) fn lay_out(&mut self, canvas: &mut Canvas, overlay: &Overlay, stereo: Stereo, scale: f32) {
        let (width, hud) = (stereo.eye_width(canvas.size.0), &overlay.scripted);
        self.eye_width = width;
        let scale = scale * (width as f32 / scale / 1000.0).clamp(0.7, 1.0);
        let (size, margin) = (vec2(width as f32, canvas.size.1 as f32), MARGIN * scale);
        let crosshair = if hud.crosshair { "•" } else { "" };
        // Each anchor is a share of both the picture and the panel.
        let layout: [(&str, Style, Vec2); 7] = [
            (&overlay.figures, FIGURES, vec2(0.0, 0.0)),
            (&hud.status, FIGURES, vec2(1.0, 0.0)),
            (&hud.title, TITLE, vec2(0.5, if width as f32 > 1100.0 * scale { 0.0 } else { 0.13 })),
            (&hud.hint, HINT, vec2(0.5, 1.0)),
            (&hud.notice, NOTICE, vec2(0.5, 0.84)),
            (crosshair, Style { opacity: 0, ..HINT }, vec2(0.5, 0.5)),
            if overlay.help.is_empty() {
                (&overlay.problems, PROBLEM, vec2(0.5, 0.25))
            } else {
                (&overlay.help, HELP, vec2(0.5, 0.5))
            },
        ];
        for ((panel, area), (text, style, anchor)) in self.panels.iter_mut().zip(layout) {
            let is_new = panel.set(text, Style { size: style.size * scale, ..style }, size - 2.0 * margin);
            let min = (margin + (size - 2.0 * margin - panel.size()) * anchor).max(Vec2::ZERO).as_ivec2();
            let before = std::mem::replace(area, Area { min, max: min + panel.size().as_ivec2() });
            if let Some(damage) = canvas.damage.as_mut().filter(|_| is_new || before != *area) {
                [before, *area].into_iter().filter(|area| area.size().x > 0).for_each(|area| damage.add(area));
            }
        }
    }

    /// Lays the panels over the parts of the picture that have been painted.
    pub(crate) fn blend(&self, canvas: &mut Canvas) {
        for (panel, area) in &self.panels {
            for left in (0..canvas.size.0).step_by(self.eye_width.max(1)) {
                panel.blend(canvas, (area.min.x as usize + left, area.min.y as usize));
            }
        }
    }

    /// A name in the top left corner.
    pub(crate) fn label(&mut self, frame: &mut Frame, text: &str) {
        let (size, (panel, _)) = ((frame.height as f32 / 20.0).clamp(12.0, 32.0), &mut self.panels[0]);
        panel.set(text, Style { size, ..TITLE }, vec2(frame.width as f32, frame.height as f32));
        panel.blend(&mut Canvas::of(frame), ((size / 3.0) as usize, (size / 3.0) as usize));
    }
}
