//! What an author starts from: the template, the standard library, the annotations and the manual's
//! examples.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::sync::LazyLock;

use galpix::kernel::feature::Features;

use crate::figure::write_knight;
use crate::harness::{Folder, ROOT};

fn project_file(path: &str) -> String {
    fs::read_to_string(format!("{ROOT}/{path}")).unwrap()
}

#[test]
fn a_new_world_is_sound_and_never_overwrites() {
    let folder = Folder::with(&[]);
    folder.output("new castle");
    assert!(
        folder
            .output("check castle")
            .contains("0 errors, 0 warnings")
    );
    assert!(
        folder.read("castle/.luarc.json").contains(".galpix")
            && folder
                .read("castle/.galpix/galpix.d.lua")
                .contains("---@meta")
    );
    folder.write("castle/world.lua", "-- mine");
    folder.fails(1, "new castle", &["there already"]);
    assert_eq!(folder.read("castle/world.lua"), "-- mine");
}

#[test]
fn every_demo_and_its_copy_run_with_no_problem() {
    let folder = Folder::with(&[]);
    for demo in fs::read_dir(format!("{ROOT}/worlds"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        folder.output(&format!("new my-{demo} --from {demo}"));
        for world in [demo.clone(), format!("my-{demo}")] {
            assert_eq!(
                folder
                    .ends(
                        0,
                        &format!("simulate {world} --seconds 2 --script-time 20000")
                    )
                    .1,
                "",
                "{world}"
            );
        }
    }
}

#[test]
fn the_standard_library_passes_its_checks() {
    assert_eq!(
        Folder::with(&[]).output(&format!(
            "simulate {ROOT}/tests/lua/library.lua --seconds 30"
        )),
        "checked\n"
    );
}

/// What `scripts/galpix.d.lua` should be: the features' annotations, and then its own second part.
static ANNOTATIONS: LazyLock<String> = LazyLock::new(|| {
    let file = project_file("scripts/galpix.d.lua");
    let by_hand = &file[file.find("-- The rest is written by hand").unwrap()..];
    let header = "---@meta\n-- The whole API, for editors. This first part is made from the \
                  engine's features.\n";
    let generated = galpix::script::annotations(&Features::default());
    format!("{}\n{by_hand}", generated.replacen("---@meta\n", header, 1))
});

/// One name of the API, as `scripts/galpix.d.lua` describes it.
struct Entry {
    owner: String,
    name: String,
    shown: String,
    about: String,
    is_function: bool,
}

fn described_api() -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut class = "";
    let mut about = Vec::new();
    let mut results = Vec::new();
    for line in ANNOTATIONS.lines() {
        let words: Vec<_> = line.splitn(4, ' ').collect();
        let mut add = |owner: &str, name: &str, shown: String, about: String| {
            entries.push(Entry {
                owner: owner.into(),
                name: name.trim_end_matches('?').into(),
                shown,
                about,
                is_function: words[0] == "function",
            });
        };
        match words[..] {
            ["---@class", name, ..] => class = name.trim_end_matches(':'),
            ["---@field", name, kind, text] => add(
                class,
                name,
                format!("`{}`: `{kind}`", name.trim_end_matches('?')),
                text.into(),
            ),
            ["---@return", kind, ..] => results.push(kind),
            ["function", ..] => {
                let signature = line
                    .trim_start_matches("function ")
                    .trim_end_matches(" end");
                let path = signature.split('(').next().unwrap();
                let (owner, name) = path
                    .split_once([':', '.'])
                    .map_or(("Globals", path), |(_, name)| (class, name));
                let gives = if results.is_empty() {
                    String::new()
                } else {
                    format!(": `{}`", results.join(", "))
                };
                add(
                    owner,
                    name,
                    format!("`{}`{gives}", &signature[path.len() - name.len()..]),
                    about.join(" "),
                );
            }
            [""] => {
                about.clear();
                results.clear();
            }
            _ if line.starts_with("---") && !line.starts_with("---@") => about.push(&line[3..]),
            _ => {}
        }
    }
    entries
}

