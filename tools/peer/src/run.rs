//! Runs galpix and reads its JSON reports.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

pub(crate) const THREADS: &str = "2";

pub(crate) fn report_of(command: &mut Command) -> Result<Value> {
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(serde_json::from_slice(&output.stdout)?)
}

pub(crate) fn galpix() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name("galpix"))
}

/// A command that reports in JSON, with the options that every case has unless it gives its own.
pub(crate) fn command(program: &Path, line: &str) -> Command {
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

pub(crate) fn bench_with(program: &Path, line: &str) -> Result<Value> {
    report_of(&mut command(program, &format!("bench {line}")))
}

pub(crate) fn bench(line: &str) -> Result<Value> {
    bench_with(&galpix()?, line)
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}
