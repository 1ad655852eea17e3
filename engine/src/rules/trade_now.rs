//! Trade Now: resting orders take the order that locks their non-displayed price. Rule 3301B(l).

use super::Matcher;
use super::pass_over::Bid;
use super::take::Step;
use crate::Side;
use crate::book::lane::Showing;
use crate::book::queue::{Entry, Sieve};
use crate::key::{ABSENT, Key};
use crate::store::items::{SHOWS, TRADES_NOW, Terms};
use crate::store::record::{Place, Slot, Stamp};

impl Matcher<'_> {
    /// Lets Trade Now orders take `posted`, which has just been ranked at `key`.
    pub(super) fn trade_now(&mut self, posted: Slot, key: Key) {
        let side = self.store.orders[posted].side.opposite();
        let sieve = |this: &Self| Sieve {
            qty: this.store.open_qty(posted),
            minimum: this.store.detail(posted).order.min_qty,
            traits: TRADES_NOW,
            before: this.horizon,
        };
        let mut price = self.view().best_off_ladder(side);
        while price >= -key && price != ABSENT {
            let mut cursor = self.view().cursor(side, price);
            while let Some(taker) = self.view().advance(&mut cursor, sieve(self)) {
                if self.may_trade_now(taker.slot, posted, -key) {
                    self.take_posted(taker.slot, posted, -key);
                    if self.store.orders[posted].place == Place::Free {
                        return;
                    }
                }
            }
            price = self.view().best_behind(side, price, sieve(self));
        }
    }

    /// Whether a Trade Now order might take a rider with `terms` that posts at `key` at `stamp`.
    pub(super) fn might_trade_now(&self, side: Side, key: Key, terms: Terms, stamp: Stamp) -> bool {
        let sieve =
            Sieve { qty: terms.qty, minimum: terms.minimum, traits: TRADES_NOW, before: stamp };
        self.view().best_passing(side.opposite(), -key, sieve).is_some()
    }

    fn may_trade_now(&self, taker: Slot, posted: Slot, price: Key) -> bool {
        let order = &self.store.detail(posted).order;
        let guarded = || {
            let side = order.side.opposite();
            self.resting_wanted(taker) <= price
                && self.sweep(Bid::of_riders(side, price, price)).guard(price)
                    < self.view().stamp_of(posted)
        };
        order.min_qty <= self.store.open_qty(taker) && !(order.is_mppo() && guarded())
    }

    /// Takes the shown part, then the reserve.
    fn take_posted(&mut self, slot: Slot, posted: Slot, price: Key) {
        let shows = self.view().rank_of(posted).showing != Showing::Nothing;
        for is_reserve in [false, true] {
            if [slot, posted].iter().any(|&slot| self.store.orders[slot].place == Place::Free) {
                return;
            }
            let size = if is_reserve {
                self.store.detail(posted).reserve
            } else {
                self.store.orders[posted].qty
            };
            let traits = if shows && !is_reserve { SHOWS } else { 0 };
            let terms = Terms::new(0, size, traits);
            let maker = Entry { slot: posted, stamp: Stamp::FIRST, terms, lit: false, is_reserve };
            let taker = self.taker(slot, price, price);
            let meeting = self.meeting(&taker, &maker, price, price);
            if size > 0 {
                let step = Step { maker, price, qty: size.min(taker.qty), meeting };
                self.note_trade(slot, &step, true);
                self.carry_out(slot, step);
            }
        }
    }
}
