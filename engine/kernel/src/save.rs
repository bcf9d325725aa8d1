//! The file that holds every world.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use galpix_import::{FileError, decode_text};
use serde::{Deserialize, Serialize};

use crate::{Asset, Assets, Blueprint, ObjectId, ObjectRecord, Parcel, Value, WorldRecord};

/// The newest version of the format.
const VERSION: u32 = 1;

/// Each table of a value is a few levels of RON.
const MOST_NESTING: usize = 8 * Value::MAX_DEPTH + 32;

/// Every world of a run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Save {
    galpix_save: u32,
    /// The clock.
    pub ticks: u64,
    /// Each world's file, the world, and what that file made when it was last read; the first is where users start.
    pub worlds: Vec<(String, WorldRecord, Blueprint)>,
    /// The names of the users who were there over the network.
    #[serde(default)]
    pub guests: BTreeMap<ObjectId, String>,
    /// The users who have left a shared world, and may come back.
    #[serde(default)]
    pub absent: Vec<Absentee>,
    /// The recipes of scripts' meshes and pictures, each after those that it uses.
    #[serde(default)]
    made: Vec<(Arc<str>, Value)>,
}

/// A user who is away.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Absentee {
    /// The name that they were admitted by.
    pub name: String,
    /// The file of the world that they were in.
    pub world: String,
    /// The user, and what was attached to them.
    pub parcel: Parcel,
}

#[derive(Deserialize)]
struct Header {
    galpix_save: u32,
}

fn options() -> ron::Options {
    ron::Options::default().with_recursion_limit(MOST_NESTING)
}

impl Save {
    /// A save of these worlds.
    pub fn new(ticks: u64, worlds: Vec<(String, WorldRecord, Blueprint)>, absent: Vec<Absentee>) -> Self {
        let mut save = Self { galpix_save: VERSION, ticks, worlds, guests: BTreeMap::new(), absent, made: Vec::new() };
        let (mut made, mut seen) = (Vec::new(), BTreeMap::new());
        save.values_mut().for_each(|value| collect(value, &mut made, &mut seen));
        Self { made, ..save }
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let of_the_absent =
            self.absent.iter_mut().flat_map(|away| &mut away.parcel.objects).flat_map(ObjectRecord::values_mut);
        self.worlds
            .iter_mut()
            .flat_map(|(_, world, blueprint)| world.values_mut().chain(blueprint.values_mut()))
            .chain(of_the_absent)
    }

    /// Writes a new file and then puts it in the old one's place, so that there is a whole save at every moment.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let failed = |cause: &dyn std::fmt::Display| {
            FileError::new(path.display().to_string(), format!("cannot be saved: {cause}"))
        };
        let layout = ron::ser::PrettyConfig::new().depth_limit(5).indentor(" ");
        let text = options().to_string_pretty(self, layout).map_err(|error| failed(&error))?;
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        if target.metadata().is_ok_and(|about| !about.is_file()) {
            return Err(failed(&"it is not a file"));
        }
        let mut partial = target.clone().into_os_string();
        partial.push(".partial");
        let write = || {
            let mut file = std::fs::File::create(&partial)?;
            file.write_all(text.as_bytes())?;
            file.sync_all()?;
            std::fs::rename(&partial, &target)
        };
        write().map_err(|error| {
            let _ = std::fs::remove_file(&partial);
            failed(&error)
        })
    }

    /// Reads a save, and builds the meshes and pictures in it.
    pub fn read(path: &Path, assets: &Assets) -> Result<Self, FileError> {
        let failed = |cause: String| FileError::new(path.display().to_string(), cause);
        let damaged = |error: ron::error::SpannedError| {
            failed(format!("not a whole galpix save: {}", error.code)).at_line(error.span.end.line)
        };
        let text = decode_text(std::fs::read(path).map_err(|error| failed(format!("cannot be read: {error}")))?);
        let mut save = match options().from_str::<Self>(&text) {
            Ok(save) if save.galpix_save == VERSION => save,
            attempt => {
                return Err(match (options().from_str(&text), attempt) {
                    (Ok(Header { galpix_save: VERSION }) | Err(_), Err(error)) => damaged(error),
                    (header, attempt) => {
                        let version = header
                            .map_or_else(|_| attempt.map_or(0, |save| save.galpix_save), |header| header.galpix_save);
                        failed(format!("it is a save of version {version}, and this galpix reads version {VERSION}"))
                    }
                });
            }
        };
        let mut built: BTreeMap<Arc<str>, Arc<Asset>> = BTreeMap::new();
        let link = |value: &mut Value, built: &BTreeMap<Arc<str>, Arc<Asset>>| {
            value.visit_made(&mut |asset| *asset = built.get(&asset.name).unwrap_or(asset).clone());
        };
        for (name, mut recipe) in std::mem::take(&mut save.made) {
            link(&mut recipe, &built);
            let asset = assets.make(recipe, "", usize::MAX).map_err(|cause| failed(format!("a mesh in it {cause}")))?;
            built.insert(name, asset);
        }
        save.values_mut().for_each(|value| link(value, &built));
        Ok(save)
    }
}

fn collect(value: &mut Value, made: &mut Vec<(Arc<str>, Value)>, seen: &mut BTreeMap<Arc<str>, ()>) {
    value.visit_made(&mut |asset| {
        if seen.insert(asset.name.clone(), ()).is_none() {
            let mut recipe = asset.recipe.clone();
            collect(&mut recipe, made, seen);
            made.push((asset.name.clone(), recipe));
        }
    });
}
