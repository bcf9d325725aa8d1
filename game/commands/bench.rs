//! `galpix bench`: makes frames on the virtual clock, and reports what each stage cost.

use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use galpix_display::Stereo;
use galpix_render::Redraws;
use serde_json::{Map, json};

use super::render::FrameArgs;
use crate::options::PictureOptions;
use crate::pipeline::{OfflineClock, OfflinePipeline, Simulation, UpdateCost};
use crate::stream::Stream;
use crate::terminal;

#[derive(Args)]
#[command(after_help = "Example:\n  galpix bench forest --update-hz 10 --json")]
pub(super) struct Bench {
    #[command(flatten)]
    frame_args: FrameArgs,
}

/// How long one stage took each time, in milliseconds.
#[derive(Default)]
struct Timings(Vec<f64>);

impl Timings {
    fn add(&mut self, duration: Duration) {
        self.0.push(duration.as_secs_f64() * 1000.0);
    }

    fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len().max(1) as f64
    }

    /// The time within which this share of the runs finished.
    fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted
            .get((sorted.len().saturating_sub(1) as f64 * share).round() as usize)
            .copied()
            .unwrap_or(0.0)
    }

    fn to_json(&self) -> serde_json::Value {
        json!({
            "count": self.0.len(),
            "mean_ms": self.mean(),
            "median_ms": self.quantile(0.5),
            "worst_ms": self.quantile(1.0),
        })
    }
}

/// The surround display's work, against drawing every object for each eye at each update.
#[derive(Default)]
struct RedrawCount {
    by_cube: Redraws,
    possible: usize,
}

impl RedrawCount {
    fn add(&mut self, cost: &UpdateCost, eyes: usize) {
        for (all, own) in self.by_cube.iter_mut().zip(cost.redraws) {
            *all += own;
        }
        self.possible += cost.objects * eyes;
    }

    fn percent(&self) -> f64 {
        100.0 * self.by_cube.iter().sum::<usize>() as f64 / self.possible.max(1) as f64
    }

    /// Each cube's update rate, which halves from one to the next, and its share of the redraws.
    fn shares(&self, clock: &OfflineClock) -> Vec<serde_json::Value> {
        let all = self.by_cube.iter().sum::<usize>().max(1) as f64;
        let share = |(own, level): (&usize, i32)| {
            json!({
                "hz": clock.update_hz / 2_f64.powi(level),
                "percent": 100.0 * *own as f64 / all,
            })
        };
        self.by_cube.iter().zip(0..).map(share).collect()
    }
}

/// An indented stage is a part of the one above it.
const STAGES: [&str; 7] = [
    "simulate",
    "scene",
    "update",
    "  cull",
    "  draw",
    "  prepare",
    "refresh",
];

#[derive(Default)]
struct Measurements {
    /// In the order of [`STAGES`].
    timings: [Timings; 7],
    frames: usize,
    updates: usize,
    /// The means over all updates.
    objects: usize,
    triangles: usize,
    redraws: RedrawCount,
    /// Of the whole run, by the wall clock.
    seconds: f64,
}

impl Bench {
    pub(super) fn run(self) -> Result<()> {
        let FrameArgs {
            frames,
            start,
            world_args,
            picture,
        } = self.frame_args;
        let picture = picture.completed()?;
        let frames = frames.unwrap_or(300);
        world_args.simulate(Stream::Stderr, |simulation| {
            let mut clock = OfflineClock::new(&picture, start, frames, picture.rate());
            // The ticks that lead up to the first frame are not measured.
            simulation
                .advance_to(start - picture.render_delay / 1000.0 - 1.0 / clock.refresh_hz)?;
            let measured = Measurements::take(simulation, &mut clock, &picture, frames)?;
            let threads = world_args.options.threads();
            if world_args.options.json {
                terminal::print(measured.to_json(&picture, &clock, threads))?;
            } else {
                terminal::print(measured.to_table(&picture, &clock, threads))?;
            }
            Ok(())
        })
    }
}

