//! The files and recipes that guests need, by the hash of their contents.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use galpix_kernel::{Assets, Value};
use parking_lot::Mutex;

use crate::wire::{Offer, Token, encode, flatten};
use crate::{Hash, hash};

/// All that can be fetched. A thing is on it for as long as some `Ware` holds it.
#[derive(Clone, Default)]
pub(super) struct Shelf(Arc<Mutex<HashMap<Hash, Weak<[u8]>>>>);

impl Shelf {
    pub(super) fn find(&self, hash: &Hash) -> Option<Arc<[u8]>> {
        self.0.lock().get(hash)?.upgrade()
    }
}

pub(super) struct Ware {
    pub(super) offer: Offer,
    pub(super) needs: Vec<Arc<Ware>>,
    _contents: Arc<[u8]>,
}

/// Plain data as it is sent, with the wares that it names.
pub(super) struct Description {
    pub(super) tokens: Vec<Token>,
    pub(super) needs: Vec<Arc<Ware>>,
}

#[derive(Default)]
pub(super) struct Wares {
    pub(super) shelf: Shelf,
    /// By whether it is a recipe, and its name.
    known: HashMap<(bool, String), Weak<Ware>>,
}

impl Wares {
    pub(super) fn describe(&mut self, value: &Value, assets: &Assets) -> Description {
        let mut description = Description {
            tokens: Vec::new(),
            needs: Vec::new(),
        };
        flatten(value, &mut description.tokens);
        self.collect(value, assets, &mut description.needs);
        description
    }

    /// Only what has been read as a model or a picture is ever offered, so no script leaves the
    /// host. It is offered as it was when it was last read well.
    fn collect(&mut self, value: &Value, assets: &Assets, needs: &mut Vec<Arc<Ware>>) {
        match value {
            Value::Made(asset) => {
                let (name, recipe) = asset.recipe();
                needs.push(self.stock(true, name, |wares| {
                    let Description { tokens, needs } = wares.describe(recipe, assets);
                    (encode(&tokens).into(), needs)
                }));
            }
            Value::Table(table) => {
                table
                    .list
                    .iter()
                    .for_each(|item| self.collect(item, assets, needs));
                for entry in &table.map {
                    match entry {
                        (Value::Text(key), Value::Text(path))
                            if matches!(&**key, "model" | "texture" | "panorama") =>
                        {
                            let file = |(path, bytes): (String, _)| {
                                self.stock(false, &path, |_| (bytes, Vec::new()))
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

    fn stock(
        &mut self,
        is_recipe: bool,
        name: &str,
        make: impl FnOnce(&mut Self) -> (Arc<[u8]>, Vec<Arc<Ware>>),
    ) -> Arc<Ware> {
        let key = (is_recipe, name.to_owned());
        if let Some(ware) = self.known.get(&key).and_then(Weak::upgrade) {
            return ware;
        }
        let (bytes, needs) = make(self);
        let offer = Offer {
            name: name.into(),
            is_recipe,
            hash: hash(&bytes),
            bytes: bytes.len() as u64,
        };
        let contents = self.shelf.find(&offer.hash).unwrap_or(bytes);
        self.shelf
            .0
            .lock()
            .insert(offer.hash, Arc::downgrade(&contents));
        let ware = Arc::new(Ware {
            offer,
            needs,
            _contents: contents,
        });
        self.known.insert(key, Arc::downgrade(&ware));
        ware
    }

    /// From now on these files are taken anew, and so are recipes, which may need them.
    pub(super) fn forget_files(&mut self, paths: &[String]) {
        self.known
            .retain(|(is_recipe, name), _| !*is_recipe && !paths.contains(name));
    }

    pub(super) fn sweep(&mut self) {
        self.known.retain(|_, ware| ware.strong_count() > 0);
        self.shelf
            .0
            .lock()
            .retain(|_, contents| contents.strong_count() > 0);
    }
}
