use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use galpix_display::{Frame, Order, View};
use serde_json::json;

use super::output::Output;
use super::render::Footage;
use super::wrong_usage;
use crate::hud::Painter;
use crate::options::{ORDERS, Rate};
use crate::pipeline::{Film, Projector, Screen};
use crate::terminal::{self, Printing};

/// A pixel is wrong when a channel is off by more than this.
const TOLERANCE: u8 = 24;

/// The PSNR that is given for pictures with no difference at all.
const PERFECT_DB: f64 = 99.0;

#[derive(Args)]
#[command(
    after_help = "Only frames that were propagated count. Unless --update-hz is given, it is 10; \
                  auto is adaptive.\n\nExample:\n  galpix compare forest --update-hz 10 -o \
                  orders.png"
)]
pub(super) struct Compare {
    /// Orders 0, 1 and 2 and the fresh frame side by side: a .png of the last frame, or a .gif or a
    /// folder of all
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    footage: Footage,
}

/// The differences between some pixels and what they should have been.
#[derive(Clone, Copy, Default)]
struct Errors {
    pixels: u64,
    wrong: u64,
    squares: u64,
}

impl Errors {
    fn add(&mut self, shown: u32, fresh: u32) {
        let gaps =
            [0, 8, 16].map(|shift| ((shown >> shift) as u8).abs_diff((fresh >> shift) as u8));
        self.pixels += 1;
        self.wrong += u64::from(gaps.iter().any(|&gap| gap > TOLERANCE));
        self.squares += gaps.iter().map(|&gap| u64::from(gap).pow(2)).sum::<u64>();
    }

    fn merge(&mut self, other: Self) {
        *self = Self {
            pixels: self.pixels + other.pixels,
            wrong: self.wrong + other.wrong,
            squares: self.squares + other.squares,
        };
    }

    fn psnr(self) -> f64 {
        (10.0 * (255.0 * 255.0 * 3.0 * self.pixels as f64 / self.squares as f64).log10())
            .min(PERFECT_DB)
    }

    fn percent(self, count: u64) -> f64 {
        100.0 * count as f64 / self.pixels.max(1) as f64
    }
}

#[derive(Default)]
struct Score {
    all: Errors,
    worst: Errors,
    /// Of the pixels that were uncovered.
    debris: Errors,
}

impl Score {
    /// `fates` is the same frame in the view of debris.
    fn add(&mut self, shown: &Frame, fresh: &Frame, fates: &Frame) {
        let mut errors = Errors::default();
        for ((&shown, &fresh), &fate) in shown.pixels.iter().zip(&fresh.pixels).zip(&fates.pixels) {
            errors.add(shown, fresh);
            if fate == View::DEBRIS {
                self.debris.add(shown, fresh);
            }
        }
        self.all.merge(errors);
        if errors.squares >= self.worst.squares {
            self.worst = errors;
        }
    }

