//! The messages. Each is encoded by postcard and is flat, so no input can nest the decoder.

mod values;

use galpix_kernel::{Hud, TICK};
use galpix_scene::Kinematics;
use glam::{Quat, Vec3, Vec4};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::values::{Token, flatten, unflatten};
use crate::invitation::Secret;
use crate::machine_key::KeyProof;
use crate::{Error, Hash, Invitation};

/// It changes with any change that an earlier client cannot do without. Others are [`Additions`].
pub(crate) const VERSION: u16 = 1;

/// What fits in one packet on any path.
pub(crate) const DATAGRAM_BYTES: usize = 1100;
pub(crate) const MOST_BYTES_FROM_A_GUEST: usize = 16 << 10;
pub(crate) const MOST_BYTES_FROM_A_HOST: usize = 1 << 20;

/// A guest's first message. In every version it begins with the version.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Hello {
    pub(crate) version: u16,
    pub(crate) secret: Secret,
    pub(crate) name: String,
}

impl Hello {
    pub(crate) fn new(invitation: &Invitation, name: &str) -> Self {
        Self {
            version: VERSION,
            secret: invitation.secret,
            name: name.chars().take(64).collect(),
        }
    }
}

/// What follows a [`Hello`] in its message, from any client but those of the first release. Only a
/// client that sends it is sent [`News::Welcome`] and [`News::HasStopped`].
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Additions {
    Join {
        key: Option<KeyProof>,
        /// What the server called this guest before its link dropped.
        earlier_name: Option<String>,
    },
    /// From the host's owner, about the name in the hello.
    FreeName { proof: Hash },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TimedSample {
    /// On the guest's clock.
    pub(crate) tick: u32,
    pub(crate) device: String,
    pub(crate) values: Vec<(String, f32)>,
}

/// From a guest, by the stream or as a datagram. An empty datagram only says that the guest is
/// there.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Input {
    /// With these samples and those before them, nothing is missing up to this tick.
    pub(crate) tick: u32,
    /// How many samples came before these.
    pub(crate) first: u64,
    pub(crate) samples: Vec<TimedSample>,
    pub(crate) receipt: Receipt,
}

/// What a guest has had.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Receipt {
    /// The number of the newest `Motions`.
    pub(crate) newest: u32,
    /// Bit n is set if the one n before it is missing.
    pub(crate) missing: u32,
    pub(crate) batches: u32,
}

impl Receipt {
    pub(crate) fn note(&mut self, number: u32) {
        match number.checked_sub(self.newest) {
            Some(0) => {}
            Some(gap) => {
                (self.newest, self.missing) =
                    (number, !((!self.missing).checked_shl(gap).unwrap_or(0) | 1))
            }
            None => self.missing &= !1_u32.checked_shl(self.newest - number).unwrap_or(0),
        }
    }

    pub(crate) fn has(&self, number: u32) -> bool {
        self.newest
            .checked_sub(number)
            .and_then(|age| self.missing.checked_shr(age))
            .is_some_and(|bits| bits & 1 == 0)
    }
}

/// An object's number on the wire, which is shorter than its id.
pub(crate) type Slot = u64;

/// Where an object was at a tick, and how it moved. What is zero, or one, takes a byte.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reckoning {
    pub(crate) tick: u32,
    position: Vec3,
    rotation: Option<[i32; 4]>,
    scale: Option<Vec3>,
    rates: [Option<Vec3>; 3],
}

/// A rotation's parts then take three bytes each.
const ROTATION_UNIT: f32 = 1e6;

impl Reckoning {
    pub(crate) fn new(tick: u32, now: &Kinematics) -> Self {
        Self {
            tick,
            position: now.position,
            rotation: (now.rotation != Quat::IDENTITY).then(|| {
                now.rotation
                    .to_array()
                    .map(|part| (part * ROTATION_UNIT).round() as i32)
            }),
            scale: (now.scale != Vec3::ONE).then_some(now.scale),
            rates: [now.velocity, now.acceleration, now.spin]
                .map(|rate| (rate != Vec3::ZERO).then_some(rate)),
        }
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.rates == [None; 3]
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.rates
            .into_iter()
            .chain([Some(self.position), self.scale])
            .flatten()
            .all(|vector| vector.abs().cmplt(Vec3::splat(1e15)).all())
    }

