//! Measures galpix against llvmpipe and against itself, and prints the tables of
//! docs/performance.md.
//!
//! Every case uses AVX2 unless it says otherwise. It is run once in each round, so that all meet
//! the same moods of the machine. A run gives its median frame, which leaves out the warm-up, and a
//! case counts with its best round.

mod frames;
mod llvmpipe;
mod window;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

const ROUNDS: usize = 5;
const THREADS: &str = "2";

/// Pictures that agree less than this are not of the same thing.
const LEAST_DB: f64 = 40.0;

const HD: (usize, usize) = (1280, 720);
const FOREST: &str = "worlds/forest/world.lua";
const INTERIOR: &str = "tools/scenes/interior.lua";
const DENSE: &str = "tools/scenes/dense.lua";

/// What both renderers draw: a name, the world, its attributes, the size, and the number of frames.
type Duel = (
    &'static str,
    &'static str,
    &'static [&'static str],
    (usize, usize),
    usize,
);

const DUELS: [Duel; 5] = [
    ("forest", FOREST, &[], HD, 30),
    ("interior", INTERIOR, &[], HD, 60),
    ("forest of 8,700 trees", FOREST, &["trees=8700"], HD, 8),
    ("200 dense balls", DENSE, &[], HD, 10),
    ("forest at 1920x1080", FOREST, &[], (1920, 1080), 20),
];

/// This case runs twice at once. What it loses, the machine's cores take from each other.
const CROWDED: &str = "one thread, beside another such run";

/// What galpix alone does, at 10 updates to 60 refreshes.
const SOLOS: [(&str, &str); 18] = [
    ("forest", "forest"),
    ("interior", INTERIOR),
    ("one thread", "forest --threads 1"),
    (CROWDED, "forest --threads 1"),
    (
        "the widest instructions here",
        "forest --instructions avx512",
    ),
    ("SSE2 alone", "forest --instructions baseline"),
    ("1920x1080", "forest --size 1920x1080"),
    ("stereo, side by side", "forest --stereo side-by-side"),
    ("stereo, anaglyph", "forest --stereo anaglyph"),
    ("a tenth of the pixels", "forest --size 405x228"),
    ("ten times the trees", "forest --set trees=10000"),
    (
        "still viewer, one moving ball",
        "forest --set speed=0 --set turn=0 --set ball=true",
    ),
    ("dense balls", DENSE),
    (
        "a tenth of their triangles",
        "tools/scenes/dense.lua --set rings=16",
    ),
    ("lobby", "lobby"),
    ("checkers", "checkers"),
    ("walkthrough", "walkthrough"),
    ("galileo", "galileo"),
];

/// What the program that `GALPIX_RELEASED` names runs too, each just after this one.
const AGAINST_RELEASE: [(&str, &str); 4] = [
    ("forest, AVX2", "forest"),
    ("interior, AVX2", INTERIOR),
    ("forest, SSE2", "forest --instructions baseline"),
    (
        "interior, SSE2",
        "tools/scenes/interior.lua --instructions baseline",
    ),
];

/// The walk of Regan and Pose, and ways of showing the middle of it at 60 refreshes a second.
const CROSSING: &str = "forest --set speed=1 --set turn=0";
const DISPLAYS: [(&str, &str); 7] = [
    ("surround, 6 arc-minutes", "--tolerance 0.1"),
    ("surround, 13 arc-minutes", "--tolerance 0.2167"),
    ("surround, the whole cube for each frame", "--tolerance 0"),
    ("faces of 512, 6 arc-minutes", "--face-size 512"),
    (
        "faces of 512, the whole cube for each frame",
        "--face-size 512 --tolerance 0",
    ),
    ("planar, every frame fresh", ""),
    ("planar, 10 updates a second", "--update-hz 10"),
];

fn report_of(command: &mut Command) -> Result<Value> {
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn galpix() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name("galpix"))
}

/// A command that reports in JSON, with the options that every case has unless it gives its own.
fn command(program: &Path, line: &str) -> Command {
    let mut command = Command::new(program);
    command
        .args(line.split_whitespace())
        .args(["--json", "--script-time", "60000"]);
    for (option, value) in [("--threads", THREADS), ("--instructions", "avx2")] {
        if !line.contains(option) {
            command.args([option, value]);
        }
    }
    command
}

fn bench_with(program: &Path, line: &str) -> Result<Value> {
    report_of(&mut command(program, &format!("bench {line}")))
}

fn bench(line: &str) -> Result<Value> {
    bench_with(&galpix()?, line)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

/// The least of each figure, by case and name.
#[derive(Default)]
struct Best(BTreeMap<(&'static str, &'static str), f64>);

impl Best {
    fn note(&mut self, case: &'static str, figures: [(&'static str, f64); 4]) {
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
            DUELS.into_iter().enumerate()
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
            let ours = bench(&format!(
                "{world} --size {width}x{height} --frames {frames}{settings}"
            ))?;
            ensure!(
                number(&theirs["psnr"]) >= LEAST_DB,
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
            version = theirs["version"].clone();
        }
        let solos = SOLOS.map(|(name, line)| (name, format!("{line} --update-hz 10 --frames 90")));
        let displays = DISPLAYS
            .map(|(name, line)| (name, format!("{CROSSING} {line} --start 0.5 --frames 48")));
        for (name, line) in solos.into_iter().chain(displays) {
            let run = || bench(&line);
            let ours = std::thread::scope(|scope| {
                (name == CROWDED).then(|| scope.spawn(run));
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
            let ours = bench(&line)?;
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
            "| fresh frame | triangles in view | galpix, ms | llvmpipe, ms | ratio | agreement, \
             dB |\n|---|---|---|---|---|---|"
        );
        for (case, ..) in DUELS {
            let ours = of(case, "fresh");
            let theirs = of(case, "peer");
            println!(
                "| {case} | {} | {ours:.1} | {theirs:.1} | {:.2} | {:.0} |",
                of(case, "triangles"),
                ours / theirs,
                of(case, "psnr")
            );
        }
        for (title, cases) in [
            ("10 updates to 60 refreshes", &SOLOS[..]),
            ("the forest at 1 m/s", &DISPLAYS),
        ] {
            println!(
                "\n| {title} | update, ms | refresh, ms | frames a second | peak memory, MB \
                 |\n|---|---|---|---|---|"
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
                2.0 * ratio("one thread", CROWDED, "update"),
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
    // llvmpipe has a process of its own for each duel, so that its threads are gone while galpix
    // runs.
    if let Some(index) = std::env::args().nth(1) {
        let &(_, world, attributes, size, frames) =
            DUELS.get(index.parse::<usize>()?).context("no such duel")?;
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
