//! Every world into one file, and back.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;
use std::sync::LazyLock;

use galpix_import::{BUILT_IN, FileError, Files};
use galpix_kernel::{GAME_ID_FILE, Game, Problem, Save, SavedWorld, world_name};

use super::Universe;
use super::dormant::likeness;
use crate::api::api_names;
use crate::settings::Settings;

/// The words that every game has: Lua's and the engine's.
static COMMON_WORDS: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
    let lua = "and break do else elseif end false for function if in local nil not or repeat \
               return then true until while self dt print require pairs ipairs math random table \
               insert string format";
    let words = lua
        .split_whitespace()
        .chain(galpix_scene::shapes::NAMES)
        .map(str::to_owned);
    words.chain(api_names().into_values().flatten()).collect()
});

/// The first world is known to be of the same game, so it may have been edited more than another.
const MIN_LIKENESS_OF_FIRST: f64 = 0.3;

#[derive(Debug, thiserror::Error)]
enum WrongGame {
    #[error("it is a save of {saved}, not of {wanted}")]
    OtherWorld { saved: String, wanted: String },
    #[error(
        "it is a save of another game{name}, and is left as it is. If this is that game after all, \
         write {id} into its {GAME_ID_FILE}"
    )]
    OtherGame { name: String, id: String },
}

impl Universe {
    /// Writes every world to a file. If that fails, or is cut short, the file is as it was.
    pub fn save(&mut self, path: &Path) -> Result<(), Problem> {
        for host in &mut self.hosts {
            host.flush(0);
        }
        let mut save = Save::default();
        save.game = self.game();
        save.seed = Some(self.settings.seed);
        save.preset = self.settings.attributes.clone();
        save.ticks = self.ticks;
        save.worlds = self
            .hosts
            .iter_mut()
            .map(super::dormant::saved)
            .chain(self.dormant.clone())
            .collect();
        save.guests = self.guests.clone();
        save.absent = self.absent.clone();
        save.name_keys = self.name_keys.clone();
        save.missing_files = self.missing_files.clone();
        self.gather_output();
        Ok(save.write(path)?)
    }

    /// A demo is known by its path. A folder that has gone while it ran is known as it last was.
    fn game(&mut self) -> Option<Game> {
        let files = self.assets.files();
        let first = self.hosts[0].context().world.file().clone();
        if !first.starts_with(BUILT_IN) && files.try_find("", &first).is_ok() {
            let mut scripts = BTreeSet::new();
            for host in &self.hosts {
                let context = host.context();
                scripts.extend(
                    context
                        .dependents
                        .keys()
                        .cloned()
                        .chain([context.world.file().to_string()]),
                );
            }
            scripts.retain(|path| !path.is_empty() && !path.starts_with(BUILT_IN));
            self.game = Some(Game::of(
                files,
                scripts.into_iter().collect(),
                &COMMON_WORDS,
            ));
        }
        self.game.clone()
    }

    /// Starts from a save, which must be of the world at `world_path`.
    pub fn resume(
        files: Files,
        world_path: &str,
        settings: Settings,
        path: &Path,
    ) -> Result<Self, Problem> {
        Self::empty(galpix_kernel::Assets::new(files).into(), settings)
            .filled_from(world_path, path)
    }

    /// Goes back to a save. If it cannot be read, nothing changes.
    pub fn load(&mut self, path: &Path) -> Result<(), Problem> {
        let world_path = self.hosts[0].context().world.file().clone();
        let mut loaded = Self::empty(self.assets.clone(), self.settings.clone())
            .filled_from(&world_path, path)?;
        loaded.name_keys.append(&mut self.name_keys);
        *self = loaded;
        Ok(())
    }

