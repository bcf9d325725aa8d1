//! The options for running worlds: saves, recordings, attributes and limits.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use galpix_kernel::Value;
use galpix_script::Settings;

use crate::data_folder::storages;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "World")]
pub(crate) struct WorldOptions {
    /// Start from a save
    #[arg(long, value_name = "FILE")]
    pub(crate) load: Option<PathBuf>,
    /// Save every world on exit
    #[arg(long, value_name = "FILE")]
    pub(crate) save: Option<PathBuf>,
    /// Start with world.storage empty, and keep nothing of it
    #[arg(long)]
    pub(crate) no_storage: bool,
    /// Record all input, with its times
    #[arg(long, value_name = "FILE")]
    pub(crate) record: Option<PathBuf>,
    /// Play back a recording
    #[arg(long, value_name = "FILE")]
    pub(crate) input: Option<PathBuf>,
    /// A Lua file that says which controls cause which actions
    #[arg(long, value_name = "FILE")]
    pub(crate) bindings: Option<PathBuf>,
    /// The seed of the scripts' random numbers; a save keeps its own
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Set an attribute of the worlds, such as --set trees=2000
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = attribute)]
    attributes: Vec<(String, Value)>,
    /// The longest that one call of a script may take
    #[arg(
        long,
        value_name = "MS",
        default_value_t = 1000,
        value_parser = value_parser!(u64).range(1..=3_600_000)
    )]
    script_time: u64,
    /// The most memory that one world's scripts may hold
    #[arg(
        long,
        value_name = "MB",
        default_value_t = 256,
        value_parser = value_parser!(u32).range(1..=65536)
    )]
    script_memory: u32,
    /// The most memory that all models, pictures and sounds may take
    #[arg(
        long,
        value_name = "MB",
        default_value_t = 2048,
        value_parser = value_parser!(u32).range(1..=1 << 20)
    )]
    asset_memory: u32,
    /// The most objects in one world
    #[arg(
        long,
        value_name = "N",
        default_value_t = 200_000,
        value_parser = value_parser!(u32).range(1..)
    )]
    max_objects: u32,
    /// Threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// Report for programs, as JSON
    #[arg(long)]
    pub(crate) json: bool,
}

impl WorldOptions {
    /// With these, nothing that scripts store outlasts the run.
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.storages = storages(None);
        settings.seed = self.seed;
        settings.attributes = self.attributes.clone();
        settings.limits.time = Duration::from_millis(self.script_time);
        settings.limits.memory = (self.script_memory as usize) << 20;
        settings.limits.asset_memory = (self.asset_memory as usize).saturating_mul(1 << 20);
        settings.limits.objects = self.max_objects as usize;
        settings
    }

    /// Whether none of the options that load, save or alter worlds is given.
    pub(crate) fn leaves_the_worlds_alone(&self) -> bool {
        self.load.is_none()
            && self.save.is_none()
            && self.bindings.is_none()
            && self.attributes.is_empty()
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        )
    }
}

/// Parses `NAME=VALUE`. The value is an integer, a number or a boolean if it reads as one, and else
/// text.
fn attribute(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("it must be like trees=2000")?;
    let number = value
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .map(Value::Number);
    let typed = value
        .parse()
        .ok()
        .map(Value::Int)
        .or(number)
        .or(value.parse().ok().map(Value::Bool));
    Ok((name.to_owned(), typed.unwrap_or_else(|| value.into())))
}
