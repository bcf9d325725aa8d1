//! Saves, and the end of a run.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Company, Simulation};
use crate::terminal;

impl Simulation {
    fn check_ownership(&self) -> Result<()> {
        ensure!(!matches!(self.company, Company::Visiting(_)), "only the server can save and load");
        Ok(())
    }

    pub(crate) fn save_to(&mut self, path: &Path) -> Result<()> {
        self.check_ownership()?;
        let saved = self.universe.save(path).map_err(|problem| problem.error);
        self.universe.take_problems().iter().for_each(terminal::report);
        Ok(saved?)
    }

    pub(crate) fn load_from(&mut self, path: &Path) -> Result<()> {
        self.check_ownership()?;
        self.universe.load(path).map_err(|problem| problem.error)?;
        self.user = self.universe.users().first().copied().unwrap_or(self.user);
        if let Company::Hosting(host, _) = &mut self.company {
            self.universe.set_nickname(self.user, &host.own_name);
            host.follow_load(&mut self.universe);
        }
        self.speak()
    }

    /// Ends the run, however it went, with the save that was asked for.
    pub(crate) fn finish(&mut self, outcome: Result<()>) -> Result<()> {
        let ending = format!("# The run ended at {} seconds.", self.time());
        let recorded = self.recorder.take().map_or(Ok(()), |mut recorder| recorder.write(&[ending]));
        let saved = self.save.take().map_or(Ok(()), |path| self.save_to(&path));
        // The other end is told now, whoever still holds this.
        self.company = Company::Nobody;
        saved.and(outcome).and(recorded)
    }
}
