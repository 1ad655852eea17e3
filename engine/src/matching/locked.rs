//! Resting orders that take the order which posts at their non-displayed price.

use super::Turn;
use super::take::Step;
use crate::Side;
use crate::book::items::Extremes;
use crate::book::queue::{Cursor, Sieve};
use crate::key::Key;
use crate::rules::standing::{self, Standing};
use crate::rules::{taking, trade_now};
use crate::store::arena::NIL;
use crate::store::record::{Place, Slot, Stamp};

fn takers_for(minimum: u32, qty: u32, before: Stamp) -> Sieve {
    Sieve { qty, minimum, standing: Standing::TAKES_WHAT_LOCKS, unlit: true, before }
}

impl Turn<'_> {
    /// `posted` has just been ranked at `key`. Says whether anything came of it.
    #[inline(never)]
    pub(super) fn offer_to_those_locked(&mut self, posted: Slot, key: Key) -> bool {
        let mut acted = false;
        let mut cursor = Cursor::down_to(self.store.orders[posted].side.opposite(), -key);
        while self.store.orders[posted].place != Place::Free
            && let sieve = takers_for(
                self.store.terms(posted).minimum,
                self.store.orders[posted].qty,
                self.horizon,
            )
            && let Some(entry) = self.view().advance(&mut cursor, &sieve)
        {
            acted |= self.take_posted(self.store.order_of(entry.slot), entry.key, posted, -key);
        }
        acted
    }

    /// Whether one of `orders` might be taken when it posts at `key`, by an order stamped `before`.
    #[inline]
    pub(super) fn might_be_taken(
        &self,
        side: Side,
        key: Key,
        orders: &Extremes,
        before: Stamp,
    ) -> bool {
        self.view()
            .first(side.opposite(), -key, &takers_for(orders.minimum, orders.qty, before))
            .is_some()
    }

    /// The order ranked at `ranked` takes the shown part, then the reserve, if it may.
    fn take_posted(&mut self, slot: Slot, ranked: Key, posted: Slot, price: Key) -> bool {
        let sizes =
            [slot, posted].map(|slot| (self.store.terms(slot), self.store.orders[slot].qty));
        let (terms, detail) = (sizes[0].0, self.store.detail(posted));
        let demand = taking::while_resting(terms, ranked, &self.book.market);
        let is_guarded = Standing::of(&detail.terms).contains(Standing::GUARDED)
            && standing::is_guarded_from(demand.wanted, price)
            && self.guard(terms.side, price) < self.view().stamp_of(posted);
        if !trade_now::sizes_allow(sizes) || is_guarded {
            return false;
        }
        let taker = self.taker(slot, demand, self.horizon);
        let is_split = self.store.orders[posted].place == Place::Split;
        let (parts, mut left) = (
            if is_split { [detail.newest_part, detail.reserve] } else { [posted, NIL] },
            taker.qty,
        );
        for part in parts {
            if left > 0 && self.store.orders[part].place != Place::Free {
                let maker = self.view().entry_of(part);
                let step = Step::new(maker, price, self.meeting(&taker, &maker, price), &mut left);
                self.carry_out(slot, &step, true);
            }
        }
        true
    }
}
