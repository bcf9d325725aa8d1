//! Sends a client's samples redundantly.
//!
//! Each sample goes once on the reliable stream, so it is sure to arrive, and in two consecutive
//! datagrams, so that one lost packet does not make it wait for a retransmission. The server drops
//! the duplicates by their sequence numbers.

use galpix_kernel::Answer;

use super::link::Link;
use crate::wire::{Ack, DATAGRAM_BYTES, Input, TimedSample, encode, frame};

const TICKS_BETWEEN_PACKETS: u32 = 2;
const MAX_IN_A_MESSAGE: usize = 16;

#[derive(Default)]
pub(super) struct InputSender {
    /// The samples that were new in the last datagram.
    last: Vec<TimedSample>,
    /// Those that wait for the next.
    next: Vec<TimedSample>,
    /// How many have been sent, which is the next sequence number.
    sent: u64,
    /// How many answers have been.
    pub(super) answers: u64,
}

impl InputSender {
    /// An answer goes on the stream alone, after an input that says nothing.
    pub(super) fn send_answer(&mut self, link: &Link, answer: &Answer) {
        let mut bytes = Vec::new();
        frame(&(Input::default(), answer), &mut bytes);
        let _ = link.send_queue.send(bytes);
        self.answers += 1;
    }

    pub(super) fn send(&mut self, link: &Link, tick: u32, samples: Vec<TimedSample>, ack: Ack) {
        self.next.extend(samples);
        if !tick.is_multiple_of(TICKS_BETWEEN_PACKETS) {
            return;
        }
        for part in self.next.chunks(MAX_IN_A_MESSAGE) {
            let mut bytes = Vec::new();
            let input = Input {
                // The next part may have more samples of this part's last tick.
                tick: part[part.len() - 1].tick - 1,
                first: self.sent,
                samples: part.into(),
                ack,
            };
            frame(&input, &mut bytes);
            let _ = link.send_queue.send(bytes);
            self.sent += part.len() as u64;
        }
        let datagram = |samples: Vec<_>| {
            encode(&Input {
                tick,
                first: self.sent - samples.len() as u64,
                samples,
                ack,
            })
        };
        let mut bytes = datagram([&self.last[..], &self.next].concat());
        if bytes.len() > DATAGRAM_BYTES {
            // Leave the samples to the stream, but still send the tick and the acknowledgement.
            bytes = datagram(Vec::new());
        }
        let _ = link.connection.send_datagram(bytes.into());
        self.last = std::mem::take(&mut self.next);
    }
}
