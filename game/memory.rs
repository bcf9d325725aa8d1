//! How much memory the program has used, for its reports.

/// The most that has been resident, in megabytes.
#[cfg(target_os = "linux")]
pub(crate) fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim()
        .strip_suffix(" kB")?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn peak_megabytes() -> Option<f64> {
    None
}
