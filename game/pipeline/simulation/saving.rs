//! Saves, and the end of a run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use super::Simulation;
use super::net_role::NetRole;
use crate::terminal;

/// Makes a panic an error, so that the run still ends with its save.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(anyhow!("galpix has met a fault of its own, told above")))
}

impl Simulation {
    fn check_authority(&self) -> Result<()> {
        ensure!(
            !matches!(self.role, NetRole::Client(..)),
            "only the server can save and load"
        );
        Ok(())
    }

    pub(crate) fn save_to(&mut self, path: &Path) -> Result<()> {
        self.check_authority()?;
        let saved = self.universe.save(path).map_err(|problem| problem.error);
        self.universe
            .take_problems()
            .iter()
            .for_each(terminal::report);
        Ok(saved?)
    }

    pub(crate) fn load_from(&mut self, path: &Path) -> Result<()> {
        self.check_authority()?;
        self.universe.load(path).map_err(|problem| problem.error)?;
        self.user = self.universe.users().first().copied().unwrap_or(self.user);
        if let NetRole::Server(host, _) = &mut self.role {
            self.universe.set_nickname(self.user, &host.own_name);
            host.follow_load(&mut self.universe);
        }
        self.follow_screen();
        self.flush_output()
    }

    /// Ends the run, however it went, with the save that was asked for.
    pub(crate) fn finish(&mut self, outcome: Result<()>) -> Result<()> {
        let ending = format!("# The run ended at {} seconds.", self.time());
        let recorded = self
            .recorder
            .take()
            .map_or(Ok(()), |recorder| recorder.finish(&ending));
        let saved = self.save.take().map_or(Ok(()), |(path, _due)| {
            ensure!(
                !self.is_in_a_tick,
                "{}: it is left as it was, because the worlds may be damaged",
                path.display()
            );
            self.save_to(&path)
        });
        let time = self.time();
        let heard = self.audio.take().map_or(Ok(()), |audio| audio.finish(time));
        self.universe.close_storage();
        self.universe
            .take_problems()
            .iter()
            .for_each(terminal::report);
        // Close the connections now: other threads may hold the simulation for a while yet.
        self.role = NetRole::Offline;
        saved.and(outcome).and(recorded).and(heard)
    }
}
