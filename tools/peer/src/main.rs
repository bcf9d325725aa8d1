//! Measures galpix against llvmpipe and against itself, and prints the tables of
//! docs/performance.md.
//!
//! Every case uses AVX2 unless it says otherwise. It is run once in each round, so that changes in
//! the machine's load affect all alike. A run gives its median frame, which leaves out the warm-up,
//! and a case counts with its best round.

mod cases;
mod frames;
mod llvmpipe;
mod run;
mod window;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::cases::{AGAINST_RELEASE, CONTENDED, CROSSING, DISPLAYS, OWN_CASES, PEER_CASES};
use crate::run::{THREADS, bench, bench_with, galpix, number, report_of};

const ROUNDS: usize = 5;

/// Pictures that agree less than this are not of the same thing.
const MIN_DB: f64 = 40.0;

/// The least of each figure, by case and name.
#[derive(Default)]
struct Best(BTreeMap<(&'static str, &'static str), f64>);

impl Best {
    fn note<const COUNT: usize>(
        &mut self,
        case: &'static str,
        figures: [(&'static str, f64); COUNT],
    ) {
        for (name, figure) in figures {
            self.0
                .entry((case, name))
                .and_modify(|best| *best = best.min(figure))
                .or_insert(figure);
        }
    }

    /// Returns the name of the peer's renderer.
    fn round(&mut self) -> Result<Value> {
        let median = |report: &Value, stage: &str| number(&report["stages"][stage]["median_ms"]);
        let mut version = Value::Null;
        for (index, (name, world, attributes, (width, height), frames)) in
            PEER_CASES.into_iter().enumerate()
        {
            let theirs = report_of(
                Command::new(std::env::current_exe()?)
                    .arg(index.to_string())
                    .env("LP_NUM_THREADS", THREADS),
            )?;
            let settings: String = attributes
                .iter()
                .map(|attribute| format!(" --set {attribute}"))
                .collect();
            let line = format!("{world} --size {width}x{height} --frames {frames}{settings}");
            // The peer has no antialiasing.
            let ours = bench(&format!("{line} --antialias off"))?;
            let smooth = bench(&line)?;
            ensure!(
                number(&theirs["psnr"]) >= MIN_DB,
                "the pictures of {name} agree to only {} dB",
                theirs["psnr"]
            );
            let fresh = median(&ours, "update") + median(&ours, "refresh");
            let peer = number(&theirs["median_ms"]);
            let triangles = number(&ours["triangles_in_view"]);
            self.note(
                name,
                [
                    ("fresh", fresh),
                    ("peer", peer),
                    ("psnr", number(&theirs["psnr"])),
                    ("triangles", triangles),
                ],
            );
            self.note(
                name,
                [(
                    "smooth",
                    median(&smooth, "update") + median(&smooth, "refresh"),
                )],
            );
            version = theirs["version"].clone();
        }
        let own_cases =
            OWN_CASES.map(|(name, line)| (name, format!("{line} --update-hz 10 --frames 90")));
        let displays = DISPLAYS
            .map(|(name, line)| (name, format!("{CROSSING} {line} --start 0.5 --frames 48")));
        for (name, line) in own_cases.into_iter().chain(displays) {
            let run = || bench(&line);
            let ours = std::thread::scope(|scope| {
                if name == CONTENDED {
                    scope.spawn(run);
                }
                run()
            })?;
            let frame = 1000.0 / number(&ours["frames_per_second"]);
            let memory = number(&ours["peak_memory_mb"]);
            let update = median(&ours, "update");
            let refresh = median(&ours, "refresh");
            self.note(
                name,
                [
                    ("update", update),
                    ("refresh", refresh),
                    ("frame", frame),
                    ("memory", memory),
                ],
            );
        }
        let released = PathBuf::from(
            std::env::var_os("GALPIX_RELEASED").context("tools/bench sets GALPIX_RELEASED")?,
        );
        for (name, line) in AGAINST_RELEASE {
            let line = format!("{line} --update-hz 10 --frames 90");
            let ours = bench(&format!("{line} --antialias off"))?;
            let theirs = bench_with(&released, &line)?;
            self.note(
                name,
                [
                    ("update", median(&ours, "update")),
                    ("refresh", median(&ours, "refresh")),
                    ("released update", median(&theirs, "update")),
                    ("released refresh", median(&theirs, "refresh")),
                ],
            );
        }
        Ok(version)
    }

    fn print(&self) {
        let of = |case, name| self.0[&(case, name)];
        println!(
            "| fresh frame | triangles in view | galpix, ms | llvmpipe, ms | ratio | \
             agreement, dB | antialiased, ms | its ratio |\n\
             |---|---|---|---|---|---|---|---|"
        );
        for (case, ..) in PEER_CASES {
            let ours = of(case, "fresh");
            let theirs = of(case, "peer");
            println!(
                "| {case} | {} | {ours:.1} | {theirs:.1} | {:.2} | {:.0} | {:.1} | {:.2} |",
                of(case, "triangles"),
                ours / theirs,
                of(case, "psnr"),
                of(case, "smooth"),
                of(case, "smooth") / theirs
            );
        }
        for (title, cases) in [
            ("10 updates to 60 refreshes", &OWN_CASES[..]),
            ("the forest at 1 m/s", &DISPLAYS),
        ] {
            println!(
                "\n| {title} | update, ms | refresh, ms | frames a second | peak memory, MB |\n\
                 |---|---|---|---|---|"
            );
            for &(case, _) in cases {
                let [update, refresh, frame, memory] =
                    ["update", "refresh", "frame", "memory"].map(|name| of(case, name));
                println!(
                    "| {case} | {update:.1} | {refresh:.2} | {:.0} | {memory:.0} |",
                    1000.0 / frame
                );
            }
        }
        let ratio = |slow, fast, name| of(slow, name) / of(fast, name);
        println!("\n| | forest | interior |\n|---|---|---|");
        for (what, name) in [
            ("llvmpipe's frame against one refresh", "refresh"),
            ("frames shown a second, against llvmpipe's", "frame"),
        ] {
            let [forest, interior] =
                ["forest", "interior"].map(|case| of(case, "peer") / of(case, name));
            println!("| {what} | {forest:.1} | {interior:.1} |");
        }
        println!("\n| on against off | update | refresh |\n|---|---|---|");
        for (on, off) in [
            ("forest", "forest, plain"),
            ("interior", "interior, plain"),
            ("interior, without holes", "interior, plain"),
            ("dense balls", "dense balls, plain"),
        ] {
            let [update, refresh] = ["update", "refresh"].map(|name| ratio(on, off, name));
            println!("| {on} | {update:.2} | {refresh:.2} |");
        }
        println!("\n| against the first release | update | refresh |\n|---|---|---|");
        for (case, _) in AGAINST_RELEASE {
            let update = of(case, "update");
            let refresh = of(case, "refresh");
            println!(
                "| {case} | {:.2} | {:.2} |",
                update / of(case, "released update"),
                refresh / of(case, "released refresh")
            );
        }
        println!("\n| on the forest | times |\n|---|---|");
        for (what, times) in [
            (
                "two threads against one, update",
                ratio("one thread", "forest", "update"),
            ),
            (
                "two threads against one, refresh",
                ratio("one thread", "forest", "refresh"),
            ),
            (
                "two separate runs against one, update: the machine's limit",
                2.0 * ratio("one thread", CONTENDED, "update"),
            ),
            (
                "update at ten times the objects",
                ratio("ten times the trees", "forest", "update"),
            ),
            (
                "update at ten times the pixels",
                ratio("forest", "a tenth of the pixels", "update"),
            ),
            (
                "update at ten times the triangles (dense balls)",
                ratio("dense balls", "a tenth of their triangles", "update"),
            ),
        ] {
            println!("| {what} | {times:.2} |");
        }
    }
}

fn main() -> Result<()> {
    if std::env::args().nth(1).as_deref() == Some("window") {
        return window::measure(&galpix()?);
    }
    // llvmpipe has a process of its own for each case, so that its threads are gone while galpix
    // runs.
    if let Some(index) = std::env::args().nth(1) {
        let &(_, world, attributes, size, frames) = PEER_CASES
            .get(index.parse::<usize>()?)
            .context("no such duel")?;
        println!("{}", frames::measure(world, size, frames, attributes)?);
        return Ok(());
    }
    let mut best = Best::default();
    let versions = (0..ROUNDS)
        .map(|_| best.round())
        .collect::<Result<Vec<_>>>()?;
    println!("{}\n", versions[0]);
    best.print();
    Ok(())
}
