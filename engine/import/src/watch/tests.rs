//! The watch on real folders, with the system's watcher and with mocks of ones that fail.

use std::fs;
use std::panic::UnwindSafe;
use std::path::Path;

use notify::{Config, EventHandler, NullWatcher, RecursiveMode, WatchedPath, WatcherKind};
use tempfile::TempDir;

use super::*;

const NOTHING: [&str; 0] = [];

/// A folder called `world` in a temporary one, with a watch on it.
struct Fixture<W = RecommendedWatcher> {
    watch: Watch<W>,
    root: PathBuf,
    _temporary: TempDir,
}

impl<W: Watcher> Fixture<W> {
    /// Writes and watches these files.
    fn new(paths: &[&str]) -> Self {
        let temporary = TempDir::new().unwrap();
        let root = temporary.path().canonicalize().unwrap().join("world");
        fs::create_dir(&root).unwrap();
        let fixture = Self {
            watch: Watch::in_folder(root.clone()),
            root,
            _temporary: temporary,
        };
        for path in paths {
            fixture.write(path, "first");
            fixture.add(path);
        }
        fixture
    }

    fn add(&self, path: &str) {
        self.watch.add(path, self.root.join(path));
    }

    /// Tests give each version another length, as the clock that stamps files is coarse.
    fn write(&self, path: &str, text: &str) {
        let file = self.root.join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }

    /// All that is reported in so many calls, each after a pause.
    fn paced_calls(&self, calls: usize) -> Vec<String> {
        let mut changed = Vec::new();
        for _ in 0..calls {
            std::thread::sleep(MIN_PAUSE);
            changed.extend(self.watch.changed());
        }
        changed
    }

    /// Calls until notifications are in use, and nothing is reported meanwhile.
    #[track_caller]
    fn warm_up(&self) {
        assert_eq!(self.paced_calls(CALLS_BEFORE_NOTIFICATIONS + 3), NOTHING);
    }

    /// How many files the last call looked at.
    fn looks(&self) -> usize {
        let state = self.watch.0.lock();
        let entries = state.entries.values();
        entries.filter(|entry| !entry.file.was_skipped).count()
    }

    /// `None` once notifications have been given up.
    fn watched_folders(&self) -> Option<usize> {
        let state = self.watch.0.lock();
        Some(state.notifications.as_ref()?.watched_folders())
    }

    /// Waits for a report of just this file, and makes sure that the sweep cannot have found it.
    #[track_caller]
    fn expect(&self, path: &str) {
        for _ in 0..1000 {
            self.park_sweep();
            let changed = self.paced_calls(1);
            if !changed.is_empty() {
                assert_eq!(changed, [path]);
                return;
            }
        }
        panic!("{path} was not reported");
    }

    /// Has the next call sweep only the file `!`, which is first in order and never changes.
    fn park_sweep(&self) {
        self.add("!");
        let mut state = self.watch.0.lock();
        state.calls = state.entries.len() - 1;
    }
}

fn warm(paths: &[&str]) -> Fixture {
    let fixture = Fixture::new(paths);
    fixture.warm_up();
    fixture
}

#[test]
fn an_idle_call_looks_at_next_to_nothing() {
    let paths = Vec::from_iter((0..1000).map(|number| format!("{}/{number}", number % 10)));
    let world = warm(&Vec::from_iter(paths.iter().map(String::as_str)));
    world.write("unused/file", "The folder of this is not watched.");
    world.write("3/log", "This is in a watched folder.");
    for _ in 0..10 {
        assert_eq!(world.paced_calls(1), NOTHING);
        assert!(world.looks() <= 4, "{}", world.looks());
    }
    assert_eq!(world.watched_folders(), Some(11));
}

#[test]
fn a_save_is_noticed_however_it_is_done() {
    let world = warm(&["a.lua", "deep/down/b.lua"]);
    world.write("deep/down/b.lua", "in place");
    world.expect("deep/down/b.lua");

    for text in ["by rename", "by rename again"] {
        world.write("a.lua.new", text);
        fs::rename(world.root.join("a.lua.new"), world.root.join("a.lua")).unwrap();
        world.expect("a.lua");
    }

    fs::remove_file(world.root.join("a.lua")).unwrap();
    assert_eq!(world.paced_calls(4), NOTHING);
    world.write("a.lua", "");
    assert_eq!(world.paced_calls(4), NOTHING);
    world.write("a.lua", "after being missing and empty");
    world.expect("a.lua");
}