impl Measurements {
    fn take(
        simulation: &mut Simulation,
        clock: &mut OfflineClock,
        picture: &PictureOptions,
        frames: u64,
    ) -> Result<Self> {
        let mut pipeline = OfflinePipeline::new(picture, clock, picture.order);
        let mut measured = Self::default();
        let [simulate, scene, update, cull, draw, prepare, refresh] = &mut measured.timings;
        let eyes = if picture.stereo == Stereo::Off { 1 } else { 2 };
        let progress = terminal::progress("measuring", Some(frames));
        let began = Instant::now();
        while let Some(input) = clock.advance(simulation, pipeline.display.debris)? {
            simulate.add(input.tick_time);
            if pipeline.update(&input) {
                let cost = pipeline.rendered.cost;
                // The first update draws everything, and redraws nothing.
                if !update.0.is_empty() {
                    measured.redraws.add(&cost, eyes);
                }
                scene.add(input.scene_time);
                update.add(cost.total());
                cull.add(cost.cull);
                draw.add(cost.draw);
                prepare.add(cost.prepare);
                measured.objects += cost.objects;
                measured.triangles += cost.triangles;
            }
            let updated = Instant::now();
            pipeline.refresh(&input);
            // A fresh frame among moved ones is only copied, and would flatter the figure.
            if !input.is_fresh || clock.update_hz == clock.refresh_hz {
                refresh.add(updated.elapsed());
            }
            progress.inc(1);
        }
        measured.seconds = began.elapsed().as_secs_f64();
        measured.frames = simulate.0.len();
        measured.updates = update.0.len().max(1);
        measured.objects /= measured.updates;
        measured.triangles /= measured.updates;
        Ok(measured)
    }

    fn frames_per_second(&self) -> f64 {
        self.frames as f64 / self.seconds
    }

    fn to_json(
        &self,
        picture: &PictureOptions,
        clock: &OfflineClock,
        threads: usize,
    ) -> serde_json::Value {
        let stages: Map<_, _> = STAGES
            .iter()
            .zip(&self.timings)
            .map(|(name, times)| (name.trim().into(), times.to_json()))
            .collect();
        let mut report = json!({
            "width": picture.size.0,
            "height": picture.size.1,
            "threads": threads,
            "frames": self.frames,
            "updates": self.updates,
            "seconds": self.seconds,
            "frames_per_second": self.frames_per_second(),
            "objects_in_view": self.objects,
            "triangles_in_view": self.triangles,
            "peak_memory_mb": crate::memory::peak_megabytes(),
            "stages": stages,
        });
        if picture.is_surround() {
            report["redraw_percent"] = self.redraws.percent().into();
            report["cubes"] = self.redraws.shares(clock).into();
        }
        report
    }

    fn to_table(&self, picture: &PictureOptions, clock: &OfflineClock, threads: usize) -> String {
        let Self {
            frames,
            updates,
            objects,
            triangles,
            ..
        } = self;
        let (width, height) = picture.size;
        let mut table = format!(
            "{frames} frames from {updates} updates at {width}x{height}, \
             on {threads} threads with {:?}\n\
             {objects} objects and {triangles} triangles in view\n\n",
            picture.instructions(),
        );
        table += &format!("{:10}{:>10}{:>10}{:>10}\n", "ms", "mean", "median", "worst");
        for (name, times) in STAGES.iter().zip(&self.timings) {
            table += &format!(
                "{name:10}{:10.2}{:10.2}{:10.2}\n",
                times.mean(),
                times.quantile(0.5),
                times.quantile(1.0)
            );
        }
        if picture.is_surround() {
            table += &format!(
                "\n{:.1}% of the object redraws that one cube would need",
                self.redraws.percent()
            );
            for cube in self.redraws.shares(clock) {
                table += &format!(
                    "\n{:>6} Hz{:8.1}% of them",
                    cube["hz"].to_string(),
                    cube["percent"].as_f64().unwrap_or(0.0)
                );
            }
            table += "\n";
        }
        format!("{table}\n{:.1} frames a second", self.frames_per_second())
    }
}
