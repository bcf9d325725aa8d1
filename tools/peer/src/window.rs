//! What a real window costs: the program's user and system time, as a share of one core.
//!
//! The cases take turns, and each counts with the sum of its rounds. The time of starting up is
//! left out.

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::run::{command, number};

const ROUNDS: usize = 3;
const WARM_UP: Duration = Duration::from_secs(2);
const MEASURED: Duration = Duration::from_secs(8);

/// Each case that is moved is followed by the same world drawn for every frame.
const CASES: [(&str, &str); 7] = [
    ("forest", "forest"),
    (
        "forest, every frame drawn",
        "forest --order 0 --update-hz 60",
    ),
    ("interior", "tools/scenes/interior.lua"),
    (
        "interior, every frame drawn",
        "tools/scenes/interior.lua --order 0 --update-hz 60",
    ),
    ("lobby", "lobby"),
    ("lobby, every frame drawn", "lobby --order 0 --update-hz 60"),
    ("walkthrough, at rest", "walkthrough"),
];

/// Linux counts it in hundredths of a second.
fn processor_seconds(process: u32) -> Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    let fields = status
        .rsplit_once(')')
        .context("no name in the status")?
        .1
        .split_whitespace();
    Ok(fields
        .skip(11)
        .take(2)
        .map(str::parse::<f64>)
        .sum::<Result<f64, _>>()?
        / 100.0)
}

/// The percentages of a core, of late refreshes and of the window that was presented; and the
/// updates in a second.
fn run(program: &Path, line: &str) -> Result<[f64; 4]> {
    let seconds = (WARM_UP + MEASURED).as_secs() + 1;
    let child = command(program, &format!("{line} --seconds {seconds}"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    std::thread::sleep(WARM_UP);
    let before = processor_seconds(child.id())?;
    let began = Instant::now();
    std::thread::sleep(MEASURED);
    let share = (processor_seconds(child.id())? - before) / began.elapsed().as_secs_f64();
    let output = child.wait_with_output()?;
    ensure!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let report: Value = serde_json::from_slice(&output.stdout)?;
    let [late, presented, updates] = ["late_percent", "presented_percent", "updates_per_second"]
        .map(|name| number(&report[name]));
    Ok([100.0 * share, late, presented, updates])
}

pub(crate) fn measure(program: &Path) -> Result<()> {
    let mut means = [[0.0; 4]; CASES.len()];
    for _ in 0..ROUNDS {
        for ((_, line), means) in CASES.iter().zip(&mut means) {
            means
                .iter_mut()
                .zip(run(program, line)?)
                .for_each(|(mean, figure)| *mean += figure / ROUNDS as f64);
        }
    }
    println!(
        "| in a window | of a core, % | against every frame drawn | late, % | presented, % | \
         updates a second |"
    );
    println!("|---|---|---|---|---|---|");
    for (index, ((name, _), [core, late, presented, updates])) in
        CASES.iter().zip(means).enumerate()
    {
        let drawn = means.get(index + 1).filter(|_| index % 2 == 0);
        let ratio = drawn.map_or(String::new(), |drawn| format!("{:.2} ", core / drawn[0]));
        println!("| {name} | {core:.1} | {ratio}| {late:.2} | {presented:.1} | {updates:.1} |");
    }
    Ok(())
}
