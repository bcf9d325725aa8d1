use std::io::Write;
use std::path::Path;

use galpix_import::{AtomicFile, decode_text};
use hex::FromHex;
use quinn::Connection;
use ring::hmac;
use ring::rand::{SecureRandom, SystemRandom};

use crate::invitation::Secret;
use crate::quic::challenge;
use crate::{Error, Hash};

const HEADER: &str = "galpix-identity-1";

/// A host's self-made certificate, its key and its secret. Its invitations hold for as long as
/// these are kept.
#[derive(Clone)]
pub struct Identity {
    pub(crate) certificate: Vec<u8>,
    pub(crate) key: Vec<u8>,
    pub(crate) secret: Secret,
}

impl Identity {
    /// One that has never been used.
    pub fn generate() -> Result<Self, Error> {
        let made = rcgen::generate_simple_self_signed(["galpix".into()])
            .map_err(|error| Error(format!("no certificate can be made: {error}")))?;
        let secret = random_bytes()?;
        Ok(Self {
            certificate: made.cert.der().to_vec(),
            key: made.signing_key.serialize_der(),
            secret,
        })
    }

    /// The one in a file, which is made, for its owner alone to read, if it is not there.
    pub fn kept_in(path: &Path) -> Result<Self, Error> {
        let text = read_or_make(path, || Self::generate().map(|identity| identity.to_text()))?;
        let damaged = || {
            Error(format!(
                "{}: not a galpix identity; remove it to get a new one",
                path.display()
            ))
        };
        Self::parse(&text).ok_or_else(damaged)
    }

    /// Shows the other end of a connection that this end has the same identity.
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

pub(crate) fn random_bytes<const COUNT: usize>() -> Result<[u8; COUNT], Error> {
    let mut bytes = [0; COUNT];
    SystemRandom::new()
        .fill(&mut bytes)
        .map(|()| bytes)
        .map_err(|_| "the system gives no random numbers".into())
}

/// The text of a private file, which `make` gives if it is not there.
pub(crate) fn read_or_make(
    path: &Path,
    make: impl FnOnce() -> Result<String, Error>,
) -> Result<String, Error> {
    let failed = |cause: String| Error(format!("{}: {cause}", path.display()));
    if !path.exists() {
        let text = make()?;
        let write = |mut file: AtomicFile| {
            file.write_all(text.as_bytes())
                .and_then(|()| file.commit_new())
        };
        // Of two processes that start at once, one writes it and both read it.
        if let Err(error) = AtomicFile::create_private(path).and_then(write)
            && !path.is_file()
        {
            return Err(failed(format!("cannot be written: {error}")));
        }
    }
    std::fs::read(path)
        .map(decode_text)
        .map_err(|error| failed(format!("cannot be read: {error}")))
}
