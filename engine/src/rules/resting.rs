//! Step 3 of settling: a resting order takes, keeping its place. One with discretion takes what is in
//! its range (Rule 3301B(g)); another takes earlier orders that it no longer has to pass over.

use std::mem::take;

use super::Matcher;
use super::pass_over::Bid;
use crate::book::lane::Lane;
use crate::book::queue::Sieve;
use crate::key::{ABSENT, Key, SIDES, UNBOUNDED};
use crate::store::arena::NIL;
use crate::store::items::{Appetite, RestingTaker, Terms};
use crate::store::record::{Slot, Stamp};
use crate::{Order, OrderType, Side};

impl Order {
    fn takes_when_freed(&self) -> bool {
        self.min_qty == 0 && self.order_type != OrderType::PostOnly && !self.is_mppo()
    }
}

impl Matcher<'_> {
    /// Lists an order that is not riding if it could come to take while it rests. Without discretion,
    /// that needs an order that it locks now, since only earlier ones count.
    pub(super) fn enlist_taker(&mut self, slot: Slot) {
        let (record, detail) = (&self.store.orders[slot], self.store.detail(slot));
        let reach = match detail.order.discretion {
            _ if detail.taker != NIL => return,
            Some(discretion) => discretion.bound(record.side, record.key).max(record.key),
            None if detail.order.takes_when_freed()
                && self.view().best(record.side.opposite()) >= -record.key =>
            {
                record.key
            }
            None => return,
        };
        let appetite = Appetite { reach, qty: self.store.open_qty(slot) };
        let taker = RestingTaker { accepted: record.stamp.accepted, slot, appetite };
        let node = self.store.takers.insert(&mut self.book.halves[record.side].takers, taker);
        self.store.detail_mut(slot).taker = node;
    }

    pub(super) fn dismiss_taker(&mut self, slot: Slot) {
        let node = take(&mut self.store.detail_mut(slot).taker);
        if node != NIL {
            self.store
                .takers
                .remove(&mut self.book.halves[self.store.orders[slot].side].takers, node);
        }
    }

    /// The furthest that any order off the ladder is ranked, or that any order's discretion may go.
    #[inline]
    pub(super) fn furthest_reach(&self, side: Side) -> Key {
        let half = &self.book.halves[side];
        let dark = half.dark.first().map_or(ABSENT, |node| self.store.queues[node].key);
        let listed = self.store.takers.summary(half.takers).map_or(ABSENT, |most| most.reach);
        dark.max(listed).max(self.view().extent(side).reach)
    }

    /// Lets the first order that can take do so.
    pub(super) fn a_resting_order_takes(&mut self) -> bool {
        let [bid, offer] =
            SIDES.map(|side| self.furthest_reach(side).max(self.book.halves[side].ladder.best));
        if bid + offer < 0 {
            return false;
        }
        let mut from = 0;
        while let Some((accepted, slot)) = self.next_resting_taker(from) {
            if self.take_while_resting(slot) {
                return true;
            }
            from = accepted + 1;
        }
        false
    }

    fn next_resting_taker(&self, from: u64) -> Option<(u64, Slot)> {
        let mut first = None;
        let mut consider = |taker| first = first.into_iter().chain(taker).min();
        for side in SIDES {
            let offer = -self.view().best(side.opposite());
            self.view().for_lanes(
                side,
                |riders| riders.reach >= offer,
                |lane| consider(self.next_riding_taker(lane, side, from)),
            );
            consider(self.next_listed_taker(side, from));
        }
        first
    }

    fn next_listed_taker(&self, side: Side, from: u64) -> Option<(u64, Slot)> {
        let (view, takers, contra) = (self.view(), self.book.halves[side].takers, side.opposite());
        let most = self.store.takers.summary(takers)?;
        let sieve = Sieve { qty: most.qty, ..Sieve::ALL };
        let offer = -view.best_passing(contra, -most.reach, sieve)?;
        let node = self.store.takers.find(
            takers,
            |taker| taker.accepted >= from,
            |most| most.reach >= offer,
        )?;
        Some(self.accepted(self.store.takers[node].slot))
    }

    fn next_riding_taker(&self, lane: &Lane, side: Side, from: u64) -> Option<(u64, Slot)> {
        let key = lane.resting_key();
        if key == ABSENT || lane.class.mppo {
            return None;
        }
        let reach = self.reach(&lane.class, side, key, key, self.market.away.far(side));
        let bid =
            Bid::of_riders(side, reach, self.peg_wanted(&lane.class, side).unwrap_or(UNBOUNDED));
        self.first_rider(lane, from, |terms: Terms, before| match lane.class.discretion {
            Some(_) => self.might_take(bid, terms),
            None => terms.minimum == 0 && self.might_take(Bid { before, ..bid }, terms),
        })
    }

    fn take_while_resting(&mut self, slot: Slot) -> bool {
        let view = self.view();
        let order = self.store.detail(slot).order;
        let (key, far) = (view.rank_of(slot).key, self.market.away.far(order.side));
        let reach = self.reach(&order.class(), order.side, key, key, far);
        let mut taker = self.taker(slot, reach, self.resting_wanted(slot));
        if order.discretion.is_none() {
            taker.bid.before = view.stamp_of(slot);
            if !self.locks_earlier(order.side, key, taker.bid.before) {
                self.dismiss_taker(slot);
                return false;
            }
        }
        self.take(&taker)
    }

    fn locks_earlier(&self, side: Side, key: Key, stamp: Stamp) -> bool {
        self.view().best_passing(side.opposite(), -key, Sieve::all_before(stamp)).is_some()
    }

    /// The price that a resting order wants. A fixed midpoint order wants no more than it has.
    pub(super) fn resting_wanted(&self, slot: Slot) -> Key {
        let ranked = self.view().rank_of(slot).key;
        if self.store.detail(slot).order.is_midpoint() {
            return ranked;
        }
        self.price(slot, false).map_or(ranked, |priced| priced.wanted)
    }
}
