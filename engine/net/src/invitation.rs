//! The one string that a client needs to find a server, trust it and be let in.

use std::fmt;
use std::str::FromStr;

use hex::FromHex;

use crate::error::{Error, ErrorKind};
use crate::hash::Hash;

/// The password that the server asks of every client.
pub(crate) type Secret = [u8; 16];

/// Where a host is, how to tell that it is the right one, and what lets a guest in:
/// `HOST:PORT/FINGERPRINT/SECRET`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invitation {
    pub(crate) address: String,
    /// The hash of the host's certificate.
    pub(crate) fingerprint: Hash,
    pub(crate) secret: Secret,
}

impl fmt::Display for Invitation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}/{}/{}",
            self.address,
            hex::encode(self.fingerprint),
            hex::encode(self.secret)
        )
    }
}

impl FromStr for Invitation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let [address, fingerprint, secret] = text.trim().split('/').collect::<Vec<_>>()[..] else {
            return Err(ErrorKind::InvitationFormat.into());
        };
        if address
            .rsplit_once(':')
            .is_none_or(|(_, port)| port.parse::<u16>().is_err())
        {
            return Err(ErrorKind::InvitationAddress.into());
        }
        Ok(Self {
            address: address.into(),
            fingerprint: FromHex::from_hex(fingerprint)
                .map_err(|_| ErrorKind::InvitationFingerprint)?,
            secret: FromHex::from_hex(secret).map_err(|_| ErrorKind::InvitationSecret)?,
        })
    }
}
