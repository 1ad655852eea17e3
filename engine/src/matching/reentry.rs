//! Step 2 of settling: what moved re-enters in order of acceptance, each as an arriving order.
//!
//! A group that moved is already at its new position. Its orders come into view as the horizon passes
//! them, and only one that might trade is taken out and entered on its own.

use std::cmp::Reverse;

use super::Turn;
use super::pass_over::Bid;
use crate::Side;
use crate::book::group::{Group, Lane};
use crate::book::items::{Extremes, Queued};
use crate::key::{Key, SIDES};
use crate::rank::{key_at, mark_of};
use crate::rules::pricing;
use crate::store::arena::NIL;
use crate::store::record::{Slot, Stamp};

/// An order's place in order of acceptance, and its slot.
pub(super) type Candidate = (u64, Slot);

pub(super) const NOBODY: Candidate = (u64::MAX, NIL);

impl Turn<'_> {
    #[inline(never)]
    pub(super) fn reenter(&mut self, epoch: u64) {
        self.scratch.lifted.sort_unstable_by_key(|&lifted| Reverse(lifted));
        self.horizon = Stamp { epoch, accepted: 0 };
        loop {
            let lifted = self.scratch.lifted.last().copied().unwrap_or(NOBODY);
            let (accepted, slot) = self.first_that_might_trade(lifted);
            if slot == NIL {
                break;
            } else if slot == lifted.1 {
                self.scratch.lifted.pop();
            } else {
                self.unpost(slot);
            }
            // The order's own entries, once posted, are in view.
            self.horizon.accepted = accepted + 2;
            let priced = pricing::now(self.store.terms(slot), &self.book.market);
            self.enter(slot, priced, Stamp { epoch, accepted });
        }
        self.horizon = Stamp::LAST;
    }

    /// The earliest of `first` and the orders in lanes that have yet to re-enter and might trade when they do.
    #[inline(always)]
    fn first_that_might_trade(&self, mut first: Candidate) -> Candidate {
        let view = self.view();
        for side in SIDES {
            let offer = -self.book.halves[side.opposite()].best();
            if self.book.halves[side].reach < offer {
                continue;
            }
            for group in view.groups(side).filter(|group| group.moved == self.horizon.epoch) {
                for lane in view.lanes_from(group, offer) {
                    first = self.first_in_lane(side, group, &self.store.lanes[lane], offer, first);
                }
                if !group.takers.is_empty() {
                    first = first.min(self.first_with_discretion(side, group));
                }
            }
        }
        first
    }

    #[inline(never)]
    fn first_in_lane(
        &self,
        side: Side,
        group: &Group,
        lane: &Lane,
        offer: Key,
        first: Candidate,
    ) -> Candidate {
        let tick = self.book.market.tick();
        let (old, new) =
            (group.class.mark(group.before, lane.offset, tick), group.mark(lane, tick));
        if old == new || key_at(new) < offer {
            return first;
        }
        let might_trade = |orders: &Extremes, highest: &Queued| {
            let ranked = key_at(new).min(highest.key);
            let wanted = (group.at.reference + lane.offset).min(highest.key);
            let before = Stamp { accepted: orders.latest, ..self.horizon };
            let bid = Bid { slot: NIL, side, reach: orders.standing.reach(ranked), wanted, before };
            orders.latest >= self.horizon.accepted
                && (self.might_take(bid, orders)
                    || orders.standing.invites_takers()
                        && self.might_be_taken(side, ranked, orders, before))
        };
        let moved_within_reach =
            |queued: &Queued| queued.key >= offer && mark_of(queued.key) > old.min(new);
        let queues = &self.store.queues;
        let found = queues.least_leading(
            lane.orders,
            first.0,
            moved_within_reach,
            |orders| orders.earliest,
            might_trade,
        );
        found.map_or(first, |node| (queues[node].stamp.accepted, queues[node].slot))
    }

    #[inline(never)]
    fn first_with_discretion(&self, side: Side, group: &Group) -> Candidate {
        let mut from = self.horizon.accepted;
        loop {
            let (accepted, slot) =
                self.next_listed_taker(side, group.takers, group.at.reference, from);
            if slot == NIL || self.view().stamp_of(slot) >= self.horizon {
                return (accepted, slot);
            }
            from = accepted + 1;
        }
    }
}
