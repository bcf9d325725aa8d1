//! `galpix pack`: copies this program, and appends a world's files to the copy.
//!
//! Scripts name files at run time, so the set cannot be known exactly. It is over-estimated: every
//! readable file in the world's folder, and any file that a quoted string in a script could name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use galpix_import::{
    AtomicFile, BUILT_IN, Files, MODEL_ENDINGS, MemoryBudget, PICTURE_ENDINGS, ReadOptions,
    SOUND_ENDINGS, WorldFonts, decode_text, extension, load_model_with,
};
use galpix_kernel::is_hidden_path;

use super::check::examine_world;
use super::world_args::WorldArgs;
use crate::file_errors::{cannot_read, cannot_write};
use crate::pipeline::{is_same_file, thread_pool};
use crate::source::Source;
use crate::terminal::counted;
use crate::usage::wrong_usage;
use crate::{package, terminal};

/// The files that galpix can read, besides models, pictures and sounds.
const OTHER_EXTENSIONS: [&str; 2] = ["lua", "ron"];

/// These are taken from a folder only for a game that reads data, since they may be the author's
/// notes.
const DATA_EXTENSIONS: [&str; 4] = ["csv", "tsv", "json", "txt"];

/// What a script may leave off the name of a module or a world.
const ENDINGS: [&str; 5] = ["", ".lua", ".ron", "/world.lua", "/world.ron"];

#[derive(Args)]
#[command(after_help = "The result takes every command of galpix, and needs no \
                        WORLD.\n\nExample:\n  galpix pack castle -o play-castle && ./play-castle")]
pub(super) struct Pack {
    /// The executable to make
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    world_args: WorldArgs,
}

impl Pack {
    pub(super) fn run(self) -> Result<()> {
        let source = self.world_args.source(None)?;
        let shown = self.output.display();
        let options = &self.world_args.options;
        if self.output.is_dir() || self.output == Path::new("-") {
            return Err(wrong_usage(format!(
                "-o names the executable, and {shown} is a folder or no file"
            )));
        } else if !options.leaves_the_worlds_alone()
            || options.input.is_some()
            || options.record.is_some()
        {
            return Err(wrong_usage(
                "--set, --bindings, saves and recordings are not packed; give them to the packed \
                 program",
            ));
        }
        let trial = self.world_args.source(None)?;
        let settings = self.world_args.options.settings();
        let (_, problems) = thread_pool("worker", 1)
            .build()?
            .install(|| examine_world(trial, settings));
        problems.iter().for_each(terminal::report);
        if terminal::has_failed() {
            bail!("nothing was packed, because the world has errors");
        }
        let mut listed = Vec::new();
        if let Some(folder) = self
            .world_args
            .world
            .as_deref()
            .filter(|world| world.is_dir() && !source.world.starts_with(BUILT_IN))
        {
            list(folder, "", &mut listed).with_context(|| cannot_read(folder))?;
        }
        let first = source.model.as_ref().unwrap_or(&source.world);
        let files = gather(&source.files, first, listed)?;
        let is_output =
            |path: &String| is_same_file(Path::new(&source.files.shown(path)), &self.output);
        if files.keys().any(is_output) {
            return Err(wrong_usage(format!(
                "{shown} is a part of the world; give -o another name"
            )));
        }
        self.write(&source, &files)
            .with_context(|| cannot_write(&self.output))?;
        if self.world_args.options.json {
            terminal::print(serde_json::json!({ "files": files.keys().collect::<Vec<_>>() }))?;
        }
        let contents = if files.is_empty() {
            "a demo".into()
        } else {
            counted(files.len(), "file")
        };
        terminal::say(format_args!("Made {shown}, with {contents}."));
        Ok(())
    }

    /// Writes atomically, so an earlier executable stays whole until this one is.
    fn write(&self, source: &Source, files: &BTreeMap<String, Vec<u8>>) -> Result<()> {
        let mut output = AtomicFile::create(&self.output)?;
        package::write(source, files, &mut output)?;
        output
            .as_file()
            .set_permissions(std::env::current_exe()?.metadata()?.permissions())?;
        Ok(output.commit()?)
    }
}

