//! `galpix compare`: measures the error of reprojected frames against freshly rendered ones.
//!
//! One simulation feeds four pipelines: one for each order of propagation, and a reference that
//! renders every frame. The error is given as PSNR and as the share of wrong pixels: over all
//! frames, for the worst frame, and for the debris (disoccluded pixels) alone.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use galpix_display::{Frame, Order, View};
use serde_json::json;

use super::output::Output;
use super::render::FrameArgs;
use crate::hud::Painter;
use crate::options::{ORDERS, Rate};
use crate::pipeline::{DisplayStage, OfflineClock, OfflinePipeline};
use crate::stream::Stream;
use crate::terminal;
use crate::usage::wrong_usage;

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
    frame_args: FrameArgs,
}

/// The differences between some pixels and what they should have been.
#[derive(Clone, Copy, Default)]
struct Errors {
    pixels: u64,
    wrong: u64,
    /// The sum of the squared differences of all channels.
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
    /// Of the disoccluded pixels alone.
    debris: Errors,
}

impl Score {
    /// `debris_view` is the same frame in the debris view, which marks the disoccluded pixels.
    fn add(&mut self, shown: &Frame, fresh: &Frame, debris_view: &Frame) {
        let mut errors = Errors::default();
        for ((&shown, &fresh), &mark) in shown
            .pixels
            .iter()
            .zip(&fresh.pixels)
            .zip(&debris_view.pixels)
        {
            errors.add(shown, fresh);
            if mark == View::DEBRIS {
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
        let FrameArgs {
            frames,
            start,
            world_args,
            picture,
        } = self.frame_args;
        let picture = picture.completed()?;
        let frames = frames.unwrap_or(60);
        let rate = match picture.update_hz {
            Some(Rate::Auto) if picture.can_adapt() => Rate::Adaptive,
            // An update for each frame would leave nothing to compare.
            None | Some(Rate::Auto) => Rate::Hertz(10.0),
            Some(rate) => rate,
        };
        let mut clock = OfflineClock::new(&picture, start, frames, rate);
        if picture.render_delay == 0.0 && (frames == 1 || clock.update_hz == clock.refresh_hz) {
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
            .map(|path| Output::new(&path, if is_still { 1 } else { frames }, clock.refresh_hz));
        let mut output = output.transpose()?;
        world_args.simulate(Stream::Stderr, |simulation| {
            let mut pipelines = ORDERS.map(|(_, order)| {
                (
                    OfflinePipeline::new(&picture, &clock, order),
                    Score::default(),
                )
            });
            // With no tolerance, the surround display redraws everything for each reference frame.
            let mut exact = picture.clone();
            exact.surround.tolerance = picture.is_surround().then_some(0.0);
            let mut fresh = OfflinePipeline::new(&exact, &clock, Order::Hold);
            let mut painter = Painter::default();
            let mut debris_display = DisplayStage::new(&picture);
            debris_display.set_view(View::Debris);
            let progress = terminal::progress("comparing", Some(frames));
            let mut compared = 0;
            let mut last = None;
            while let Some(input) = clock.advance(
                simulation,
                pipelines[picture.order as usize].0.display.debris,
            )? {
                fresh.show_fresh(&simulation.scene(input.time));
                for (pipeline, score) in &mut pipelines {
                    pipeline.update(&input);
                    pipeline.refresh(&input);
                    if !input.is_fresh {
                        score.add(
                            &pipeline.display.frame,
                            &fresh.display.frame,
                            pipeline.refresh_on(&mut debris_display, &input),
                        );
                    }
                }
                compared += u64::from(!input.is_fresh);
                let panels = pipelines
                    .iter()
                    .map(|(pipeline, _)| pipeline)
                    .chain([&fresh])
                    .map(|panel| &panel.display.frame);
                match &mut output {
                    Some(output) if !is_still => {
                        output.write(&side_by_side(panels, &mut painter))?
                    }
                    Some(_) if !input.is_fresh => last = Some(side_by_side(panels, &mut painter)),
                    _ => {}
                }
                progress.inc(1);
            }
            drop(progress);
            if let Some(output) = &mut output {
                if let Some(last) = &last {
                    output.write(last)?;
                }
                output.finish()?;
            }
            let text = report(
                &pipelines.map(|(_, score)| score),
                compared,
                &clock,
                world_args.options.json,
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

fn report(scores: &[Score], frames: u64, clock: &OfflineClock, as_json: bool) -> String {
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
        let report = json!({
            "frames": frames,
            "update_hz": clock.mean_update_hz(),
            "refresh_hz": clock.refresh_hz,
            "orders": orders,
        });
        return report.to_string();
    }
    let mut table = format!(
        "{frames} propagated frames, at {} updates and {} refreshes a second\n",
        (clock.mean_update_hz() * 100.0).round() / 100.0,
        clock.refresh_hz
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
        for score in scores {
            table += &format!("{:10.2}", score.figures()[row].1);
        }
    }
    table
}

/// Lays four frames out two by two, each with its label.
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
