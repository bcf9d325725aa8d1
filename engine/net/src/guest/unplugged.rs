//! A client with no connection, which the fuzzer hands a server's messages.

use super::Guest;
use super::link::Batch;
use super::options::{ConnectParams, JoinOptions};
use crate::error::Error;
use crate::invitation::Invitation;
use crate::wire::{ServerMessage, decode};

#[doc(hidden)]
impl Guest {
    pub fn unplugged(options: JoinOptions) -> Self {
        let invitation = Invitation {
            address: String::new(),
            fingerprint: Default::default(),
            secret: Default::default(),
        };
        let params = ConnectParams {
            invitation,
            options,
            earlier_name: None,
        };
        Self::new(params, None)
    }

    /// Each offer among the messages is followed by its contents. The batch takes the place of any
    /// that is still waiting for its tick.
    pub fn hear_batch(&mut self, parts: &[&[u8]]) -> Result<(), Error> {
        let mut parts = parts.iter();
        let mut batch = Batch::new();
        while let Some(part) = parts.next() {
            let message = decode(part)?;
            let contents = match message {
                ServerMessage::AssetOffer(_) => parts.next().map(|contents| contents.to_vec()),
                _ => None,
            };
            batch.push((message, contents.unwrap_or_default()));
        }
        if !self.has_world {
            return self.begin(batch);
        }
        self.next_batch = Some(batch);
        Ok(())
    }

    pub fn hear_datagram(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.take_packets([decode(bytes)?]);
        Ok(())
    }
}
