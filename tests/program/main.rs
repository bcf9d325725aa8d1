//! Tests of the whole program, run as a user runs it. They are one binary, because each takes
//! seconds to link.

mod animation;
mod authoring;
mod bodies;
mod checkers;
mod commands;
mod controls;
mod damage;
mod data;
mod devices;
#[cfg(target_os = "linux")]
mod enormous;
mod examples;
mod fields;
mod figure;
mod formats;
mod games;
mod harness;
mod kits;
mod lobby;
mod looks;
mod materials;
mod models;
#[cfg(target_os = "linux")]
mod network;
mod packing;
mod particles;
mod pictures;
mod propagation;
mod refinements;
mod screen;
mod sound;
#[cfg(target_os = "linux")]
mod storage;
mod surround;
mod text;
mod updates;
mod walkthrough;
#[cfg(target_os = "linux")]
mod window;
