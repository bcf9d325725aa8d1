//! Models and pictures, each loaded once and shared by every world.

use std::collections::BTreeMap;
use std::hash::Hasher;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use galpix_import::{FileError, Files, load_model, load_texture};
use galpix_scene::{Model, Texture, Wrap, shapes};
use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Problem, Value, did_you_mean, recipe};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Model,
    Texture,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Content {
    #[default]
    Missing,
    Model(Arc<Model>),
    Texture(Arc<Texture>),
}

/// A model or a picture. Objects hold it rather than its content, so a reload reaches them all.
#[derive(Debug, Default)]
pub struct Asset {
    /// A shape's name, a file's path, or the hash of a recipe.
    pub(crate) name: Arc<str>,
    /// What a script made it from; nothing for a file.
    pub(crate) recipe: Value,
    content: RwLock<Content>,
    sources: Mutex<Vec<String>>,
}

impl Asset {
    /// The model, if it is one and could be read.
    pub fn model(&self) -> Option<Arc<Model>> {
        if let Content::Model(model) = &*self.content.read() { Some(model.clone()) } else { None }
    }

    /// The picture, if it is one and could be read.
    pub fn texture(&self) -> Option<Arc<Texture>> {
        if let Content::Texture(texture) = &*self.content.read() { Some(texture.clone()) } else { None }
    }

    /// For one that a script made: the hash of its recipe, and the recipe.
    #[doc(hidden)]
    pub fn recipe(&self) -> (&Arc<str>, &Value) {
        (&self.name, &self.recipe)
    }

    /// What a field that holds it reads as.
    pub(crate) fn to_value(self: &Arc<Self>) -> Value {
        if self.recipe == Value::Nil { self.name.clone().into() } else { Value::Made(self.clone()) }
    }
}

impl PartialEq for Asset {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// Only the name is written: a save keeps each recipe once, apart from the objects that use it.
impl Serialize for Asset {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Asset {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self { name: Deserialize::deserialize(deserializer)?, ..Self::default() })
    }
}

/// The files of a set of worlds, and all that has been loaded from them or made by their scripts.
#[derive(Debug)]
pub struct Assets {
    files: Files,
    loaded: Mutex<BTreeMap<(Kind, String), Arc<Asset>>>,
    made: Mutex<MadeAssets>,
    problems: Mutex<Vec<Problem>>,
    /// When the latest readings of files began and ended.
    readings: Mutex<Vec<(Instant, Instant)>>,
}

#[derive(Debug, Default)]
struct MadeAssets {
    by_name: BTreeMap<Arc<str>, (Weak<Asset>, usize)>,
    bytes: usize,
    made_since_sweep: usize,
}

impl MadeAssets {
    fn sweep(&mut self) {
        self.by_name.retain(|_, (asset, _)| asset.strong_count() > 0);
        self.bytes = self.by_name.values().map(|(_, bytes)| bytes).sum();
        self.made_since_sweep = 0;
    }
}

impl Assets {
    /// Nothing is loaded until it is named.
    pub fn new(files: Files) -> Self {
        Self {
            files,
            loaded: Mutex::default(),
            made: Mutex::default(),
            problems: Mutex::default(),
            readings: Mutex::default(),
        }
    }

    /// The files that worlds may read.
    pub fn files(&self) -> &Files {
        &self.files
    }

    /// What has been found wrong inside models and pictures since the last call.
    pub fn take_problems(&self) -> Vec<Problem> {
        std::mem::take(&mut self.problems.lock())
    }

    /// The path that a reference names. Fields read as paths from the world's folder, so those are found too.
    pub fn find(&self, from: &str, reference: &str) -> Result<String, String> {
        self.files.find(from, reference).or_else(|cause| self.files.find("", reference).map_err(|_| cause))
    }

    /// The model of a shape or a file.
    pub fn model(&self, from: &str, reference: &str) -> Result<Option<Arc<Model>>, String> {
        match self.named(Kind::Model, from, reference) {
            (_, Some(fault)) => Err(fault),
            (asset, None) => Ok(asset.and_then(|asset| asset.model())),
        }
    }

    /// The asset that a reference names, and why it cannot be found. One that is missing is filled in when it comes.
    pub(crate) fn named(&self, kind: Kind, from: &str, reference: &str) -> (Option<Arc<Asset>>, Option<String>) {
        let is_shape = kind == Kind::Model && shapes::NAMES.contains(&reference);
        let found = if is_shape { Ok(reference.to_owned()) } else { self.find(from, reference) };
        let hint = |cause| format!("{cause}{}", did_you_mean(reference, shapes::NAMES));
        let fault = found.clone().err().map(hint);
        let Ok(path) = found.or_else(|_| Files::join(from, reference)) else { return (None, fault) };
        let mut loaded = self.loaded.lock();
        if fault.is_some() {
            // Else a script could fill the table with names of nothing.
            loaded
                .retain(|_, asset| Arc::strong_count(asset) > 1 || !matches!(*asset.content.read(), Content::Missing));
        }
        let asset = loaded.entry((kind, path.clone())).or_insert_with(|| {
            let asset = Asset { name: path.as_str().into(), sources: vec![path].into(), ..Asset::default() };
            if fault.is_none() {
                self.load(kind, &asset);
            }
            Arc::new(asset)
        });
        (Some(asset.clone()), fault)
    }

