//! What one guest knows, and what it has to be told.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use galpix_kernel::{Hud, ObjectId, TICK_HZ, Value, World};
use galpix_script::Universe;
use rustc_hash::FxHashMap;

use super::door::Line;
use super::herald::Herald;
use super::wares::{Description, Ware};
use crate::wire::{
    DATAGRAM_BYTES, Head, Motions, Movement, News, Receipt, Setting, Slot, encode, frame,
};

/// While this much waits to be written, changes are saved up, and only their outcome is told.
const MOST_BACKLOG: usize = 256 << 10;

/// Files that are no longer in view are left with a guest up to here, since things come and go.
const MOST_UNUSED_BYTES: u64 = 32 << 20;
const MOST_UNUSED_FILES: usize = 1024;

const STANDARD_CONTROLS: &str = "galpix:std/user.lua";

/// What those controls read of a world when they walk and look.
const ATTRIBUTES: [&str; 3] = ["speed", "flying", "capture"];

struct Known {
    slot: Slot,
    looks: Arc<Description>,
    /// The batch that told of those.
    batch: u32,
    /// The tick of the reckoning that is on its way or has arrived.
    told: Option<u32>,
    /// When a reckoning was last sent.
    sent: u32,
    seen: u32,
}

#[derive(Default)]
pub(super) struct Audience {
    objects: FxHashMap<ObjectId, Known>,
    /// By whether it is a recipe and its name, each with the batch that offered it.
    wares: HashMap<(bool, String), (Arc<Ware>, u32)>,
    scenery: Option<(Value, Description)>,
    setting: Option<Setting>,
    setting_batch: u32,
    hud: Hud,
    has_stopped: bool,
    batches: u32,
    datagrams: u32,
    /// The objects in each datagram that has no receipt yet.
    unconfirmed: VecDeque<(u32, Vec<ObjectId>)>,
    /// The batch that is being written.
    news: Vec<u8>,
}

fn field(world: &World, id: ObjectId, name: &str) -> Value {
    world.get_named(id, name).unwrap_or_default()
}

/// The looks of the user's own world, with the lamps of all in view, and what the controls need.
fn scenery(universe: &Universe, view: &[usize]) -> Value {
    let lights =
        |&number: &usize| match universe.with_world(number, |world| world.property("lights")) {
            Value::Table(lights) => lights
                .list
                .iter()
                .filter(|light| number == view[0] || light.entry("direction").is_none())
                .cloned()
                .collect(),
            _ => Vec::new(),
        };
    let lights = (
        "lights",
        Value::list(view.iter().flat_map(lights).take(1000)),
    );
    universe.with_world(view[0], |world| {
        let attributes = world.attributes(None).ok();
        let for_controls = ATTRIBUTES.map(|name| {
            (
                name,
                attributes
                    .and_then(|all| all.get(name))
                    .filter(|value| value.weight() < 100)
                    .cloned()
                    .into(),
            )
        });
        let own = world
            .scenery()
            .into_iter()
            .filter(|(name, _)| *name != "lights");
        Value::map(own.chain([
            lights,
            ("boundaries", world.property("boundaries")),
            ("attributes", Value::map(for_controls)),
        ]))
    })
}

impl Audience {
    /// `welcome` is the fields of that news, for a guest that knows it.
    pub(super) fn new(welcome: Option<(String, Option<String>)>) -> Self {
        let mut audience = Self::default();
        if let Some((name, taken)) = welcome {
            frame(&News::Welcome { name, taken }, &mut audience.news);
        }
        audience
    }

