//! Resting orders that take the order which posts at their non-displayed price.

use super::meeting::Taker;
use super::pass_over::guard;
use super::turn::Turn;
use crate::book::{Cursor, Filter, Place, Slot, Stamp};
use crate::key::Key;
use crate::rules::{Standing, standing, taking, trade_now};

/// The orders that might take one with these sizes.
pub(super) fn takers_for(minimum: u32, qty: u32, before: Stamp) -> Filter {
    Filter { qty, minimum, standing: Standing::TAKES_WHAT_LOCKS, unlit: true, before }
}

impl Turn<'_> {
    /// `posted` has just been ranked at `key`. Says whether anything came of it.
    #[inline(never)]
    pub(super) fn offer_to_those_locked(&mut self, posted: Slot, key: Key) -> bool {
        let mut acted = false;
        let mut cursor = Cursor::down_to(self.view().record(posted).side().opposite(), -key);
        while let (view, record) = (self.view(), self.view().record(posted))
            && record.place != Place::Free
            && let filter = takers_for(view.terms(posted).minimum, record.qty, self.horizon)
            && let Some(entry) = view.advance(&mut cursor, &filter)
        {
            acted |= self.take_posted(view.order_of(entry.slot), entry.key, posted, -key);
        }
        acted
    }

    /// The order ranked at `ranked` takes the shown part, then the reserve, if it may.
    fn take_posted(&mut self, slot: Slot, ranked: Key, posted: Slot, price: Key) -> bool {
        let view = self.view();
        let sizes = [slot, posted].map(|slot| (view.terms(slot), view.record(slot).qty));
        let (terms, detail) = (sizes[0].0, view.detail(posted));
        let demand = taking::while_resting(terms, ranked, view.market());
        let is_guarded = detail.terms.standing.contains(Standing::GUARDED)
            && standing::is_guarded_from(demand.wanted, price)
            && guard(view, terms.side, price, self.horizon) < view.stamp_of(posted);
        if !trade_now::sizes_allow(sizes) || is_guarded {
            return false;
        }
        let taker = Taker::new(view, slot, demand, self.horizon);
        let is_split = view.record(posted).place == Place::Split;
        let (parts, mut left) = (
            if is_split { [detail.newest_part, detail.reserve] } else { [posted, Slot::NIL] },
            taker.qty,
        );
        for part in parts {
            if left > 0 && self.view().record(part).place != Place::Free {
                let meeting = taker.meet(self.view(), self.view().entry_of(part), price, &mut left);
                self.carry_out(slot, &meeting, true);
            }
        }
        true
    }
}
