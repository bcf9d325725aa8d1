//! The side that has only a view of the worlds.

mod cache;
mod foresight;
mod link;
mod mirror;
mod outbox;

use std::path::Path;
use std::time::Duration;

use galpix_input::Sample;
use galpix_kernel::{Hud, ObjectId, Sight, TICK, TICK_HZ, Value, World};
use galpix_scene::{Scene, Viewer};
use rustc_hash::FxHashMap;

use self::cache::Cache;
use self::foresight::Foresight;
use self::link::{Batch, Link};
use self::mirror::{Mirror, id_of};
use self::outbox::Outbox;
use crate::wire::{Head, Movement, News, Receipt, Slot};
use crate::{Error, Invitation};

/// Others are shown this many ticks after their news is due, so that most of it is there in time.
const DELAY: f64 = 4.0;

/// Of one object, that wait for their tick or their batch.
const MOST_WAITING: usize = 8;

/// A visit to a [`Host`](crate::Host). Call [`tick`](Self::tick) 60 times a second.
///
/// It runs none of the host's scripts. So that one's own head and hand need not wait for the network, the caller keeps
/// a *stand-in*: an empty world of its own, whose user has the standard controls and is given the same samples.
pub struct Guest {
    link: Link,
    outbox: Outbox,
    receipt: Receipt,
    mirror: Mirror,
    foresight: Foresight,
    tick: u32,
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
    if let Some((News::End { tick, head }, _)) = batch.last() { (*tick, *head) } else { Default::default() }
}

impl Guest {
    /// Returns once all that the user sees has come, unless `gives_up` says so first. Files are kept in `cache`.
    pub fn join(
        invitation: &Invitation,
        name: &str,
        cache: Option<&Path>,
        gives_up: impl Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut link = Link::open(invitation, name, Cache::open(cache))?;
        let first = loop {
            match link.batches.try_recv() {
                Ok(batch) => break batch,
                Err(_) if gives_up() => return Err("it was given up before the world had come".into()),
                Err(_) => link.check().map(|()| std::thread::sleep(Duration::from_millis(5)))?,
            }
        };
        let ((tick, head), mut mirror) = (end_of(&first), Mirror::new());
        mirror.apply(first, tick)?;
        let (outbox, receipt, foresight, next_batch, movements) = Default::default();
        let (lead, head) = (f64::from(tick) + DELAY, Some(head));
        Ok(Self {
            link,
            outbox,
            receipt,
            mirror,
            foresight,
            tick: 0,
            lead,
            next_batch,
            movements,
            head,
            has_new_setting: true,
        })
    }

    /// The host's tick that is being shown.
    fn shown(&self) -> f64 {
        (f64::from(self.tick) + self.lead - DELAY).max(0.0)
    }

    /// The seconds by which what is shown is past the mirror's last tick.
    fn past_the_tick(&self) -> f64 {
        self.shown().fract() * TICK
    }

    /// The mirror's time, `ahead` seconds after the guest's last tick. The viewer and the objects must share it, or a
    /// user who moves is left behind by what they wear.
    fn time(&self, ahead: f64) -> f64 {
        self.mirror.world.time() + self.past_the_tick() + ahead
    }

    /// Sends one tick's samples, and takes in what has come. It fails once the connection has ended.
    pub fn tick(&mut self, samples: &[Sample]) -> Result<(), Error> {
        self.link.check()?;
        self.tick += 1;
        self.take_motions();
        let shown = self.shown() as u32;
        while let Some(batch) = self.next_batch.take().or_else(|| self.link.batches.try_recv().ok()) {
            if end_of(&batch).0 > shown {
                self.next_batch = Some(batch);
                break;
            }
            self.has_new_setting |= batch.iter().any(|(news, _)| matches!(news, News::Setting(_)));
            self.mirror.apply(batch, shown).map_err(|fault| Error(format!("the server is at fault: {fault}")))?;
        }
        let batches = self.mirror.batches;
        self.movements.retain(|_, waiting| {
            let due = waiting.extract_if(.., |movement| movement.reckoning.tick <= shown && movement.batch <= batches);
            due.for_each(|movement| self.mirror.correct(&movement, shown));
            !waiting.is_empty()
        });
        self.mirror.move_to(shown);
        let clock = self.mirror.setting.as_ref().map_or(0, |(setting, _)| setting.clock);
        self.mirror.world.set_ticks(u64::from(shown).saturating_add_signed(clock));
        self.outbox.send(&self.link, self.tick, samples, Receipt { batches, ..self.receipt });
        Ok(())
    }

