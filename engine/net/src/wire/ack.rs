//! Selective acknowledgement of the server's datagrams.
//!
//! Every input message carries the newest sequence number that the client has seen, and a bit mask
//! of the 32 up to it. So an acknowledgement that is lost is made up for by the next.

use serde::{Deserialize, Serialize};

/// What a client has received.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ack {
    /// The sequence number of the newest motion packet.
    pub(crate) newest: u32,
    /// Bit n is set if packet `newest - n` is missing.
    pub(crate) missing: u32,
    /// How many batches from the reliable stream have been applied.
    pub(crate) batches: u32,
}

impl Ack {
    /// Records that a packet has come.
    pub(crate) fn note(&mut self, number: u32) {
        match number.checked_sub(self.newest) {
            Some(0) => {}
            Some(gap) => {
                // Slide the window. The packets that were skipped come in as missing.
                let received = (!self.missing).checked_shl(gap).unwrap_or(0) | 1;
                self.newest = number;
                self.missing = !received;
            }
            // It has come out of order.
            None => self.missing &= !1_u32.checked_shl(self.newest - number).unwrap_or(0),
        }
    }

    /// Whether a packet is known to have come. One that has left the window counts as lost.
    pub(crate) fn has(&self, number: u32) -> bool {
        self.newest
            .checked_sub(number)
            .and_then(|age| self.missing.checked_shr(age))
            .is_some_and(|bits| bits & 1 == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ack_knows_which_of_the_last_32_have_come() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut ack = Ack::default();
        let mut come = std::collections::BTreeSet::from([0]);
        for step in 1..2000 {
            let number = step * 2 + step / 500 * 100 + random.u32(..9);
            ack.note(number);
            come.insert(number);
            for asked in ack.newest.saturating_sub(40)..ack.newest + 3 {
                assert_eq!(
                    ack.has(asked),
                    come.contains(&asked) && ack.newest < asked + 32
                );
            }
        }
    }
}