#[test]
fn the_annotations_describe_exactly_the_real_api() {
    let mut described: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for entry in described_api() {
        described.entry(entry.owner).or_default().insert(entry.name);
    }
    for (owner, real) in galpix::script::api_names() {
        assert_eq!(described[&owner], real, "{owner}");
    }
}

/// Holds a generated file to its text. `WRITE_DOCS=1 cargo test authoring` writes them.
#[track_caller]
fn assert_is_current(path: &str, text: &str) {
    if std::env::var_os("WRITE_DOCS").is_some() {
        fs::write(format!("{ROOT}/{path}"), text).unwrap();
    }
    assert!(project_file(path) == text, "{path} is out of date");
}

#[test]
fn the_annotations_are_made_from_the_features() {
    assert_is_current("scripts/galpix.d.lua", &ANNOTATIONS);
}

#[test]
fn the_reference_page_is_made_from_the_annotations() {
    let mut page = "# Lua reference\n\nMade from \
                    [`scripts/galpix.d.lua`](../scripts/galpix.d.lua). [Lua in galpix](lua.md) \
                    explains how the parts fit.\n"
        .to_owned();
    // A class is declared in both parts of the file, and has one table, with its fields first.
    let mut entries = described_api();
    let owners: Vec<_> = entries.iter().map(|entry| entry.owner.clone()).collect();
    entries.sort_by_key(|entry| {
        (
            owners.iter().position(|owner| *owner == entry.owner),
            entry.is_function,
        )
    });
    for entries in entries.chunk_by(|a, b| a.owner == b.owner) {
        page += &format!("\n## {}\n\n| | |\n|---|---|\n", entries[0].owner);
        for entry in entries {
            page += &format!(
                "| {} | {} |\n",
                entry.shown.replace('|', "\\|"),
                entry.about
            );
        }
    }
    assert_is_current("docs/reference.md", &page);
}

/// A block that begins with a comment naming a file is written to that file, and the world is then
/// run. In a `console` block each command is run, and the lines after it must be in its output.
#[test]
fn the_examples_in_the_manual_run() {
    let pages = fs::read_dir(format!("{ROOT}/docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for page in pages
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
        .chain([format!("{ROOT}/README.md").into()])
    {
        let folder = Folder::with(&[]);
        let text = fs::read_to_string(&page).unwrap();
        write_knight(&folder, "hall");
        let mut worlds = BTreeSet::new();
        for (language, block) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .map(|block| block.split_once('\n').unwrap())
        {
            if language == "console" {
                run_commands(&folder, block);
            } else if matches!(language, "lua" | "ron" | "recording" | "lens" | "csv") {
                let name = block
                    .lines()
                    .next()
                    .unwrap()
                    .split_whitespace()
                    .nth(1)
                    .unwrap();
                assert!(
                    name.contains('.'),
                    "{}: an example must begin with the name of its file",
                    page.display()
                );
                folder.write(name, block);
                worlds.extend(name.split_once('/').map(|(world, _)| world));
            }
        }
        for world in worlds {
            assert_eq!(
                folder
                    .ends(
                        0,
                        &format!("simulate {world} --seconds 5 --script-time 20000")
                    )
                    .1,
                "",
                "{}",
                page.display()
            );
        }
    }
}

fn run_commands(folder: &Folder, block: &str) {
    for (command, expected) in block
        .split("$ galpix ")
        .skip(1)
        .map(|step| step.split_once('\n').unwrap())
    {
        let (stdout, stderr) = folder.ends(
            i32::from(expected.contains("error:")),
            command.split(" #").next().unwrap(),
        );
        let said = String::from_utf8_lossy(&stdout).replace('\t', " ") + &stderr;
        assert!(
            expected.lines().all(|line| said.contains(line.trim())),
            "galpix {command} said:\n{said}"
        );
    }
}
