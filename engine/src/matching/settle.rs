//! What follows every input. Nothing may trade at a stale price, so in each round:
//!
//! 1. everything whose price must change is moved, or [reviewed and lifted](super::review);
//! 2. what moved [re-enters](super::reentry);
//! 3. once nothing moves, [resting orders may take](super::resting).

use super::turn::Turn;
use crate::Side;
use crate::book::{Quoting, Unsettled};
use crate::rules::Stage;

impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        if !self.view().unsettled().is_empty() {
            self.settle_now();
        }
    }

    #[inline(never)]
    fn settle_now(&mut self) {
        let mut falls = 0;
        while !self.view().is_halted() {
            if self.view().unsettled().intersects(Unsettled::ROUND) {
                self.round(&mut falls);
                continue;
            }
            self.book.tighten();
            if !(self.may_be_freed() && self.a_resting_order_takes()) {
                break;
            }
        }
        self.book.seal();
    }

    /// Steps 1 and 2.
    #[inline(always)]
    fn round(&mut self, falls: &mut u32) {
        if self.view().unsettled().intersects(Unsettled::PENDING | Unsettled::RESERVES) {
            self.refill_reserves(self.view().unsettled());
        }
        if self.market().price_test.is_some() {
            self.book.observe_bid(falls);
        }
        let due = self.book.take_unsettled(Unsettled::ROUND - Unsettled::NBBO);
        // Orders that drop to their shown price are stamped before the rest.
        let [drops, epoch] = [(); 2].map(|()| self.book.next_epoch());
        // Whether displayed orders count where they may not stay, so that another round must follow.
        let mut is_provisional = false;
        if due.contains(Unsettled::SHOWN) {
            self.book.find_those_beyond_bands(&mut self.scratch.reviews);
            is_provisional =
                self.book.move_displayed(Stage::Displayed, epoch, &mut self.scratch.reviews);
            self.review_any(drops);
        }
        if self.view().has_shown_market_pegs() {
            is_provisional |= self.move_market_pegs(drops, epoch);
        }
        let is_new = self.measure_in_round(epoch, is_provisional);
        self.set_late_collars();
        if is_new || due.contains(Unsettled::UNSHOWN) {
            self.book.move_undisplayed(epoch, &mut self.scratch.reviews);
            self.review_any(drops);
        } else if due.is_empty()
            && self.scratch.lifted.is_empty()
            && !self.view().has_shown_market_pegs()
        {
            return;
        }
        self.book.unsettle(Unsettled::OVERLAP);
        while due.contains(Unsettled::PENDING)
            && let Some(slot) = self.scratch.stepped_aside.pop()
        {
            self.book.set_collar(slot);
            self.lift(slot);
        }
        if !self.scratch.lifted.is_empty() || self.view().sides_meet() {
            self.reenter(epoch);
        }
    }

    #[inline(never)]
    fn move_market_pegs(&mut self, drops: u64, epoch: u64) -> bool {
        let lifted = &self.scratch.lifted_quotes;
        self.book.measure_for_market_pegs(&Quoting { epoch, lifted, for_market_pegs: true });
        let is_provisional =
            self.book.move_displayed(Stage::DisplayedMarketPegs, epoch, &mut self.scratch.reviews);
        self.review_any(drops);
        is_provisional
    }

    /// Says whether the NBBO changed.
    #[inline(always)]
    fn measure_in_round(&mut self, epoch: u64, is_provisional: bool) -> bool {
        let lifted = &self.scratch.lifted_quotes;
        let is_provisional = is_provisional || !lifted.is_empty();
        let is_new = self.view().unsettled().contains(Unsettled::NBBO)
            && self.book.measure_nbbo(&Quoting { epoch, lifted, for_market_pegs: false });
        let market = self.market();
        let bid_has_moved =
            market.price_test.is_some_and(|test| !test.has_seen(market.nbbo.far(Side::Sell)));
        if is_provisional || bid_has_moved {
            self.scratch.lifted_quotes.clear();
            self.book.unsettle(Unsettled::NBBO);
        }
        is_new
    }

    /// Brings the NBBO up to date in a book that is plain or halted. Nothing follows it in the one,
    /// and the other's halt ends with everything moving.
    #[inline(always)]
    pub(super) fn measure_nbbo(&mut self) {
        if self.view().unsettled().contains(Unsettled::NBBO) {
            self.measure_between_rounds();
        }
    }

    #[inline(never)]
    fn measure_between_rounds(&mut self) {
        self.book.measure_nbbo(&Quoting::AS_IT_STANDS);
    }

    /// Some commands need no NBBO before they act, but their notes do.
    #[inline(always)]
    pub(super) fn measure_if_explaining(&mut self) {
        if self.explained().is_some() {
            self.measure_nbbo();
        }
    }
}
