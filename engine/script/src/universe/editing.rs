//! Live reload.

use std::collections::BTreeSet;

use galpix_kernel::World;

use super::Universe;

impl Universe {
    /// Brings in every file that has been saved since it was read, and returns their paths. Call it
    /// every few hundredths of a second: a file counts as saved when two calls in a row find it the
    /// same.
    pub fn follow_edits(&mut self) -> Vec<String> {
        let changed = self.assets.changed_files();
        if changed.is_empty() {
            return changed;
        }
        // Problems from before the edit must be in the log, for the edit to clear them.
        self.gather_output();
        for host in &mut self.hosts {
            let affected: BTreeSet<_> = changed
                .iter()
                .flat_map(|path| host.affected_by(path))
                .collect();
            for path in &changed {
                self.log
                    .clear_for_edit(path, &affected, self.assets.files());
            }
            host.reload(&affected);
        }
        if self.assets.reload(&changed) {
            self.with_worlds(World::models_changed);
        }
        // An edit may have added a portal.
        self.open_neighbours();
        self.flush();
        changed
    }
}
