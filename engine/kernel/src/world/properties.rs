//! Writing the fields of a world itself, and making users from its `viewer`.

use std::sync::Arc;

use galpix_import::{BUILT_IN, Files};
use glam::DVec3;

use super::World;
use crate::{Field, ObjectId, Value, did_you_mean, settings};

const OTHER_NAMES: [&str; 4] = ["viewer", "script", "attributes", "objects"];
const EYE_HEIGHT: f64 = 1.7;

impl World {
    /// The names of the fields of a world file.
    pub fn field_names() -> impl Iterator<Item = &'static str> {
        settings::NAMES.into_iter().chain(OTHER_NAMES)
    }

    /// A field of the world as it was written.
    pub fn property(&self, name: &str) -> Value {
        match name {
            "script" => self.script.clone().into(),
            _ => self.settings.written.get(name).cloned().unwrap_or_default(),
        }
    }

    /// Writes a field of the world. `attributes`, `viewer` and `objects` add to what is there.
    pub fn set_property(&mut self, name: &str, value: &Value, from: &str) -> Result<(), String> {
        let written = match name {
            "script" => value
                .optional(Value::text)
                .map(|file| self.script = file.and_then(|file| self.script_path(from, file))),
            "attributes" => value.named_entries().and_then(|entries| {
                entries
                    .into_iter()
                    .try_for_each(|(name, value)| self.set_attribute(None, name, value.clone()))
            }),
            "viewer" => value.named_entries().and_then(|entries| {
                entries
                    .into_iter()
                    .try_for_each(|(name, value)| self.set_viewer_field(name, value, from))
            }),
            "objects" => value.each(|fields| self.spawn(fields, from)).map(drop),
            "panorama" => self
                .asset(crate::assets::Kind::Texture, value, from)
                .and_then(|picture| {
                    self.settings
                        .set(name, &picture.as_ref().map(crate::Asset::to_value).into())?;
                    self.settings.panorama = picture;
                    Ok(())
                }),
            _ if settings::NAMES.contains(&name) => self.settings.set(name, value),
            _ => {
                return Err(format!(
                    "worlds have no field \"{name}\"{}",
                    did_you_mean(name, Self::field_names())
                ));
            }
        };
        written.map_err(|cause| format!("{name} {cause}"))
    }

    /// Writes it to every user here, and keeps it for those to come. With no user here, a stand-in
    /// checks it.
    pub(crate) fn set_viewer_field(
        &mut self,
        name: &str,
        value: &Value,
        from: &str,
    ) -> Result<(), String> {
        let field = Field::named(name)?;
        let stand_in = ObjectId(1 << 62);
        self.insert(stand_in, false);
        let checked = self
            .set(stand_in, field, value, from)
            .and_then(|()| self.get(stand_in, field));
        self.destroy(stand_in);
        self.viewer_fields.insert(name.into(), checked?);
        self.users()
            .into_iter()
            .try_for_each(|user| self.dress_user(user, name))
    }

    fn dress_user(&mut self, user: ObjectId, name: &str) -> Result<(), String> {
        let field = Field::named(name)?;
        let value = self.viewer_fields[name].clone();
        let already_missing = self.missing.len();
        self.stop_path(user);
        self.set(user, field, &value, "")?;
        self.missing.truncate(already_missing);
        Ok(())
    }

    /// Makes a user, as the world's `viewer` describes.
    pub fn spawn_user(&mut self) -> ObjectId {
        let id = self
            .draft_ids
            .as_mut()
            .and_then(|ids| ids.viewer.take())
            .unwrap_or(ObjectId(self.last_id + 1));
        self.last_id += u64::from(id.0 == self.last_id + 1);
        self.insert(id, true);
        let standard = [
            ("position", (DVec3::Y * EYE_HEIGHT).into()),
            ("controls", "std.user".into()),
        ];
        let from = self.file.clone();
        for (name, value) in standard {
            // Where the standard library is not at hand, a user simply has no controls.
            let _ = self.set_named(id, name, &value, &from);
        }
        self.missing.clear();
        for name in self.viewer_fields.keys().cloned().collect::<Vec<_>>() {
            // The fields were checked when they were written; only a parent may have gone since.
            let _ = self.dress_user(id, &name);
        }
        id
    }

    /// The position and the angles at which users start.
    pub(crate) fn start_pose(&self) -> (DVec3, Value) {
        let position = self
            .viewer_fields
            .get("position")
            .and_then(|position| position.vector().ok());
        let rotation = self
            .viewer_fields
            .get("rotation")
            .cloned()
            .unwrap_or(DVec3::ZERO.into());
        (position.unwrap_or(DVec3::Y * EYE_HEIGHT), rotation)
    }

    /// The name of the world that each portal leads to, and whether that portal is open to view.
    pub fn neighbours(&self) -> Vec<(Arc<str>, bool)> {
        self.settings
            .portals
            .iter()
            .map(|portal| (portal.to.clone(), portal.is_open))
            .collect()
    }

    /// The path of the Lua file that a script in `from` names, as a file (`"ai/dog.lua"`) or a
    /// module (`"ai.dog"`). A world's own `std` folder comes before the standard library.
    pub fn find_script(&self, from: &str, reference: &str) -> Result<String, String> {
        let files = self.assets.files();
        if reference.to_lowercase().ends_with(".lua") {
            return self.assets.find(from, reference);
        }
        let stem = if reference.contains(['/', '\\']) {
            reference.to_owned()
        } else {
            reference.replace('.', "/")
        };
        let file = format!("{stem}.lua");
        // A script that has been carried into another world still finds the modules of the folders
        // above it.
        let above = from
            .rmatch_indices('/')
            .skip(1)
            .map(|(slash, _)| &from[..=slash])
            .chain([""]);
        let places: Vec<&str> = match stem.starts_with("std/") {
            true => vec![&self.file, BUILT_IN],
            false => [from, &self.file]
                .into_iter()
                .chain(above.filter(|folder| !folder.is_empty() || !from.starts_with(BUILT_IN)))
                .collect(),
        };
        let names = [file.clone(), format!("{stem}/init.lua")];
        let found = names
            .iter()
            .flat_map(|name| places.iter().map(move |place| (place, name)));
        let mut attempts = found.map(|(place, name)| files.find(place, name));
        let first = attempts.next().unwrap_or(Err(file));
        first.or_else(|cause| attempts.find_map(Result::ok).ok_or(cause))
    }

    /// A script that is missing keeps the path that it would have, and so starts when it is
    /// written.
    pub(crate) fn script_path(&mut self, from: &str, reference: &str) -> Option<Arc<str>> {
        let found = self
            .find_script(from, reference)
            .inspect_err(|cause| self.missing.push(cause.clone()));
        found
            .or_else(|_| Files::join(from, reference))
            .ok()
            .map(Into::into)
    }
}
