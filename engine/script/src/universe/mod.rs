//! All the worlds of a run.

mod dormant;
mod editing;
mod log;
mod opening;
mod restart;
mod saving;
mod travel;
mod users;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_import::Files;
use galpix_input::Sample;
use galpix_kernel::{
    Answer, Assets, Game, ObjectId, OfflineUser, Problem, SavedWorld, Sight, Soundscape, TICK_HZ,
    World,
};
use galpix_scene::Scene;
use rayon::prelude::*;

use self::log::Log;
use crate::host::ScriptHost;
use crate::settings::Settings;

/// Worlds that take less than this together are not worth waking another thread for.
const MIN_SHARED_WORK: Duration = Duration::from_millis(1);

/// Worlds that tick together and exchange objects.
///
/// ```
/// use galpix_import::Files;
/// use galpix_script::{Settings, Universe};
///
/// let files = Files::default();
/// let script = "return { update = function() print(world.time * 60) end }";
/// files.hold("hello.lua", script.as_bytes());
/// let mut universe = Universe::open(files, "hello.lua", Settings::default()).unwrap();
/// universe.tick();
/// assert_eq!(universe.take_output(), b"1.0\n");
/// ```
pub struct Universe {
    assets: Arc<Assets>,
    settings: Settings,
    /// The first is where users start. A world's place here is its number.
    hosts: Vec<ScriptHost>,
    dormant: Vec<SavedWorld>,
    /// For the ids of the next new world. It is never one that a dormant world has.
    next_number: u16,
    /// Which world each world means by a name.
    links: BTreeMap<(usize, Arc<str>), usize>,
    /// The names of the users who have been admitted from elsewhere.
    guests: BTreeMap<ObjectId, String>,
    /// From the one who left first.
    absent: Vec<OfflineUser>,
    /// The key of the machine that each name belongs to.
    name_keys: BTreeMap<String, String>,
    /// As it was last saved or loaded.
    game: Option<Game>,
    /// What the save needed and did not find when it was loaded.
    missing_files: BTreeSet<String>,
    ticks: u64,
    /// What the worlds took in the last tick, added up.
    work: Duration,
    log: Log,
}

impl Universe {
    fn empty(assets: Arc<Assets>, settings: Settings) -> Self {
        assets.set_memory_limit(settings.limits.asset_memory);
        Self {
            assets,
            settings,
            hosts: Vec::new(),
            dormant: Vec::new(),
            next_number: 0,
            links: BTreeMap::new(),
            guests: BTreeMap::new(),
            absent: Vec::new(),
            name_keys: BTreeMap::new(),
            game: None,
            missing_files: BTreeSet::new(),
            ticks: 0,
            work: Duration::ZERO,
            log: Log::default(),
        }
    }

    /// Reads the world file at `path` and those that its portals lead to, and starts their scripts.
    /// It fails only if there is nothing to run; other problems are for
    /// [`take_problems`](Self::take_problems).
    pub fn open(files: Files, path: &str, settings: Settings) -> Result<Self, Vec<Problem>> {
        let mut universe = Self::empty(Arc::new(Assets::new(files)), settings);
        let host = universe.open_world(path, !universe.settings.is_empty);
        if !host.is_some_and(|(_, is_usable)| is_usable) {
            universe.gather_output();
            return Err(universe.take_problems());
        }
        universe.open_neighbours();
        for user in universe.users() {
            universe.hosts[0].announce_arrival(user);
        }
        universe.flush();
        Ok(universe)
    }

    /// Starts whatever has not started.
    fn flush(&mut self) {
        for host in &mut self.hosts {
            host.flush(1);
        }
        self.grant_departures();
        self.gather_output();
    }

    /// Advances every world by one tick, on the threads of the current rayon pool.
    pub fn tick(&mut self) {
        self.ticks += 1;
        let timed = |host: &mut ScriptHost| {
            let began = Instant::now();
            host.tick();
            began.elapsed()
        };
        // The last tick's time tells whether this one's is worth sharing out.
        self.work = if self.hosts.len() == 1 || self.work < MIN_SHARED_WORK {
            self.hosts.iter_mut().map(timed).sum()
        } else {
            self.hosts.par_iter_mut().with_max_len(1).map(timed).sum()
        };
        self.grant_departures();
        self.grant_restarts();
        // A model that had no room may have some now, and then its objects have another size.
        if self.ticks.is_multiple_of(TICK_HZ.into()) && self.assets.tidy() {
            self.with_worlds(World::models_changed);
        }
        self.gather_output();
    }

    /// Gives scripts their input and their events, but lets no time pass.
    #[doc(hidden)]
    pub fn tick_paused(&mut self) {
        self.hosts.iter_mut().for_each(ScriptHost::tick_paused);
        self.grant_departures();
        self.grant_restarts();
        self.gather_output();
    }

    /// Seconds since the start, at the last tick.
    pub fn time(&self) -> f64 {
        self.ticks as f64 / f64::from(TICK_HZ)
    }

    /// The models, pictures and files of its worlds.
    pub fn assets(&self) -> &Arc<Assets> {
        &self.assets
    }

