//! The HUD: text panels that are drawn over each frame after reprojection, so that they stay sharp
//! and still. The world's own screen elements lie under them.
//!
//! A panel is rasterised once, and kept until its text changes. The panels choose their places in
//! order of priority, each as near to its anchor as the earlier ones allow. In a window, only those
//! that changed are added to the damage.

mod elements;
mod layout;
mod panel;
mod text_block;

use std::sync::Arc;

use galpix_display::{Frame, Order, Stereo};
use galpix_import::Fonts;
use galpix_kernel::Hud;
use galpix_scene::Area;
use galpix_ui::{Drawing, Sprites};
use glam::{IVec2, Vec2, ivec2, vec2};

pub(crate) use self::elements::screen_width;
use self::layout::Placer;
use self::panel::{Panel, Style};
use crate::canvas::Canvas;

const WHITE: u32 = 0xf4_f6f8;
const STATS: Style = Style {
    size: 14.0,
    text_color: 0xc8_d4dc,
    background: 0x10_141c,
    opacity: 150,
    is_centred: false,
};
const TITLE: Style = Style {
    size: 24.0,
    text_color: WHITE,
    is_centred: true,
    ..STATS
};
const NOTICE: Style = Style {
    size: 21.0,
    text_color: 0xff_e29a,
    opacity: 190,
    ..TITLE
};
const HINT: Style = Style {
    size: 16.0,
    ..TITLE
};
const HELP: Style = Style {
    size: 17.0,
    text_color: WHITE,
    opacity: 230,
    ..STATS
};
const PROBLEM: Style = Style {
    size: 17.0,
    background: 0x70_1014,
    ..HELP
};
const MARGIN: f32 = 10.0;

/// Panels keep clear of this many of the world's elements, but for specks such as a glove's cursor.
const ELEMENTS_AVOIDED: usize = 16;
const SPECK: f32 = 30.0;

/// All that is to be shown.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Overlay {
    /// The rates and costs in the top left corner.
    pub(crate) stats_text: Arc<str>,
    /// What the world's scripts show.
    pub(crate) scripted: Hud,
    pub(crate) problems: Arc<str>,
    pub(crate) help: Arc<str>,
    pub(crate) fonts: Fonts,
    pub(crate) elements: Arc<Drawing>,
}

impl Overlay {
    pub(crate) fn rates(refresh_hz: f64, update_hz: f64, order: Order) -> String {
        format!(
            "{refresh_hz:.0} refreshes/s   {update_hz:.0} updates/s   order {}",
            order as u8
        )
    }
}

/// Indices of the panels, in the order in which they choose their places.
const DIALOG: usize = 0;
const CORNERS: [usize; 2] = [1, 2];
const MESSAGES: [usize; 3] = [3, 4, 5];
const CROSSHAIR: usize = 6;

/// A panel's text, style and anchor. An anchor of (0, 0) aligns the top left corners of the panel
/// and the picture, and (1, 1) the bottom right.
type Content<'a> = (&'a str, Style, Vec2);

/// Keeps each panel until its text changes, so that a refresh only has to blend.
#[derive(Default)]
pub(crate) struct Painter {
    panels: [Panel; 7],
    pub(crate) sprites: Sprites,
    /// Each panel's place in the first eye's picture, or `None` if it is not shown.
    areas: [Option<Area>; 7],
    /// The offset from the first eye's picture to the second's, in pixels.
    eye_width: usize,
    /// The overlay, the eye's size and the scale that the layout is for.
    laid_out: Option<(Overlay, IVec2, f32)>,
}

fn contents(overlay: &Overlay, width: f32, scale: f32) -> [Content<'_>; 7] {
    let hud = &overlay.scripted;
    let contents: [Content; 7] = [
        if overlay.help.is_empty() {
            (&overlay.problems, PROBLEM, vec2(0.5, 0.25))
        } else {
            (&overlay.help, HELP, vec2(0.5, 0.5))
        },
        (&overlay.stats_text, STATS, vec2(0.0, 0.0)),
        (&hud.status, STATS, vec2(1.0, 0.0)),
        (
            &hud.title,
            TITLE,
            vec2(0.5, if width > 1100.0 * scale { 0.0 } else { 0.13 }),
        ),
        (&hud.hint, HINT, vec2(0.5, 1.0)),
        (&hud.notice, NOTICE, vec2(0.5, 0.84)),
        (
            if hud.crosshair { "•" } else { "" },
            Style { opacity: 0, ..HINT },
            vec2(0.5, 0.5),
        ),
    ];
    contents.map(|(text, style, anchor)| {
        (
            text,
            Style {
                size: style.size * scale,
                ..style
            },
            anchor,
        )
    })
}

