use std::io::{self, Write};
use std::path::Path;

use hex::FromHex;
use ring::rand::{SystemRandom, generate};

use crate::Error;
use crate::invitation::Secret;

const HEADER: &str = "galpix-identity-1";

/// A host's self-made certificate, its key and its secret. Its invitations hold for as long as these are kept.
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
        let secret = generate(&SystemRandom::new()).map_err(|_| "the system gives no random numbers")?.expose();
        Ok(Self { certificate: made.cert.der().to_vec(), key: made.signing_key.serialize_der(), secret })
    }

    /// The one in a file, which is made, for its owner alone to read, if it is not there.
    pub fn kept_in(path: &Path) -> Result<Self, Error> {
        let failed = |cause: &dyn std::fmt::Display| Error(format!("{}: {cause}", path.display()));
        // Of two hosts that start at once, one writes it and both read it.
        if !path.exists()
            && let Err(error) = Self::generate()?.write(path)
            && error.kind() != io::ErrorKind::AlreadyExists
        {
            return Err(failed(&format_args!("cannot be written: {error}")));
        }
        let bytes = std::fs::read(path).map_err(|error| failed(&format_args!("cannot be read: {error}")))?;
        Self::parse(&galpix_import::decode_text(bytes))
            .ok_or_else(|| failed(&"not a galpix identity; remove it to get a new one"))
    }

    fn parse(text: &str) -> Option<Self> {
        let [HEADER, certificate, key, secret] = text.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        Some(Self {
            certificate: hex::decode(certificate).ok()?,
            key: hex::decode(key).ok()?,
            secret: Secret::from_hex(secret).ok()?,
        })
    }

    fn write(&self, path: &Path) -> io::Result<()> {
        let folder = Path::new(".").join(path.parent().unwrap_or(path));
        std::fs::create_dir_all(&folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(
            file,
            "{HEADER}\n{}\n{}\n{}",
            hex::encode(&self.certificate),
            hex::encode(&self.key),
            hex::encode(self.secret)
        )?;
        file.as_file().sync_all()?;
        Ok(file.persist_noclobber(path).map(drop)?)
    }
}
