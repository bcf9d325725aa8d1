//! Checks the architecture by reading the sources of the workspace in the current directory.
//!
//! Rust forbids circles between crates, but allows them between the modules of one crate. So each
//! crate is parsed, and every path in it is followed through imports and re-exports to the module
//! that defines the item. A reference from `a::b::c` to `a::d` is then a dependency of `b` on `d`,
//! the two siblings where the paths part, and those dependencies must form no circle. What `lib.rs`
//! defines counts as one more sibling at the top. Lower down, a parent and its children may use
//! each other, so that a type's methods can be spread over several files.
//!
//! Test code and doc links do not count. Method calls cannot be followed without knowing types.

mod checker;
mod modules;
mod parsing;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;

use crate::modules::{Crate, Graph, reachable};

/// The folders of the engine's crates.
fn engine_crates() -> Vec<PathBuf> {
    let entries = std::fs::read_dir("engine").expect("run this in the workspace's folder");
    let mut folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    folders.retain(|folder| folder.join("Cargo.toml").exists());
    folders.sort();
    folders
}

/// The crates that a manifest depends on, on any platform, without those for tests and builds.
fn manifest_dependencies(manifest: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    let mut is_in_dependencies = false;
    for line in manifest.lines() {
        if let Some(table) = line.strip_prefix('[') {
            let mut keys = table.trim_end().trim_end_matches(']').split('.');
            is_in_dependencies = keys.any(|key| key == "dependencies");
            // `[dependencies.name]` is about one crate, and its keys are that crate's settings.
            if let Some(name) = keys.next() {
                names.insert(name.to_owned());
                is_in_dependencies = false;
            }
        } else if is_in_dependencies && line.starts_with(char::is_alphanumeric) {
            names.extend(line.split([' ', '.', '=']).next().map(str::to_owned));
        }
    }
    names
}

#[test]
fn modules_form_no_circles() {
    let mut folders: Vec<_> = engine_crates().iter().map(|at| at.join("src")).collect();
    folders.push("game".into());
    let mut report = String::new();
    for folder in folders {
        for circle in Crate::from_disk(&folder).circles() {
            write!(report, "\n{}: {circle}", folder.display()).unwrap();
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn the_engine_has_typed_errors() {
    let mut places = Vec::new();
    for folder in engine_crates() {
        places.extend(Crate::from_disk(&folder.join("src")).text_errors());
    }
    assert!(
        places.is_empty(),
        "these have a Result whose error is a String or a &str:\n{}",
        places.join("\n")
    );
}

#[test]
fn crates_keep_their_boundaries() {
    const ECS: &[&str] = &["galpix-kernel", "bevy_ecs"];
    const LUA: &[&str] = &["galpix-script", "mlua"];
    const WINDOWS: &[&str] = &["winit", "softbuffer", "pixels", "wgpu", "x11rb"];
    const RENDER: &[&str] = &["galpix-render"];
    const DISPLAY: &[&str] = &["galpix-display"];
    const OUTPUT: &[&str] = &[
        "galpix-display",
        "galpix-audio",
        "kira",
        "galpix-ui",
        "taffy",
    ];

    let mut graph = Graph::new();
    for folder in engine_crates() {
        let name = format!("galpix-{}", folder.file_name().unwrap().display());
        let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        graph.insert(name, manifest_dependencies(&manifest));
    }
    for (name, forbidden) in [
        ("galpix-render", [DISPLAY, ECS, LUA, WINDOWS]),
        ("galpix-display", [RENDER, ECS, LUA, WINDOWS]),
        ("galpix-kernel", [LUA, RENDER, OUTPUT, WINDOWS]),
        ("galpix-audio", [LUA, RENDER, DISPLAY, WINDOWS]),
        ("galpix-ui", [LUA, RENDER, DISPLAY, WINDOWS]),
    ] {
        // Also through the engine's other crates.
        let used = reachable(&graph, name);
        assert!(used.contains("galpix-scene"), "{name} was not understood");
        for other in forbidden.concat() {
            assert!(!used.contains(other), "{name} depends on {other}");
        }
    }
}
