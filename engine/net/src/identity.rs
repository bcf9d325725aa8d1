//! A server's long-lived credentials, and the file that they are kept in.

use std::path::Path;

use hex::FromHex;
use quinn::Connection;
use ring::hmac;

use crate::channel_binding::challenge;
use crate::error::{Error, ErrorKind};
use crate::hash::Hash;
use crate::invitation::Secret;
use crate::secret_file::{random_bytes, read_or_make};

const HEADER: &str = "galpix-identity-1";

/// A host's self-signed certificate, its private key, and the secret that admits guests. Its
/// invitations hold for as long as these are kept.
#[derive(Clone)]
pub struct Identity {
    pub(crate) certificate: Vec<u8>,
    pub(crate) key: Vec<u8>,
    pub(crate) secret: Secret,
}

impl Identity {
    /// Makes a new, random identity.
    pub fn generate() -> Result<Self, Error> {
        let made = rcgen::generate_simple_self_signed(["galpix".into()]).map_err(|error| {
            ErrorKind::CertificateGeneration {
                detail: error.to_string(),
            }
        })?;
        let secret = random_bytes()?;
        Ok(Self {
            certificate: made.cert.der().to_vec(),
            key: made.signing_key.serialize_der(),
            secret,
        })
    }

    /// Reads the identity in a file. If there is no file, it makes one that only its owner can
    /// read.
    pub fn kept_in(path: &Path) -> Result<Self, Error> {
        let text = read_or_make(path, || Self::generate().map(|identity| identity.to_text()))?;
        Self::parse(&text).ok_or_else(|| ErrorKind::DamagedIdentityFile(path.into()).into())
    }

    /// An HMAC of the connection's challenge under the private key. Only another holder of this
    /// identity can compute the same.
    pub(crate) fn prove(&self, connection: &Connection) -> Option<Hash> {
        hmac::sign(
            &hmac::Key::new(hmac::HMAC_SHA256, &self.key),
            &challenge(connection)?,
        )
        .as_ref()
        .try_into()
        .ok()
    }

    fn parse(text: &str) -> Option<Self> {
        let [HEADER, certificate, key, secret] = text.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return None;
        };
        Some(Self {
            certificate: hex::decode(certificate).ok()?,
            key: hex::decode(key).ok()?,
            secret: Secret::from_hex(secret).ok()?,
        })
    }

    fn to_text(&self) -> String {
        let [certificate, key, secret] =
            [&self.certificate, &self.key, &self.secret[..]].map(hex::encode);
        format!("{HEADER}\n{certificate}\n{key}\n{secret}\n")
    }
}
