//! The order in which `pairs` goes through keys.
//!
//! Comparing keys is slow, and sorting integers is quick. So each key is packed into one integer:
//! its kind, then as much of it as fits, then its place in the list. Only strings that begin alike
//! tie, and those are packed again from further on, as in a radix sort from the most significant
//! digit.

/// In the order in which their kinds come.
#[derive(Clone, Copy, Debug)]
pub(super) enum Key<'a> {
    Integer(i64),
    Float(f64),
    Text(&'a [u8]),
    Boolean(bool),
    /// By its serial number.
    Table(u64),
    /// By its id.
    Object(u64),
    /// One of Lua's own C functions, by its address. They keep their distances from run to run.
    Builtin(usize),
    /// A closure, a userdata or a thread, by its serial number.
    Other(u64),
}

const PLACE_BITS: u32 = u32::BITS;
const DIGIT_BYTES: usize = 10;

impl<'a> Key<'a> {
    fn text(self) -> Option<&'a [u8]> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// 96 bits that sort as the keys do. Of a string, the first `skipped` bytes are left out.
    fn digit(self, skipped: usize) -> u128 {
        let (kind, value): (u8, u128) = match self {
            // A large integer lies a little to one side of the nearest float.
            Self::Integer(number) => (
                0,
                number_digit(number as f64, i128::from(number) - number as f64 as i128),
            ),
            Self::Float(number) => (0, number_digit(number, 0)),
            Self::Text(text) => {
                let rest = &text[skipped..];
                let head = &rest[..rest.len().min(DIGIT_BYTES)];
                let mut bytes = [0; 16];
                bytes[15 - DIGIT_BYTES..][..head.len()].copy_from_slice(head);
                bytes[15] = rest.len().min(DIGIT_BYTES + 1) as u8;
                (1, u128::from_be_bytes(bytes))
            }
            Self::Boolean(flag) => (2, flag.into()),
            Self::Table(serial) => (3, serial.into()),
            Self::Object(id) => (4, id.into()),
            Self::Builtin(address) => (5, address as u128),
            Self::Other(serial) => (6, serial.into()),
        };
        u128::from(kind) << 88 | value
    }
}

fn number_digit(nearest: f64, offset: i128) -> u128 {
    let bits = nearest.to_bits();
    let rising = if nearest.is_sign_negative() {
        !bits
    } else {
        bits | 1 << 63
    };
    u128::from(rising) << 16 | (offset + (1 << 15)) as u128
}

/// How many bytes all the strings begin with.
fn shared_length<'a>(mut texts: impl Iterator<Item = &'a [u8]>) -> usize {
    let mut shared = texts.next().unwrap_or_default();
    while let Some(text) = texts.next().filter(|_| !shared.is_empty()) {
        if !text.starts_with(shared) {
            shared = &shared[..shared.iter().zip(text).take_while(|(a, b)| a == b).count()];
        }
    }
    shared.len()
}

/// Fills `places` with the indices of the keys, in their order.
pub(super) fn sort_keys(keys: &[Key<'_>], places: &mut [u32]) {
    let key_of = |packed: u128| keys[packed as u32 as usize];
    let mut packed: Vec<u128> = (0..keys.len() as u128).collect();
    // Ranges of `packed` to sort, each with the number of bytes that its strings are known to
    // share.
    let mut ties = Vec::new();
    let mut next = Some((0..keys.len(), 0));
    while let Some((range, known)) = next {
        let mut start = range.start;
        let run = &mut packed[range];
        let skipped = known
            + shared_length(
                run.iter()
                    .filter_map(|&entry| Some(&key_of(entry).text()?[known..])),
            );
        run.iter_mut().for_each(|entry| {
            *entry = key_of(*entry).digit(skipped) << PLACE_BITS | u128::from(*entry as u32)
        });
        run.sort_unstable();
        for tie in run.chunk_by(|a, b| a >> PLACE_BITS == b >> PLACE_BITS) {
            if tie.len() > 1 && key_of(tie[0]).text().is_some() {
                ties.push((start..start + tie.len(), skipped + DIGIT_BYTES));
            }
            start += tie.len();
        }
        next = ties.pop();
    }
    places
        .iter_mut()
        .zip(packed)
        .for_each(|(place, entry)| *place = entry as u32);
}
