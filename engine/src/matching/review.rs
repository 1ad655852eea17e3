//! Step 1 of settling, for the few orders for which their group's move is not enough.

use std::cmp::Reverse;
use std::mem::take;

use super::turn::{Turn, pick};
use crate::Happening;
use crate::book::{LiftedQuote, Place, Review, Roll, Slot, Unsettled};
use crate::key::{Key, SIDES};
use crate::paths::Path;
use crate::rank::Rank;
use crate::rules::pricing;
use crate::rules::review::{self, Verdict};

impl Turn<'_> {
    /// An order that drops to its shown price is stamped `drops`.
    #[inline(always)]
    pub(super) fn review_any(&mut self, drops: u64) {
        if !self.scratch.reviews.is_empty() {
            self.review_all(drops);
        }
    }

    #[inline(never)]
    fn review_all(&mut self, drops: u64) {
        let mut reviews = take(&mut self.scratch.reviews);
        reviews.sort_unstable_by_key(|review| review.turn);
        reviews.dedup_by_key(|review| review.slot);
        reviews.drain(..).for_each(|review| self.review(review, drops));
        self.scratch.reviews = reviews;
        self.scratch.lifted_quotes.sort_unstable_by_key(|quote| Reverse(quote.key));
    }

    #[inline(always)]
    fn review(&mut self, Review { slot, rank, .. }: Review, drops: u64) {
        let (terms, market) = (self.view().terms(slot), self.market());
        let priced = pricing::now(terms, market);
        let verdict = review::review(terms, rank, priced, market);
        self.book.note_pricing(slot, priced);
        match verdict {
            Verdict::Stays => self.book.watch(slot, rank),
            Verdict::Moves(new) => self.lift_from(slot, rank, new),
            Verdict::DropsToShown => {
                let price = self.book.drop_to_shown(slot, rank, drops).price();
                self.note(slot, Happening::DroppedToShown { price });
            }
            // One that was held already keeps the time that it had left.
            Verdict::HasNoPrice => match self.view().record(slot).place {
                Place::Held => self.book.watch(slot, rank),
                Place::Pegged if rank == Rank::NONE => {
                    self.hold_or_cancel(slot, self.view().held_with_group_until(slot))
                }
                _ => self.hold_or_cancel(slot, self.book.venue.hold_ends()),
            },
            Verdict::Cancels(reason) => self.cancel(slot, reason),
        }
    }

    /// A lifted displayed order counts towards the NBBO at the less aggressive of its two prices.
    #[inline(always)]
    fn lift_from(&mut self, slot: Slot, old: Rank, new: Rank) {
        let (view, tick) = (self.book.view(), self.market().tick());
        let (side, key) = (view.record(slot).side(), old.shown(tick).min(new.shown(tick)));
        if key > view.market().away[side] {
            let (qty, class) = (view.unreserved_qty(slot), view.terms(slot).class());
            self.scratch.lifted_quotes.push(LiftedQuote { side, key, qty, class });
        }
        self.lift(slot);
    }

    #[inline]
    pub(super) fn lift(&mut self, slot: Slot) {
        self.book.remove(slot);
        self.scratch.lifted.push(self.book.view().candidate(slot));
    }

    /// Gives their collars to the orders that arrived with no offer, if there now is one.
    #[inline(always)]
    pub(super) fn set_late_collars(&mut self) {
        for side in SIDES {
            let roll = Roll::for_collar(None, side);
            if self.view().has_any_on(roll) && self.market().nbbo.far(side) != Key::UNBOUNDED {
                self.set_collars_on(roll);
            }
        }
    }

    #[cold]
    fn set_collars_on(&mut self, roll: Roll) {
        while let Some(slot) = { self.view().on_roll(roll).next() } {
            Path::LateCollar.count();
            let (collar, rank) = (self.book.set_collar(slot), self.view().rank_of(slot));
            // It re-enters, and so is cancelled, if it would otherwise stay beyond the collar.
            let stays = pricing::now(self.view().terms(slot), self.market())
                .is_some_and(|now| now.rank == rank);
            if rank.key > collar && stays {
                self.lift(slot);
            } else if self.view().record(slot).place == Place::Pegged {
                self.book.watch(slot, rank);
            }
        }
    }

    /// Shows a new part of each order that has been taken from and shows too little, or of all such.
    #[cold]
    pub(super) fn refill_reserves(&mut self, due: Unsettled) {
        let (view, mut refills) = (self.book.view(), take(&mut self.scratch.refills));
        if due.contains(Unsettled::RESERVES) {
            pick(&mut refills, view, view.detailed_orders());
        }
        refills.sort_unstable();
        refills.dedup();
        let epoch = self.book.next_epoch();
        for slot in refills.drain(..).map(|it| it.slot) {
            if let Some(qty) = self.book.refill(slot, epoch) {
                self.note(slot, Happening::Refilled { qty });
            }
        }
        self.scratch.refills = refills;
    }
}
