//! The client. It keeps a replica of what its user can see, and sends the server its input.
//!
//! In each tick it takes the datagrams that have come, advances its playback clock, applies the
//! batches and motion corrections that are due by that clock, extrapolates every object, and sends
//! its samples with an acknowledgement.

mod cache;
mod clock;
mod coalescer;
mod connect;
mod input_sender;
mod link;
mod options;
mod predicted_bodies;
mod prediction;
mod replica;
mod smoothing;
mod unplugged;
mod view;

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use galpix_input::Sample;
use galpix_kernel::{Answer, Problem, TICK_HZ};
use rustc_hash::FxHashMap;

use self::clock::PlaybackClock;
use self::coalescer::Coalescer;
use self::connect::{Reconnector, connect};
use self::input_sender::InputSender;
use self::link::{Batch, Disconnect, Link, POLL};
use self::options::ConnectParams;
pub use self::options::JoinOptions;
use self::predicted_bodies::PredictedBodies;
use self::prediction::Prediction;
use self::replica::Replica;
use crate::error::{Error, ErrorKind};
use crate::invitation::Invitation;
use crate::wire::{Ack, Correction, MotionPacket, NetId, ServerMessage, UserPose};

/// How many corrections of one object may wait for their tick or their batch.
const MAX_WAITING: usize = 8;

/// How many objects may have corrections waiting. A server can name any, and a batch that never
/// comes. An honest one takes minutes to send this many.
const MAX_WAITING_OBJECTS: usize = 1 << 18;

/// A server that has been silent for this many ticks is taken to be out of reach.
const SILENCE: u32 = 2 * TICK_HZ;

/// What a guest is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GuestStatus {
    /// Nothing.
    Playing,
    /// Files, or the first description of the world.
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

/// A client of a [`Host`](crate::Host). Call [`tick`](Self::tick) 60 times a second.
///
/// It runs none of the host's scripts. So that one's own head and hand need not wait for the
/// network, the caller keeps a *stand-in*: an empty world of its own, whose user has the standard
/// controls and is given the same samples.
#[doc(alias = "client")]
pub struct Guest {
    params: ConnectParams,
    /// `None` while reconnecting.
    link: Option<Link>,
    reconnector: Option<Reconnector>,
    /// The replica has been filled from this connection.
    has_world: bool,
    coalescer: Coalescer,
    input_sender: InputSender,
    ack: Ack,
    replica: Replica,
    prediction: Prediction,
    predicted_bodies: PredictedBodies,
    /// How many ticks the server's last report was behind.
    round_trip: u32,
    /// The client's ticks since the connection's first batch.
    tick: u32,
    /// The tick at which the last datagram came.
    last_heard: u32,
    /// The bytes that had been downloaded when no download was last pending. Progress counts from
    /// there.
    fetched_before: u64,
    /// The bytes received and sent on earlier connections.
    earlier_traffic: [u64; 2],
    clock: PlaybackClock,
    /// A batch that has come, and whose tick is not shown yet.
    next_batch: Option<Batch>,
    /// Those that are not due yet, each object's in the order of their ticks.
    corrections: FxHashMap<NetId, Vec<Correction>>,
    /// The newest pose from the server with its tick, until the prediction has used it.
    user_pose: Option<(u32, UserPose)>,
    /// The stand-in has yet to be given the environment.
    has_new_environment: bool,
}

