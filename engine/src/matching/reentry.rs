//! Step 2 of settling: what moved re-enters in order of acceptance, each as an arriving order.
//!
//! A group that moved is already at its new position. Its orders come into view as the horizon passes
//! them, and only one that might trade is looked at, where it is.

use std::cmp::Reverse;

use super::Turn;
use super::overlap::{Candidate, NOBODY, Survey};
use crate::key::SIDES;
use crate::rules::standing::Standing;
use crate::rules::{pricing, taking};
use crate::store::arena::NIL;
use crate::store::record::{Place, Slot, Stamp};

impl Turn<'_> {
    #[inline(never)]
    pub(super) fn reenter(&mut self, epoch: u64) {
        self.scratch.lifted.sort_unstable_by_key(|&lifted| Reverse(lifted));
        self.horizon = Stamp { epoch, accepted: 0 };
        loop {
            let lifted = self.scratch.lifted.last().copied().unwrap_or(NOBODY);
            let (accepted, slot) =
                if self.sides_meet() { self.first_that_might_trade(lifted) } else { lifted };
            if slot == NIL {
                break;
            }
            self.scratch.reentries += 1;
            // Its own entries, once posted, are in view.
            self.horizon.accepted = accepted + 2;
            if slot == lifted.1 {
                self.scratch.lifted.pop();
                let priced = pricing::now(self.store.terms(slot), &self.book.market);
                self.enter(slot, priced, Stamp { epoch, accepted });
                self.survey = Survey::Due;
            } else if !self.reenter_in_place(slot, Stamp { epoch, accepted }) {
                continue;
            }
            self.tighten();
            self.resurvey();
        }
        self.horizon = Stamp::LAST;
    }

    /// For an order in a lane, which is already at its new price. Says whether anything came of it.
    #[inline(always)]
    fn reenter_in_place(&mut self, slot: Slot, stamp: Stamp) -> bool {
        let (terms, market, qty) =
            (self.store.terms(slot), &self.book.market, self.store.orders[slot].qty);
        let Some(priced) = pricing::now(terms, market) else { return false };
        let demand = taking::on_entry(
            terms,
            &priced,
            taking::reach_on_entry(terms, &priced, market),
            qty,
            market,
        );
        let invites = Standing::of(terms).invites_takers();
        // It is out of view while it takes, as if it had not yet posted.
        let posted = std::mem::replace(&mut self.horizon, stamp);
        let took = self.take(&self.taker(slot, demand, stamp));
        self.horizon = posted;
        let is_offered = invites && self.store.orders[slot].place != Place::Free;
        (is_offered && self.offer_to_those_locked(slot, priced.rank.key)) | took
    }

    /// The earliest of `first` and the orders in lanes that have yet to re-enter and might trade when they do.
    #[inline(always)]
    fn first_that_might_trade(&mut self, first: Candidate) -> Candidate {
        let first = match self.survey() {
            true => self.first_to_reenter_in_overlap(first),
            false => self.first_to_reenter_in_lanes(first),
        };
        if self.book.listed_takers > 0 { first.min(self.first_with_discretion()) } else { first }
    }

    #[inline(never)]
    fn first_with_discretion(&self) -> Candidate {
        let mut first = NOBODY;
        for side in SIDES {
            for group in self
                .view()
                .groups(side)
                .filter(|group| !group.takers.is_empty() && group.moved == self.horizon.epoch)
            {
                let mut from = self.horizon.accepted;
                while let (accepted, slot @ 1..) =
                    self.next_listed_taker(side, group.takers, group.at.reference, from)
                {
                    if !group.is_held() && self.view().stamp_of(slot) >= self.horizon {
                        first = first.min((accepted, slot));
                        break;
                    }
                    from = accepted + 1;
                }
            }
        }
        first
    }
}
