//! All the worlds of a run.

mod catalogue;
mod dormant;
mod editing;
mod journal;
mod saving;
mod travel;
mod users;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_import::Files;
use galpix_input::Sample;
use galpix_kernel::{
    Absentee, Assets, Game, ObjectId, Problem, SavedWorld, Sight, TICK_HZ, Value, World,
};
use galpix_scene::Scene;
use rayon::prelude::*;

pub(crate) use self::catalogue::locate;
use self::journal::Journal;
use crate::Limits;
use crate::stage::Stage;

/// Worlds that take less than this together are not worth waking another thread for.
const LEAST_SHARED_WORK: Duration = Duration::from_millis(1);

/// How a universe is set up.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// For the scripts' random numbers. A save's worlds are built with its own, and any other but 0
    /// counts from then on.
    pub seed: u64,
    /// A seed that was given beside a save. It takes over once the worlds' files have been read.
    pub(crate) play_seed: Option<u64>,
    /// For each world.
    pub limits: Limits,
    /// Set on every world, over what its file says.
    pub attributes: Vec<(String, Value)>,
    /// Starts with no user, as a server does.
    pub is_empty: bool,
}

/// Worlds that tick together and exchange objects.
///
/// ```
/// use galpix_import::Files;
/// use galpix_script::{Settings, Universe};
///
/// let files = Files::default();
/// files.hold("hello.lua", b"return { update = function() print(world.time * 60) end }".as_slice());
/// let mut universe = Universe::open(files, "hello.lua", Settings::default()).unwrap();
/// universe.tick();
/// assert_eq!(universe.take_output(), b"1.0\n");
/// ```
pub struct Universe {
    assets: Arc<Assets>,
    settings: Settings,
    /// The first is where users start. A world's place here is its number.
    stages: Vec<Stage>,
    dormant: Vec<SavedWorld>,
    /// For the ids of the next new world. It is never one that a dormant world has.
    next_number: u16,
    /// Which stage each stage means by a name.
    links: BTreeMap<(usize, Arc<str>), usize>,
    /// The names of the users who have been admitted from elsewhere.
    guests: BTreeMap<ObjectId, String>,
    /// From the one who left first.
    absent: Vec<Absentee>,
    /// The key of the machine that each name belongs to.
    name_keys: BTreeMap<String, String>,
    /// As it was last saved or loaded.
    game: Option<Game>,
    /// What the save needed and did not find when it was loaded.
    missing_files: BTreeSet<String>,
    ticks: u64,
    /// What the worlds took in the last tick, added up.
    work: Duration,
    journal: Journal,
}

impl Universe {
    fn empty(assets: Arc<Assets>, settings: Settings) -> Self {
        assets.set_memory_limit(settings.limits.asset_memory);
        Self {
            assets,
            settings,
            stages: Vec::new(),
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
            journal: Journal::default(),
        }
    }

    /// Reads the world file at `path` and those that its portals lead to, and starts their scripts.
    /// It fails only if there is nothing to run; other problems are for
    /// [`take_problems`](Self::take_problems).
    pub fn open(files: Files, path: &str, settings: Settings) -> Result<Self, Vec<Problem>> {
        let mut universe = Self::empty(Arc::new(Assets::new(files)), settings);
        let stage = universe.open_stage(path, !universe.settings.is_empty);
        if !stage.is_some_and(|(_, is_usable)| is_usable) {
            universe.collect();
            return Err(universe.take_problems());
        }
        universe.open_neighbours();
        universe
            .users()
            .into_iter()
            .for_each(|user| universe.stages[0].welcome(user));
        universe.settle();
        Ok(universe)
    }

    /// Starts whatever has not started.
    fn settle(&mut self) {
        self.stages.iter_mut().for_each(|stage| stage.settle(1));
        self.grant_departures();
        self.collect();
    }

    /// Advances every world by one tick, on the threads of the current rayon pool.
    pub fn tick(&mut self) {
        self.ticks += 1;
        let timed = |stage: &mut Stage| {
            let began = Instant::now();
            stage.tick();
            began.elapsed()
        };
        self.work = if self.stages.len() == 1 || self.work < LEAST_SHARED_WORK {
            self.stages.iter_mut().map(timed).sum()
        } else {
            self.stages.par_iter_mut().with_max_len(1).map(timed).sum()
        };
        self.grant_departures();
        if self.ticks.is_multiple_of(TICK_HZ.into()) && self.assets.tidy() {
            self.with_worlds(World::models_changed);
        }
        self.collect();
    }