    /// `view` is the worlds that the user sees, from their own on.
    pub(super) fn tell(
        &mut self,
        line: &Line,
        (user, view): (ObjectId, &[usize]),
        universe: &Universe,
        herald: &mut Herald,
        tick: u32,
    ) {
        let (receipt, answered) = {
            let inbox = line.inbox.lock();
            (inbox.receipt, inbox.answered)
        };
        let mut head = universe.with_world(view[0], |world| {
            let vector = |name| field(world, user, name).vector().unwrap_or_default();
            let position = vector("position").as_vec3();
            let angles = (vector("rotation") % 360.0).as_vec3();
            Head {
                batch: self.setting_batch,
                answered,
                position,
                angles,
                fov: world.viewer(user, 0.0).unwrap_or_default().fov,
            }
        });
        self.scenery.take_if(|_| herald.has_edits);
        if line.backlog.load(Relaxed) < MOST_BACKLOG {
            let is_foreseeable = self.tell_of_setting((user, view), universe, herald, tick);
            self.tell_of_objects((user, view), is_foreseeable, herald, tick);
            if line.knows_additions && self.has_stopped != universe.has_stopped(view[0]) {
                self.has_stopped ^= true;
                frame(&News::HasStopped(self.has_stopped), &mut self.news);
            }
            if tick.is_multiple_of(2 * TICK_HZ) {
                self.forget_unused(receipt.batches);
            }
            head.batch = self.setting_batch;
            if !self.news.is_empty() {
                frame(&News::End { tick, head }, &mut self.news);
                line.send(std::mem::take(&mut self.news));
                self.batches += 1;
            }
        }
        self.note_losses(receipt);
        let movements = self.next_movements(herald, tick);
        // One that cannot be sent counts as lost.
        let _ = line.connection.send_datagram(
            encode(&Motions {
                number: self.datagrams,
                tick,
                head,
                movements,
            })
            .into(),
        );
    }

    fn offer(&mut self, wares: &[Arc<Ware>]) {
        for ware in wares {
            let key = (ware.offer.is_recipe, ware.offer.name.clone());
            let had = self.wares.get(&key).map(|(had, _)| had.clone());
            if had.as_ref().is_none_or(|had| !Arc::ptr_eq(had, ware)) {
                self.offer(&ware.needs);
                if had.is_none_or(|had| had.offer.hash != ware.offer.hash) {
                    frame(&News::Offer(ware.offer.clone()), &mut self.news);
                }
                self.wares.insert(key, (ware.clone(), self.batches + 1));
            }
        }
    }

    fn forget_unused(&mut self, batches_had: u32) {
        let described = self
            .objects
            .values()
            .map(|known| &*known.looks)
            .chain(self.scenery.iter().map(|(_, described)| described));
        let (mut waiting, mut in_use): (Vec<_>, _) = (
            described.flat_map(|described| &described.needs).collect(),
            HashSet::new(),
        );
        while let Some(ware) = waiting.pop() {
            if in_use.insert(&ware.offer.name) {
                waiting.extend(&ware.needs);
            }
        }
        let is_unused =
            |ware: &Ware, batch: u32| batch <= batches_had && !in_use.contains(&ware.offer.name);
        let files = self
            .wares
            .values()
            .filter(|(ware, batch)| !ware.offer.is_recipe && is_unused(ware, *batch));
        let has_too_many = files.clone().count() > MOST_UNUSED_FILES
            || files.map(|(ware, _)| ware.offer.bytes).sum::<u64>() > MOST_UNUSED_BYTES;
        let unused = self.wares.extract_if(|_, (ware, batch)| {
            (ware.offer.is_recipe || has_too_many) && is_unused(ware, *batch)
        });
        unused.for_each(|((_, name), _)| frame(&News::Forget(name), &mut self.news));
    }

    /// Returns whether the guest can foresee its own head and hand.
    fn tell_of_setting(
        &mut self,
        (user, view): (ObjectId, &[usize]),
        universe: &Universe,
        herald: &mut Herald,
        tick: u32,
    ) -> bool {
        let now = scenery(universe, view);
        let described = match self.scenery.take() {
            Some((before, described)) if before == now => described,
            _ => herald.wares.describe(&now, universe.assets()),
        };
        self.offer(&described.needs);
        let (hud, is_foreseeable) = universe.with_world(view[0], |world| {
            (
                world.hud(user),
                field(world, user, "parent") == Value::Nil
                    && field(world, user, "controls") == STANDARD_CONTROLS.into(),
            )
        });
        let setting = Setting {
            user: herald.entries[&user].slot,
            place: view.iter().copied().min().unwrap_or(0) as u64,
            clock: (universe.time() * f64::from(TICK_HZ)).round() as i64 - i64::from(tick),
            is_foreseeable,
            lent_devices: universe.lent_devices(user).into_iter().take(64).collect(),
            fields: described.tokens.clone(),
        };
        if self.setting.as_ref() != Some(&setting) {
            if self
                .setting
                .as_ref()
                .is_none_or(|before| before.place != setting.place)
            {
                self.setting_batch = self.batches + 1;
            }
            frame(
                &News::Setting(self.setting.insert(setting).clone()),
                &mut self.news,
            );
        }
        if self.hud != hud {
            self.hud = hud.clone();
            frame(&News::Hud(hud), &mut self.news);
        }
        self.scenery = Some((now, described));
        is_foreseeable
    }

