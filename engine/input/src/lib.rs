//! Input: devices in, timed [`Sample`]s out. What a sample means is for scripts to decide.

mod sample;

pub use sample::Sample;
