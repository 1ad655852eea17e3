//! The resting orders that a taker may trade with, in priority order, and at what price.
//!
//! It passes over an order whose minimum it cannot meet, an order that is crossed at a price it may
//! not pay, and an order that is guarded from it. With a hidden offer at 10.01 and a resting post-only
//! bid at 10.02, a buyer at 10.01 passes over the offer, and one at 10.02 pays 10.02 for it.

use super::meeting::Bid;
use crate::book::{Cursor, Entry, Filter, Stamp, View};
use crate::key::Key;
use crate::rules::{Standing, standing, taking};
use crate::{PassOver, Side};

/// A taker's progress through the other side.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub(super) bid: Bid,
    /// The orders on its own side that are stamped from here on are off the book.
    horizon: Stamp,
    pub(super) cursor: Cursor,
    /// What the rest of the orders must be, not to be passed over.
    pub(super) standing: Standing,
    crossing: Option<Key>,
    /// A price, and the timestamp after which an order there may be guarded.
    guard: Option<(Key, Stamp)>,
    /// Every order still to come at this price that can be guarded is.
    guarded_at: Option<Key>,
}

impl Walk {
    #[inline]
    pub(super) fn new(bid: Bid, horizon: Stamp) -> Walk {
        let (cursor, standing) =
            (Cursor::down_to(bid.side.opposite(), -bid.reach), Standing::empty());
        Walk { bid, horizon, cursor, standing, crossing: None, guard: None, guarded_at: None }
    }

    /// The same taker among the orders at `key` that have `standing`.
    pub(super) fn among(&self, key: Key, standing: Standing) -> Walk {
        let cursor = Cursor::new(self.bid.side.opposite(), key, key);
        Walk { cursor, standing: self.standing | standing, guarded_at: None, ..*self }
    }

    /// Goes past the rest of the orders at `key`.
    #[inline]
    pub(super) fn pass(&mut self, key: Key) {
        self.cursor.pass(key);
        self.guarded_at = None;
    }

    /// The next order that a taker with `left` shares does not pass over, and the price of a trade.
    #[inline]
    pub(super) fn next_maker(&mut self, view: View, left: u32) -> Option<(Entry, Key)> {
        loop {
            let filter =
                Filter { qty: left, standing: self.standing, ..Filter::before(self.bid.before) };
            let maker = match self.guarded_at {
                None => view.advance(&mut self.cursor, &filter)?,
                Some(key) => match self.next_unguarded(view, key, filter) {
                    Some(maker) => maker,
                    None => continue,
                },
            };
            match self.price_with(view, &maker) {
                Ok(price) => return Some((maker, price)),
                Err(PassOver::Crossed) => self.standing |= Standing::NEVER_CROSSED,
                Err(_) => self.guarded_at = Some(maker.key),
            }
        }
    }

    #[inline(never)]
    fn next_unguarded(&mut self, view: View, key: Key, mut filter: Filter) -> Option<Entry> {
        filter.standing |= Standing::NEVER_GUARDED;
        let worst = std::mem::replace(&mut self.cursor.worst, key);
        let maker = view.advance(&mut self.cursor, &filter);
        self.cursor.worst = worst;
        if maker.is_none() {
            self.pass(key);
        }
        maker
    }

    /// The price of a trade with `maker`, or why there is none, its minimum aside.
    #[inline(always)]
    pub(super) fn price_with(&mut self, view: View, maker: &Entry) -> Result<Key, PassOver> {
        let (price, guard) =
            self.terms_with(view, maker.key, maker.standing).ok_or(PassOver::Crossed)?;
        if guard < maker.stamp { Err(PassOver::Guarded) } else { Ok(price) }
    }

