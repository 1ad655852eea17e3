//! Reserve size: Rule 3301B(h). The reserve is a second entry, non-displayed, with its own timestamp.

use std::mem::take;

use super::Matcher;
use crate::Happening;
use crate::store::arena::NIL;
use crate::store::items::{NEVER_CROSSED, NEVER_GUARDED, Terms};
use crate::store::record::{Place, Slot, Stamp};

impl Matcher<'_> {
    /// Queues what an order that is being posted does not show.
    pub(super) fn set_aside_reserve(&mut self, slot: Slot) {
        let display_qty = self.store.detail(slot).order.display_qty;
        let record = &mut self.store.orders[slot];
        if display_qty == 0 || record.qty <= display_qty {
            return;
        }
        let reserve = std::mem::replace(&mut record.qty, display_qty) - display_qty;
        self.queue_reserve(slot, reserve);
    }

    pub(super) fn queue_reserve(&mut self, slot: Slot, reserve: u32) {
        let own = self.store.orders[slot].stamp;
        let stamp = Stamp { accepted: own.accepted + 1, ..own };
        let node =
            self.queue_in_dark(slot, stamp, Terms::new(0, reserve, NEVER_CROSSED | NEVER_GUARDED));
        let detail = self.store.detail_mut(slot);
        (detail.reserve, detail.reserve_node) = (reserve, node);
    }

    /// Moves the reserve back into an order that is off the book.
    pub(super) fn fold_in_reserve(&mut self, slot: Slot) {
        let reserve = self.store.detail(slot).reserve;
        if reserve > 0 {
            self.shrink_reserve(slot, reserve);
            self.store.orders[slot].qty += reserve;
        }
    }

    pub(super) fn shrink_reserve(&mut self, slot: Slot, by: u32) {
        let side = self.store.orders[slot].side;
        let detail = self.store.detail_mut(slot);
        detail.reserve -= by;
        let (qty, node) = (detail.reserve, detail.reserve_node);
        if qty > 0 {
            self.store
                .queues
                .update(node, |queued| queued.terms = Terms::new(0, qty, queued.terms.traits));
        } else {
            detail.reserve_node = NIL;
            self.store.queues.remove(&mut self.book.halves[side].dark, node);
        }
    }

    /// Refills the shown parts that have fallen below a round lot.
    #[cold]
    pub(super) fn refill_reserves(&mut self) {
        let mut refills = take(&mut self.scratch.refills);
        refills.sort_unstable();
        let epoch = self.store.next_number();
        for (_, slot) in refills.drain(..) {
            let (record, detail) = (&self.store.orders[slot], self.store.detail(slot));
            let low = record.qty < self.book.settings.round_lot.min(detail.order.display_qty);
            if record.place != Place::Free && low && detail.reserve > 0 {
                self.refill(slot, detail.reserve.min(detail.order.display_qty - record.qty), epoch);
            }
        }
        self.scratch.refills = refills;
    }

    fn refill(&mut self, slot: Slot, by: u32, epoch: u64) {
        let rank = self.view().rank_of(slot);
        self.unlink(slot);
        self.shrink_reserve(slot, by);
        self.store.detail_mut(slot).price_setter = false;
        let record = &mut self.store.orders[slot];
        record.qty += by;
        record.stamp.epoch = epoch;
        let qty = record.qty;
        self.link(slot, rank);
        self.enlist_taker(slot);
        self.note(slot, Happening::Refilled { qty });
    }
}