    /// Seconds since the start, at the last tick.
    pub fn time(&self) -> f64 {
        self.ticks as f64 / f64::from(TICK_HZ)
    }

    /// The models, pictures and files of its worlds.
    pub fn assets(&self) -> &Arc<Assets> {
        &self.assets
    }

    fn stage_of(&self, id: ObjectId) -> Option<usize> {
        self.stages
            .iter()
            .position(|stage| stage.desk().world.contains(id))
    }

    /// Looks at, or changes, the world that an object is in.
    pub fn with_world_of<T>(&self, id: ObjectId, visit: impl FnOnce(&mut World) -> T) -> Option<T> {
        Some(visit(&mut self.stages[self.stage_of(id)?].desk().world))
    }

    /// Looks at each world in turn.
    pub fn with_worlds<T>(&self, mut visit: impl FnMut(&mut World) -> T) -> Vec<T> {
        self.stages
            .iter()
            .map(|stage| visit(&mut stage.desk().world))
            .collect()
    }

    /// The numbers of the worlds that a user sees, from their own on.
    #[doc(hidden)]
    pub fn view_of(&self, user: ObjectId) -> Vec<usize> {
        self.stage_of(user)
            .map(|own| self.in_view_from(own))
            .unwrap_or_default()
    }

    /// Looks at one of those.
    #[doc(hidden)]
    pub fn with_world<T>(&self, number: usize, visit: impl FnOnce(&mut World) -> T) -> T {
        visit(&mut self.stages[number].desk().world)
    }

    /// Whether the own script of one of those has failed, and no edit has mended it.
    #[doc(hidden)]
    pub fn has_stopped(&self, number: usize) -> bool {
        self.stages[number].has_stopped()
    }

    /// What a user sees.
    pub fn scene(&self, sight: &Sight) -> Scene {
        let Some(own) = self.stage_of(sight.user) else {
            return Scene::default();
        };
        let mut scene = self.stages[own].desk().world.scene(sight);
        let in_view = self.in_view_from(own);
        scene.place = in_view.iter().copied().min().unwrap_or(own) as u64;
        in_view.into_iter().skip(1).for_each(|stage| {
            self.stages[stage]
                .desk()
                .world
                .add_to_scene(sight, &mut scene)
        });
        scene
    }

    /// A stage, and all that open portals lead to from it, however indirectly.
    fn in_view_from(&self, own: usize) -> Vec<usize> {
        let mut seen = vec![own];
        let mut next = 0;
        while let Some(&stage) = seen.get(next) {
            let neighbours = self.stages[stage].desk().world.neighbours();
            for (name, _) in neighbours.into_iter().filter(|(_, is_open)| *is_open) {
                seen.extend(
                    self.links
                        .get(&(stage, name))
                        .filter(|linked| !seen.contains(linked)),
                );
            }
            next += 1;
        }
        seen
    }

    /// Gives a sample from one of a user's devices to the object that holds it, in the next tick.
    pub fn feed(&mut self, user: ObjectId, sample: Sample) {
        if let Some(stage) = self.stage_of(user) {
            self.stages[stage].feed(user, sample);
        }
    }

    /// Gathers what the worlds have to say, in their order, so that it is the same on any number of
    /// threads.
    fn collect(&mut self) {
        for stage in &self.stages {
            let desk = &mut *stage.desk();
            self.journal.printed.append(&mut desk.printed);
            desk.problems
                .drain(..)
                .for_each(|(path, problem)| self.journal.report(path, problem));
        }
        self.assets
            .take_problems()
            .into_iter()
            .for_each(|problem| self.journal.report(String::new(), problem));
    }

    /// What scripts have printed since the last call.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.journal.printed)
    }

    /// The problems that have come up since the last call. None comes twice, unless its file has
    /// been edited.
    pub fn take_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.journal.fresh)
    }

    /// The problems that no edit has mended yet.
    pub fn standing_problems(&self) -> impl Iterator<Item = &Problem> {
        self.journal.standing.iter().map(|(_, problem)| problem)
    }
}
