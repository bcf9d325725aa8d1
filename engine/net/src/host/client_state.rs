//! Delta replication for one client: what it has been sent, and so what it must be sent next.
//!
//! Each round compares the replicator's objects with this record. Objects that are new, changed or
//! gone go into a batch on the reliable stream. Motion goes into one datagram, with the objects
//! that have waited longest first, so a crowded world gives each object fewer corrections and takes
//! no more bandwidth.
//!
//! A lost datagram is not sent again. Its objects are marked as stale, and a later datagram brings
//! their newest state.

use std::collections::VecDeque;
use std::sync::Arc;

use galpix_kernel::{Hud, ObjectId, TICK_HZ, Value};
use galpix_script::Universe;
use rustc_hash::FxHashMap;

use super::asset_store::EncodedValue;
use super::environment::{environment_fields, field_of, prediction_fields};
use super::offered_assets::OfferedAssets;
use super::replicator::Replicator;
use super::sent_screen::{Batch, SentScreen};
use crate::wire::{
    Ack, Correction, DATAGRAM_BYTES, Environment, MotionPacket, NetId, ServerMessage, UserPose,
    encode, frame,
};

/// While this many bytes wait to be written, no batch is made. Changes pile up, and only their
/// result is sent later.
const MAX_BACKLOG: usize = 256 << 10;

/// How far a client has got.
pub(super) struct Progress {
    pub(super) ack: Ack,
    /// Its tick up to which input has been given to the worlds.
    pub(super) input_tick: u32,
    /// How many of its answers have been.
    pub(super) answered: u64,
    /// The bytes for its stream that have not been written yet.
    pub(super) backlog: usize,
}

/// What a client is to be sent in one round.
pub(super) struct Round {
    /// For the reliable stream. Empty if nothing has changed.
    pub(super) batch: Vec<u8>,
    pub(super) datagram: Vec<u8>,
}

/// An object as the client knows it.
struct KnownObject {
    net_id: NetId,
    looks: Arc<EncodedValue>,
    /// The batch that brought those looks.
    batch: u32,
    /// The tick of the motion state that is on its way or has arrived. `None` after a loss.
    state_tick: Option<u32>,
    /// The tick at which a motion state was last sent.
    last_sent: u32,
    /// The last tick at which it was in the client's view.
    last_seen: u32,
}

#[derive(Default)]
pub(super) struct ClientState {
    objects: FxHashMap<ObjectId, KnownObject>,
    assets: OfferedAssets,
    /// The environment's fields as they last were, and their encoding.
    fields: Option<(Value, EncodedValue)>,
    environment: Option<Environment>,
    /// The batch that brought the client to its present place.
    place_batch: u32,
    hud: Hud,
    screen: SentScreen,
    has_stopped: bool,
    /// The client knows nothing of bodies, sounds or screen elements.
    is_first_release: bool,
    /// How many have been sent.
    batches: u32,
    datagrams: u32,
    /// The sequence number and the objects of each datagram whose fate is not known yet.
    in_flight: VecDeque<(u32, Vec<ObjectId>)>,
    /// The batch that is being written.
    pending: Vec<u8>,
}

impl ClientState {
    /// `welcome` has the fields of [`ServerMessage::Welcome`], for a client that understands it.
    pub(super) fn new(welcome: Option<(String, Option<String>)>) -> Self {
        let mut state = Self {
            is_first_release: welcome.is_none(),
            assets: OfferedAssets::new(welcome.is_some()),
            ..Self::default()
        };
        if let Some((name, taken)) = welcome {
            frame(&ServerMessage::Welcome { name, taken }, &mut state.pending);
        }
        state
    }

