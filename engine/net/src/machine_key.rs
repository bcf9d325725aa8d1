//! How a server tells one guest's machine from another.

use std::path::Path;

use hex::FromHex;
use quinn::Connection;
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::identity::{random_bytes, read_or_make};
use crate::quic::challenge;

const HEADER: &str = "galpix-key-1";

/// What a guest's machine keeps, so that the names which it has used on servers stay its own.
#[derive(Clone)]
pub struct MachineKey {
    seed: [u8; 32],
}

/// A signature of one connection's secret. It is of no use on another, so no server can pose as its
/// guests.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct KeyProof {
    public_key: [u8; 32],
    signature: Vec<u8>,
}

impl MachineKey {
    /// One that has never been used.
    pub fn generate() -> Result<Self, Error> {
        random_bytes().map(|seed| Self { seed })
    }

    /// The one in a file, which is made, for its owner alone to read, if it is not there.
    pub fn kept_in(path: &Path) -> Result<Self, Error> {
        let text = read_or_make(path, || {
            Ok(format!(
                "{HEADER}\n{}\n",
                hex::encode(Self::generate()?.seed)
            ))
        })?;
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            [HEADER, seed] if let Ok(seed) = FromHex::from_hex(seed) => Ok(Self { seed }),
            _ => Err(Error(format!(
                "{}: not a galpix key; remove it to get a new one",
                path.display()
            ))),
        }
    }

    pub(crate) fn prove(&self, connection: &Connection) -> Option<KeyProof> {
        let pair = Ed25519KeyPair::from_seed_unchecked(&self.seed).ok()?;
        let signature = pair.sign(&challenge(connection)?).as_ref().to_vec();
        Some(KeyProof {
            public_key: pair.public_key().as_ref().try_into().ok()?,
            signature,
        })
    }
}

impl KeyProof {
    /// The public key, as a save holds it.
    pub(crate) fn verified(&self, connection: &Connection) -> Result<String, Error> {
        let key = UnparsedPublicKey::new(&ED25519, self.public_key);
        let is_sound = challenge(connection)
            .is_some_and(|challenge| key.verify(&challenge, &self.signature).is_ok());
        is_sound
            .then(|| hex::encode(self.public_key))
            .ok_or_else(|| "the machine's key does not prove itself".into())
    }
}
