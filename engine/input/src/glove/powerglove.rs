//! The Mattel Power Glove, through a Menelli box or PGSI.
//!
//! A packet is the seven bytes `A0 X Y Z roll fingers keys`. The position is in signed steps, the
//! roll in twelfths of a turn, and each of four fingers has two bits, with the thumb highest.

use super::position::PositionFilter;
use super::protocol::{FINGERS, Protocol, Values};

const PACKET_BYTES: usize = 7;
const HEADER: u8 = 0xA0;
const ROLL_STEPS: u8 = 12;
const METRES_PER_STEP: [f64; 3] = [0.003, 0.003, 0.014];
const NO_KEY: u8 = 0xFF;
const CENTRING_KEY: u8 = 0x00;

#[rustfmt::skip]
const KEYS: [(u8, &str); 19] = [
    (0x00, "key0"), (0x01, "key1"), (0x02, "key2"), (0x03, "key3"), (0x04, "key4"),
    (0x05, "key5"), (0x06, "key6"), (0x07, "key7"), (0x08, "key8"), (0x09, "key9"),
    (0x0A, "a"), (0x0B, "b"), (0x0C, "left"), (0x0D, "up"), (0x0E, "down"), (0x0F, "right"),
    (0x80, "enter"), (0x82, "start"), (0x83, "select"),
];

pub(super) struct PowerGlove {
    signs: [f64; 3],
    unread: Vec<u8>,
    /// The decoder has found the packets' boundaries, so `unread` begins where one ended.
    is_synchronised: bool,
    position: PositionFilter,
}

impl PowerGlove {
    pub(super) fn new(signs: [f64; 3]) -> Self {
        Self {
            signs,
            unread: Vec::new(),
            is_synchronised: false,
            position: PositionFilter::default(),
        }
    }

    fn values(&mut self, [_, x, y, z, roll, fingers, key]: [u8; PACKET_BYTES]) -> Values {
        let steps = [x, y, z].map(|byte| f64::from(byte.cast_signed()));
        let measured =
            std::array::from_fn(|axis| steps[axis] * METRES_PER_STEP[axis] * self.signs[axis]);
        let position = self.position.update(measured, key == CENTRING_KEY);
        // The little finger has no sensor, and goes with the ring finger.
        let curls = [6, 4, 2, 0, 0].map(|shift| f64::from((fingers >> shift) & 3) / 3.0);
        (FINGERS.into_iter().zip(curls))
            .chain(["x", "y", "z"].into_iter().zip(position))
            .chain([("roll", f64::from(roll) * 360.0 / f64::from(ROLL_STEPS))])
            .chain(KEYS.map(|(code, name)| (name, f64::from(code == key))))
            .collect()
    }
}

fn is_plausible(&[header, _, _, _, roll, _, key]: &[u8; PACKET_BYTES]) -> bool {
    header == HEADER
        && roll < ROLL_STEPS
        && (key == NO_KEY || KEYS.iter().any(|&(code, _)| code == key))
}

impl Protocol for PowerGlove {
    fn start_command(&self) -> &'static [u8] {
        b"C"
    }

    fn decode(&mut self, bytes: &[u8], _answer: &mut Vec<u8>) -> Vec<Values> {
        self.unread.extend(bytes);
        let mut packets = Vec::new();
        let mut start = 0;
        loop {
            // There is no checksum and the header is a legal data byte, so it takes two packets to
            // synchronise.
            let needed = if self.is_synchronised { 1 } else { 2 };
            let Some(ahead) = self.unread[start..].as_chunks().0.get(..needed) else {
                break;
            };
            self.is_synchronised = ahead.iter().all(is_plausible);
            if self.is_synchronised {
                let packet = ahead[0];
                packets.push(self.values(packet));
                start += PACKET_BYTES;
            } else {
                start += 1;
            }
        }
        self.unread.drain(..start);
        packets
    }

    fn disconnect(&mut self) -> Vec<&'static str> {
        *self = Self::new(self.signs);
        KEYS.map(|(_, name)| name).into()
    }
}
