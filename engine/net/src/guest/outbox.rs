//! A guest's samples on their way. Each goes once by the stream, which is sure, and in two
//! datagrams, which are quick.

use super::link::Link;
use crate::wire::{DATAGRAM_BYTES, Input, Receipt, TimedSample, encode, frame};

const TICKS_BETWEEN_PACKETS: u32 = 2;
const MOST_IN_A_MESSAGE: usize = 16;

#[derive(Default)]
pub(super) struct Outbox {
    /// Those of the last packet, and those that wait for the next.
    last: Vec<TimedSample>,
    next: Vec<TimedSample>,
    sent: u64,
}

impl Outbox {
    pub(super) fn send(
        &mut self,
        link: &Link,
        tick: u32,
        samples: Vec<TimedSample>,
        receipt: Receipt,
    ) {
        self.next.extend(samples);
        if !tick.is_multiple_of(TICKS_BETWEEN_PACKETS) {
            return;
        }
        for part in self.next.chunks(MOST_IN_A_MESSAGE) {
            let mut bytes = Vec::new();
            frame(
                &Input {
                    tick: part[part.len() - 1].tick - 1,
                    first: self.sent,
                    samples: part.into(),
                    receipt,
                },
                &mut bytes,
            );
            let _ = link.outbox.send(bytes);
            self.sent += part.len() as u64;
        }
        let datagram = |samples: Vec<_>| {
            encode(&Input {
                tick,
                first: self.sent - samples.len() as u64,
                samples,
                receipt,
            })
        };
        let whole = datagram([&self.last[..], &self.next].concat());
        let _ = link.connection.send_datagram(
            if whole.len() <= DATAGRAM_BYTES {
                whole
            } else {
                datagram(Vec::new())
            }
            .into(),
        );
        self.last = std::mem::take(&mut self.next);
    }
}