    fn take_motions(&mut self) {
        let mut newest = None;
        for motions in std::mem::take(&mut *self.link.shared.motions.lock()) {
            if motions.number > self.receipt.newest {
                (newest, self.head) = (Some(motions.tick), Some(motions.head));
            }
            self.receipt.note(motions.number);
            for movement in motions.movements {
                let waiting = self.movements.entry(movement.slot).or_default();
                waiting.insert(
                    waiting.partition_point(|earlier| earlier.reckoning.tick <= movement.reckoning.tick),
                    movement,
                );
                waiting.drain(..waiting.len().saturating_sub(MOST_WAITING));
            }
        }
        if let Some(tick) = newest {
            // A late datagram says little about the clocks. One that is early, or far out, says much.
            let gap = f64::from(tick) - f64::from(self.tick) - self.lead;
            self.lead +=
                if gap.abs() > f64::from(TICK_HZ / 2) { gap } else { gap * if gap > 0.0 { 0.05 } else { 0.01 } };
        }
    }

    /// Call it after each [`tick`](Self::tick) and each tick of the stand-in's world, to bring the two together.
    pub fn steer(&mut self, stand_in: &mut World, user: ObjectId) {
        let Some((setting, fields)) = &self.mirror.setting else { return };
        let (slot, is_foreseeable) = (setting.user, setting.is_foreseeable);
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
            self.mirror.world.mirror_kinematics(id_of(slot), &at_the_tick);
        }
    }

    /// Whether the stand-in's hand is to be shown. If not, the host's comes with the scene.
    pub fn is_foreseen(&self) -> bool {
        self.mirror.setting.as_ref().is_some_and(|(setting, _)| setting.is_foreseeable)
    }

    /// Whether the stand-in is to have a sample. It is not, while one of the host's objects holds the device.
    pub fn is_for_stand_in(&self, sample: &Sample) -> bool {
        self.mirror.setting.as_ref().is_none_or(|(setting, _)| !setting.lent_devices.contains(&sample.device))
    }

    fn user(&self) -> ObjectId {
        id_of(self.mirror.setting.as_ref().map_or(0, |(setting, _)| setting.user))
    }

    /// What the user sees from, `ahead` seconds after the last tick.
    pub fn viewer(&self, ahead: f64) -> Viewer {
        self.mirror.world.viewer(self.user(), self.time(ahead)).unwrap_or_default()
    }

    /// What the user sees, `ahead` seconds after the last tick. Of `sight`, the user and the time are not used.
    pub fn scene(&mut self, mut sight: Sight, ahead: f64) -> Scene {
        (sight.user, sight.time) = (self.user(), self.time(ahead));
        let place = self.mirror.setting.as_ref().map_or(0, |(setting, _)| setting.place);
        Scene { place, ..self.mirror.world.scene(&sight) }
    }

    /// What the host's scripts show the user over the picture.
    pub fn hud(&self) -> &Hud {
        &self.mirror.hud
    }

    /// The bytes that have come and gone, with QUIC's own, and 28 for each packet's UDP and IP.
    pub fn traffic(&self) -> [u64; 2] {
        let stats = self.link.connection.stats();
        [stats.udp_rx, stats.udp_tx].map(|way| way.bytes + 28 * way.datagrams)
    }
}