    pub(crate) fn at(&self, tick: u32) -> Kinematics {
        let [velocity, acceleration, spin] = self.rates.map(Option::unwrap_or_default);
        let rotation = self
            .rotation
            .and_then(|parts| Vec4::from(parts.map(|part| part as f32)).try_normalize());
        let rotation = rotation.map_or(Quat::IDENTITY, Quat::from_vec4);
        let scale = self.scale.unwrap_or(Vec3::ONE);
        let then = Kinematics {
            position: self.position,
            velocity,
            acceleration,
            rotation,
            spin,
            scale,
            growth: Vec3::ZERO,
        };
        then.after((f64::from(tick.saturating_sub(self.tick)) * TICK) as f32)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Movement {
    pub(crate) slot: Slot,
    /// It means nothing until this many batches have been applied.
    pub(crate) batch: u32,
    pub(crate) reckoning: Reckoning,
}

/// A guest's own user, once the host had used the guest's input up to `answered`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Head {
    /// As in [`Movement`].
    pub(crate) batch: u32,
    pub(crate) answered: u32,
    pub(crate) position: Vec3,
    pub(crate) angles: Vec3,
    pub(crate) fov: f32,
}

/// A host's datagram.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Motions {
    pub(crate) number: u32,
    pub(crate) tick: u32,
    pub(crate) head: Head,
    pub(crate) movements: Vec<Movement>,
}

/// A file, or the recipe of a mesh or a picture. A guest fetches it by writing the hash to a new
/// stream.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Offer {
    pub(crate) name: String,
    pub(crate) is_recipe: bool,
    pub(crate) hash: Hash,
    pub(crate) bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setting {
    pub(crate) user: Slot,
    /// Worlds that are one place have one number.
    pub(crate) place: u64,
    /// The worlds' ticks, less the host's.
    pub(crate) clock: i64,
    /// The user has the standard controls, which the guest can run for itself.
    pub(crate) is_foreseeable: bool,
    /// Other objects hold these, so the controls do not get their samples.
    pub(crate) lent_devices: Vec<String>,
    /// How the world looks, and what the controls need to know of it.
    pub(crate) fields: Vec<Token>,
}

/// From a host, by the stream. They come in batches, each of which takes effect at once.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum News {
    Offer(Offer),
    /// The recipe or the file of this name is of no more use.
    Forget(String),
    Setting(Setting),
    Hud(Hud),
    Object {
        slot: Slot,
        parent: Option<Slot>,
        is_anothers: bool,
        looks: Vec<Token>,
        reckoning: Reckoning,
    },
    Gone(Slot),
    End {
        tick: u32,
        head: Head,
    },
    /// The guest's name here, and the one that it asked for if that belongs to another machine.
    Welcome {
        name: String,
        taken: Option<String>,
    },
    /// Whether the script of the guest's world has stopped.
    HasStopped(bool),
}

pub(crate) const NOT_UNDERSTOOD: &str = "a message cannot be understood";

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("every message has a known length")
}

pub(crate) fn decode<Message: DeserializeOwned>(bytes: &[u8]) -> Result<Message, Error> {
    match postcard::take_from_bytes(bytes) {
        Ok((message, [])) => Ok(message),
        _ => Err(NOT_UNDERSTOOD.into()),
    }
}

/// Adds a message to the bytes for a stream.
pub(crate) fn frame(message: &impl Serialize, stream: &mut Vec<u8>) {
    let bytes = encode(message);
    stream.extend((bytes.len() as u32).to_le_bytes());
    stream.extend(bytes);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_receipt_knows_which_of_the_last_32_have_come() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut receipt = Receipt::default();
        let mut come = std::collections::BTreeSet::from([0]);
        for step in 1..2000 {
            let number = step * 2 + step / 500 * 100 + random.u32(..9);
            receipt.note(number);
            come.insert(number);
            for asked in receipt.newest.saturating_sub(40)..receipt.newest + 3 {
                assert_eq!(
                    receipt.has(asked),
                    come.contains(&asked) && receipt.newest < asked + 32
                );
            }
        }
    }
}
