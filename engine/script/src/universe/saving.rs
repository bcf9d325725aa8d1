//! Every world into one file, and back.

use std::path::Path;

use galpix_import::FileError;
use galpix_kernel::{Problem, Save};

use super::Universe;

impl Universe {
    /// Writes every world to a file. If that fails, or is cut short, the file is as it was.
    pub fn save(&mut self, path: &Path) -> Result<(), Problem> {
        self.stages.iter_mut().for_each(|stage| stage.settle(0));
        let worlds = self.stages.iter().map(|stage| {
            let file = stage.desk().world.file().to_string();
            (file, stage.to_record(), stage.blueprint.clone())
        });
        let mut save = Save::new(self.ticks, worlds.collect(), self.absent.clone());
        save.guests = self.guests.clone();
        self.collect();
        Ok(save.write(path)?)
    }

    /// Starts from a save, which must be of the world at `world_path`.
    pub fn resume(
        files: galpix_import::Files,
        world_path: &str,
        settings: super::Settings,
        path: &Path,
    ) -> Result<Self, Problem> {
        Self::empty(galpix_kernel::Assets::new(files).into(), settings).filled_from(world_path, path)
    }

    /// Goes back to a save. If it cannot be read, nothing changes.
    pub fn load(&mut self, path: &Path) -> Result<(), Problem> {
        let world_path = self.stages[0].desk().world.file().clone();
        *self = Self::empty(self.assets.clone(), self.settings.clone()).filled_from(&world_path, path)?;
        Ok(())
    }

    fn filled_from(mut self, world_path: &str, path: &Path) -> Result<Self, Problem> {
        let refused = |cause: String| Problem::from(FileError::new(path.display().to_string(), cause));
        let save = Save::read(path, &self.assets)?;
        let first = save.worlds.first().map_or("nothing", |(file, ..)| file);
        if first != world_path {
            return Err(refused(format!("it is a save of {first}, not of {world_path}")));
        }
        (self.ticks, self.guests, self.absent) = (save.ticks, save.guests, save.absent);
        for (file, record, blueprint) in save.worlds {
            let mut stage =
                self.new_stage(&file).ok_or_else(|| refused(format!("its world {file} cannot be opened")))?;
            stage
                .load_record(&record, blueprint)
                .map_err(|problem| refused(format!("in the world {}", problem.error)))?;
            self.stages.push(stage);
        }
        self.open_neighbours();
        self.settle();
        // Those who were there over the network are not there now.
        let is_remote = |user: &_| self.settings.is_empty || self.guests.contains_key(user);
        self.users().into_iter().filter(is_remote).collect::<Vec<_>>().into_iter().for_each(|user| self.excuse(user));
        if self.users().is_empty() && !self.settings.is_empty {
            self.admit("");
        }
        Ok(self)
    }
}
