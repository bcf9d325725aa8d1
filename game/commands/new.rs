//! `galpix new`: makes a world's folder from the template or a demo, with settings for an editor.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use clap::builder::PossibleValuesParser;
use galpix_import::AtomicFile;
use galpix_kernel::GAME_ID_FILE;

use crate::built_in::{FILES, demos};
use crate::file_errors::cannot_write;
use crate::terminal;

/// Tells LuaLS where the annotations are, and which libraries scripts do not have.
const EDITOR_SETTINGS: &str = r#"{
  "runtime.version": "Lua 5.4",
  "runtime.builtin": { "io": "disable", "os": "disable", "debug": "disable" },
  "workspace.library": [".galpix"]
}
"#;

#[derive(Args)]
#[command(after_help = "Examples:\n  galpix new castle\n  galpix new draughts --from checkers")]
pub(super) struct New {
    /// The folder to make
    name: PathBuf,
    /// Start from a copy of a demo
    #[arg(
        long,
        value_name = "DEMO",
        value_parser = PossibleValuesParser::new(demos().map(|(name,
        _)| name))
    )]
    from: Option<String>,
}

impl New {
    pub(super) fn run(self) -> Result<()> {
        let folder = self.name.display();
        if self.name.exists()
            && !self
                .name
                .read_dir()
                .is_ok_and(|mut entries| entries.next().is_none())
        {
            bail!("{folder}: it is there already, and is left as it is");
        }
        let origin = self
            .from
            .map_or_else(|| "template/".to_owned(), |demo| demo + "/");
        // The standard library and the annotations go into `.galpix`, for the editor to read.
        let copies = FILES
            .iter()
            .filter_map(|&(path, bytes)| match path.strip_prefix(&origin) {
                Some(own) => Some((own.to_owned(), bytes)),
                None => (path.starts_with("std/") || !path.contains('/'))
                    .then(|| (format!(".galpix/{path}"), bytes)),
            });
        // It tells this game's saves from those of others that began from the same files.
        let id = format!("{:016x}\n", RandomState::new().hash_one(&self.name));
        let settings = [(".luarc.json", EDITOR_SETTINGS), (GAME_ID_FILE, &id)];
        for (path, bytes) in
            copies.chain(settings.map(|(path, text)| (path.to_owned(), text.as_bytes())))
        {
            let path = self.name.join(path);
            let write =
                |mut file: AtomicFile| file.write_all(bytes).and_then(|()| file.commit_new());
            AtomicFile::create(&path)
                .and_then(write)
                .with_context(|| cannot_write(&path))?;
        }
        terminal::say(format_args!(
            "Made {folder}. Run `galpix {folder}`, and edit its files while it runs."
        ));
        Ok(())
    }
}
