//! A server of one client with no connection, which the fuzzer hands that client's messages.

use galpix_kernel::ObjectId;
use galpix_script::Universe;

use super::client_state::{ClientState, Round};
use super::input_buffer::InputBuffer;
use super::listener::read_hello;
use super::names::NameRegistry;
use super::replicator::Replicator;
use crate::error::Error;
use crate::invitation::Secret;
use crate::wire::{ServerMessage, decode};

/// Its secret is all zeros.
pub struct UnpluggedHost {
    user: ObjectId,
    input_buffer: InputBuffer,
    state: ClientState,
    replicator: Replicator,
    tick: u32,
}

impl UnpluggedHost {
    /// Lets the client in, without checking its key.
    pub fn admit(hello: &[u8], universe: &mut Universe) -> Result<Self, Error> {
        let (asked, extension) = read_hello(hello, &Secret::default())?;
        let name = NameRegistry::of(universe).candidates(&asked).next();
        let name = name.unwrap_or_default();
        Ok(Self {
            user: universe.admit(&name),
            input_buffer: InputBuffer::new(),
            state: ClientState::new(extension.map(|_| (name, None))),
            replicator: Replicator::default(),
            tick: 0,
        })
    }

    /// Takes a message of input.
    pub fn hear(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.input_buffer.take_message(bytes)
    }

    /// Ticks the universe. Returns a batch as `Guest::hear_batch` takes it, and a datagram.
    pub fn tick(&mut self, universe: &mut Universe) -> Result<(Vec<Vec<u8>>, Vec<u8>), Error> {
        self.input_buffer.feed(universe, self.user, universe.time());
        universe.tick();
        self.tick += 1;
        let view = universe.view_of(self.user);
        self.replicator
            .update(universe, view.iter().copied().collect(), self.tick);
        let Round { batch, datagram } = self.state.replicate(
            self.input_buffer.progress(0),
            (self.user, &view),
            universe,
            &mut self.replicator,
            self.tick,
        );
        let mut parts = Vec::new();
        let mut stream = batch.as_slice();
        while let Some((length, rest)) = stream.split_first_chunk() {
            let message;
            (message, stream) = rest.split_at(u32::from_le_bytes(*length) as usize);
            parts.push(message.to_vec());
            if let ServerMessage::AssetOffer(offer) = decode(message)? {
                let contents = self.replicator.store.downloads.find(&offer.hash);
                parts.push(contents.unwrap_or_default().to_vec());
            }
        }
        Ok((parts, datagram))
    }
}

#[cfg(test)]
mod tests {
    use galpix_import::Files;
    use galpix_script::Settings;

    use super::*;
    use crate::wire::{Hello, HelloExtension, VERSION, encode};

    #[test]
    fn a_client_of_the_first_release_is_sent_no_sound_and_no_screen() {
        let hello = encode(&Hello {
            version: VERSION,
            secret: Secret::default(),
            name: "Ann".into(),
        });
        let extension = encode(&HelloExtension::Join {
            key: None,
            earlier_name: None,
        });
        let later_kinds = |hello: &[u8]| {
            let files = Files::default();
            let world = "world.ui = { { kind = 'text' } } world:play(synth {}, { loop = true })";
            files.hold("world.lua", world.as_bytes());
            let mut universe = Universe::open(files, "world.lua", Settings::default()).unwrap();
            let mut host = UnpluggedHost::admit(hello, &mut universe).unwrap();
            let (parts, _) = host.tick(&mut universe).unwrap();
            let is_later = |part: &&Vec<u8>| {
                use ServerMessage::{AssetOffer, ScreenLayer};
                matches!(decode(part), Ok(AssetOffer(_) | ScreenLayer(..)))
            };
            parts.iter().filter(is_later).count()
        };
        assert_eq!(later_kinds(&hello), 0);
        assert_eq!(later_kinds(&[hello, extension].concat()), 2);
    }
}
