//! The tokens that a port has used today.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use midpeg_engine::OrderId;
use serde::{Deserialize, Serialize};

use super::token_index::TokenIndex;
use crate::protocol::{Ending, Fate, Token};
use crate::stream::Stream;
use crate::wire::{Put, u32_at, u64_at};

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
    #[serde(skip)]
    index: TokenIndex,
    #[serde(skip)]
    hasher: RandomState,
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

    /// Starts fetching what [`is_new`](Tokens::is_new) will need.
    pub(super) fn prefetch(&self, token: &[u8]) {
        self.index.prefetch(self.hasher.hash_one(token));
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
            id: u64_at(&entry, 0),
            ending: ENDINGS[usize::from(entry[8])],
            qty: u32_at(&entry, 9),
            executed: u32_at(&entry, 13),
            notional: u64_at(&entry, 17),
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
        self.index = TokenIndex::default();
    }

    /// Makes the index, which snapshots leave out.
    pub(super) fn reindex(&mut self) {
        for sequence in 1..self.spent.next_sequence() {
            if let Some(entry) = self.spent.get(sequence) {
                self.index.insert(self.hasher.hash_one(&entry[FATE_LEN..]), sequence as u32);
            }
        }
    }

    fn record(&mut self, token: &[u8], fate: Fate) {
        let sequence = self.spent.next_sequence();
        self.spent.push(|out| {
            out.u64(fate.id).u8(fate.ending as u8).u32(fate.qty).u32(fate.executed);
            out.u64(fate.notional).bytes(token);
        });
        self.index.insert(self.hasher.hash_one(token), sequence as u32);
    }

    fn entry(&self, token: &[u8]) -> Option<Cow<'_, [u8]>> {
        let candidates = self.index.candidates(self.hasher.hash_one(token));
        let mut entries = candidates.filter_map(|sequence| self.spent.get(sequence.into()));
        entries.find(|entry| &entry[FATE_LEN..] == token)
    }
}
