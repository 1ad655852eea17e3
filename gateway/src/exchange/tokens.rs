//! The tokens that a port has used today.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use midpeg_engine::OrderId;
use serde::{Deserialize, Serialize};

use crate::protocol::{Standing, Token};
use crate::stream::Stream;
use crate::wire::{Put, u64_at};

/// The index is in this many tables, so that growing one is a short pause.
const SHARDS: usize = 256;
/// In the log, an order's id and whether it was filled come before its token.
const FATE_LEN: usize = 9;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Tokens {
    /// The latest token of each live order.
    live: std::collections::HashMap<Token, OrderId>,
    /// Where tokens must rise, the highest of each channel. No others are kept then.
    highest: BTreeMap<u8, Token>,
    pub(super) spent: Stream,
    /// A hash and a sequence number in `spent`.
    #[serde(skip)]
    index: Vec<HashTable<(u32, u32)>>,
    #[serde(skip)]
    hasher: RandomState,
}

/// Makes a table's hash, whose high bits matter, from the 32 bits that are stored.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Tokens {
    pub(super) fn live(&self, token: &[u8]) -> Option<OrderId> {
        self.live.get(token).copied()
    }

    pub(super) fn live_orders(&self) -> impl Iterator<Item = OrderId> {
        self.live.values().copied()
    }

    pub(super) fn highest(&self, channel: u8) -> Option<&Token> {
        self.highest.get(&channel)
    }

    pub(super) fn is_new(&self, token: &Token, must_rise: bool) -> bool {
        if must_rise {
            self.highest(token[0]).is_none_or(|highest| token > highest)
        } else {
            !self.live.contains_key(token) && self.fate(token).is_none()
        }
    }

    /// What became of the order that last had `token`, if it is not live.
    pub(super) fn standing(&self, token: &[u8]) -> Standing<'static> {
        match self.fate(token).map(|fate| (u64_at(fate, 0), fate[8] != 0)) {
            None | Some((0, _)) => Standing::Unknown,
            Some((id, was_filled)) => Standing::Done { id, was_filled },
        }
    }

    /// Uses a new token, for the order `id` or else for a request.
    pub(super) fn take(&mut self, token: &Token, id: Option<OrderId>, must_rise: bool) {
        if must_rise {
            self.highest.insert(token[0], token.clone());
        }
        match id {
            Some(id) => drop(self.live.insert(token.clone(), id)),
            None if must_rise => {}
            None => self.spend(token, 0, false),
        }
    }

    /// Ends the life of an order's token.
    pub(super) fn retire(&mut self, token: &[u8], was_filled: bool, must_rise: bool) {
        if let Some(id) = self.live.remove(token).filter(|_| !must_rise) {
            self.spend(token, id, was_filled);
        }
    }

    /// Lets all but the live tokens be used again.
    pub(super) fn start_day(&mut self) {
        self.highest.clear();
        self.spent.restart();
        self.index.clear();
    }

    /// Makes the index, which snapshots leave out.
    pub(super) fn reindex(&mut self) {
        for sequence in 1..self.spent.next_sequence() {
            self.index_spent(sequence);
        }
    }

    fn spend(&mut self, token: &[u8], id: OrderId, was_filled: bool) {
        self.spent.push(|out| {
            out.u64(id).u8(was_filled.into()).bytes(token);
        });
        self.index_spent(self.spent.next_sequence() - 1);
    }

    fn index_spent(&mut self, sequence: u64) {
        let Some(entry) = self.spent.get(sequence) else { return };
        let (shard, hash) = self.hash(&entry[FATE_LEN..]);
        self.index.resize_with(SHARDS, HashTable::new);
        self.index[shard].insert_unique(widen(hash), (hash, sequence as u32), |old| widen(old.0));
    }

    fn fate(&self, token: &[u8]) -> Option<&[u8]> {
        let (shard, hash) = self.hash(token);
        let candidates = self.index.get(shard)?.iter_hash(widen(hash));
        let entries = candidates.filter(|found| found.0 == hash);
        entries
            .filter_map(|found| self.spent.get(found.1.into()))
            .find(|entry| &entry[FATE_LEN..] == token)
    }

    fn hash(&self, token: &[u8]) -> (usize, u32) {
        let hash = self.hasher.hash_one(token);
        ((hash >> 32) as usize % SHARDS, hash as u32)
    }
}