    /// Why a save is not of the game that begins with the world at `path`.
    fn check_game(
        &self,
        first: &SavedWorld,
        game: Option<&Game>,
        path: &str,
    ) -> Result<(), WrongGame> {
        let files = self.assets.files();
        let is_renamed = || {
            let is_alike = world_name(&first.file) == world_name(path)
                || likeness(first, files, path) >= MIN_LIKENESS_OF_FIRST;
            game.is_some()
                && !path.starts_with(BUILT_IN)
                && files.try_find("", &first.file).is_err()
                && is_alike
        };
        if first.file != path && !is_renamed() {
            return Err(WrongGame::OtherWorld {
                saved: first.file.clone(),
                wanted: path.into(),
            });
        }
        match game.filter(|game| !game.is_in(files, path, &COMMON_WORDS)) {
            None => Ok(()),
            Some(game) => {
                let name = if game.name.is_empty() {
                    String::new()
                } else {
                    format!(", \"{}\"", game.name)
                };
                Err(WrongGame::OtherGame {
                    name,
                    id: game.id(),
                })
            }
        }
    }

    /// The files are read with the seed and the attributes that they were read with then, or levels
    /// would change.
    fn inherit_settings(&mut self, save: &Save) {
        let settings = &mut self.settings;
        if let Some(seed) = save.seed {
            settings.play_seed = Some(settings.seed).filter(|&given| given != 0 && given != seed);
            settings.seed = seed;
        }
        let is_given = |name: &String| settings.attributes.iter().any(|(given, _)| given == name);
        let inherited: Vec<_> = save
            .preset
            .iter()
            .filter(|(name, _)| !is_given(name))
            .cloned()
            .collect();
        settings.attributes.extend(inherited);
    }

    fn filled_from(mut self, world_path: &str, path: &Path) -> Result<Self, Problem> {
        let shown = path.display().to_string();
        let refused = |cause: &dyn Display| Problem::from(FileError::new(&shown, cause));
        let mut save = Save::read(path)?;
        let first = save
            .worlds
            .first()
            .ok_or_else(|| refused(&"it holds no world"))?;
        self.check_game(first, save.game.as_ref(), world_path)
            .map_err(|cause| refused(&cause))?;
        save.build(&self.assets).map_err(|cause| refused(&cause))?;
        self.inherit_settings(&save);
        self.ticks = save.ticks;
        self.game = save.game;
        self.guests = save.guests;
        self.absent = save.absent;
        self.name_keys = save.name_keys;
        self.next_number = save
            .worlds
            .iter()
            .map(|world| world.record.number().saturating_add(1))
            .max()
            .unwrap_or(0);
        for (place, saved) in save.worlds.into_iter().enumerate() {
            let file = if place == 0 {
                Ok(world_path.to_owned())
            } else {
                self.assets.files().try_find("", &saved.file)
            };
            match file.ok().filter(|file| self.host_at(file).is_none()) {
                Some(file) => {
                    self.wake(saved, &file)
                        .ok_or_else(|| refused(&format!("its world {file} cannot be opened")))?;
                }
                None => self.dormant.push(saved),
            }
        }
        self.open_neighbours();
        self.evacuate_users();
        self.flush();
        // Those who were there over the network are not there now.
        let is_remote = |user: &_| self.settings.is_empty || self.guests.contains_key(user);
        let remote: Vec<_> = self.users().into_iter().filter(is_remote).collect();
        for user in remote {
            self.excuse(user);
        }
        if self.users().is_empty() && !self.settings.is_empty {
            self.admit("");
        }
        self.report_missing_files(&shown, &save.missing_files);
        Ok(self)
    }

    /// Warns of the files that a save needs and that are gone, but for those that an earlier load
    /// has `told` of.
    fn report_missing_files(&mut self, save: &str, told: &BTreeSet<String>) {
        let worlds = self
            .dormant
            .iter()
            .map(|world| (world.file.clone(), "that world is kept for when it is back"));
        let others = self
            .hosts
            .iter()
            .flat_map(|host| host.missing_scripts())
            .chain(self.assets.missing());
        for (file, outcome) in worlds
            .chain(others.map(|file| (file, "objects do without it")))
            .collect::<Vec<_>>()
        {
            let name = file.rsplit('/').next().unwrap_or(&file);
            // A file that the game itself still names has had its error.
            let is_told = told.contains(&file)
                || self
                    .standing_problems()
                    .any(|known| known.error.cause.contains(name));
            if !is_told {
                let warning = Problem::warning(FileError::new(
                    save,
                    format!("\"{file}\" is gone; {outcome}"),
                ));
                self.log.report_distinct(String::new(), warning);
            }
            self.missing_files.insert(file);
        }
    }
}