    /// The names of the columns, with this score's figures.
    fn figures(&self) -> [(&'static str, f64); 7] {
        let Self { all, worst, debris } = *self;
        [
            ("psnr", all.psnr()),
            ("wrong_percent", all.percent(all.wrong)),
            ("worst_psnr", worst.psnr()),
            ("worst_wrong_percent", worst.percent(worst.wrong)),
            ("debris_percent", all.percent(debris.pixels)),
            ("debris_psnr", debris.psnr()),
            ("debris_wrong_percent", debris.percent(debris.wrong)),
        ]
    }
}

impl Compare {
    pub(super) fn run(self) -> Result<()> {
        let Footage {
            frames,
            start,
            subject,
            picture,
        } = self.footage;
        let picture = picture.completed()?;
        let frames = frames.unwrap_or(60);
        let rate = match picture.update_hz {
            Some(Rate::Auto) if picture.can_adapt() => Rate::Adaptive,
            // An update for each frame would leave nothing to compare.
            None | Some(Rate::Auto) => Rate::Hertz(10.0),
            Some(rate) => rate,
        };
        let mut film = Film::new(&picture, start, frames, rate);
        if picture.render_delay == 0.0 && (frames == 1 || film.update_hz == film.refresh_hz) {
            return Err(wrong_usage(
                "every frame would be fresh; give more --frames, a lower --update-hz or a \
                 --render-delay",
            ));
        }
        let is_still = self
            .output
            .as_ref()
            .is_some_and(|path| galpix_import::extension(&path.to_string_lossy()) == "png");
        let output = self
            .output
            .map(|path| Output::new(&path, if is_still { 1 } else { frames }, film.refresh_hz));
        let mut output = output.transpose()?;
        subject.simulate(Printing::Stderr, |simulation| {
            let mut projectors =
                ORDERS.map(|(_, order)| (Projector::new(&picture, &film, order), Score::default()));
            let mut exact = picture.clone();
            exact.surround.tolerance = picture.is_surround().then_some(0.0);
            let mut fresh = Projector::new(&exact, &film, Order::Hold);
            let mut painter = Painter::default();
            let mut fates = Screen::new(&picture);
            fates.set_view(View::Debris);
            let progress = terminal::progress("comparing", Some(frames));
            let mut compared = 0;
            let mut last = None;
            while let Some(cue) = film.next_cue(
                simulation,
                projectors[picture.order as usize].0.screen.debris,
            )? {
                fresh.show_fresh(&simulation.scene(cue.time));
                for (projector, score) in &mut projectors {
                    projector.update(&cue);
                    projector.refresh(&cue);
                    if !cue.is_fresh {
                        score.add(
                            &projector.screen.frame,
                            &fresh.screen.frame,
                            projector.refresh_on(&mut fates, &cue),
                        );
                    }
                }
                compared += u64::from(!cue.is_fresh);
                let panels = projectors
                    .iter()
                    .map(|(projector, _)| projector)
                    .chain([&fresh])
                    .map(|panel| &panel.screen.frame);
                match &mut output {
                    Some(output) if !is_still => {
                        output.write(&side_by_side(panels, &mut painter))?
                    }
                    Some(_) if !cue.is_fresh => last = Some(side_by_side(panels, &mut painter)),
                    _ => {}
                }
                progress.inc(1);
            }
            drop(progress);
            output
                .as_mut()
                .zip(last)
                .map(|(output, last)| output.write(&last))
                .transpose()?;
            output.as_mut().map(Output::finish).transpose()?;
            let text = report(
                &projectors.map(|(_, score)| score),
                compared,
                &film,
                subject.options.json,
            );
            if output.is_some_and(|output| output.is_stdout()) {
                terminal::say(text)
            } else {
                terminal::print(text)?
            }
            Ok(())
        })
    }
}

fn report(scores: &[Score], frames: u64, film: &Film, as_json: bool) -> String {
    if as_json {
        let entry = |(order, score): (usize, &Score)| {
            let figures = score
                .figures()
                .into_iter()
                .map(|(name, figure)| (name.to_owned(), json!(figure)));
            figures
                .chain([("order".to_owned(), json!(order))])
                .collect::<serde_json::Map<_, _>>()
        };
        let orders: Vec<_> = scores.iter().enumerate().map(entry).collect();
        return json!({ "frames": frames, "update_hz": film.mean_update_hz(), "refresh_hz": film.refresh_hz, "orders": orders }).to_string();
    }
    let mut table = format!(
        "{frames} propagated frames, at {} updates and {} refreshes a second\n",
        (film.mean_update_hz() * 100.0).round() / 100.0,
        film.refresh_hz
    );
    table += &format!(
        "\n{:28}{:>10}{:>10}{:>10}",
        "", "order 0", "order 1", "order 2"
    );
    for (row, (name, _)) in scores[0].figures().into_iter().enumerate() {
        table += &format!(
            "\n{:28}",
            name.replace("psnr", "PSNR, dB")
                .replace("_percent", " pixels, %")
                .replace('_', " ")
        );
        scores
            .iter()
            .for_each(|score| table += &format!("{:10.2}", score.figures()[row].1));
    }
    table
}

/// Two by two, each with its name.
fn side_by_side<'a>(panels: impl Iterator<Item = &'a Frame>, painter: &mut Painter) -> Frame {
    let mut whole = Frame::default();
    for ((panel, name), place) in panels
        .zip(["order 0", "order 1", "order 2", "fresh"])
        .zip(0..)
    {
        let mut panel = panel.clone();
        painter.label(&mut panel, name);
        whole.fit(2 * panel.width, 2 * panel.height);
        for (y, row) in panel.pixels.chunks(panel.width).enumerate() {
            let start = (place / 2 * panel.height + y) * whole.width + place % 2 * panel.width;
            whole.pixels[start..start + row.len()].copy_from_slice(row);
        }
    }
    whole
}
