//! The protocol's messages.
//!
//! They are encoded by postcard, which writes fields and variants by position. So the order in
//! these types is the wire format, and their names are not. No type is recursive, so no input can
//! overflow the decoder's stack.
//!
//! | direction | on the reliable stream | as datagrams |
//! |---|---|---|
//! | client to server | one [`Hello`], then [`Input`], each perhaps with an [`Answer`] | [`Input`], or an empty heartbeat |
//! | server to client | batches of [`ServerMessage`] | [`MotionPacket`] |

mod ack;
mod dead_reckoning;
mod values;

use galpix_kernel::{Answer, Hud};
use glam::Vec3;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::ack::Ack;
pub(crate) use self::dead_reckoning::MotionState;
pub(crate) use self::values::{Token, flatten, unflatten};
use crate::error::{Error, ErrorKind};
use crate::hash::Hash;
use crate::invitation::{Invitation, Secret};
use crate::machine_key::KeyProof;

/// The protocol's version. It changes only when earlier clients can no longer be served; optional
/// features go into [`HelloExtension`].
pub(crate) const VERSION: u16 = 1;

/// The largest datagram, which fits in one packet on any path that QUIC works on.
pub(crate) const DATAGRAM_BYTES: usize = 1100;
pub(crate) const MAX_BYTES_FROM_A_GUEST: usize = 16 << 10;
pub(crate) const MAX_BYTES_FROM_A_HOST: usize = 1 << 20;

/// Entries of a body's looks that are no fields. A client keeps them as its attributes.
pub(crate) const HANDLING: [&str; 2] = ["graspable", "joined"];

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
/// client that sends it is sent [`ServerMessage::Welcome`] and the messages after that.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum HelloExtension {
    Join {
        key: Option<KeyProof>,
        /// What the server called this guest before its link dropped.
        earlier_name: Option<String>,
    },
    /// From the server's operator: release the name in the hello.
    FreeName { proof: Hash },
}

/// One device's sample, with the values of its controls.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TimedSample {
    /// On the guest's clock.
    pub(crate) tick: u32,
    pub(crate) device: String,
    pub(crate) values: Vec<(String, f32)>,
}

/// A run of a client's samples. Runs may overlap, and come in any order.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Input {
    /// With these samples and those before them, the input is complete up to this tick.
    pub(crate) tick: u32,
    /// The sequence number of the first of these samples, counted from 0.
    pub(crate) first: u64,
    pub(crate) samples: Vec<TimedSample>,
    pub(crate) ack: Ack,
}

/// An object's number on the wire, which is shorter than its id.
pub(crate) type NetId = u64;

/// A new dead-reckoning state for one object.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Correction {
    pub(crate) net_id: NetId,
    /// The client must have applied this many batches first. A datagram can overtake the stream's
    /// description of its object.
    pub(crate) batch: u32,
    pub(crate) motion: MotionState,
}

/// The server's authoritative pose of a client's own user, for the client to check its prediction.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct UserPose {
    /// As in [`Correction`].
    pub(crate) batch: u32,
    /// The client's tick up to which its input had been applied.
    pub(crate) input_tick: u32,
    pub(crate) position: Vec3,
    /// The user's `rotation`, in degrees.
    pub(crate) angles: Vec3,
    pub(crate) fov: f32,
}

/// A server's datagram. One goes out in every round of replication, even with no corrections.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct MotionPacket {
    /// The sequence number, from 1.
    pub(crate) number: u32,
    pub(crate) tick: u32,
    pub(crate) user_pose: UserPose,
    pub(crate) corrections: Vec<Correction>,
}

/// Announces an asset: a file, or the recipe that a script made a mesh or a picture from. A client
/// that lacks it opens a new stream and writes the hash.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AssetOffer {
    pub(crate) name: String,
    pub(crate) is_recipe: bool,
    pub(crate) hash: Hash,
    pub(crate) bytes: u64,
}

/// All that a client needs to know that is not about one object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Environment {
    pub(crate) user: NetId,
    /// Identifies the set of worlds in view. Worlds that open portals join share one number.
    pub(crate) place: u64,
    /// The worlds' tick count minus the server's.
    pub(crate) clock: i64,
    /// The user has no parent, and controls that the client can run too, to predict their motion.
    pub(crate) is_predictable: bool,
    /// Other objects hold these, so the controls do not get their samples.
    pub(crate) lent_devices: Vec<String>,
    /// How the world looks, and what the controls need to know of it.
    pub(crate) fields: Vec<Token>,
}

/// A message on the server's reliable stream. They come in batches, each of which the client
/// applies atomically.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum ServerMessage {
    AssetOffer(AssetOffer),
    /// The recipe or the file of this name is of no more use.
    Forget(String),
    Environment(Environment),
    Hud(Hud),
    /// Creates an object, or replaces its looks.
    Object {
        net_id: NetId,
        parent: Option<NetId>,
        /// Another user wears it.
        is_anothers: bool,
        looks: Vec<Token>,
        motion: MotionState,
    },
    /// The object was destroyed, or has left the client's view.
    Gone(NetId),
    /// Ends a batch, which takes effect at this tick of the server's.
    End {
        tick: u32,
        user_pose: UserPose,
    },
    /// The guest's name here, and the one that it asked for if that belongs to another machine.
    Welcome {
        name: String,
        taken: Option<String>,
    },
    /// Whether the script of the guest's world has stopped.
    HasStopped(bool),
    /// Whether the status of the HUD is the controls', and not the game's.
    HasDefaultStatus(bool),
    /// One layer of the guest's screen elements, by its index.
    ScreenLayer(u8, Vec<Token>),
    /// How many of the guest's answers the worlds have had.
    Answered(u64),
}

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("every message has a known length")
}

/// Bytes that are left over are an error too.
pub(crate) fn decode<Message: DeserializeOwned>(bytes: &[u8]) -> Result<Message, Error> {
    match postcard::take_from_bytes(bytes) {
        Ok((message, [])) => Ok(message),
        _ => Err(ErrorKind::Malformed.into()),
    }
}

/// An [`Input`], and the answer that may follow it. A client sends those only for elements that it
/// has been sent, so a server of the first release never meets one.
pub(crate) fn decode_input(bytes: &[u8]) -> Result<(Input, Option<Answer>), Error> {
    match postcard::take_from_bytes(bytes) {
        Ok((input, [])) => Ok((input, None)),
        Ok((input, rest)) => Ok((input, Some(decode(rest)?))),
        Err(_) => Err(ErrorKind::Malformed.into()),
    }
}

/// Appends a message to the bytes for a stream, after its length in four bytes.
pub(crate) fn frame(message: &impl Serialize, stream: &mut Vec<u8>) {
    let bytes = encode(message);
    stream.extend((bytes.len() as u32).to_le_bytes());
    stream.extend(bytes);
}
