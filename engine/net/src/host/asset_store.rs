//! The assets that clients can download: files, and the recipes of meshes, pictures and sounds
//! that scripts made.
//!
//! Assets are addressed by the hash of their contents, so equal ones are stored once, and a client
//! can cache them between sessions. The store has only weak references: an asset lasts for as long
//! as some object's looks or some client's record holds it.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use galpix_kernel::{Assets, Value};
use parking_lot::Mutex;

use crate::hash::{Hash, hash};
use crate::wire::{AssetOffer, Token, encode, flatten};

/// The keys whose values are paths, at any depth of what is sent.
const FILE_KEYS: [&str; 6] = ["model", "texture", "panorama", "font", "image", SOUND_KEY];
const SOUND_KEY: &str = "file";

/// Contents by their hash, shared with the network's thread, which serves the downloads.
#[derive(Clone, Default)]
pub(super) struct ContentStore(Arc<Mutex<HashMap<Hash, Weak<[u8]>>>>);

impl ContentStore {
    pub(super) fn find(&self, hash: &Hash) -> Option<Arc<[u8]>> {
        self.0.lock().get(hash)?.upgrade()
    }
}

pub(super) struct StoredAsset {
    pub(super) offer: AssetOffer,
    pub(super) is_sound: bool,
    /// The assets that a recipe names.
    pub(super) needs: Vec<Arc<StoredAsset>>,
    /// Keeps the entry in the [`ContentStore`] alive.
    _contents: Arc<[u8]>,
}

/// A value as it is sent, with the assets that it names.
pub(super) struct EncodedValue {
    pub(super) tokens: Vec<Token>,
    pub(super) needs: Vec<Arc<StoredAsset>>,
}

#[derive(Default)]
pub(super) struct AssetStore {
    pub(super) downloads: ContentStore,
    /// By whether it is a recipe, and its name.
    known: HashMap<(bool, String), Weak<StoredAsset>>,
}

impl AssetStore {
    /// Encodes a value, and stores the assets that it needs.
    pub(super) fn encode_value(&mut self, value: &Value, assets: &Assets) -> EncodedValue {
        let mut description = EncodedValue {
            tokens: Vec::new(),
            needs: Vec::new(),
        };
        flatten(value, &mut description.tokens);
        self.collect(value, assets, &mut description.needs);
        description
    }

    /// Adds the assets that a value names to `needs`. Only a file that has been loaded as a model,
    /// a picture, a sound or a font is offered, so no script or table leaves the server. It is
    /// offered as it was when it last loaded without an error.
    fn collect(&mut self, value: &Value, assets: &Assets, needs: &mut Vec<Arc<StoredAsset>>) {
        match value {
            Value::Made(asset) => {
                let (name, recipe) = asset.recipe();
                needs.push(
                    self.get_or_insert(true, asset.sound().is_some(), name, |store| {
                        let EncodedValue { tokens, needs } = store.encode_value(recipe, assets);
                        (encode(&tokens).into(), needs)
                    }),
                );
            }
            Value::Table(table) => {
                for item in &table.list {
                    self.collect(item, assets, needs);
                }
                for entry in &table.map {
                    match entry {
                        (Value::Text(key), Value::Text(path)) if FILE_KEYS.contains(&&**key) => {
                            let file = |(path, bytes): (String, _)| {
                                self.get_or_insert(false, **key == *SOUND_KEY, &path, |_| {
                                    (bytes, Vec::new())
                                })
                            };
                            needs.extend(assets.contents(path).into_iter().map(file));
                        }
                        (_, item) => self.collect(item, assets, needs),
                    }
                }
            }
            _ => {}
        }
    }

    /// The asset of this name. If there is none, `make` gives its contents and what it needs.
    fn get_or_insert(
        &mut self,
        is_recipe: bool,
        is_sound: bool,
        name: &str,
        make: impl FnOnce(&mut Self) -> (Arc<[u8]>, Vec<Arc<StoredAsset>>),
    ) -> Arc<StoredAsset> {
        let key = (is_recipe, name.to_owned());
        if let Some(asset) = self.known.get(&key).and_then(Weak::upgrade) {
            return asset;
        }
        let (bytes, needs) = make(self);
        let offer = AssetOffer {
            name: name.into(),
            is_recipe,
            hash: hash(&bytes),
            bytes: bytes.len() as u64,
        };
        let contents = self.downloads.find(&offer.hash).unwrap_or(bytes);
        self.downloads
            .0
            .lock()
            .insert(offer.hash, Arc::downgrade(&contents));
        let asset = Arc::new(StoredAsset {
            offer,
            is_sound,
            needs,
            _contents: contents,
        });
        self.known.insert(key, Arc::downgrade(&asset));
        asset
    }

    /// Makes these files be stored anew when next needed, and all recipes too, since any may need
    /// them.
    pub(super) fn forget_files(&mut self, paths: &[String]) {
        self.known
            .retain(|(is_recipe, name), _| !*is_recipe && !paths.contains(name));
    }

    /// Drops the entries of assets that nobody holds any more.
    pub(super) fn sweep(&mut self) {
        self.known.retain(|_, asset| asset.strong_count() > 0);
        self.downloads
            .0
            .lock()
            .retain(|_, contents| contents.strong_count() > 0);
    }
}