    fn tell_of_objects(
        &mut self,
        (user, view): (ObjectId, &[usize]),
        is_foreseeable: bool,
        herald: &Herald,
        tick: u32,
    ) {
        for &id in view.iter().flat_map(|number| &herald.worlds[number]) {
            let entry = &herald.entries[&id];
            if is_foreseeable
                && entry.appearance.is_foreseen
                && entry.appearance.wearer == Some(user)
            {
                continue;
            }
            match self.objects.get_mut(&id) {
                Some(known) if Arc::ptr_eq(&known.looks, &entry.looks) => known.seen = tick,
                old => {
                    if let Some(old) = old.filter(|old| old.slot != entry.slot) {
                        frame(&News::Gone(old.slot), &mut self.news);
                    }
                    self.offer(&entry.looks.needs);
                    let slot = entry.slot;
                    let reckoning = entry.reckoning;
                    let looks = entry.looks.tokens.clone();
                    let parent = entry
                        .appearance
                        .parent
                        .map(|parent| herald.entries[&parent].slot);
                    let is_anothers = entry.appearance.wearer.is_some_and(|wearer| wearer != user);
                    frame(
                        &News::Object {
                            slot,
                            parent,
                            is_anothers,
                            looks,
                            reckoning,
                        },
                        &mut self.news,
                    );
                    let looks = entry.looks.clone();
                    let batch = self.batches + 1;
                    self.objects.insert(
                        id,
                        Known {
                            slot,
                            looks,
                            batch,
                            told: Some(reckoning.tick),
                            sent: tick,
                            seen: tick,
                        },
                    );
                }
            }
        }
        self.objects
            .extract_if(|_, known| known.seen != tick)
            .for_each(|(_, known)| frame(&News::Gone(known.slot), &mut self.news));
    }

    fn note_losses(&mut self, receipt: Receipt) {
        let is_settled = |(number, _): &mut (u32, _)| {
            *number <= receipt.newest || *number + 2 * TICK_HZ < self.datagrams
        };
        while let Some((number, ids)) = self.unconfirmed.pop_front_if(is_settled) {
            for id in ids.iter().filter(|_| !receipt.has(number)) {
                self.objects
                    .entry(*id)
                    .and_modify(|known| known.told = None);
            }
        }
    }

    /// As many as fit in a datagram, from those that have gone longest without one.
    fn next_movements(&mut self, herald: &Herald, tick: u32) -> Vec<Movement> {
        let stale = self.objects.iter_mut().filter_map(|(id, known)| {
            let entry = herald
                .entries
                .get(id)
                .filter(|entry| Arc::ptr_eq(&entry.looks, &known.looks))?;
            (known.told != Some(entry.reckoning.tick)).then_some((*id, known, entry.reckoning))
        });
        let mut stale: Vec<_> = stale.collect();
        stale.sort_unstable_by_key(|(id, known, _)| (known.sent, *id));
        let mut ids = Vec::new();
        let mut movements = Vec::new();
        let mut bytes = size_of::<Motions>();
        for (id, known, reckoning) in stale {
            let movement = Movement {
                slot: known.slot,
                batch: known.batch,
                reckoning,
            };
            bytes += encode(&movement).len();
            if bytes > DATAGRAM_BYTES {
                break;
            }
            known.told = Some(reckoning.tick);
            known.sent = tick;
            ids.push(id);
            movements.push(movement);
        }
        self.datagrams += 1;
        self.unconfirmed.push_back((self.datagrams, ids));
        movements
    }
}
