//! From the WORLD of a command line to files that can be opened.

use std::path::Path;

use anyhow::{Context, Result, bail};
use galpix_import::{Files, MODEL_EXTENSIONS, extension};
use galpix_kernel::did_you_mean;
use galpix_script::Settings;

use crate::built_in::{add_built_in_files, demos};

const SHOWCASE: &str = "galpix:std/showcase.lua";

pub(crate) struct Source {
    pub(crate) files: Files,
    /// The path of the first world.
    pub(crate) world: String,
    /// The path of the model that the first world is only there to show.
    pub(crate) model: Option<String>,
}

impl Source {
    pub(crate) fn find(given: &Path) -> Result<Self> {
        let source = if given.is_dir() && (holds_a_world(given) || Self::demo(given).is_err()) {
            Self::folder(given)?
        } else if given.is_file() {
            Self::file(given)?
        } else {
            Self::demo(given)?
        };
        add_built_in_files(&source.files);
        Ok(source)
    }

    /// The world that `galpix pack` has put into this program.
    pub(crate) fn packed() -> Result<Option<Self>> {
        let source = crate::package::read().context("the world in this program cannot be read")?;
        Ok(source.inspect(|source| add_built_in_files(&source.files)))
    }

    /// Tells the world that shows a model which one.
    pub(crate) fn adjusted(&self, mut settings: Settings) -> Settings {
        settings.attributes.extend(
            self.model
                .as_deref()
                .map(|model| ("model".to_owned(), model.into())),
        );
        settings
    }

    /// One of the program's own worlds, by its path.
    pub(crate) fn built_in(world: &str) -> Self {
        let files = Files::default();
        add_built_in_files(&files);
        Self {
            files,
            world: world.into(),
            model: None,
        }
    }

    fn folder(folder: &Path) -> Result<Self> {
        let files = Files::in_folder(folder)?;
        let Ok(world) = files
            .find("", "world.ron")
            .or_else(|_| files.find("", "world.lua"))
        else {
            bail!(
                "{}: the folder has no world.ron or world.lua",
                folder.display()
            );
        };
        Ok(Self {
            files,
            world,
            model: None,
        })
    }

    fn file(given: &Path) -> Result<Self> {
        // A link that the user names is theirs to follow. Only those that a world names are
        // suspect.
        let file = if given.is_symlink() {
            given.canonicalize()?
        } else {
            given.to_owned()
        };
        let files = Files::in_folder(file.parent().unwrap_or(Path::new("")))?;
        let Some(name) = file
            .file_name()
            .and_then(|name| name.to_str())
            .map(str::to_owned)
        else {
            bail!("{}: the name of the file is not Unicode", given.display());
        };
        match extension(&name).as_str() {
            "ron" | "lua" => Ok(Self {
                files,
                world: name,
                model: None,
            }),
            ending if MODEL_EXTENSIONS.contains(&ending) => Ok(Self {
                files,
                world: SHOWCASE.into(),
                model: Some(name),
            }),
            _ => bail!(
                "{}: not a world (ron, lua) or a model ({})",
                given.display(),
                MODEL_EXTENSIONS.join(", ")
            ),
        }
    }

    fn demo(given: &Path) -> Result<Self> {
        let (name, names) = (
            given.to_string_lossy(),
            demos().map(|(name, _)| name).collect::<Vec<_>>(),
        );
        let Some((_, world)) = demos().find(|(demo, _)| *demo == name) else {
            let hint = Some(did_you_mean(&name, &names)).filter(|hint| !hint.is_empty());
            let hint = hint.unwrap_or_else(|| format!("; the demos are {}", names.join(", ")));
            bail!("{name}: there is no such file, folder or demo{hint}");
        };
        Ok(Self {
            files: Files::default(),
            world,
            model: None,
        })
    }
}

/// A folder of frames that is named after a demo does not hide it.
fn holds_a_world(folder: &Path) -> bool {
    Source::folder(folder).is_ok()
}
