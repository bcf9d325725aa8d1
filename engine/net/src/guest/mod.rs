//! The side that has only a view of the worlds.

mod cache;
mod coalescer;
mod dialer;
mod foresight;
mod link;
mod mirror;
mod outbox;

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use galpix_input::Sample;
use galpix_kernel::{Hud, ObjectId, Problem, Sight, TICK, TICK_HZ, Value, World};
use galpix_scene::{Scene, Viewer};
use rustc_hash::FxHashMap;

use self::coalescer::Coalescer;
pub use self::dialer::JoinOptions;
use self::dialer::{Dialer, Redial};
use self::foresight::Foresight;
use self::link::{Batch, Ending, GIVEN_UP, Link, POLL};
use self::mirror::{Mirror, id_of};
use self::outbox::Outbox;
use crate::wire::{Head, Movement, News, Receipt, Slot};
use crate::{Error, Invitation};

/// Others are shown this many ticks after their news is due, so that most of it is there in time.
const DELAY: f64 = 4.0;

/// Of one object, that wait for their tick or their batch.
const MOST_WAITING: usize = 8;

/// A server that has been silent for this many ticks is taken to be out of reach.
const SILENCE: u32 = 2 * TICK_HZ;

/// What a guest is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GuestStatus {
    /// Nothing.
    Playing,
    /// Files, or the first news of the world.
    Fetching {
        /// The bytes that have come.
        done: u64,
        /// The bytes that are known of so far.
        total: u64,
    },
    /// The server, which has been silent for a while.
    Waiting,
    /// A new connection.
    Reconnecting,
}

/// A visit to a [`Host`](crate::Host). Call [`tick`](Self::tick) 60 times a second.
///
/// It runs none of the host's scripts. So that one's own head and hand need not wait for the
/// network, the caller keeps a *stand-in*: an empty world of its own, whose user has the standard
/// controls and is given the same samples.
pub struct Guest {
    dialer: Dialer,
    /// `None` while it is being made again.
    link: Option<Link>,
    redial: Option<Redial>,
    /// The mirror is of this connection.
    has_world: bool,
    coalescer: Coalescer,
    outbox: Outbox,
    receipt: Receipt,
    mirror: Mirror,
    foresight: Foresight,
    /// Since the connection's first news.
    tick: u32,
    heard: u32,
    /// The bytes of files that had come when nothing was last waited for.
    fetched_before: u64,
    earlier_traffic: [u64; 2],
    /// The host's ticks, less this one's.
    lead: f64,
    next_batch: Option<Batch>,
    movements: FxHashMap<Slot, Vec<Movement>>,
    /// The newest that has not been used.
    head: Option<Head>,
    /// The stand-in has yet to be given the setting.
    has_new_setting: bool,
}

fn end_of(batch: &Batch) -> (u32, Head) {
    if let Some((News::End { tick, head }, _)) = batch.last() {
        (*tick, *head)
    } else {
        Default::default()
    }
}

impl Guest {
    /// Returns once all that the user sees has come, unless `gives_up` says so first. Files are
    /// kept in `cache`.
    pub fn join(
        invitation: &Invitation,
        name: &str,
        cache: Option<&Path>,
        gives_up: impl Fn() -> bool,
    ) -> Result<Self, Error> {
        let options = JoinOptions {
            name: name.into(),
            cache: cache.map(Path::to_owned),
            ..JoinOptions::default()
        };
        let mut guest = Self::connect(invitation, options, &gives_up)?;
        guest.wait_for_world(|_| !gives_up())?;
        if guest.has_world {
            Ok(guest)
        } else {
            Err(GIVEN_UP.into())
        }
    }

    /// Returns once the server has let the guest in, unless `gives_up` says so first. The world
    /// comes while it ticks.
    pub fn connect(
        invitation: &Invitation,
        options: JoinOptions,
        gives_up: impl Fn() -> bool,
    ) -> Result<Self, Error> {
        let dialer = Dialer {
            invitation: invitation.clone(),
            options,
            earlier_name: None,
        };
        Ok(Self {
            link: Some(dialer.dial(Duration::MAX, &gives_up)?),
            dialer,
            redial: None,
            has_world: false,
            coalescer: Coalescer::default(),
            outbox: Outbox::default(),
            receipt: Receipt::default(),
            mirror: Mirror::new(),
            foresight: Foresight::default(),
            tick: 0,
            heard: 0,
            fetched_before: 0,
            earlier_traffic: [0; 2],
            lead: 0.0,
            next_batch: None,
            movements: FxHashMap::default(),
            head: None,
            has_new_setting: false,
        })
    }