/// The server's tick and the user's pose, from the message that ends a batch.
fn end_of(batch: &Batch) -> (u32, UserPose) {
    if let Some((ServerMessage::End { tick, user_pose }, _)) = batch.last() {
        (*tick, *user_pose)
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
            Err(ErrorKind::Cancelled.into())
        }
    }

    /// Returns once the server has let the guest in, unless `gives_up` says so first. The world
    /// comes while it ticks.
    pub fn connect(
        invitation: &Invitation,
        options: JoinOptions,
        gives_up: impl Fn() -> bool,
    ) -> Result<Self, Error> {
        let params = ConnectParams {
            invitation: invitation.clone(),
            options,
            earlier_name: None,
        };
        let link = connect(&params, Duration::MAX, &gives_up)?;
        Ok(Self::new(params, Some(link)))
    }

    fn new(params: ConnectParams, link: Option<Link>) -> Self {
        Self {
            link,
            replica: Replica::new(params.options.features.clone()),
            params,
            reconnector: None,
            has_world: false,
            coalescer: Coalescer::default(),
            input_sender: InputSender::default(),
            ack: Ack::default(),
            prediction: Prediction::default(),
            predicted_bodies: PredictedBodies::default(),
            round_trip: 0,
            tick: 0,
            last_heard: 0,
            fetched_before: 0,
            earlier_traffic: [0; 2],
            clock: PlaybackClock::default(),
            next_batch: None,
            corrections: FxHashMap::default(),
            user_pose: None,
            has_new_environment: false,
        }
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

    /// Starts or finishes reconnecting, as needed. Returns whether there is a connection whose
    /// world has come.
    fn keep_connected(&mut self) -> Result<bool, Error> {
        match self.link.as_ref().map(Link::check) {
            Some(Err(Disconnect::Transient(cause)))
                if !self.params.options.reconnect_for.is_zero() =>
            {
                self.earlier_traffic = self.traffic();
                self.reconnector = Some(Reconnector::start(
                    self.params.clone(),
                    self.link.take(),
                    cause,
                ));
                self.has_world = false;
                self.fetched_before = 0;
            }
            Some(checked) => checked?,
            None => {
                self.link = self
                    .reconnector
                    .as_ref()
                    .map_or(Ok(None), Reconnector::poll)?
            }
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

    /// Starts afresh from a connection's first batch.
    fn begin(&mut self, first: Batch) -> Result<(), Error> {
        let (tick, user_pose) = end_of(&first);
        self.replica = Replica::new(self.replica.world.features().clone());
        if let Some(bytes) = self.params.options.asset_memory {
            self.replica.world.assets().set_memory_limit(bytes);
        }
        self.replica.apply(first, tick)?;
        self.params.earlier_name = self.replica.name.clone();
        self.input_sender = InputSender::default();
        self.ack = Ack::default();
        self.prediction = Prediction::default();
        self.predicted_bodies = PredictedBodies::default();
        self.next_batch = None;
        self.corrections = FxHashMap::default();
        self.tick = 0;
        self.last_heard = 0;
        self.clock = PlaybackClock::starting_at(tick);
        self.user_pose = Some((tick, user_pose));
        self.has_new_environment = true;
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
            true if self.tick - self.last_heard > SILENCE => GuestStatus::Waiting,
            true if done >= total => GuestStatus::Playing,
            _ => GuestStatus::Fetching { done, total },
        }
    }

    /// Whether the script of the world that the user is in has stopped with an error.
    pub fn has_script_stopped(&self) -> bool {
        self.replica.has_stopped
    }

    /// What the user has to be told of since the last call: a name that was taken, a want of
    /// memory, or a letter that no font has.
    pub fn take_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.replica.problems)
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
        if let Some(link) = &self.link {
            let packets = std::mem::take(&mut *link.shared.packets.lock());
            self.take_packets(packets);
        }
        let shown = self.clock.shown(self.tick) as u32;
        self.apply_batches(shown)?;
        self.apply_corrections(shown);
        self.replica.move_to(shown);
        // Keep the replica's time at the worlds' time on the server.
        let clock = self
            .replica
            .environment
            .as_ref()
            .map_or(0, |(environment, _)| environment.clock);
        self.replica
            .world
            .set_ticks(u64::from(shown).saturating_add_signed(clock));
        self.replica.world.follow_replicas();
        if self.tick.is_multiple_of(TICK_HZ) {
            self.replica.world.assets().tidy();
        }
        if let Some(link) = &self.link {
            let ack = Ack {
                batches: self.replica.batches,
                ..self.ack
            };
            self.input_sender.send(link, self.tick, coalesced, ack);
            let fetched = link.shared.fetched.load(Relaxed);
            if fetched == link.shared.offered.load(Relaxed) {
                self.fetched_before = fetched;
            }
        }
        Ok(())
    }

    /// Tells the server what the user has done to a screen element.
    #[doc(hidden)]
    pub fn answer(&mut self, answer: &Answer) {
        if let Some(link) = self.link.as_ref().filter(|_| self.has_world) {
            self.input_sender.send_answer(link, answer);
        }
    }

    /// How many of the latest answers the server's elements do not show yet.
    #[doc(hidden)]
    pub fn answers_on_the_way(&self) -> u64 {
        self.input_sender
            .answers
            .saturating_sub(self.replica.answered)
    }

    /// Applies the batches that are due at the server's tick `shown`.
    fn apply_batches(&mut self, shown: u32) -> Result<(), Error> {
        while let Some(batch) = self
            .next_batch
            .take()
            .or_else(|| self.link.as_mut()?.batches.try_recv().ok())
        {
            if end_of(&batch).0 > shown {
                self.next_batch = Some(batch);
                break;
            }
            self.has_new_environment |= batch
                .iter()
                .any(|(message, _)| matches!(message, ServerMessage::Environment(_)));
            self.replica
                .apply(batch, shown)
                .map_err(Error::server_fault)?;
        }
        Ok(())
    }

    /// Applies the corrections whose tick has come, and whose object has been described.
    fn apply_corrections(&mut self, shown: u32) {
        let batches = self.replica.batches;
        let is_due = |correction: &mut Correction| {
            correction.motion.tick <= shown && correction.batch <= batches
        };
        self.corrections.retain(|_, waiting| {
            for correction in waiting.extract_if(.., is_due) {
                self.replica.correct(&correction, shown);
            }
            !waiting.is_empty()
        });
    }

    /// Queues the corrections of the datagrams that have come, and sets the clock by the newest.
    fn take_packets(&mut self, packets: impl IntoIterator<Item = MotionPacket>) {
        let mut newest = None;
        for packet in packets {
            self.last_heard = self.tick;
            if packet.number > self.ack.newest {
                newest = Some(packet.tick);
                self.user_pose = Some((packet.tick, packet.user_pose));
            }
            self.ack.note(packet.number);
            for correction in packet.corrections {
                if self.corrections.len() >= MAX_WAITING_OBJECTS
                    && !self.corrections.contains_key(&correction.net_id)
                {
                    continue;
                }
                let waiting = self.corrections.entry(correction.net_id).or_default();
                let tick = correction.motion.tick;
                let place = waiting.partition_point(|earlier| earlier.motion.tick <= tick);
                waiting.insert(place, correction);
                waiting.drain(..waiting.len().saturating_sub(MAX_WAITING));
            }
        }
        if let Some(server_tick) = newest {
            self.clock.observe(server_tick, self.tick);
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::MotionState;

    #[test]
    fn corrections_that_are_never_due_do_not_pile_up_for_ever() {
        let never_due = |net_id| Correction {
            net_id,
            batch: u32::MAX,
            motion: MotionState::new(1, &Default::default()),
        };
        let mut guest = Guest::unplugged(JoinOptions::default());
        guest.take_packets([MotionPacket {
            number: 1,
            tick: 1,
            user_pose: UserPose::default(),
            corrections: (0..300_000).map(never_due).collect(),
        }]);
        assert_eq!(guest.corrections.len(), MAX_WAITING_OBJECTS);
    }
}