#[test]
fn files_and_folders_may_come_and_go() {
    let world = warm(&[]);
    world.add("later.lua");
    world.add("a/b/later.lua");
    assert_eq!(world.paced_calls(2), NOTHING);
    world.write("later.lua", "here");
    world.expect("later.lua");

    fs::create_dir(world.root.join("a")).unwrap();
    assert_eq!(world.paced_calls(2), NOTHING);
    let mut text = String::new();
    // Twice, because the first may be found by the look that follows a new subscription.
    let mut save_twice = || {
        for _ in 0..2 {
            text.push('x');
            world.write("a/b/later.lua", &text);
            world.expect("a/b/later.lua");
        }
    };
    save_twice();

    for calls_while_gone in [0, 3] {
        for folder in [world.root.join("a"), world.root.clone()] {
            fs::remove_dir_all(folder).unwrap();
            assert_eq!(world.paced_calls(calls_while_gone), NOTHING);
            save_twice();
        }
    }
    // Windows does not rename a folder that has an open one below it.
    if cfg!(unix) {
        for folder in [world.root.join("a"), world.root.clone()] {
            fs::rename(&folder, folder.with_extension("old")).unwrap();
            save_twice();
        }
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed() {
    use std::os::unix::fs::symlink;

    let world = warm(&["plain"]);
    let at = |path| world.root.join(path);
    for path in ["store/a", "store/b", "store/c", "store/d"] {
        world.write(path, "first");
    }
    symlink("store/a", at("soft")).unwrap();
    fs::hard_link(at("store/b"), at("hard")).unwrap();
    symlink("store", at("folder")).unwrap();
    for (target, link) in [
        ("store/a", "soft"),
        ("store/b", "hard"),
        ("store/c", "folder/c"),
    ] {
        world.add(link);
        assert_eq!(world.paced_calls(2), NOTHING);
        world.write(target, "second");
        world.expect(link);
    }

    // A file that becomes a link.
    fs::remove_file(at("plain")).unwrap();
    world.write("store/d", "second");
    symlink("store/d", at("plain")).unwrap();
    world.expect("plain");
    world.write("store/d", "the third");
    world.expect("plain");
}

#[test]
fn a_file_outside_the_folder_is_polled() {
    let world = warm(&["inside"]);
    let outside = world.root.with_file_name("bindings");
    world.watch.add("held", outside.clone());
    assert_eq!(world.paced_calls(2), NOTHING);
    fs::write(outside, "text").unwrap();
    world.expect("held");
    assert_eq!(world.watched_folders(), Some(1));
}

#[test]
fn two_calls_at_once_find_a_save_and_start_no_watcher() {
    let world: Fixture = Fixture::new(&["a", "b"]);
    for length in 10..200 {
        world.write("a", &"x".repeat(length));
        assert_eq!(world.watch.changed(), NOTHING);
        assert_eq!(world.watch.changed(), ["a"]);
    }
    assert_eq!(world.watched_folders(), Some(0));
}

/// The silent watcher is the slowest that a notification can be.
#[test]
fn two_calls_at_once_outrun_no_notification() {
    let world = Fixture::<NullWatcher>::new(&["a", "b"]);
    world.warm_up();
    world.write("a", "second");
    world.park_sweep();
    assert_eq!(world.paced_calls(1), NOTHING);
    // However long this thread is kept waiting, the next call is in quick succession.
    world.watch.0.lock().last_call.as_mut().unwrap().ended += Duration::from_secs(60);
    assert_eq!(world.watch.changed(), ["a"]);
    assert_eq!(world.watch.changed(), NOTHING);
}

#[test]
fn a_file_that_is_still_growing_is_not_reported() {
    let world = Fixture::<NullWatcher>::new(&["a"]);
    world.warm_up();
    for length in 10..15 {
        world.write("a", &"x".repeat(length));
        assert_eq!(world.paced_calls(1), NOTHING);
    }
    assert_eq!(world.paced_calls(3), ["a"]);
}

#[test]
fn a_silent_file_system_is_found_out_and_then_polled() {
    let world = Fixture::<NullWatcher>::new(&["a", "b", "c", "d"]);
    world.warm_up();
    assert_eq!(world.looks(), 1);
    world.write("c", "second");
    assert_eq!(world.paced_calls(5), ["c"]);
    assert_eq!(world.paced_calls(CALLS_TO_AWAIT_NOTIFICATION + 1), NOTHING);
    assert_eq!(world.watched_folders(), None);
    world.write("a", "second");
    assert_eq!(world.paced_calls(2), ["a"]);
}

#[test]
fn a_change_that_is_told_does_not_end_notifications() {
    // The sweep comes to the only file in every call, so it may well be first.
    let world = warm(&["a"]);
    world.write("a", "second");
    assert_eq!(world.paced_calls(2), ["a"]);
    std::thread::sleep(Duration::from_millis(500));
    assert_eq!(world.paced_calls(CALLS_TO_AWAIT_NOTIFICATION + 2), NOTHING);
    assert_eq!(world.watched_folders(), Some(1));
}

/// A watcher at the system's limit of watchers or, if it can start, of watches.
struct AtLimit<const CAN_START: bool>;

fn limit_reached<T>() -> notify::Result<T> {
    Err(notify::Error::new(notify::ErrorKind::MaxFilesWatch))
}

impl<const CAN_START: bool> Watcher for AtLimit<CAN_START> {
    fn new<F: EventHandler>(_: F, _: Config) -> notify::Result<Self> {
        if CAN_START { Ok(Self) } else { limit_reached() }
    }

    fn watch(&mut self, _: &Path, _: RecursiveMode) -> notify::Result<()> {
        limit_reached()
    }

    fn unwatch(&mut self, _: &Path) -> notify::Result<()> {
        Ok(())
    }

    fn watched_paths(&self) -> notify::Result<Vec<WatchedPath>> {
        Ok(Vec::new())
    }

    fn kind() -> WatcherKind {
        WatcherKind::NullWatcher
    }
}

#[test]
fn files_are_polled_at_the_limits_of_the_system() {
    fn check<W: Watcher>() {
        let world = Fixture::<W>::new(&["a", "b", "folder/c"]);
        world.warm_up();
        assert_eq!(world.looks(), 3);
        world.write("folder/c", "second");
        assert_eq!(world.paced_calls(2), ["folder/c"]);
    }
    check::<AtLimit<false>>();
    check::<AtLimit<true>>();
}

#[test]
fn files_keep_their_auto_traits() {
    fn check<T: Send + Sync + Unpin + UnwindSafe>() {}
    check::<crate::Files>();
}