    /// A file that cannot be read leaves the asset as it was.
    fn load(&self, kind: Kind, asset: &Asset) {
        let read = || -> Result<Content, FileError> {
            if kind == Kind::Texture {
                return Ok(Content::Texture(load_texture(&self.files, &asset.name, [Wrap::Repeat; 2])?.into()));
            }
            if let Some(shape) = shapes::by_name(&asset.name) {
                return Ok(Content::Model(Arc::new(shape.into())));
            }
            let imported = load_model(&self.files, &asset.name)?;
            self.problems.lock().extend(imported.warnings.into_iter().map(Problem::warning));
            *asset.sources.lock() = imported.sources;
            Ok(Content::Model(imported.model.into()))
        };
        let began = Instant::now();
        let outcome = read();
        let mut readings = self.readings.lock();
        readings.retain(|(_, ended)| ended.elapsed() < Duration::from_secs(600));
        readings.push((began, Instant::now()));
        match outcome {
            Ok(content) => *asset.content.write() = content,
            Err(error) => self.problems.lock().push(error.into()),
        }
    }

    /// The files that the model or the picture at a path was read from; none for any other path.
    #[doc(hidden)]
    pub fn sources(&self, path: &str) -> Vec<String> {
        let loaded = self.loaded.lock();
        let assets = [Kind::Model, Kind::Texture].into_iter().filter_map(|kind| loaded.get(&(kind, path.to_owned())));
        assets.filter(|_| !shapes::NAMES.contains(&path)).flat_map(|asset| asset.sources.lock().clone()).collect()
    }

    /// The time that has gone into reading files since a moment, which is no fault of a script's.
    pub fn time_reading(&self, since: Instant) -> Duration {
        self.readings.lock().iter().map(|&(began, ended)| ended.saturating_duration_since(began.max(since))).sum()
    }

    /// Reads again all that was made from these files, and tells whether there was any.
    pub fn reload(&self, changed: &[String]) -> bool {
        let is_stale = |asset: &Asset| asset.sources.lock().iter().any(|source| changed.contains(source));
        let stale: Vec<_> = self
            .loaded
            .lock()
            .iter()
            .filter(|(_, asset)| is_stale(asset))
            .map(|(key, asset)| (key.0, asset.clone()))
            .collect();
        stale.iter().for_each(|(kind, asset)| self.load(*kind, asset));
        let paths: Vec<&str> = stale.iter().map(|(_, asset)| &*asset.name).collect();
        if !paths.is_empty() {
            let made: Vec<_> = self.made.lock().by_name.values().filter_map(|(asset, _)| asset.upgrade()).collect();
            let mut seen = BTreeMap::new();
            made.into_iter().for_each(|asset| _ = self.remake(&Value::Made(asset), &paths, &mut seen));
        }
        !stale.is_empty()
    }

    /// Builds again the made meshes in a value that name one of these paths, however indirectly. Tells whether the
    /// value does.
    fn remake(&self, value: &Value, paths: &[&str], seen: &mut BTreeMap<Arc<str>, bool>) -> bool {
        match value {
            Value::Text(text) => paths.contains(&&**text),
            Value::Table(table) => table.values().filter(|part| self.remake(part, paths, seen)).count() > 0,
            Value::Made(asset) if seen.contains_key(&asset.name) => seen[&asset.name],
            Value::Made(asset) => {
                let is_stale = self.remake(&asset.recipe, paths, seen);
                if let Some(Ok((content, _))) = is_stale.then(|| recipe::build(&asset.recipe, self)) {
                    *asset.content.write() = content;
                }
                *seen.entry(asset.name.clone()).or_insert(is_stale)
            }
            _ => false,
        }
    }

    /// Builds a mesh or a picture from its recipe, unless all that scripts have made would pass `most_bytes`.
    pub fn make(&self, mut recipe: Value, from: &str, most_bytes: usize) -> Result<Arc<Asset>, String> {
        recipe::anchor_paths(&mut recipe, &|reference| self.find(from, reference).ok());
        let mut hasher = std::hash::DefaultHasher::new();
        hash(&recipe, &mut hasher);
        let name: Arc<str> = format!("{:016x}", hasher.finish()).into();
        if let Some(asset) = self.made.lock().by_name.get(&name).and_then(|(asset, _)| asset.upgrade()) {
            return Ok(asset);
        }
        let (content, bytes) = recipe::build(&recipe, self)?;
        let bytes = bytes + recipe.weight();
        let mut made = self.made.lock();
        made.made_since_sweep += 1;
        if made.bytes + bytes > most_bytes || made.made_since_sweep > made.by_name.len() / 2 {
            made.sweep();
        }
        if made.bytes + bytes > most_bytes {
            return Err(format!("would take scripts' meshes and pictures past the limit of {} MB", most_bytes >> 20));
        }
        let asset = Arc::new(Asset { name: name.clone(), recipe, content: content.into(), ..Asset::default() });
        made.by_name.insert(name, (Arc::downgrade(&asset), bytes));
        made.bytes += bytes;
        Ok(asset)
    }
}

fn hash(value: &Value, hasher: &mut impl Hasher) {
    std::hash::Hash::hash(&std::mem::discriminant(value), hasher);
    match value {
        Value::Table(table) => {
            hasher.write_usize(table.list.len());
            hasher.write_usize(table.map.len());
            table.list.iter().for_each(|item| hash(item, hasher));
            table.map.iter().flat_map(|(key, item)| [key, item]).for_each(|item| hash(item, hasher));
        }
        Value::Int(number) => hasher.write_i64(*number),
        Value::Number(number) => hasher.write_u64(number.to_bits()),
        Value::Vec3(vector) => vector.to_array().into_iter().for_each(|number| hasher.write_u64(number.to_bits())),
        Value::Bytes(bytes) => hasher.write(bytes),
        Value::Made(asset) => hasher.write(asset.name.as_bytes()),
        other => hasher.write(format!("{other:?}").as_bytes()),
    }
}
