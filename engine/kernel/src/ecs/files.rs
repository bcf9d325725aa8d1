//! Finding the models, pictures, sounds and scripts that fields name, and the fonts that they need.
//!
//! A file that is missing is no error of the write. The field keeps the path, the author is told,
//! and the object gets the file when it appears.

use std::sync::Arc;

use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_import::{BUILT_IN, Files};

use crate::assets::Assets;
use crate::error::{Error, Result};
use crate::loading::content::Kind;
use crate::value::{Asset, Value};

#[derive(Resource)]
pub(crate) struct WorldFiles {
    /// The path of the world's own file.
    pub(crate) path: Arc<str>,
    pub(crate) assets: Arc<Assets>,
    /// Why files that were named cannot be found, or cannot serve. Whoever wrote the field knows
    /// the line.
    pub(crate) missing: Vec<Error>,
}

/// The asset that a value is, or names from the file `from`.
pub(crate) fn asset(
    ecs: &mut Ecs,
    kind: Kind,
    value: &Value,
    from: &str,
) -> Result<Option<Arc<Asset>>> {
    match value {
        Value::Nil => Ok(None),
        Value::Made(made) if made.made_kind() == kind => Ok(Some(made.clone())),
        Value::Text(_) => {
            let mut files = ecs.resource_mut::<WorldFiles>();
            let (asset, fault) = files.assets.named(kind, from, &value.short_text()?);
            files.missing.extend(fault);
            Ok(asset)
        }
        _ if kind == Kind::Model => value.expected("a shape's name, a file's name or a mesh"),
        _ if kind == Kind::Sound => value.expected("a file's name or what synth gives"),
        _ => value.expected("a file's name or a picture"),
    }
}

/// Tells the fonts of text that will be shown: a value, or the entries of a table.
pub(crate) fn note_text(ecs: &Ecs, value: &Value, from: &str) {
    match value {
        Value::Text(text) if !text.is_ascii() => {
            let files = ecs.resource::<WorldFiles>();
            files.assets.world_fonts().note(text, &files.path, from);
        }
        Value::Table(table) => {
            for (_, entry) in &table.map {
                note_text(ecs, entry, from);
            }
        }
        _ => {}
    }
}

/// For writes whose missing files were reported when they were first named.
pub(crate) fn forget_missing(ecs: &mut Ecs) {
    ecs.resource_mut::<WorldFiles>().missing.clear();
}

impl WorldFiles {
    /// The path of the script that `from` names, as a file or as a module.
    pub(crate) fn find_script(&self, from: &str, reference: &str) -> Result<String> {
        if reference.to_lowercase().ends_with(".lua") {
            return self.assets.try_find(from, reference);
        }
        let stem = if reference.contains(['/', '\\']) {
            reference.to_owned()
        } else {
            reference.replace('.', "/")
        };
        let places = if stem.starts_with("std/") {
            vec![&*self.path, BUILT_IN]
        } else {
            // A script that has been carried into another world still finds the modules of the
            // folders above it.
            let above = from
                .rmatch_indices('/')
                .skip(1)
                .map(|(slash, _)| &from[..=slash]);
            let root = (!from.starts_with(BUILT_IN)).then_some("");
            [from, &self.path]
                .into_iter()
                .chain(above)
                .chain(root)
                .collect()
        };
        let files = self.assets.files();
        let names = [format!("{stem}.lua"), format!("{stem}/init.lua")];
        let mut attempts = names
            .iter()
            .flat_map(|name| places.iter().map(move |place| files.try_find(place, name)));
        // The first attempt is the one that the author most likely meant, so its error is told.
        let first = attempts.next().expect("there are at least two places");
        Ok(first.or_else(|cause| attempts.find_map(Result::ok).ok_or(cause))?)
    }

    /// The same, but a script that is missing gets the path that it would have.
    pub(crate) fn script_path(&mut self, from: &str, reference: &str) -> Option<Arc<str>> {
        match self.find_script(from, reference) {
            Ok(path) => Some(path.into()),
            Err(cause) => {
                self.missing.push(cause);
                Files::try_join(from, reference).ok().map(Into::into)
            }
        }
    }
}