    fn host_of(&self, id: ObjectId) -> Option<usize> {
        self.hosts
            .iter()
            .position(|host| host.context().world.contains(id))
    }

    /// Looks at, or changes, the world that an object is in.
    pub fn with_world_of<T>(&self, id: ObjectId, visit: impl FnOnce(&mut World) -> T) -> Option<T> {
        Some(visit(&mut self.hosts[self.host_of(id)?].context().world))
    }

    /// Looks at each world in turn.
    pub fn with_worlds<T>(&self, mut visit: impl FnMut(&mut World) -> T) -> Vec<T> {
        self.hosts
            .iter()
            .map(|host| visit(&mut host.context().world))
            .collect()
    }

    /// The numbers of the worlds that a user sees, from their own on.
    #[doc(hidden)]
    pub fn view_of(&self, user: ObjectId) -> Vec<usize> {
        self.host_of(user)
            .map(|own| self.in_view_from(own))
            .unwrap_or_default()
    }

    /// Looks at one of those.
    #[doc(hidden)]
    pub fn with_world<T>(&self, number: usize, visit: impl FnOnce(&mut World) -> T) -> T {
        visit(&mut self.hosts[number].context().world)
    }

    /// Whether the own script of one of those has failed, and no edit has mended it.
    #[doc(hidden)]
    pub fn has_stopped(&self, number: usize) -> bool {
        self.hosts[number].has_stopped()
    }

    /// What a user sees.
    pub fn scene(&self, sight: &Sight) -> Scene {
        let Some(own) = self.host_of(sight.user) else {
            return Scene::default();
        };
        let mut scene = self.hosts[own].context().world.scene(sight);
        let in_view = self.in_view_from(own);
        // Worlds that are open to each other are one place, whichever of them the user is in.
        scene.place = in_view.iter().copied().min().unwrap_or(own) as u64;
        for &host in &in_view[1..] {
            self.hosts[host]
                .context()
                .world
                .add_to_scene(sight, &mut scene);
        }
        scene
    }

    /// What a user hears.
    #[doc(hidden)]
    pub fn soundscape(&self, user: ObjectId) -> Soundscape {
        let Some(own) = self.host_of(user) else {
            return Soundscape::default();
        };
        let mut soundscape = self.hosts[own].context().world.soundscape(user);
        for &host in &self.in_view_from(own)[1..] {
            let world = &self.hosts[host].context().world;
            world.add_to_soundscape(user, &mut soundscape);
        }
        soundscape
    }

    /// A host, and all that open portals lead to from it, however indirectly.
    fn in_view_from(&self, own: usize) -> Vec<usize> {
        let mut seen = vec![own];
        let mut next = 0;
        while let Some(&host) = seen.get(next) {
            let neighbours = self.hosts[host].context().world.neighbours();
            for (name, _) in neighbours.into_iter().filter(|(_, is_open)| *is_open) {
                seen.extend(
                    self.links
                        .get(&(host, name))
                        .filter(|linked| !seen.contains(linked)),
                );
            }
            next += 1;
        }
        seen
    }

    /// Gives a sample from one of a user's devices to the object that holds it, in the next tick.
    pub fn feed(&mut self, user: ObjectId, sample: Sample) {
        if let Some(host) = self.host_of(user) {
            self.hosts[host].feed(user, sample);
        }
    }

    /// Tells scripts in the next tick what a user has done to a screen element, if they could have.
    #[doc(hidden)]
    pub fn answer(&mut self, user: ObjectId, answer: Answer) {
        if let Some(host) = self.host_of(user) {
            self.hosts[host].answer(user, answer);
        }
    }

    /// Writes all that scripts have stored. Call it when the run ends.
    #[doc(hidden)]
    pub fn close_storage(&mut self) {
        self.gather_output();
        self.flush_storage(true);
    }

    fn flush_storage(&mut self, is_last: bool) {
        for warning in self.settings.storages.flush(is_last) {
            self.log.report(String::new(), Problem::warning(warning));
        }
    }

    /// Gathers what the worlds have to say and to store, in their order, so that it is the same on
    /// any number of threads.
    fn gather_output(&mut self) {
        for host in &self.hosts {
            let context = &mut *host.context();
            self.log.printed.append(&mut context.printed);
            for (path, problem) in context.problems.drain(..) {
                self.log.report(path, problem);
            }
            if let Some(storage) = &context.storage {
                storage.commit(std::mem::take(&mut context.storage_changes));
            }
        }
        self.flush_storage(false);
        for problem in self.assets.take_problems() {
            self.log.report(String::new(), problem);
        }
    }

    /// What scripts have printed since the last call.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.log.printed)
    }

    /// The problems that have come up since the last call. None comes twice, unless its file has
    /// been edited.
    pub fn take_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.log.fresh)
    }

    /// The problems that no edit has mended yet.
    pub fn standing_problems(&self) -> impl Iterator<Item = &Problem> {
        self.log.standing.iter().map(|(_, problem)| problem)
    }
}
