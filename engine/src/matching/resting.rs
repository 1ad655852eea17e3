//! Step 3 of settling: a resting order takes, keeping its place. One with discretion takes what is in
//! its range; another takes earlier orders that it no longer has to pass over.

use super::meeting::Taker;
use super::suspects::Takers;
use super::turn::Turn;
use crate::Side;
use crate::book::{Candidate, Filter, Place, Slot, Stamp, Unsettled};
use crate::key::Key;
use crate::paths::Path;
use crate::rules::taking;

impl Turn<'_> {
    /// Whether any order may have come to be able to take.
    #[inline(always)]
    pub(super) fn may_be_freed(&self) -> bool {
        let view = self.view();
        view.unsettled().contains(Unsettled::OVERLAP)
            && (view.has_passed_over() || view.has_ranges(Side::Buy) || view.has_ranges(Side::Sell))
    }

    /// Lets the first order that can take do so.
    #[inline(never)]
    pub(super) fn a_resting_order_takes(&mut self) -> bool {
        let (mut from, mut passes_over) = (0, false);
        loop {
            let mut next = Candidate::NOBODY;
            for side in [Side::Buy, Side::Sell] {
                if self.view().reaches_across(side) {
                    next = self.first_resting_taker(side, from, next, &mut passes_over);
                }
            }
            if next.slot.is_nil() {
                self.book.set_passed_over(passes_over);
                return false;
            } else if self.take_while_resting(next.slot) {
                Path::TakeWhileResting.count();
                return true;
            }
            passes_over |= self.view().record(next.slot).place == Place::Pegged;
            from = next.accepted + 1;
        }
    }

    #[inline(never)]
    fn first_resting_taker(
        &self,
        side: Side,
        from: u64,
        mut first: Candidate,
        passes_over: &mut bool,
    ) -> Candidate {
        let (view, takers) = (self.view(), Takers::new(self.view(), side, self.horizon));
        if view.has_passed_over() {
            first = view
                .first_freed(side, from, first, |it| takers.might_take_in_overlap(it, it.ranked));
            *passes_over |= takers.pass_over.get();
        }
        if view.has_ranges(side) {
            first = view.first_ranging(side, from, first, |it| takers.might_take(it, it.ranked));
        }
        first
    }

    fn take_while_resting(&mut self, slot: Slot) -> bool {
        let (view, terms) = (self.view(), self.view().terms(slot));
        let ranked = view.rank_of(slot).key;
        if ranked == Key::ABSENT {
            return false;
        }
        let before = if terms.discretion.is_some() { Stamp::LAST } else { view.stamp_of(slot) };
        if terms.discretion.is_none()
            && view.record(slot).place != Place::Pegged
            && view.first(terms.side.opposite(), -ranked, &Filter::before(before)).is_none()
        {
            self.book.unlist_ranges(slot);
            return false;
        }
        let demand = taking::while_resting(terms, ranked, view.market());
        self.take(&Taker::new(view, slot, demand, before))
    }
}
