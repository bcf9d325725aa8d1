//! What scripts have printed, and what has gone wrong.

use std::collections::BTreeSet;

use galpix_import::Files;
use galpix_kernel::Problem;

/// Past this, more problems would only bury the first.
const MAX_STANDING: usize = 200;

#[derive(Default)]
pub(super) struct Log {
    pub(super) printed: Vec<u8>,
    /// Those that nobody has been told yet.
    pub(super) fresh: Vec<Problem>,
    /// Those that no edit has mended, each with the path of the file that was being run or read.
    pub(super) standing: Vec<(String, Problem)>,
}

impl Log {
    /// Many objects that fail at one line are one problem, even where the message names each of
    /// them.
    pub(super) fn report(&mut self, path: String, problem: Problem) {
        let words = |problem: &Problem| {
            problem
                .error
                .cause
                .replace(|letter: char| letter.is_ascii_digit(), "")
        };
        let place = |problem: &Problem| (problem.error.file.clone(), problem.error.line);
        let is_known = self
            .standing
            .iter()
            .any(|(_, known)| place(known) == place(&problem) && words(known) == words(&problem));
        if !is_known {
            self.report_distinct(path, problem);
        }
    }

    /// For one that is known to be new, though it may differ from another only in a number.
    pub(super) fn report_distinct(&mut self, path: String, problem: Problem) {
        let alike = self
            .standing
            .iter()
            .filter(|(_, known)| known.is_warning == problem.is_warning);
        if alike.count() < MAX_STANDING {
            self.fresh.push(problem.clone());
            self.standing.push((path, problem));
        }
    }

    /// Forgets the problems that an edit of `edited` may have mended. Those that remain will come
    /// up again.
    pub(super) fn clear_for_edit(
        &mut self,
        edited: &str,
        affected: &BTreeSet<String>,
        files: &Files,
    ) {
        let shown = files.shown(edited);
        let name = edited.rsplit('/').next().unwrap_or(edited);
        self.standing.retain(|(path, Problem { error, .. })| {
            let was_missing =
                error.cause.contains("there is no file") && error.cause.contains(name);
            // A broken sound is told of at the line that names it.
            let was_broken = error.cause.starts_with(&format!("{shown}: "));
            !(was_missing
                || was_broken
                || error.file == shown
                || (!path.is_empty() && affected.contains(path)))
        });
    }
}