    /// Returns once all that the user sees has come, or `keeps_waiting` says no.
    pub fn wait_for_world(
        &mut self,
        mut keeps_waiting: impl FnMut(GuestStatus) -> bool,
    ) -> Result<(), Error> {
        while !self.keep_connected()? && keeps_waiting(self.status()) {
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    /// Returns whether there is a connection whose world has come.
    fn keep_connected(&mut self) -> Result<bool, Error> {
        match self.link.as_ref().map(Link::check) {
            Some(Err(Ending::Dropped(cause))) if !self.dialer.options.reconnect_for.is_zero() => {
                self.earlier_traffic = self.traffic();
                self.redial = Some(self.dialer.redial(self.link.take(), cause));
                self.has_world = false;
                self.fetched_before = 0;
            }
            Some(checked) => checked?,
            None => self.link = self.redial.as_ref().map_or(Ok(None), Redial::poll)?,
        }
        if !self.has_world
            && let Some(first) = self
                .link
                .as_mut()
                .and_then(|link| link.batches.try_recv().ok())
        {
            self.begin(first)?;
        }
        Ok(self.has_world)
    }

    /// Starts afresh from a connection's first news.
    fn begin(&mut self, first: Batch) -> Result<(), Error> {
        let (tick, head) = end_of(&first);
        self.mirror = Mirror::new();
        if let Some(bytes) = self.dialer.options.asset_memory {
            self.mirror.world.assets().set_memory_limit(bytes);
        }
        self.mirror.apply(first, tick)?;
        self.dialer.earlier_name = self.mirror.name.clone();
        (
            self.outbox,
            self.receipt,
            self.foresight,
            self.next_batch,
            self.movements,
        ) = Default::default();
        self.tick = 0;
        self.heard = 0;
        self.lead = f64::from(tick) + DELAY;
        self.head = Some(head);
        self.has_new_setting = true;
        self.has_world = true;
        Ok(())
    }

    /// What it is waiting for, for the user to be told.
    pub fn status(&self) -> GuestStatus {
        let Some(Link { shared, .. }) = &self.link else {
            return GuestStatus::Reconnecting;
        };
        let [done, total] = [&shared.fetched, &shared.offered]
            .map(|bytes| bytes.load(Relaxed) - self.fetched_before);
        match self.has_world {
            true if self.tick - self.heard > SILENCE => GuestStatus::Waiting,
            true if done >= total => GuestStatus::Playing,
            _ => GuestStatus::Fetching { done, total },
        }
    }

    /// Whether the script of the world that the user is in has stopped with an error.
    pub fn has_script_stopped(&self) -> bool {
        self.mirror.has_stopped
    }

    /// What the user has to be told of since the last call: a name that was taken, or a want of
    /// memory.
    pub fn take_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.mirror.problems)
    }

    /// The host's tick that is being shown.
    fn shown(&self) -> f64 {
        (f64::from(self.tick) + self.lead - DELAY).max(0.0)
    }

    /// The seconds by which what is shown is past the mirror's last tick.
    fn past_the_tick(&self) -> f64 {
        self.shown().fract() * TICK
    }

    /// The mirror's time, `ahead` seconds after the guest's last tick. The viewer and the objects
    /// must share it, or a user who moves is left behind by what they wear.
    fn time(&self, ahead: f64) -> f64 {
        self.mirror.world.time() + self.past_the_tick() + ahead
    }

    /// Sends one tick's samples, and takes in what has come. It fails once the connection has ended
    /// for good.
    pub fn tick(&mut self, samples: &[Sample]) -> Result<(), Error> {
        if !self.keep_connected()? {
            // They are only noted, for what is still held when the world comes.
            self.coalescer.coalesce(0, samples);
            return Ok(());
        }
        let mut coalesced = if self.tick == 0 {
            self.coalescer.held(1)
        } else {
            Vec::new()
        };
        self.tick += 1;
        coalesced.extend(self.coalescer.coalesce(self.tick, samples));
        self.take_motions();
        let shown = self.shown() as u32;
        while let Some(batch) = self
            .next_batch
            .take()
            .or_else(|| self.link.as_mut()?.batches.try_recv().ok())
        {
            if end_of(&batch).0 > shown {
                self.next_batch = Some(batch);
                break;
            }
            self.has_new_setting |= batch
                .iter()
                .any(|(news, _)| matches!(news, News::Setting(_)));
            self.mirror
                .apply(batch, shown)
                .map_err(|fault| Error(format!("the server is at fault: {fault}")))?;
        }
        let batches = self.mirror.batches;
        self.movements.retain(|_, waiting| {
            let due = waiting.extract_if(.., |movement| {
                movement.reckoning.tick <= shown && movement.batch <= batches
            });
            due.for_each(|movement| self.mirror.correct(&movement, shown));
            !waiting.is_empty()
        });
        self.mirror.move_to(shown);
        let clock = self
            .mirror
            .setting
            .as_ref()
            .map_or(0, |(setting, _)| setting.clock);
        self.mirror
            .world
            .set_ticks(u64::from(shown).saturating_add_signed(clock));
        if self.tick.is_multiple_of(TICK_HZ) {
            self.mirror.world.assets().tidy();
        }
        if let Some(link) = &self.link {
            self.outbox.send(
                link,
                self.tick,
                coalesced,
                Receipt {
                    batches,
                    ..self.receipt
                },
            );
            let fetched = link.shared.fetched.load(Relaxed);
            if fetched == link.shared.offered.load(Relaxed) {
                self.fetched_before = fetched;
            }
        }
        Ok(())
    }