impl Painter {
    /// `scale` is pixels for each of the layout's points.
    pub(crate) fn paint(
        &mut self,
        frame: &mut Frame,
        overlay: &Overlay,
        stereo: Stereo,
        scale: f32,
    ) {
        let mut canvas = Canvas::of(frame);
        self.lay_out(&mut canvas, overlay, stereo, scale);
        self.blend(&mut canvas);
    }

    /// Places the panels, and adds those that change to the damage. Call it before the picture is
    /// painted, so that the picture is restored under them.
    pub(crate) fn lay_out(
        &mut self,
        canvas: &mut Canvas,
        overlay: &Overlay,
        stereo: Stereo,
        scale: f32,
    ) {
        self.eye_width = stereo.eye_width(canvas.size.0);
        let size = ivec2(self.eye_width as i32, canvas.size.1 as i32);
        if self
            .laid_out
            .as_ref()
            .is_some_and(|last| (&last.0, last.1, last.2) == (overlay, size, scale))
        {
            return;
        }
        self.laid_out = Some((overlay.clone(), size, scale));
        elements::update(&mut self.sprites, canvas, &overlay.elements, stereo);
        for panel in &mut self.panels {
            panel.use_fonts(&overlay.fonts);
        }
        // In a picture under 1000 points wide the text shrinks, down to 70%.
        let scale = scale * (size.x as f32 / scale / 1000.0).clamp(0.7, 1.0);
        let before = self.areas;
        let are_new = self.arrange(
            contents(overlay, size.x as f32, scale),
            size,
            (MARGIN * scale) as i32,
        );
        let Some(damage) = &mut canvas.damage else {
            return;
        };
        for index in
            (0..are_new.len()).filter(|&index| are_new[index] || before[index] != self.areas[index])
        {
            [before[index], self.areas[index]]
                .into_iter()
                .flatten()
                .for_each(|area| damage.add(area));
        }
    }

    /// Places the panels. While they do not all fit, or one is pushed over the middle of the
    /// picture, the corner panels are dropped one by one. If that is not enough, a panel with no
    /// place is cut to the room that is left. Returns which panels were rasterised anew.
    fn arrange(&mut self, contents: [Content; 7], size: IVec2, margin: i32) -> [bool; 7] {
        let bounds = Area {
            min: IVec2::splat(margin),
            max: size - margin,
        };
        let mut are_new = std::array::from_fn(|index| {
            self.panels[index].set(contents[index].0, contents[index].1, bounds.size())
        });
        let speck = SPECK * size.y as f32 / galpix_ui::HEIGHT;
        let areas = self.sprites.all().iter().map(|sprite| sprite.area);
        let areas = areas.filter(|area| area.size().max_element() as f32 > speck);
        let avoided: Vec<_> = areas.take(ELEMENTS_AVOIDED).collect();
        for dropped in 0..=CORNERS.len() {
            let mut placer = Placer::new(bounds, margin / 2);
            let mut all_fit = true;
            self.areas = [None; 7];
            for &index in [DIALOG].iter().chain(&CORNERS[dropped..]).chain(&MESSAGES) {
                let panel = &mut self.panels[index];
                let (text, style, anchor) = contents[index];
                let mut area = (!panel.is_empty())
                    .then(|| placer.place(panel.size(), anchor))
                    .flatten();
                // Help and errors go over the elements.
                if index == DIALOG {
                    avoided.iter().for_each(|&area| placer.reserve(area));
                }
                if panel.is_empty() {
                    continue;
                }
                let is_moved = area != Some(placer.anchored(panel.size(), anchor));
                let is_in_the_way =
                    |area: Area| area.min.cmple(size / 2).all() && area.max.cmpgt(size / 2).all();
                all_fit &= !is_moved || area.is_some_and(|area| !is_in_the_way(area));
                if area.is_none() && dropped == CORNERS.len() {
                    are_new[index] |= panel.set(text, style, placer.tallest_strip());
                    area = (!panel.is_empty())
                        .then(|| placer.place(panel.size(), anchor))
                        .flatten();
                }
                self.areas[index] = area;
            }
            let middle = placer.anchored(self.panels[CROSSHAIR].size(), contents[CROSSHAIR].2);
            self.areas[CROSSHAIR] =
                Some(middle).filter(|&area| area.size().x > 0 && placer.is_free(area));
            if all_fit {
                break;
            }
        }
        are_new
    }

