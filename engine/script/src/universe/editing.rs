//! Live reload.

use super::Universe;

impl Universe {
    /// Brings in every file that has been saved since it was read, and returns their paths. Call it
    /// every few hundredths of a second: a file counts as saved when two calls in a row find it the
    /// same.
    pub fn follow_edits(&mut self) -> Vec<String> {
        let changed = self.assets.files().changed();
        if changed.is_empty() {
            return changed;
        }
        self.collect();
        for host in &mut self.hosts {
            let affected: std::collections::BTreeSet<_> = changed
                .iter()
                .flat_map(|path| host.affected_by(path))
                .collect();
            changed.iter().for_each(|path| {
                self.log
                    .clear_for_edit(path, &affected, self.assets.files())
            });
            host.reload(&affected);
        }
        if self.assets.reload(&changed) {
            self.with_worlds(galpix_kernel::World::models_changed);
        }
        self.open_neighbours();
        self.flush();
        changed
    }
}
