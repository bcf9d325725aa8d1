use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use galpix_import::{
    AtomicFile, BUILT_IN, Files, MODEL_EXTENSIONS, decode_text, extension, load_model_with,
};
use galpix_import::{MemoryBudget, ReadOptions};

use super::check::{counted, examine_world};
use super::{Subject, wrong_usage};
use crate::file_errors::{cannot_read, cannot_write};
use crate::pipeline::{is_same_file, thread_pool};
use crate::source::Source;
use crate::{package, terminal};

/// Of a world's folder, the files that galpix can read are taken, and what they name.
const OTHER_EXTENSIONS: [&str; 5] = ["lua", "ron", "png", "jpg", "jpeg"];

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
    subject: Subject,
}

impl Pack {
    pub(super) fn run(self) -> Result<()> {
        let source = self.subject.source(None)?;
        let shown = self.output.display();
        let options = &self.subject.options;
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
        let trial = self.subject.source(None)?;
        let settings = self.subject.options.settings();
        let (_, problems) = thread_pool("worker", 1)
            .build()?
            .install(|| examine_world(trial, settings));
        problems.iter().for_each(terminal::report);
        if terminal::has_failed() {
            bail!("nothing was packed, because the world has errors");
        }
        let mut waiting = vec![source.model.clone().unwrap_or_else(|| source.world.clone())];
        if let Some(folder) = self
            .subject
            .world
            .as_deref()
            .filter(|world| world.is_dir() && !source.world.starts_with(BUILT_IN))
        {
            list(folder, "", &mut waiting).with_context(|| cannot_read(folder))?;
        }
        let files = gather(&source.files, waiting)?;
        let is_output =
            |path: &String| is_same_file(Path::new(&source.files.shown(path)), &self.output);
        if files.keys().any(is_output) {
            return Err(wrong_usage(format!(
                "{shown} is a part of the world; give -o another name"
            )));
        }
        self.write(&source, &files)
            .with_context(|| cannot_write(&self.output))?;
        if self.subject.options.json {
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

    /// An earlier one stays whole until this one is.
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
    MODEL_EXTENSIONS
        .iter()
        .chain(&OTHER_EXTENSIONS)
        .any(|known| *known == extension(name))
}

/// Hidden files and folders, and links to folders, are passed over.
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
        } else if can_be_read(&name) {
            paths.push(format!("{prefix}{name}"));
        }
    }
    Ok(())
}

/// These files, and all that they name: a model's parts, and whatever stands in quotes in a script
/// or a world file.
fn gather(files: &Files, mut waiting: Vec<String>) -> Result<BTreeMap<String, Vec<u8>>> {
    let mut gathered = BTreeMap::new();
    while let Some(path) = waiting.pop() {
        if path.starts_with(BUILT_IN) || gathered.contains_key(&path) {
            continue;
        }
        if let Err(cause) = files.find("", &path) {
            terminal::say(format_args!("warning: {cause}, and is left out"));
            continue;
        }
        let bytes = files.read(&path)?;
        match extension(&path).as_str() {
            "lua" | "ron" => {
                let text = decode_text(bytes.clone()).replace("\\\\", "/");
                let quoted = [&['"'][..], &['\''], &['[', ']']]
                    .into_iter()
                    .flat_map(|quote| text.split(quote))
                    .filter(|part| part.len() < 256 && !part.contains('\n'));
                let names = quoted.flat_map(|name| [name.to_owned(), name.replace('.', "/")]);
                let references =
                    names.flat_map(|name| ENDINGS.map(|ending| format!("{name}{ending}")));
                let found = references.flat_map(|reference| {
                    [path.as_str(), ""].map(|from| files.find(from, &reference))
                });
                waiting.extend(found.flatten().filter(|path| can_be_read(path)));
            }
            ending if MODEL_EXTENSIONS.contains(&ending) => {
                let unseen = ReadOptions {
                    budget: MemoryBudget::all_of(usize::MAX),
                    most_picture_bytes: Some(0),
                    keeps_contents: false,
                };
                let sources = load_model_with(files, &path, unseen)
                    .into_iter()
                    .flat_map(|imported| imported.sources);
                waiting.extend(sources.filter(|source| files.find("", source).is_ok()));
            }
            _ => {}
        }
        gathered.insert(path, bytes);
    }
    Ok(gathered)
}