fn can_be_read(name: &str) -> bool {
    MODEL_ENDINGS
        .iter()
        .chain(PICTURE_ENDINGS)
        .chain(SOUND_ENDINGS)
        .chain(&OTHER_EXTENSIONS)
        .any(|known| *known == extension(name))
}

/// Adds the files under a folder to `paths`. Hidden files and folders, and links to
/// folders, are skipped.
fn list(folder: &Path, prefix: &str, paths: &mut Vec<String>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let Some(name) = entry
            .file_name()
            .into_string()
            .ok()
            .filter(|name| !name.starts_with('.'))
        else {
            continue;
        };
        if entry.file_type()?.is_dir() {
            list(&entry.path(), &format!("{prefix}{name}/"), paths)?;
        } else {
            paths.push(format!("{prefix}{name}"));
        }
    }
    Ok(())
}

/// Whether a script may call `world:read`.
fn reads_data(script: &str) -> bool {
    let calls = script
        .match_indices("read")
        .filter(|(at, _)| script[..*at].ends_with([':', '.']));
    calls
        .map(|(at, word)| &script[at + word.len()..])
        .any(|rest| !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_'))
}

/// The first file, those of the `listed` that galpix can read, and all that they name: a model's
/// parts, and whatever stands in quotes in a script or a world file. The worlds' fonts come too, if
/// they can be used.
fn gather(files: &Files, first: &str, listed: Vec<String>) -> Result<BTreeMap<String, Vec<u8>>> {
    let (mut waiting, mut data): (Vec<_>, Vec<_>) =
        listed.into_iter().partition(|path| can_be_read(path));
    data.retain(|path| DATA_EXTENSIONS.contains(&extension(path).as_str()));
    waiting.push(first.into());
    let mut has_reader = false;
    let mut gathered = BTreeMap::new();
    let fonts = WorldFonts::default();
    while let Some(path) = waiting.pop().or_else(|| data.pop_if(|_| has_reader)) {
        if path.starts_with(BUILT_IN) || gathered.contains_key(&path) {
            continue;
        }
        if let Err(cause) = files.try_find("", &path) {
            terminal::say(format_args!("warning: {cause}, and is left out"));
            continue;
        }
        let bytes = files.read(&path)?;
        match extension(&path).as_str() {
            "lua" | "ron" => {
                // Any of them may be a world, whose fonts nothing names.
                fonts.require(&path);
                let text = decode_text(bytes.clone()).replace("\\\\", "/");
                let quoted = [&['"'][..], &['\''], &['[', ']']]
                    .into_iter()
                    .flat_map(|quote| text.split(quote))
                    .filter(|part| part.len() < 256 && !part.contains('\n'));
                // `require` writes a path with dots.
                let names = quoted.flat_map(|name| [name.to_owned(), name.replace('.', "/")]);
                let references =
                    names.flat_map(|name| ENDINGS.map(|ending| format!("{name}{ending}")));
                let found = references.flat_map(|reference| {
                    [path.as_str(), ""].map(|from| files.try_find(from, &reference))
                });
                for path in found.flatten() {
                    if can_be_read(&path) {
                        waiting.push(path);
                    } else if !is_hidden_path(&path) {
                        data.push(path);
                    }
                }
                has_reader |= reads_data(&text);
            }
            ending if MODEL_ENDINGS.contains(&ending) => {
                // Only the names of its files are wanted, so no picture is decoded.
                let unseen = ReadOptions {
                    budget: MemoryBudget::all_of(usize::MAX),
                    most_picture_bytes: Some(0),
                    ..ReadOptions::default()
                };
                let sources = load_model_with(files, &path, unseen)
                    .into_iter()
                    .flat_map(|imported| imported.sources);
                waiting.extend(sources.filter(|source| files.try_find("", source).is_ok()));
            }
            _ => {}
        }
        gathered.insert(path, bytes);
    }
    for (path, bytes) in fonts.contents(files) {
        gathered.insert(path, bytes.to_vec());
    }
    Ok(gathered)
}
