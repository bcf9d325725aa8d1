//! A guest's samples on their way. Each goes once by the stream, which is sure, and in two datagrams, which are quick.

use galpix_input::Sample;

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

/// A mouse may report its motion a thousand times a second, and one sample a tick says as much.
fn condensed(tick: u32, samples: &[Sample]) -> Vec<TimedSample> {
    let is_motion = |sample: &Sample| {
        sample.device == "mouse" && sample.values.iter().all(|(name, _)| matches!(&**name, "x" | "y" | "dx" | "dy"))
    };
    let merged = |run: &[Sample]| {
        let mut values: Vec<(String, f32)> = Vec::new();
        for (name, value) in run.iter().flat_map(|sample| &sample.values) {
            match values.iter_mut().find(|(known, _)| known == name) {
                Some((_, sum)) => *sum = *value as f32 + if matches!(&**name, "dx" | "dy") { *sum } else { 0.0 },
                None => values.push((name.clone(), *value as f32)),
            }
        }
        TimedSample { tick, device: run[0].device.clone(), values }
    };
    samples.chunk_by(|a, b| is_motion(a) && is_motion(b)).map(merged).collect()
}

impl Outbox {
    pub(super) fn send(&mut self, link: &Link, tick: u32, samples: &[Sample], receipt: Receipt) {
        self.next.extend(condensed(tick, samples));
        if !tick.is_multiple_of(TICKS_BETWEEN_PACKETS) {
            return;
        }
        for part in self.next.chunks(MOST_IN_A_MESSAGE) {
            let mut bytes = Vec::new();
            frame(
                &Input { tick: part[part.len() - 1].tick - 1, first: self.sent, samples: part.into(), receipt },
                &mut bytes,
            );
            let _ = link.outbox.send(bytes);
            self.sent += part.len() as u64;
        }
        let datagram =
            |samples: Vec<_>| encode(&Input { tick, first: self.sent - samples.len() as u64, samples, receipt });
        let whole = datagram([&self.last[..], &self.next].concat());
        let _ = link
            .connection
            .send_datagram(if whole.len() <= DATAGRAM_BYTES { whole } else { datagram(Vec::new()) }.into());
        self.last = std::mem::take(&mut self.next);
    }
}
