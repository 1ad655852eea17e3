//! The tokens that a port has used today.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use hashbrown::HashTable;
use midpeg_engine::OrderId;
use serde::{Deserialize, Serialize};

use crate::protocol::{Ending, Fate, Token};
use crate::stream::Stream;
use crate::wire::{Put, u32_at, u64_at};

/// The index is in this many tables, so that growing one is a short pause.
const SHARDS: usize = 256;
/// In the log, a token's fate comes before it.
const FATE_LEN: usize = 25;
const ENDINGS: [Ending; 5] =
    [Ending::Filled, Ending::Cancelled, Ending::Rejected, Ending::Replaced, Ending::NoOrder];

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Tokens {
    /// The latest token of each live order.
    live: std::collections::HashMap<Token, OrderId, RandomState>,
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

/// Where a chain's fate is kept. No ClOrdID can hold the byte 1.
fn chain_key(id: OrderId) -> Token {
    std::iter::once(1).chain(id.to_be_bytes()).collect()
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
            !self.live.contains_key(&token[..]) && self.entry(token).is_none()
        }
    }

    /// What became of a token that is not live.
    pub(super) fn fate(&self, token: &[u8]) -> Option<Fate> {
        self.entry(token).map(|entry| Fate {
            id: u64_at(entry, 0),
            ending: ENDINGS[usize::from(entry[8])],
            qty: u32_at(entry, 9),
            executed: u32_at(entry, 13),
            notional: u64_at(entry, 17),
        })
    }

    /// How an order ended that had been replaced.
    pub(super) fn fate_of_chain(&self, id: OrderId) -> Option<Fate> {
        self.fate(&chain_key(id))
    }

    pub(super) fn end_chain(&mut self, fate: Fate) {
        self.record(&chain_key(fate.id), fate);
    }

    /// Uses a new token for a live order.
    pub(super) fn take(&mut self, token: &Token, id: OrderId, must_rise: bool) {
        if must_rise {
            self.highest.insert(token[0], token.clone());
        }
        self.live.insert(Token::from_slice(token), id);
    }

    /// Uses a new token for anything else.
    pub(super) fn spend(&mut self, token: &Token, fate: Fate, must_rise: bool) {
        if must_rise {
            self.highest.insert(token[0], token.clone());
        } else {
            self.record(token, fate);
        }
    }

    /// Ends the life of an order's token.
    pub(super) fn retire(&mut self, token: &[u8], fate: Fate, must_rise: bool) {
        if self.live.remove(token).is_some() && !must_rise {
            self.record(token, fate);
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
            if let Some(entry) = self.spent.get(sequence) {
                self.add_to_index(self.hash(&entry[FATE_LEN..]), sequence);
            }
        }
    }

    fn record(&mut self, token: &[u8], fate: Fate) {
        let sequence = self.spent.next_sequence();
        self.spent.push(|out| {
            out.u64(fate.id).u8(fate.ending as u8).u32(fate.qty).u32(fate.executed);
            out.u64(fate.notional).bytes(token);
        });
        self.add_to_index(self.hash(token), sequence);
    }

    fn add_to_index(&mut self, (shard, hash): (usize, u32), sequence: u64) {
        self.index.resize_with(SHARDS, HashTable::new);
        self.index[shard].insert_unique(widen(hash), (hash, sequence as u32), |old| widen(old.0));
    }

    fn entry(&self, token: &[u8]) -> Option<&[u8]> {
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
