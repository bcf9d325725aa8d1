//! Client-side prediction of the bodies that the user carries, throws, pushes or steers.
//!
//! The stand-in has a proxy of each body nearby, and its controls act on those just as the server's
//! act on the real ones. From the moment that they touch one, the stand-in simulates it, the
//! replica shows it where its proxy is, and the server's reports correct it. Once it has come to
//! rest it is handed back to the server's own motion.

use std::collections::BTreeMap;

use galpix_kernel::{ObjectId, TICK_HZ, Value, World};

use super::prediction::{Prediction, Report, Subject};
use super::replica::Replica;

/// Ticks since a body was last touched. It is handed back after the first of these if it is slow,
/// and after the second in any case.
const SOONEST_RETURN: u32 = TICK_HZ;
const LATEST_RETURN: u32 = 5 * TICK_HZ;

/// In metres a second.
const SLOW: f32 = 0.1;

/// The ticks beyond a round trip that the server is given, to agree on what is carried.
const PATIENCE: u32 = 20;

struct PredictedBody {
    prediction: Prediction,
    last_touched: u32,
}

#[derive(Default)]
pub(super) struct PredictedBodies {
    /// By their ids in the replica.
    bodies: BTreeMap<ObjectId, PredictedBody>,
    /// What the stand-in's user carries, likewise.
    pub(super) carried: Option<ObjectId>,
    /// The tick since which the server has said otherwise.
    disputed_since: Option<u32>,
}

/// One tick of the stand-in, as the predictions see it.
pub(super) struct StandInTick<'a> {
    pub(super) stand_in: &'a mut World,
    pub(super) user: ObjectId,
    pub(super) tick: u32,
    /// The character that the user's camera steers, in the replica.
    pub(super) steered: Option<ObjectId>,
    /// How many ticks late the replica shows what the user does.
    pub(super) lag: u32,
}

impl PredictedBodies {
    pub(super) fn ids(&self) -> Vec<ObjectId> {
        self.bodies.keys().copied().collect()
    }

    /// Begins and ends predictions.
    pub(super) fn choose(&mut self, now: &mut StandInTick<'_>, replica: &mut Replica) {
        self.agree_on_carried(now, replica.named_for_prediction("carried"));
        let walker = now.steered.map_or(now.user, ObjectId::proxy);
        let [_, pushed] = now.stand_in.touched_by(walker);
        let touched = [
            now.steered,
            self.carried,
            pushed.and_then(ObjectId::original),
        ];
        for id in touched.into_iter().flatten() {
            let subject = match Some(id) == now.steered {
                true => Subject::Character,
                false => Subject::Body,
            };
            let body = self.bodies.entry(id).or_insert_with(|| PredictedBody {
                prediction: Prediction::of(subject),
                last_touched: 0,
            });
            body.last_touched = now.tick;
        }
        self.bodies.retain(|&id, body| {
            let idle = now.tick - body.last_touched;
            let motion = now.stand_in.kinematics_of(id.proxy());
            let is_slow = motion.is_none_or(|motion| motion.velocity.length() < SLOW);
            let is_over = idle > LATEST_RETURN || idle > SOONEST_RETURN.max(now.lag) && is_slow;
            if let Some(motion) = motion.filter(|_| is_over) {
                replica.glide_from(id, &motion);
            }
            !is_over && replica.world.contains(id)
        });
    }

    /// The stand-in takes and drops at once. If the server has not done the same after a round
    /// trip, as when somebody else was quicker, the stand-in is made to follow it.
    fn agree_on_carried(&mut self, now: &mut StandInTick<'_>, actual: Option<ObjectId>) {
        let held = now.stand_in.holdings(now.user, 0.0).into_iter();
        self.carried = held.filter_map(|(id, _)| ObjectId(id).original()).next();
        if self.carried == actual {
            self.disputed_since = None;
        }
        let since = (self.carried != actual).then(|| *self.disputed_since.get_or_insert(now.tick));
        let is_overruled = since.is_some_and(|since| now.tick - since > now.lag + PATIENCE);
        if let Some(own) = self.carried.filter(|_| is_overruled) {
            now.stand_in.release(now.user, own.proxy());
        }
        let to_take = Value::from(actual.filter(|_| is_overruled).map(ObjectId::proxy));
        let _ = now
            .stand_in
            .try_set_attribute(Some(now.user), "to_take", to_take);
    }

    pub(super) fn reconcile(&mut self, now: &mut StandInTick<'_>, report: Option<&Report<'_>>) {
        for (&id, body) in &mut self.bodies {
            let position = report.and_then(|report| Some((report.pose_of)(id)?.translation));
            let report = report.zip(position).map(|(report, position)| Report {
                position,
                ..*report
            });
            body.prediction
                .reconcile(now.stand_in, id.proxy(), now.tick, report.as_ref());
        }
    }
}
