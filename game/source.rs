//! Resolves the WORLD of a command line, which may be a folder, a world file, a model or a demo's
//! name, to a set of files and the world to open first.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use galpix_import::{
    Files, MODEL_ENDINGS, MemoryBudget, PathError, ReadOptions, extension, load_model_with,
};
use galpix_kernel::{Value, did_you_mean};
use galpix_scene::Model;
use galpix_script::Settings;

use crate::built_in::{add_built_in_files, demos};

/// The built-in world that displays a model.
const SHOWCASE: &str = "galpix:std/showcase.lua";

pub(crate) struct Source {
    pub(crate) files: Files,
    /// The path of the first world.
    pub(crate) world: String,
    /// The model to display, if the world is the model viewer.
    pub(crate) model: Option<String>,
    /// The index of the clip that it plays first.
    pub(crate) clip: Option<usize>,
}

impl Source {
    pub(crate) fn find(given: &Path) -> Result<Self> {
        // A folder with no world, such as one of rendered frames, does not hide a demo of its name.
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

    /// Adds the attribute that tells the model viewer which model to display.
    pub(crate) fn adjusted(&self, mut settings: Settings) -> Settings {
        settings.attributes.extend(
            self.model
                .as_deref()
                .map(|model| ("model".to_owned(), model.into())),
        );
        let number = |index: usize| ("clip".to_owned(), Value::Int(index as i64 + 1));
        settings.attributes.extend(self.clip.map(number));
        settings
    }

    /// What its storage knows it by: its packed program, its folder, or its file if the folder may
    /// have other games too.
    pub(crate) fn place(&self) -> Option<PathBuf> {
        let Some(folder) = self.files.folder() else {
            return std::env::current_exe().ok();
        };
        let is_one_game = holds_a_world(folder);
        Some(if is_one_game {
            folder.into()
        } else {
            folder.join(&self.world)
        })
    }

    /// The model to display, if there is one and it can be read, without its pictures.
    pub(crate) fn bare_model(&self, budget: MemoryBudget) -> Option<Model> {
        let options = ReadOptions {
            budget,
            most_picture_bytes: Some(0),
            ..ReadOptions::default()
        };
        let imported = load_model_with(&self.files, self.model.as_ref()?, options);
        Some(imported.ok()?.model)
    }

    /// One of the program's own worlds, by its path.
    pub(crate) fn built_in(world: &str) -> Self {
        let files = Files::default();
        add_built_in_files(&files);
        Self {
            files,
            world: world.into(),
            model: None,
            clip: None,
        }
    }

    fn folder(folder: &Path) -> Result<Self> {
        let files = Files::in_folder(folder)?;
        let found = ["world.ron", "world.lua"].map(|name| files.try_find("", name));
        let world = match found {
            [Ok(world), _] | [_, Ok(world)] => world,
            [Err(error @ PathError::Unusable { .. }), _]
            | [_, Err(error @ PathError::Unusable { .. })] => {
                bail!("{}: {error}", folder.display())
            }
            _ => bail!(
                "{}: the folder has no world.ron or world.lua",
                folder.display()
            ),
        };
        Ok(Self {
            files,
            world,
            model: None,
            clip: None,
        })
    }

    fn file(given: &Path) -> Result<Self> {
        // A symbolic link that the user names is followed. Only those that a world names are
        // checked for leading out of its folder.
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
        if let Err(PathError::Unusable { cause, .. }) = files.try_find("", &name) {
            bail!("{}: {cause}", given.display());
        }
        match extension(&name).as_str() {
            "ron" | "lua" => Ok(Self {
                files,
                world: name,
                model: None,
                clip: None,
            }),
            ending if MODEL_ENDINGS.contains(&ending) => Ok(Self {
                files,
                world: SHOWCASE.into(),
                model: Some(name),
                clip: None,
            }),
            _ => bail!(
                "{}: not a world (ron, lua) or a model ({})",
                given.display(),
                MODEL_ENDINGS.join(", ")
            ),
        }
    }

    fn demo(given: &Path) -> Result<Self> {
        let name = given.to_string_lossy();
        let names: Vec<_> = demos().map(|(name, _)| name).collect();
        let Some((_, world)) = demos().find(|(demo, _)| *demo == name) else {
            let hint = Some(did_you_mean(&name, &names)).filter(|hint| !hint.is_empty());
            let hint = hint.unwrap_or_else(|| format!("; the demos are {}", names.join(", ")));
            bail!("{name}: there is no such file, folder or demo{hint}");
        };
        Ok(Self {
            files: Files::default(),
            world,
            model: None,
            clip: None,
        })
    }
}

fn holds_a_world(folder: &Path) -> bool {
    Source::folder(folder).is_ok()
}
