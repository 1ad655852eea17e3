//! Orders with a reserve, which rest as several records that share one detail.

use std::mem::take;

use super::Turn;
use crate::book::Unsettled;
use crate::rank::{Rank, Showing};
use crate::rules::reserve;
use crate::rules::standing::Standing;
use crate::store::arena::NIL;
use crate::store::record::{Place, Record, Slot, Stamp};
use crate::{Event, EventKind, Happening};

impl Turn<'_> {
    /// Rests an order as a shown part of `shown` shares and a reserve.
    #[inline(never)]
    pub(super) fn split(&mut self, slot: Slot, rank: Rank, shown: u32) {
        self.store.orders[slot].place = Place::Split;
        let order = self.store.orders[slot];
        let stamp = Stamp { accepted: order.stamp.accepted + 1, ..order.stamp };
        let reserve =
            self.store.orders.insert(Record { stamp, qty: order.qty - shown, style: NIL, ..order });
        self.link(reserve, Showing::Nothing, Standing::RESERVE);
        let detail = self.store.detail_mut(slot);
        (detail.reserve, detail.showing) = (reserve, rank.showing);
        self.show_part(slot, shown);
    }

    /// With the order's timestamp.
    fn show_part(&mut self, slot: Slot, qty: u32) {
        let (order, detail) = (self.store.orders[slot], *self.store.detail(slot));
        let part = self.store.orders.insert(Record { qty, style: detail.newest_part, ..order });
        self.store.detail_mut(slot).newest_part = part;
        self.link(part, detail.showing, Standing::of(&detail.terms));
    }

    #[inline(never)]
    pub(super) fn remove_parts(&mut self, slot: Slot) {
        self.remove_shown_parts(slot);
        if let reserve @ 1.. = self.store.detail(slot).reserve {
            self.remove_part(slot, reserve);
        }
    }

    fn remove_shown_parts(&mut self, slot: Slot) {
        while let part @ 1.. = self.store.detail(slot).newest_part {
            self.remove_part(slot, part);
        }
    }

    fn remove_part(&mut self, slot: Slot, part: Slot) {
        self.unlink(part);
        let older = self.store.orders[part].style;
        let newer =
            self.store.shown_parts(slot).find(|&newer| self.store.orders[newer].style == part);
        let detail = self.store.detail_mut(slot);
        match newer {
            Some(newer) => self.store.orders[newer].style = older,
            None if detail.reserve == part => detail.reserve = NIL,
            None => detail.newest_part = older,
        }
        self.store.orders[part].place = Place::Free;
        self.store.orders.remove(part);
    }

    /// Takes `by` off a part, but not off its order.
    fn shrink_part(&mut self, slot: Slot, part: Slot, by: u32) {
        self.resize(part, by);
        if self.store.orders[part].qty == 0 {
            self.remove_part(slot, part);
        }
    }

    /// The reserve first, and then the newest shown part.
    #[inline(never)]
    pub(super) fn shrink_parts(&mut self, slot: Slot, mut qty: u32) {
        self.store.orders[slot].qty -= qty;
        while qty > 0 {
            let detail = self.store.detail(slot);
            let part = if detail.reserve == NIL { detail.newest_part } else { detail.reserve };
            let by = qty.min(self.store.orders[part].qty);
            self.report_display(EventKind::Unshown, part, by);
            self.shrink_part(slot, part, by);
            qty -= by;
        }
    }

    #[inline(never)]
    pub(super) fn take_from_part(&mut self, slot: Slot, part: Slot, qty: u32) {
        self.store.orders[slot].qty -= qty;
        self.shrink_part(slot, part, qty);
        if self.store.detail(slot).reserve != NIL {
            let refill = self.accepted(slot);
            self.scratch.refills.push(refill);
            self.book.unsettled |= Unsettled::PENDING;
        }
    }

    /// The flag for an event that takes shares from this record.
    #[inline]
    pub(super) fn part_flag(&self, slot: Slot) -> u8 {
        let has_older = self.store.order_of(slot) != slot && self.store.orders[slot].style != NIL;
        if has_older { Event::SPARES_OLDER_PART } else { 0 }
    }

    /// Shows a new part of each order that has been taken from and shows too little, or of `all` such.
    #[cold]
    pub(super) fn refill_reserves(&mut self, all: bool) {
        let mut refills = take(&mut self.scratch.refills);
        if all {
            refills.extend(self.view().detailed().map(|slot| self.accepted(slot)));
        }
        refills.sort_unstable();
        refills.dedup();
        let epoch = self.store.next_number();
        for (_, slot) in refills.drain(..) {
            if self.store.orders[slot].place == Place::Split
                && self.store.detail(slot).reserve != NIL
                && let shown = self.store.unreserved_qty(slot)
                && reserve::needs_refill(self.store.terms(slot), shown, &self.book.market)
            {
                self.refill(slot, shown, epoch);
            }
        }
        self.scratch.refills = refills;
    }

    fn refill(&mut self, slot: Slot, shown: u32, epoch: u64) {
        let joining = if reserve::keeps_remainder(&self.book.market) { 0 } else { shown };
        if joining > 0 {
            self.remove_shown_parts(slot);
        }
        let (size, reserve) = (
            reserve::display_size(self.store.terms(slot), &self.book.market),
            self.store.detail(slot).reserve,
        );
        let drawn = (size - joining).min(self.store.orders[reserve].qty);
        self.shrink_part(slot, reserve, drawn);
        self.store.detail_mut(slot).price_setter = false;
        self.store.orders[slot].stamp.epoch = epoch;
        self.show_part(slot, joining + drawn);
        self.enlist_taker(slot, Some(self.store.orders[slot].key));
        self.note(slot, Happening::Refilled { qty: joining + drawn });
    }
}