    /// Makes one round. `view` is the worlds that the user sees, their own first.
    pub(super) fn replicate(
        &mut self,
        Progress {
            ack,
            input_tick,
            answered,
            backlog,
        }: Progress,
        (user, view): (ObjectId, &[usize]),
        universe: &Universe,
        replicator: &mut Replicator,
        tick: u32,
    ) -> Round {
        let mut user_pose = universe.with_world(view[0], |world| {
            let vector = |name| field_of(world, user, name).try_vector().unwrap_or_default();
            let position = vector("position").as_vec3();
            let angles = (vector("rotation") % 360.0).as_vec3();
            UserPose {
                batch: self.place_batch,
                input_tick,
                position,
                angles,
                fov: world.viewer(user, 0.0).unwrap_or_default().fov,
            }
        });
        if replicator.has_edits {
            self.fields = None;
        }
        let mut batch = Vec::new();
        if backlog < MAX_BACKLOG {
            let is_predictable =
                self.replicate_environment((user, view), universe, replicator, tick);
            self.replicate_objects((user, view), is_predictable, replicator, tick);
            if !self.is_first_release {
                let batch = Batch {
                    number: self.batches + 1,
                    bytes: &mut self.pending,
                    assets: &mut self.assets,
                };
                universe.with_world(view[0], |world| {
                    self.screen
                        .replicate(world, (user, answered), replicator, batch);
                });
            }
            if !self.is_first_release && self.has_stopped != universe.has_stopped(view[0]) {
                self.has_stopped = !self.has_stopped;
                frame(
                    &ServerMessage::HasStopped(self.has_stopped),
                    &mut self.pending,
                );
            }
            if tick.is_multiple_of(2 * TICK_HZ) {
                let looks = self.objects.values().map(|known| &*known.looks);
                let fields = self.fields.iter().map(|(_, encoded)| encoded);
                let roots = looks.chain(fields).chain(self.screen.encoded());
                self.assets
                    .forget_unused(roots, ack.batches, &mut self.pending);
            }
            user_pose.batch = self.place_batch;
            if !self.pending.is_empty() {
                frame(&ServerMessage::End { tick, user_pose }, &mut self.pending);
                batch = std::mem::take(&mut self.pending);
                self.batches += 1;
            }
        }
        self.note_losses(ack);
        let corrections = self.next_corrections(replicator, tick);
        let packet = MotionPacket {
            number: self.datagrams,
            tick,
            user_pose,
            corrections,
        };
        let datagram = encode(&packet);
        Round { batch, datagram }
    }

    /// Adds the environment and the HUD to the batch, where they have changed. Returns whether the
    /// client can predict its own user.
    fn replicate_environment(
        &mut self,
        (user, view): (ObjectId, &[usize]),
        universe: &Universe,
        replicator: &mut Replicator,
        tick: u32,
    ) -> bool {
        let prediction = universe.with_world(view[0], |world| {
            prediction_fields(world, user, replicator, self.is_first_release)
        });
        let is_predictable = prediction != Value::Nil;
        let now = environment_fields(universe, view, prediction);
        let encoded = match self.fields.take() {
            Some((before, encoded)) if before == now => encoded,
            _ => replicator.store.encode_value(&now, universe.assets()),
        };
        self.assets
            .offer(&encoded.needs, self.batches + 1, &mut self.pending);
        let hud = universe.with_world(view[0], |world| world.hud(user));
        let environment = Environment {
            user: replicator.objects[&user].net_id,
            place: view.iter().copied().min().unwrap_or(0) as u64,
            clock: (universe.time() * f64::from(TICK_HZ)).round() as i64 - i64::from(tick),
            is_predictable,
            lent_devices: universe.lent_devices(user).into_iter().take(64).collect(),
            fields: encoded.tokens.clone(),
        };
        if self.environment.as_ref() != Some(&environment) {
            if self
                .environment
                .as_ref()
                .is_none_or(|before| before.place != environment.place)
            {
                self.place_batch = self.batches + 1;
            }
            frame(
                &ServerMessage::Environment(self.environment.insert(environment).clone()),
                &mut self.pending,
            );
        }
        if self.hud != hud {
            self.hud = hud.clone();
            frame(&ServerMessage::Hud(hud), &mut self.pending);
        }
        self.fields = Some((now, encoded));
        is_predictable
    }

