//! The drivers, given the bytes that their devices send.

#[cfg(target_os = "linux")]
mod gloves;
mod recording;
mod tracker;

use std::time::{Duration, Instant};

use galpix_input::Sample;

/// Waits for something that must come, however busy the machine is.
fn eventually(what: &str, mut has_come: impl FnMut() -> bool) {
    let began = Instant::now();
    while !has_come() {
        assert!(
            began.elapsed() < Duration::from_secs(30),
            "this never came: {what}"
        );
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn value(sample: &Sample, control: &str) -> Option<f64> {
    sample
        .values
        .iter()
        .find(|(name, _)| name == control)
        .map(|&(_, value)| value)
}

fn has(sample: &Sample, expected: &[(&str, f64)]) -> bool {
    expected.iter().all(|&(name, wanted)| {
        value(sample, name).is_some_and(|found| (found - wanted).abs() < 1e-3)
    })
}

#[track_caller]
fn assert_has(sample: &Sample, expected: &[(&str, f64)]) {
    assert!(has(sample, expected), "{sample} should have {expected:?}");
}
