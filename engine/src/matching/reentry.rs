//! Step 2 of settling: what moved re-enters in order of acceptance, each as an arriving order.
//!
//! A group that moved is already at its new anchor. Its orders come into view as the *horizon* passes
//! them, and only one that might trade is looked at, where it is. If a quote moves 1,000 pegs and only
//! the 400th reaches an offer, the horizon goes straight to it, and from there to the end.

use std::cmp::Reverse;

use super::suspects::Takers;
use super::turn::Turn;
use crate::Side;
use crate::book::{Candidate, Place, Slot, Stamp, Unsettled};
use crate::paths::Path;
use crate::rules::pricing;

impl Turn<'_> {
    #[inline(never)]
    pub(super) fn reenter(&mut self, epoch: u64) {
        self.scratch.lifted.sort_unstable_by_key(|lifted| Reverse(lifted.accepted));
        self.horizon = Stamp { epoch, accepted: 0 };
        let mut pegged = Candidate::NOBODY;
        loop {
            // A search holds until something changes where the sides meet.
            if !self.book.take_unsettled(Unsettled::OVERLAP).is_empty() {
                pegged = Candidate::NOBODY;
                for side in [Side::Buy, Side::Sell] {
                    if self.view().reaches_across(side) {
                        pegged = self.first_to_reenter(side, pegged);
                    }
                }
            }
            let lifted = self.scratch.lifted.last().copied().unwrap_or(Candidate::NOBODY);
            let next = if lifted.accepted < pegged.accepted { lifted } else { pegged };
            let Candidate { accepted, slot } = next;
            if slot.is_nil() {
                break;
            }
            self.scratch.reentries += 1;
            // Its own entries, once posted, are in view.
            self.horizon.accepted = accepted + 2;
            if slot == lifted.slot {
                self.scratch.lifted.pop();
                self.reenter_lifted(slot, Stamp { epoch, accepted });
            } else {
                self.reenter_in_place(slot, Stamp { epoch, accepted });
                self.book.unsettle(Unsettled::OVERLAP);
            }
            self.book.tighten();
        }
        self.horizon = Stamp::LAST;
        self.book.unsettle(Unsettled::OVERLAP);
    }

    #[inline(never)]
    fn reenter_lifted(&mut self, slot: Slot, stamp: Stamp) {
        let detail = self.view().detail(slot);
        let (terms, collar) = (detail.terms, detail.collar);
        self.enter(slot, &terms, collar, pricing::now(&terms, self.market()), stamp);
    }

    /// For an order in a peg queue, which is already at its new price.
    #[inline(always)]
    fn reenter_in_place(&mut self, slot: Slot, stamp: Stamp) {
        Path::ReentryInPlace.count();
        let terms = self.view().terms(slot);
        let (side, standing) = (terms.side, terms.standing);
        let Some(priced) = pricing::now(terms, self.market()) else { return };
        // It is out of view while it takes, as if it had not yet posted.
        let posted = std::mem::replace(&mut self.horizon, stamp);
        self.take_on_entry(slot, &priced, stamp);
        self.horizon = posted;
        if self.view().record(slot).place != Place::Free {
            self.book.tighten();
            self.book.note_if_locking(side, standing, priced.rank.key);
            if standing.invites_takers() {
                self.offer_to_those_locked(slot, priced.rank.key);
            }
        }
    }

    /// The earliest of `first` and the orders in peg queues that have yet to re-enter and might trade when they do.
    #[inline(never)]
    fn first_to_reenter(&mut self, side: Side, first: Candidate) -> Candidate {
        let (view, horizon) = (self.view(), self.horizon);
        let takers = Takers::new(view, side, horizon);
        let mut first = view.first_moved(
            side,
            horizon,
            first,
            #[inline(always)]
            |it| {
                takers.might_take_in_overlap(it, it.sizes.standing.reach(it.ranked))
                    || takers.might_be_taken(it)
            },
        );
        let mut from = horizon.accepted;
        while view.has_ranges(side)
            && let next =
                view.first_ranging(side, from, first, |it| takers.might_take(it, it.ranked))
            && next != first
        {
            if view.record(next.slot).place == Place::Pegged && view.stamp_of(next.slot) >= horizon
            {
                first = next;
                break;
            }
            from = next.accepted + 1;
        }
        if takers.pass_over.get() {
            self.book.set_passed_over(true);
        }
        first
    }
}
