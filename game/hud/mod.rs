//! What is drawn over the picture, after propagation.

mod panel;

use galpix_display::{Frame, Order, Stereo};
use galpix_kernel::Hud;
use glam::{Vec2, vec2};

use self::panel::{Panel, Style};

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
    pub(crate) figures: String,
    pub(crate) scripted: Hud,
    pub(crate) problems: String,
    pub(crate) help: String,
}

impl Overlay {
    pub(crate) fn rates(refresh_hz: f64, update_hz: f64, order: Order) -> String {
        format!("{refresh_hz:.0} refreshes/s   {update_hz:.0} updates/s   order {}", order as u8)
    }
}

/// Keeps each panel until its text changes, so that a refresh only has to blend.
#[derive(Default)]
pub(crate) struct Painter {
    panels: [Panel; 7],
}

impl Painter {
    /// `scale` is pixels for each of the layout's points.
    pub(crate) fn paint(&mut self, frame: &mut Frame, overlay: &Overlay, stereo: Stereo, scale: f32) {
        let (width, hud) = (stereo.eye_width(frame.width), &overlay.scripted);
        let scale = scale * (width as f32 / scale / 1000.0).clamp(0.7, 1.0);
        let (size, margin) = (vec2(width as f32, frame.height as f32), MARGIN * scale);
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
        for (panel, (text, style, anchor)) in self.panels.iter_mut().zip(layout) {
            panel.set(text, Style { size: style.size * scale, ..style }, size - 2.0 * margin);
            let corner = margin + (size - 2.0 * margin - panel.size()) * anchor;
            for left in (0..frame.width).step_by(width.max(1)) {
                panel.blend(frame, corner + vec2(left as f32, 0.0));
            }
        }
    }

    /// A name in the top left corner.
    pub(crate) fn label(&mut self, frame: &mut Frame, text: &str) {
        let size = (frame.height as f32 / 20.0).clamp(12.0, 32.0);
        self.panels[0].set(text, Style { size, ..TITLE }, vec2(frame.width as f32, frame.height as f32));
        self.panels[0].blend(frame, Vec2::splat(size / 3.0));
    }
}