    fn take_motions(&mut self) {
        let Some(link) = &self.link else { return };
        let mut newest = None;
        for motions in std::mem::take(&mut *link.shared.motions.lock()) {
            self.heard = self.tick;
            if motions.number > self.receipt.newest {
                newest = Some(motions.tick);
                self.head = Some(motions.head);
            }
            self.receipt.note(motions.number);
            for movement in motions.movements {
                let waiting = self.movements.entry(movement.slot).or_default();
                waiting.insert(
                    waiting.partition_point(|earlier| {
                        earlier.reckoning.tick <= movement.reckoning.tick
                    }),
                    movement,
                );
                waiting.drain(..waiting.len().saturating_sub(MOST_WAITING));
            }
        }
        if let Some(tick) = newest {
            // A late datagram says little about the clocks. One that is early, or far out, says
            // much.
            let gap = f64::from(tick) - f64::from(self.tick) - self.lead;
            self.lead += if gap.abs() > f64::from(TICK_HZ / 2) {
                gap
            } else {
                gap * if gap > 0.0 { 0.05 } else { 0.01 }
            };
        }
    }

    /// Call it after each [`tick`](Self::tick) and each tick of the stand-in's world, to bring the
    /// two together.
    pub fn steer(&mut self, stand_in: &mut World, user: ObjectId) {
        let Some((setting, fields)) = &self.mirror.setting else {
            return;
        };
        let slot = setting.user;
        let is_foreseeable = setting.is_foreseeable;
        if std::mem::take(&mut self.has_new_setting) {
            for name in ["boundaries", "attributes"] {
                let _ = stand_in.set_property(name, fields.entry(name).unwrap_or(&Value::Nil), "");
            }
        }
        let _ = stand_in.set_attribute(Some(user), "on_target", self.mirror.hud.on_target.into());
        let head = self.head.take_if(|head| head.batch <= self.mirror.batches);
        if let Some(Head { fov, .. }) = head {
            self.mirror.set(slot, "fov", fov.into());
            let _ = stand_in.set_named(user, "fov", &fov.into(), "");
        }
        self.foresight.follow(stand_in, user, self.tick, head);
        if let Some(own) = stand_in.kinematics_of(user).filter(|_| is_foreseeable) {
            let at_the_tick = own.after(-self.past_the_tick() as f32);
            self.mirror
                .world
                .mirror_kinematics(id_of(slot), &at_the_tick);
        }
    }

    /// Whether the stand-in's hand is to be shown. If not, the host's comes with the scene.
    pub fn is_foreseen(&self) -> bool {
        self.mirror
            .setting
            .as_ref()
            .is_some_and(|(setting, _)| setting.is_foreseeable)
    }

    /// Whether the stand-in is to have a sample. It is not, while one of the host's objects holds
    /// the device.
    pub fn is_for_stand_in(&self, sample: &Sample) -> bool {
        self.mirror
            .setting
            .as_ref()
            .is_none_or(|(setting, _)| !setting.lent_devices.contains(&sample.device))
    }

    fn user(&self) -> ObjectId {
        id_of(
            self.mirror
                .setting
                .as_ref()
                .map_or(0, |(setting, _)| setting.user),
        )
    }

    /// What the user sees from, `ahead` seconds after the last tick.
    pub fn viewer(&self, ahead: f64) -> Viewer {
        self.mirror
            .world
            .viewer(self.user(), self.time(ahead))
            .unwrap_or_default()
    }

    /// What the user sees, `ahead` seconds after the last tick. Of `sight`, the user and the time
    /// are not used.
    pub fn scene(&mut self, mut sight: Sight, ahead: f64) -> Scene {
        sight.user = self.user();
        sight.time = self.time(ahead);
        let place = self
            .mirror
            .setting
            .as_ref()
            .map_or(0, |(setting, _)| setting.place);
        Scene {
            place,
            ..self.mirror.world.scene(&sight)
        }
    }

    /// What the host's scripts show the user over the picture.
    pub fn hud(&self) -> &Hud {
        &self.mirror.hud
    }

    /// The bytes that have come and gone, with QUIC's own, and 28 for each packet's UDP and IP.
    pub fn traffic(&self) -> [u64; 2] {
        let stats = self
            .link
            .as_ref()
            .map(|link| link.connection.stats())
            .unwrap_or_default();
        let now = [stats.udp_rx, stats.udp_tx].map(|way| way.bytes + 28 * way.datagrams);
        [0, 1].map(|way| self.earlier_traffic[way] + now[way])
    }
}
