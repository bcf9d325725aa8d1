//! The replicated state of every object that some client can see. It is worked out once in each
//! round, however many clients share it.
//!
//! An object's looks are encoded again only when they change. Its motion uses dead reckoning: the
//! replicator extrapolates the last state as the clients do, and takes a new one only when the real
//! object has drifted from that. So an object at rest, or in steady flight, costs no bandwidth.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use galpix_kernel::{Appearance, Handling, ObjectId, Replicated, Value, World};
use galpix_scene::Kinematics;
use galpix_script::Universe;
use rustc_hash::FxHashMap;

use super::asset_store::{AssetStore, EncodedValue};
use crate::wire::{HANDLING, MotionState, NetId};

/// How far an object may drift from its extrapolation before a correction is sent.
const DRIFT_METRES: f32 = 0.004;
const DRIFT_RADIANS: f32 = 0.008;
const DRIFT_SCALE_SHARE: f32 = 0.008;

pub(super) struct ReplicatedObject {
    pub(super) net_id: NetId,
    pub(super) appearance: Appearance,
    /// Replaced whenever the appearance changes, so clients' records can compare it by pointer.
    pub(super) looks: Arc<EncodedValue>,
    pub(super) motion: MotionState,
    /// The tick at which it was last in somebody's view.
    last_seen: u32,
}

#[derive(Default)]
pub(super) struct Replicator {
    pub(super) store: AssetStore,
    pub(super) objects: FxHashMap<ObjectId, ReplicatedObject>,
    /// The objects of each world that is in somebody's view.
    pub(super) worlds: BTreeMap<usize, Vec<ObjectId>>,
    /// Files have been edited, so all looks are encoded again: they may need other assets now.
    pub(super) has_edits: bool,
    last_net_id: NetId,
}

fn has_drifted(sent: &MotionState, now: &Kinematics, tick: u32) -> bool {
    let unchanged = MotionState::new(sent.tick, now);
    // An object at rest is sent exactly, so that all ends agree once motion stops.
    if unchanged.is_at_rest() {
        return *sent != unchanged;
    }
    let extrapolated = sent.at(tick);
    // The vector part of a quaternion is the sine of half its angle.
    let half_angle = (extrapolated.rotation * now.rotation.inverse())
        .xyz()
        .length();
    extrapolated.position.distance(now.position) > DRIFT_METRES
        || half_angle > DRIFT_RADIANS / 2.0
        || extrapolated.scale.distance(now.scale) > DRIFT_SCALE_SHARE * now.scale.length()
}

/// The sent fields, and for a body what is known of its handling.
fn looks_of(appearance: &Appearance) -> Value {
    let Handling {
        graspable,
        is_joined,
    } = appearance.handling;
    let mut looks = appearance.fields.0.clone();
    for (name, flag) in HANDLING
        .into_iter()
        .zip([graspable, is_joined.then_some(true)])
    {
        if let (Value::Table(table), Some(flag)) = (&mut looks, flag) {
            Arc::make_mut(table).map.push((name.into(), flag.into()));
        }
    }
    looks
}

impl Replicator {
    /// Brings the objects of `worlds` up to date, and forgets all others.
    pub(super) fn update(&mut self, universe: &Universe, worlds: BTreeSet<usize>, tick: u32) {
        let update_world = |number| {
            let ids = universe.with_world(number, |world| {
                world
                    .replicated()
                    .into_iter()
                    .map(|object| self.update_object(world, object, tick))
                    .collect()
            });
            (number, ids)
        };
        self.worlds = worlds.into_iter().map(update_world).collect();
        self.objects.retain(|_, entry| entry.last_seen == tick);
    }

    fn update_object(&mut self, world: &World, object: Replicated, tick: u32) -> ObjectId {
        let Replicated {
            id,
            appearance,
            kinematics,
        } = object;
        match self.objects.get_mut(&id) {
            Some(entry) if entry.appearance == appearance && !self.has_edits => {
                if has_drifted(&entry.motion, &kinematics, tick) {
                    entry.motion = MotionState::new(tick, &kinematics);
                }
                entry.last_seen = tick;
            }
            old => {
                let net_id = match old {
                    Some(old) => old.net_id,
                    None => {
                        self.last_net_id += 1;
                        self.last_net_id
                    }
                };
                let looks = self
                    .store
                    .encode_value(&looks_of(&appearance), world.assets())
                    .into();
                let entry = ReplicatedObject {
                    net_id,
                    appearance,
                    looks,
                    motion: MotionState::new(tick, &kinematics),
                    last_seen: tick,
                };
                self.objects.insert(id, entry);
            }
        }
        id
    }
}
