//! Whether a resting order, or any of many, might trade. Each answer may be yes wrongly, but never no.

use std::cell::{Cell, OnceCell};

use super::locked::takers_for;
use super::meeting::Bid;
use super::pass_over::{Walk, most_available};
use crate::Side;
use crate::book::{Offers, Slot, Stamp, Suspects, View};
use crate::key::Key;
use crate::paths::Path;
use crate::rules::Standing;

/// How many makers are read before turning to a bound.
const READS_BEFORE_BOUND: usize = 4;

/// The orders of one side as takers, while the book stays as it is.
pub(super) struct Takers<'a> {
    view: View<'a>,
    side: Side,
    horizon: Stamp,
    /// What is within reach of the best of them.
    offers: OnceCell<Offers>,
    /// Whether any that were ruled out may lock an earlier order, and so take it once freed.
    pub(super) pass_over: Cell<bool>,
}

impl<'a> Takers<'a> {
    #[inline(always)]
    pub(super) fn new(view: View<'a>, side: Side, horizon: Stamp) -> Takers<'a> {
        Takers { view, side, horizon, offers: OnceCell::new(), pass_over: Cell::new(false) }
    }

    #[inline(always)]
    fn offers(&self) -> &Offers {
        self.offers.get_or_init(|| {
            self.view.offers(self.side.opposite(), -self.view.best_off_ladder(self.side))
        })
    }

    /// For orders in peg queues, which pay up to `reach`.
    #[inline(always)]
    pub(super) fn might_take_in_overlap(&self, suspects: &Suspects, reach: Key) -> bool {
        if !reach.reaches(self.view.best(self.side.opposite())) {
            return false;
        }
        let (offers, sizes) = (self.offers(), suspects.sizes);
        if offers.earliest >= suspects.before {
            return false;
        }
        let might = offers.sizes.minimum <= sizes.qty
            && offers.shares >= sizes.minimum.into()
            && self.might_take(suspects, reach);
        if !might && sizes.standing.contains(Standing::TAKES_WHEN_FREED) {
            self.pass_over.set(true);
        }
        might
    }

    #[inline(never)]
    pub(super) fn might_take(&self, suspects: &Suspects, reach: Key) -> bool {
        Path::SearchedForMakers.count();
        let (&Suspects { wanted, before, sizes, .. }, side) = (suspects, self.side);
        let bid = Bid { slot: Slot::NIL, side, reach, wanted, before };
        let (mut walk, mut short) = (Walk::new(bid, self.horizon), sizes.minimum);
        for _ in 0..READS_BEFORE_BOUND {
            let Some((maker, _)) = walk.next_maker(self.view, sizes.qty) else { return false };
            if sizes.minimum <= maker.qty {
                return true;
            }
            short = short.saturating_sub(maker.qty);
            if short == 0 {
                break;
            }
        }
        most_available(self.view, bid, sizes.qty) >= sizes.minimum.into()
    }

    /// Whether one of them might be taken as it posts, by an order that it locks.
    #[inline(always)]
    pub(super) fn might_be_taken(
        &self,
        &Suspects { ranked, before, sizes, .. }: &Suspects,
    ) -> bool {
        sizes.standing.invites_takers()
            && self.offers().sizes.standing.contains(Standing::TAKES_WHAT_LOCKS)
            && self.offers().earliest < before
            && self
                .view
                .first(self.side.opposite(), -ranked, &takers_for(sizes.minimum, sizes.qty, before))
                .is_some()
    }
}
