use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use galpix_display::Stereo;
use galpix_render::Redraws;
use serde_json::{Map, json};

use super::render::Footage;
use crate::pipeline::{Film, Projector, ShotCost};
use crate::terminal::{self, Printing};

#[derive(Args)]
#[command(after_help = "Example:\n  galpix bench forest --update-hz 10 --json")]
pub(super) struct Bench {
    #[command(flatten)]
    footage: Footage,
}

/// How long one stage took each time, in milliseconds.
#[derive(Default)]
pub(super) struct Timings(Vec<f64>);

impl Timings {
    pub(super) fn add(&mut self, duration: Duration) {
        self.0.push(duration.as_secs_f64() * 1000.0);
    }

    pub(super) fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len().max(1) as f64
    }

    /// The time that this share of the others do not pass.
    fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted
            .get((sorted.len().saturating_sub(1) as f64 * share).round() as usize)
            .copied()
            .unwrap_or(0.0)
    }

    pub(super) fn to_json(&self) -> serde_json::Value {
        json!({ "count": self.0.len(), "mean_ms": self.mean(), "median_ms": self.quantile(0.5), "worst_ms": self.quantile(1.0) })
    }
}

/// The surround display's work, against drawing every object for each eye at each update.
#[derive(Default)]
struct RedrawCount {
    by_cube: Redraws,
    possible: usize,
}

impl RedrawCount {
    fn add(&mut self, cost: &ShotCost, eyes: usize) {
        self.by_cube
            .iter_mut()
            .zip(cost.redraws)
            .for_each(|(all, own)| *all += own);
        self.possible += cost.objects * eyes;
    }

    fn percent(&self) -> f64 {
        100.0 * self.by_cube.iter().sum::<usize>() as f64 / self.possible.max(1) as f64
    }

    fn shares(&self, film: &Film) -> Vec<serde_json::Value> {
        let all = self.by_cube.iter().sum::<usize>().max(1) as f64;
        let share = |(own, level): (&usize, i32)| json!({ "hz": film.update_hz / 2_f64.powi(level), "percent": 100.0 * *own as f64 / all });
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

impl Bench {
    pub(super) fn run(self) -> Result<()> {
        let Footage {
            frames,
            start,
            subject,
            picture,
        } = self.footage;
        let picture = picture.completed()?;
        let frames = frames.unwrap_or(300);
        subject.simulate(Printing::Stderr, |simulation| {
            let mut film = Film::new(&picture, start, frames, picture.rate());
            let mut projector = Projector::new(&picture, &film, picture.order);
            let mut timings: [Timings; 7] = Default::default();
            let [simulate, scene, update, cull, draw, prepare, refresh] = &mut timings;
            let mut objects = 0;
            let mut triangles = 0;
            let mut redraws = RedrawCount::default();
            simulation.advance_to(start - picture.render_delay / 1000.0 - 1.0 / film.refresh_hz)?;
            let progress = terminal::progress("measuring", Some(frames));
            let began = Instant::now();
            while let Some(cue) = film.next_cue(simulation, projector.screen.debris)? {
                simulate.add(cue.simulating);
                if projector.update(&cue) {
                    let cost = projector.shot.cost;
                    // The first update draws everything, and redraws nothing.
                    if !update.0.is_empty() {
                        redraws.add(&cost, if picture.stereo == Stereo::Off { 1 } else { 2 });
                    }
                    scene.add(cue.describing);
                    update.add(cost.total());
                    cull.add(cost.cull);
                    draw.add(cost.draw);
                    prepare.add(cost.prepare);
                    objects = objects + cost.objects;
                    triangles = triangles + cost.triangles;
                }
                let updated = Instant::now();
                projector.refresh(&cue);
                // A frame that is only copied would flatter the figure.
                if !cue.is_fresh || film.update_hz == film.refresh_hz {
                    refresh.add(updated.elapsed());
                }
                progress.inc(1);
            }
            let frames = simulate.0.len();
            let updates = update.0.len().max(1);
            let seconds = began.elapsed().as_secs_f64();
            drop(progress);

            let width = picture.size.0;
            let height = picture.size.1;
            let threads = subject.options.threads();
            let objects = objects / updates;
            let triangles = triangles / updates;
            let rate = frames as f64 / seconds;
            if subject.options.json {
                let stages: Map<_, _> =
                    STAGES.iter().zip(&timings).map(|(name, times)| (name.trim().into(), times.to_json())).collect();
                let mut report = json!({
                    "width": width, "height": height, "threads": threads, "frames": frames, "updates": updates,
                    "seconds": seconds, "frames_per_second": rate, "objects_in_view": objects,
                    "triangles_in_view": triangles, "peak_memory_mb": crate::memory::peak_megabytes(),
                    "stages": stages,
                });
                if picture.is_surround() {
                    report["redraw_percent"] = redraws.percent().into();
                    report["cubes"] = redraws.shares(&film).into();
                }
                return Ok(terminal::print(report)?);
            }
            let mut table = format!(
                "{frames} frames from {updates} updates at {width}x{height}, on {threads} threads with {:?}\n\
                 {objects} objects and {triangles} triangles in view\n\n{:10}{:>10}{:>10}{:>10}\n",
                picture.instructions(),
                "ms",
                "mean",
                "median",
                "worst"
            );
            for (name, times) in STAGES.iter().zip(&timings) {
                table += &format!(
                    "{name:10}{:10.2}{:10.2}{:10.2}\n",
                    times.mean(),
                    times.quantile(0.5),
                    times.quantile(1.0)
                );
            }
            if picture.is_surround() {
                table += &format!("\n{:.1}% of the object redraws that one cube would need", redraws.percent());
                for cube in redraws.shares(&film) {
                    table += &format!(
                        "\n{:>6} Hz{:8.1}% of them",
                        cube["hz"].to_string(),
                        cube["percent"].as_f64().unwrap_or(0.0)
                    );
                }
                table += "\n";
            }
            Ok(terminal::print(format_args!("{table}\n{rate:.1} frames a second"))?)
        })
    }
}