    /// Lays the elements and the panels over the parts of the picture that have been painted.
    pub(crate) fn blend(&self, canvas: &mut Canvas) {
        elements::blend(&self.sprites, canvas, self.eye_width);
        for (panel, area) in self
            .panels
            .iter()
            .zip(self.areas)
            .filter_map(|(panel, area)| Some((panel, area?)))
        {
            for left in (0..canvas.size.0).step_by(self.eye_width.max(1)) {
                panel.blend(canvas, (area.min.x as usize + left, area.min.y as usize));
            }
        }
    }

    /// Draws a caption in the top left corner.
    pub(crate) fn label(&mut self, frame: &mut Frame, text: &str) {
        let size = (frame.height as f32 / 20.0).clamp(12.0, 32.0);
        let panel = &mut self.panels[0];
        self.laid_out = None;
        panel.set(
            text,
            Style { size, ..TITLE },
            ivec2(frame.width as i32, frame.height as i32),
        );
        panel.blend(
            &mut Canvas::of(frame),
            ((size / 3.0) as usize, (size / 3.0) as usize),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(random: &mut fastrand::Rng) -> Arc<str> {
        let length = [0, 10, 40, 400][random.usize(..4)];
        (0..random.usize(..=length))
            .map(|_| {
                random
                    .choice("Wim aeo Wim aeo\n\t".chars().collect::<Vec<_>>())
                    .unwrap()
            })
            .collect::<String>()
            .into()
    }

    fn hud(texts: [Arc<str>; 4]) -> Hud {
        let mut hud = Hud::default();
        [hud.title, hud.notice, hud.hint, hud.status] = texts;
        hud.crosshair = true;
        hud
    }

    fn areas_of(
        overlay: &Overlay,
        size: (usize, usize),
        stereo: Stereo,
        scale: f32,
    ) -> [Option<Area>; 7] {
        let mut painter = Painter::default();
        let mut frame = Frame::default();
        frame.fit(size.0, size.1);
        painter.paint(&mut frame, overlay, stereo, scale);
        for (panel, area) in painter.panels.iter().zip(painter.areas) {
            assert!(area.is_none_or(|area| area.size() == panel.size()));
        }
        painter.areas
    }

    #[test]
    fn panels_keep_apart_and_inside_their_eye() {
        for seed in 0..300 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let scripted = hud([(); 4].map(|()| text(random)));
            let stats_text = text(random);
            let problems = text(random);
            let help = if seed % 5 == 0 {
                text(random)
            } else {
                "".into()
            };
            let size = [(); 2]
                .map(|()| random.usize(1..[40, 400, 1400][seed as usize % 3]))
                .into();
            let stereo = if random.bool() {
                Stereo::SideBySide
            } else {
                Stereo::default()
            };
            let areas = areas_of(
                &Overlay {
                    stats_text,
                    scripted,
                    problems,
                    help,
                    ..Overlay::default()
                },
                size,
                stereo,
                1.0 + random.f32(),
            );
            let areas: Vec<_> = areas.into_iter().flatten().collect();
            let eye = ivec2(stereo.eye_width(size.0) as i32, size.1 as i32);
            for (index, area) in areas.iter().enumerate() {
                assert!(
                    area.min.min_element() >= 0 && area.max.cmple(eye).all(),
                    "seed {seed}"
                );
                let shared = |other: &Area| area.max.min(other.max) - area.min.max(other.min);
                assert!(
                    areas[..index]
                        .iter()
                        .all(|other| shared(other).min_element() <= 0),
                    "seed {seed}"
                );
            }
        }
    }

    #[test]
    fn an_ordinary_hud_is_whole_in_a_small_window_and_its_words_outlast_its_corners() {
        let texts = [
            "Darts: 3 of 5",
            "A bull's eye!",
            "Click to throw, and R starts again",
            "gesture NONE  ·  hand FREE",
        ];
        let scripted = hud(texts.map(Arc::from));
        let overlay = Overlay {
            stats_text: Overlay::rates(60.0, 10.0, Order::Hold).into(),
            scripted,
            ..Overlay::default()
        };
        let shown = |size, stereo| areas_of(&overlay, size, stereo, 1.0).map(|area| area.is_some());
        assert_eq!(shown((320, 200), Stereo::default())[1..6], [true; 5]);
        assert_eq!(shown((640, 240), Stereo::SideBySide)[1..6], [true; 5]);
        assert_eq!(
            shown((240, 115), Stereo::default())[1..6],
            [false, false, true, true, true]
        );
    }
}
