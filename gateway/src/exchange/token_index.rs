//! From a token's hash to its places in the log of spent tokens.
//!
//! A day's tokens outgrow the caches, so a look-up is a miss. Here it is one line, which can be asked for
//! ahead, and which the later insertion finds in the cache; a library's table would touch two.

use crate::prefetch;

/// The index is in this many tables, so that growing one is a short pause.
const SHARDS: usize = 1024;
const FIRST_LEN: usize = 8;

#[derive(Debug, Default)]
pub(super) struct TokenIndex(Vec<Shard>);

/// Open addressing, with a power of two of entries, of which at most three quarters are used.
#[derive(Debug, Default)]
struct Shard {
    /// The low half of a hash, and a sequence number, which is 0 in a free entry.
    entries: Vec<(u32, u32)>,
    used: usize,
}

fn shard_of(hash: u64) -> usize {
    (hash >> 32) as usize % SHARDS
}

impl Shard {
    /// The places that a hash may have, in order.
    fn places(&self, hash: u32) -> impl Iterator<Item = usize> + use<> {
        let len = self.entries.len();
        (0..len).map(move |step| (hash as usize + step) & (len - 1))
    }

    fn put(&mut self, entry: (u32, u32)) {
        let free = self.places(entry.0).find(|&place| self.entries[place].1 == 0);
        self.entries[free.expect("a table is never full")] = entry;
    }
}

impl TokenIndex {
    pub(super) fn prefetch(&self, hash: u64) {
        if let Some(shard) = self.0.get(shard_of(hash)) {
            shard.places(hash as u32).take(1).for_each(|place| prefetch::at(&shard.entries[place]));
        }
    }

    /// The sequence numbers of the tokens that may have this hash.
    pub(super) fn candidates(&self, hash: u64) -> impl Iterator<Item = u32> {
        let entries = self
            .0
            .get(shard_of(hash))
            .into_iter()
            .flat_map(move |shard| shard.places(hash as u32).map(|place| shard.entries[place]));
        entries
            .take_while(|entry| entry.1 != 0)
            .filter(move |entry| entry.0 == hash as u32)
            .map(|entry| entry.1)
    }

    pub(super) fn insert(&mut self, hash: u64, sequence: u32) {
        self.0.resize_with(SHARDS, Shard::default);
        let shard = &mut self.0[shard_of(hash)];
        shard.used += 1;
        if 4 * shard.used > 3 * shard.entries.len() {
            let larger = vec![(0, 0); FIRST_LEN.max(2 * shard.entries.len())];
            let old = std::mem::replace(&mut shard.entries, larger);
            old.into_iter().filter(|entry| entry.1 != 0).for_each(|entry| shard.put(entry));
        }
        shard.put((hash as u32, sequence));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_all_that_was_inserted_under_a_hash_and_no_more() {
        let mut index = TokenIndex::default();
        let hash = |number: u32| u64::from(number % 5000).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (1..=10_000).for_each(|number| index.insert(hash(number), number));
        for number in 1..=5000 {
            let mut found: Vec<_> = index.candidates(hash(number)).collect();
            found.sort_unstable();
            assert_eq!(found, [number, number + 5000]);
        }
        assert_eq!(index.candidates(7).count(), 0);
    }
}
