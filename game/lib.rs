//! A virtual-world engine that needs no GPU.
//!
//! This crate is the program: its commands, its three clocks, its window and its HUD. The engine is
//! in the crates that it re-exports, in the order in which data flows through them.

mod built_in;
mod canvas;
mod commands;
mod data_folder;
mod file_errors;
mod hud;
mod lens_file;
mod memory;
mod options;
mod package;
mod package_format;
mod pipeline;
mod png;
mod server_log;
mod signals;
mod source;
mod stream;
mod terminal;
mod usage;
mod window;

pub use built_in::add_built_in_files;
#[doc(hidden)]
pub use commands::main;
pub use galpix_display as display;
pub use galpix_import as import;
pub use galpix_input as input;
pub use galpix_kernel as kernel;
pub use galpix_net as net;
pub use galpix_render as render;
pub use galpix_scene as scene;
pub use galpix_script as script;
