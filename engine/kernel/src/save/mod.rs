//! The file that holds every world.
//!
//! It is RON, and begins with its version. An older one is read with that version's own types, and
//! then migrated. Scripts' meshes and pictures are stored as their recipes, each once.

mod counters;
pub(crate) mod game;
pub(crate) mod parts;
mod version1;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use galpix_import::{AtomicFile, FileError, SizeLimit, read_text_file};
use serde::{Deserialize, Serialize};

use self::game::Game;
use self::parts::{OfflineUser, SavedWorld};
use crate::assets::Assets;
use crate::error::Error;
use crate::id::ObjectId;
use crate::record::ObjectRecord;
use crate::value::{Asset, Value};

/// The newest version of the format.
const VERSION: u32 = 2;

/// Each table of a value is a few levels of RON.
const MAX_NESTING: usize = 8 * Value::MAX_DEPTH + 32;

/// Every world of a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Save {
    galpix_save: u32,
    /// Which game it belongs to. Version 1 does not say.
    pub game: Option<Game>,
    /// What the worlds' files were read with. Version 1 does not say.
    pub seed: Option<u64>,
    /// The attributes that were set on every world, over what its file says.
    pub preset: Vec<(String, Value)>,
    /// The clock.
    pub ticks: u64,
    /// The first is where users start. Some may have lost their files.
    pub worlds: Vec<SavedWorld>,
    /// The names of the users who were there over the network.
    pub guests: BTreeMap<ObjectId, String>,
    /// The users who have left a shared world, and may come back.
    pub absent: Vec<OfflineUser>,
    /// The public key of the machine that each name belongs to.
    pub name_keys: BTreeMap<String, String>,
    /// The files that an earlier load has reported as gone.
    pub missing_files: BTreeSet<String>,
    /// The recipes of scripts' meshes and pictures, each after those that it uses.
    made: Vec<(Arc<str>, Value)>,
}

#[derive(Deserialize)]
struct Header {
    galpix_save: u32,
}

pub(crate) fn options() -> ron::Options {
    ron::Options::default().with_recursion_limit(MAX_NESTING)
}

fn cannot_save(path: &Path, cause: impl std::fmt::Display) -> FileError {
    FileError::new(
        path.display().to_string(),
        format!("cannot be saved: {cause}"),
    )
}

impl Save {
    fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let of_the_absent = self
            .absent
            .iter_mut()
            .flat_map(|away| &mut away.parcel.objects)
            .flat_map(ObjectRecord::values_mut);
        let of_worlds = self.worlds.iter_mut().flat_map(|world| {
            world
                .record
                .values_mut()
                .chain(world.blueprint.values_mut())
        });
        of_worlds
            .chain(of_the_absent)
            .chain(self.preset.iter_mut().map(|(_, value)| value))
    }

    /// Tells before a run whether its save could be written.
    pub fn probe(path: &Path) -> Result<(), FileError> {
        AtomicFile::probe(path).map_err(|error| cannot_save(path, error))
    }

    /// There is a whole save at the path at every moment: the old one, or this.
    pub fn write(mut self, path: &Path) -> Result<(), FileError> {
        let mut made = Vec::new();
        let mut seen = BTreeSet::new();
        for value in self.values_mut() {
            collect_recipes(value, &mut made, &mut seen);
        }
        let save = Self {
            galpix_save: VERSION,
            made,
            ..self
        };
        let layout = ron::ser::PrettyConfig::new().depth_limit(5).indentor(" ");
        let text = options()
            .to_string_pretty(&save, layout)
            .map_err(|error| cannot_save(path, error))?;
        let write =
            |mut file: AtomicFile| file.write_all(text.as_bytes()).and_then(|()| file.commit());
        AtomicFile::create(path)
            .and_then(write)
            .map_err(|error| cannot_save(path, error))
    }

    /// Reads a save of any version. Its meshes and pictures are empty until [`build`](Self::build).
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let failed = |cause: String| FileError::new(path.display().to_string(), cause);
        let damaged = |error: ron::error::SpannedError| {
            failed(format!("not a whole galpix save: {}", error.code)).at_line(error.span.end.line)
        };
        let text = read_text_file(path, SizeLimit::Large)
            .map_err(|error| failed(format!("cannot be read: {error}")))?;
        // Nearly every save is of the newest version, and is parsed only once. The version alone is
        // read only if that fails.
        let attempt = options().from_str::<Self>(&text);
        let version = match &attempt {
            Ok(save) => save.galpix_save,
            Err(_) => {
                options()
                    .from_str::<Header>(&text)
                    .map_err(damaged)?
                    .galpix_save
            }
        };
        let mut save = match version {
            1 => options()
                .from_str::<version1::Save>(&text)
                .map(Self::from)
                .map_err(damaged),
            VERSION => attempt.map_err(damaged),
            _ => Err(failed(format!(
                "it is a save of version {version}, and this galpix reads version 1 to version \
                 {VERSION}"
            ))),
        }?;
        save.skip_ids_in_use();
        save.check_counters()
            .map_err(|cause| failed(cause.to_string()))?;
        Ok(save)
    }

    /// Builds the meshes and pictures in it. Only a want of memory, or damage, makes that fail.
    pub fn build(&mut self, assets: &Assets) -> Result<(), Error> {
        let mut built: BTreeMap<Arc<str>, Arc<Asset>> = BTreeMap::new();
        // A value that was read has only the name of its asset.
        let link = |value: &mut Value, built: &BTreeMap<Arc<str>, Arc<Asset>>| {
            value.visit_made(&mut |asset| *asset = built.get(&asset.name).unwrap_or(asset).clone());
        };
        for (name, mut recipe) in std::mem::take(&mut self.made) {
            link(&mut recipe, &built);
            built.insert(
                name,
                assets
                    .make_again(recipe)
                    .map_err(|cause| cause.about("a mesh in it"))?,
            );
        }
        for value in self.values_mut() {
            link(value, &built);
        }
        Ok(())
    }
}

/// Each comes after those that it is made of.
fn collect_recipes(
    value: &mut Value,
    made: &mut Vec<(Arc<str>, Value)>,
    seen: &mut BTreeSet<Arc<str>>,
) {
    value.visit_made(&mut |asset| {
        if seen.insert(asset.name.clone()) {
            let mut recipe = asset.recipe.clone();
            collect_recipes(&mut recipe, made, seen);
            made.push((asset.name.clone(), recipe));
        }
    });
}
