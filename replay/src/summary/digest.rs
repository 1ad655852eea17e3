//! The hash of a run's events.
//!
//! It is a sum over the events, so shards and days add up. Each term covers the event's place among
//! those of its symbol and time, so order matters; and it takes names from their text, so the way
//! that a run happened to number symbols and orders does not.

use std::fmt;
use std::hint::select_unpredictable;

use midpeg_engine::{Event, Time};
use serde::{Deserialize, Serialize};

/// A 64-bit hash, which prints as 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Digest(u64);

pub(super) type Keys = [[u64; 2]; 4];

/// The first digits of pi's fraction. A tally keeps a copy, since a constant this wide costs an
/// instruction at each use.
pub(super) const KEYS: Keys = [
    [0x243f_6a88_85a3_08d3, 0x1319_8a2e_0370_7344],
    [0xa409_3822_299f_31d0, 0x082e_fa98_ec4e_6c89],
    [0x4528_21e6_38d0_1377, 0xbe54_66cf_34e9_0c6c],
    [0xc0ac_29b7_c97c_50dd, 0x3f84_d5b5_b547_0917],
];

/// Where one symbol's events have got to.
#[derive(Clone, Copy)]
pub(super) struct Sequence {
    symbol_hash: u64,
    time: Time,
    events_at_time: u64,
}

impl Sequence {
    pub(super) fn new(symbol_hash: u64) -> Sequence {
        Sequence { symbol_hash, time: Time(0), events_at_time: 0 }
    }
}

impl Digest {
    /// Covers what a row of the events file holds. `ids` are the hashes of its id and its contra.
    #[inline(always)]
    pub(super) fn add_event(
        &mut self,
        event: &Event,
        ids: [u64; 2],
        sequence: &mut Sequence,
        keys: &Keys,
    ) {
        let earlier = select_unpredictable(sequence.time == event.time, sequence.events_at_time, 0);
        (sequence.time, sequence.events_at_time) = (event.time, earlier + 1);
        let codes = u32::from_le_bytes([event.kind as u8, event.side as u8, event.reason as u8, 0]);
        let what = u64::from(event.qty) | u64::from(codes) << 32;
        self.add(Digest::of_words(
            [[sequence.symbol_hash, event.time.0], ids, [event.price.0 as u64, what], [earlier, 0]],
            keys,
        ));
    }

    /// Of a value as `Debug` prints it, which is the same within a release.
    pub(super) fn of_text(value: impl fmt::Debug) -> Digest {
        Digest::of_bytes(format!("{value:?}").as_bytes())
    }

    /// Of any bytes, such as those that tell one input from another.
    pub(crate) fn of_bytes(bytes: &[u8]) -> Digest {
        bytes.chunks(8).fold(Digest(0), |Digest(before), chunk| {
            let short = || chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
            let word = chunk.try_into().map_or_else(|_| short(), u64::from_be_bytes);
            Digest::of_words([[before, word], [bytes.len() as u64, 0], [0; 2], [0; 2]], &KEYS)
        })
    }

    #[inline(always)]
    fn of_words(pairs: [[u64; 2]; 4], keys: &Keys) -> Digest {
        let keyed = |n: usize| folded_product(pairs[n][0] ^ keys[n][0], pairs[n][1] ^ keys[n][1]);
        Digest(folded_product(keyed(0) ^ keyed(1), keyed(2) ^ keyed(3)))
    }

    #[inline]
    pub(super) fn add(&mut self, other: Digest) {
        self.0 = self.0.wrapping_add(other.0);
    }
}

#[inline(always)]
fn folded_product(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> String {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = String;

    fn try_from(text: String) -> Result<Digest, String> {
        u64::from_str_radix(&text, 16).map(Digest).map_err(|_| format!("`{text}` is not a digest"))
    }
}

#[cfg(test)]
mod tests {
    use midpeg_engine::{EventKind, Price, Reason, Side};

    use super::*;

    fn digest(symbol_hash: u64, events: &[Event]) -> Digest {
        let (mut digest, mut sequence) = (Digest::default(), Sequence::new(symbol_hash));
        events.iter().for_each(|event| {
            digest.add_event(event, [event.id, event.contra], &mut sequence, &KEYS)
        });
        digest
    }

    #[test]
    fn every_column_and_the_order_of_rows_matter() {
        let blank: Event = bytemuck::Zeroable::zeroed();
        let changes: [fn(&mut Event); 8] = [
            |event| event.time = Time(1),
            |event| event.kind = EventKind::Trade,
            |event| event.id = 1,
            |event| event.side = Side::Sell,
            |event| event.qty = 1,
            |event| event.price = Price(1),
            |event| event.contra = 1,
            |event| event.reason = Reason::User,
        ];
        let mut digests = vec![digest(0, &[]), digest(0, &[blank]), digest(1, &[blank])];
        for (number, change) in changes.into_iter().enumerate() {
            let mut changed = blank;
            change(&mut changed);
            digests.extend([digest(0, &[changed]), digest(0, &[blank, changed])]);
            // Times only go forward.
            digests.extend((number > 0).then(|| digest(0, &[changed, blank])));
        }
        let distinct: std::collections::BTreeSet<u64> = digests.iter().map(|d| d.0).collect();
        assert_eq!(distinct.len(), digests.len());
    }
}
