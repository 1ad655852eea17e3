//! What is kept of an order that is not in the book, and the line of those that wait to enter.

use std::collections::BTreeMap;

use midpeg_engine::{OrderId, Price, Side, SymbolId};

use super::book::{Resting, meet};

#[derive(Clone, Copy)]
pub(super) struct Absent {
    pub(super) symbol: SymbolId,
    /// Not known for the replacement of an order from before the capture.
    pub(super) side: Option<Side>,
    pub(super) qty: u32,
    pub(super) price: Price,
    /// Its number among the orders that wait.
    pub(super) turn: Option<u64>,
}

impl Absent {
    pub(super) fn resting(self, id: OrderId) -> Option<Resting> {
        let Absent { symbol, side, qty, price, .. } = self;
        Some(Resting { symbol, id, side: side?, qty, price })
    }
}

/// The ids of one symbol's waiting orders, for each side by level and then latest first.
#[derive(Clone, Default)]
pub(super) struct Waiting(pub(super) [BTreeMap<(u64, u64), OrderId>; 2]);

impl Waiting {
    pub(super) fn ids(&self) -> impl Iterator<Item = OrderId> {
        self.0.iter().flat_map(BTreeMap::values).copied()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(BTreeMap::is_empty)
    }

    pub(super) fn would_meet(&self, order: &Resting) -> bool {
        let best = self.0[order.side.opposite() as usize].first_key_value();
        best.is_some_and(|(&(level, _), _)| meet(level, order.level()))
    }
}