    /// Adds to the batch the objects that are new to the client, have other looks, or have gone.
    fn replicate_objects(
        &mut self,
        (user, view): (ObjectId, &[usize]),
        is_predictable: bool,
        replicator: &Replicator,
        tick: u32,
    ) {
        let objects_of = |number| {
            replicator.worlds[number]
                .iter()
                .map(move |&id| (id, *number))
        };
        for (id, number) in view.iter().flat_map(objects_of) {
            let entry = &replicator.objects[&id];
            if !entry.appearance.audience.includes(user, number == view[0]) {
                continue;
            }
            // The client draws these from its own prediction.
            if is_predictable
                && entry.appearance.is_predicted
                && entry.appearance.hud_owner == Some(user)
            {
                continue;
            }
            if entry.appearance.is_hidden && self.is_first_release {
                continue;
            }
            if let Some(known) = self.objects.get_mut(&id) {
                if Arc::ptr_eq(&known.looks, &entry.looks) {
                    known.last_seen = tick;
                    continue;
                }
                // The replicator forgot it while nobody saw it, and has given it a new id.
                if known.net_id != entry.net_id {
                    frame(&ServerMessage::Gone(known.net_id), &mut self.pending);
                }
            }
            let batch = self.batches + 1;
            self.assets
                .offer(&entry.looks.needs, batch, &mut self.pending);
            let appearance = &entry.appearance;
            let object = ServerMessage::Object {
                net_id: entry.net_id,
                parent: appearance
                    .parent
                    .map(|parent| replicator.objects[&parent].net_id),
                is_anothers: appearance.hud_owner.is_some_and(|owner| owner != user),
                looks: entry.looks.tokens.clone(),
                motion: entry.motion,
            };
            frame(&object, &mut self.pending);
            let known = KnownObject {
                net_id: entry.net_id,
                looks: entry.looks.clone(),
                batch,
                state_tick: Some(entry.motion.tick),
                last_sent: tick,
                last_seen: tick,
            };
            self.objects.insert(id, known);
        }
        for (_, known) in self.objects.extract_if(|_, known| known.last_seen != tick) {
            frame(&ServerMessage::Gone(known.net_id), &mut self.pending);
        }
    }

    /// Marks the objects of lost datagrams as stale.
    fn note_losses(&mut self, ack: Ack) {
        // A datagram's fate is known once the acknowledgements have reached it, or it is very old.
        let is_settled = |(number, _): &mut (u32, _)| {
            *number <= ack.newest || *number + 2 * TICK_HZ < self.datagrams
        };
        while let Some((number, ids)) = self.in_flight.pop_front_if(is_settled) {
            if ack.has(number) {
                continue;
            }
            for id in ids {
                if let Some(known) = self.objects.get_mut(&id) {
                    known.state_tick = None;
                }
            }
        }
    }

    /// Fills the next datagram with corrections for stale objects, those that have gone longest
    /// without one first.
    fn next_corrections(&mut self, replicator: &Replicator, tick: u32) -> Vec<Correction> {
        let stale = self.objects.iter_mut().filter_map(|(id, known)| {
            // An object whose new looks are held back gets its motion with them.
            let entry = replicator
                .objects
                .get(id)
                .filter(|entry| Arc::ptr_eq(&entry.looks, &known.looks))?;
            (known.state_tick != Some(entry.motion.tick)).then_some((*id, known, entry.motion))
        });
        let mut stale: Vec<_> = stale.collect();
        stale.sort_unstable_by_key(|(id, known, _)| (known.last_sent, *id));
        let mut ids = Vec::new();
        let mut corrections = Vec::new();
        let mut bytes = size_of::<MotionPacket>();
        for (id, known, motion) in stale {
            let correction = Correction {
                net_id: known.net_id,
                batch: known.batch,
                motion,
            };
            bytes += encode(&correction).len();
            if bytes > DATAGRAM_BYTES {
                break;
            }
            known.state_tick = Some(motion.tick);
            known.last_sent = tick;
            ids.push(id);
            corrections.push(correction);
        }
        self.datagrams += 1;
        self.in_flight.push_back((self.datagrams, ids));
        corrections
    }
}