    /// For makers at `key` with `standing`: the price of a trade, and the timestamp after which they
    /// are guarded. `None` if they are crossed beyond the taker's reach.
    #[inline(always)]
    pub(super) fn terms_with(
        &mut self,
        view: View,
        key: Key,
        standing: Standing,
    ) -> Option<(Key, Stamp)> {
        let ranked = -key;
        if standing.contains(Standing::NEVER_CROSSED) {
            return Some((ranked, Stamp::LAST));
        }
        let price = Some(ranked.max(self.crossing_price(view, ranked)))
            .filter(|&it| it <= self.bid.reach)?;
        if !standing.contains(Standing::GUARDED)
            || !standing::is_guarded_from(self.bid.wanted, ranked)
        {
            return Some((price, Stamp::LAST));
        }
        let known = self.guard.filter(|&(key, _)| key == ranked);
        let guard =
            known.unwrap_or_else(|| (ranked, guard(view, self.bid.side, ranked, self.horizon)));
        Some((price, self.guard.insert(guard).1))
    }

    /// The best price through `ranked` of the other orders on the taker's side that have no minimum.
    #[inline(always)]
    fn crossing_price(&mut self, view: View, ranked: Key) -> Key {
        if view.best(self.bid.side) <= ranked {
            return Key::ABSENT;
        }
        let (bid, horizon) = (&self.bid, self.horizon);
        *self.crossing.get_or_insert_with(|| best_crossing(view, bid, ranked, horizon))
    }
}

#[inline(never)]
fn best_crossing(view: View, bid: &Bid, ranked: Key, horizon: Stamp) -> Key {
    let (filter, mut cursor) =
        (Filter { qty: 0, ..Filter::before(horizon) }, Cursor::down_to(bid.side, ranked + 1));
    let (mut taker, mut best) = (bid.slot, view.advance(&mut cursor, &filter));
    // Asked about any of many, the best may be the taker itself, if it may not pay its own price.
    if let Some(best) = best
        && taker.is_nil()
        && best.key > taking::surely_payable(bid.side, view.market())
    {
        taker = view.order_of(best.slot);
    }
    while best.is_some_and(|entry| view.order_of(entry.slot) == taker) {
        best = view.advance(&mut cursor, &filter);
    }
    best.map_or(Key::ABSENT, |entry| entry.key)
}

/// The earliest timestamp on `side` that an order at `key` locks. One stamped later may be guarded.
#[inline(never)]
pub(super) fn guard(view: View, side: Side, key: Key, horizon: Stamp) -> Stamp {
    let (tick, visible) = (view.market().tick(), Filter::before(horizon));
    let first_at = |filter| view.advance(&mut Cursor::new(side, key, key), &filter);
    let shows = Filter { standing: Standing::SHOWS, ..visible };
    let stamp = |entry: Option<Entry>| entry.map_or(Stamp::LAST, |entry| entry.stamp);
    if !standing::is_guarded_by_shown_prices(view.market()) {
        return stamp(first_at(shows)).min(stamp(first_at(Filter { unlit: true, ..visible })));
    } else if tick.floor(key) != key {
        return Stamp::LAST;
    }
    // A displayed price may be behind its ranked price.
    let mut earliest = stamp(first_at(shows).filter(|entry| entry.is_lit));
    let mut cursor = Cursor::new(side, tick.ahead(key), key + 1);
    while let Some(entry) = view.advance(&mut cursor, &Filter { unlit: true, ..shows }) {
        earliest = earliest.min(entry.stamp);
        cursor.pass(entry.key);
    }
    earliest
}

/// A bound on what a taker of up to `qty` could get, found without visiting the orders.
pub(super) fn most_available(view: View, bid: Bid, qty: u32) -> u64 {
    let (side, worst) = (bid.side.opposite(), -bid.reach);
    let offers = view.offers(side, worst);
    let Some(spare) = qty.checked_sub(offers.sizes.minimum) else { return 0 };
    // Each fill but the last takes a whole order, and must leave enough for the next one's minimum.
    let fills = spare / offers.sizes.least_qty.max(1) + 1;
    let most = offers.shares.min(u64::from(fills) * u64::from(offers.sizes.qty));
    view.shares_from(side, worst).map_or(most, |shares| shares.min(most))
}
