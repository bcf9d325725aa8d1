//! How a server tells one client's machine from another.
//!
//! Each machine keeps an Ed25519 key, and signs the connection's challenge with it. The server
//! stores the public key with each user name, and gives that name to no other key.

use std::path::Path;

use hex::FromHex;
use quinn::Connection;
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use serde::{Deserialize, Serialize};

use crate::channel_binding::challenge;
use crate::error::{Error, ErrorKind};
use crate::secret_file::{random_bytes, read_or_make};

const HEADER: &str = "galpix-key-1";

/// What a guest's machine keeps, so that the names which it has used on servers stay its own.
#[derive(Clone)]
pub struct MachineKey {
    seed: [u8; 32],
}

/// A signature of one connection's challenge. It is of no use on another connection, so a server
/// cannot replay it to pose as its clients.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct KeyProof {
    public_key: [u8; 32],
    signature: Vec<u8>,
}

impl MachineKey {
    /// Makes a new, random key.
    pub fn generate() -> Result<Self, Error> {
        random_bytes().map(|seed| Self { seed })
    }

    /// Reads the key in a file. If there is no file, it makes one that only its owner can read.
    pub fn kept_in(path: &Path) -> Result<Self, Error> {
        let text = read_or_make(path, || {
            Ok(format!(
                "{HEADER}\n{}\n",
                hex::encode(Self::generate()?.seed)
            ))
        })?;
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            [HEADER, seed] if let Ok(seed) = FromHex::from_hex(seed) => Ok(Self { seed }),
            _ => Err(ErrorKind::DamagedKeyFile(path.into()).into()),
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
    /// Checks the signature, and returns the public key in hexadecimal, as saves hold it.
    pub(crate) fn verified(&self, connection: &Connection) -> Result<String, Error> {
        let key = UnparsedPublicKey::new(&ED25519, self.public_key);
        let is_valid = challenge(connection)
            .is_some_and(|challenge| key.verify(&challenge, &self.signature).is_ok());
        if !is_valid {
            return Err(ErrorKind::BadKeyProof.into());
        }
        Ok(hex::encode(self.public_key))
    }
}
