//! Orders with a reserve, which rest as several records that share one detail.
//!
//! An order for 500 that shows 100 is a shown part of 100 and a reserve of 400. After a fill of 60,
//! the part of 40 keeps its place, a new part shows 100, and the reserve has 300.

use super::record::{Marks, Place, Record};
use super::stamp::{Slot, Stamp};
use super::state::Book;
use crate::EventKind;
use crate::rank::Showing;
use crate::rules::{Standing, reserve};

impl Book<'_> {
    /// Rests an order as a shown part of `shown` shares and a reserve.
    #[inline(never)]
    pub(super) fn split(&mut self, slot: Slot, showing: Showing, shown: u32) {
        self.arenas.records[slot].place = Place::Split;
        let Record { stamp, qty, .. } = self.arenas.records[slot];
        let reserve = self.new_part(slot, qty - shown, Slot::NIL);
        self.arenas.records[reserve].stamp = Stamp { accepted: stamp.accepted + 1, ..stamp };
        self.link(reserve, Showing::Nothing, Standing::RESERVE);
        let detail = self.arenas.detail_mut(slot);
        (detail.reserve, detail.showing) = (reserve, showing);
        self.show_part(slot, shown);
    }

    /// With the order's timestamp.
    fn new_part(&mut self, slot: Slot, qty: u32, older: Slot) -> Slot {
        let part = Record { qty, marks: Marks::empty(), ..self.arenas.records[slot] };
        let part = self.arenas.records.insert(part);
        self.arenas.older_parts.cover(part.index());
        self.arenas.older_parts[part.index()] = older;
        part
    }

    fn show_part(&mut self, slot: Slot, qty: u32) {
        let detail = *self.view().detail(slot);
        let part = self.new_part(slot, qty, detail.newest_part);
        self.arenas.detail_mut(slot).newest_part = part;
        self.link(part, detail.showing, detail.terms.standing);
    }

    #[inline(never)]
    pub(super) fn remove_parts(&mut self, slot: Slot) {
        self.remove_shown_parts(slot);
        if let Some(reserve) = self.view().detail(slot).reserve.get() {
            self.remove_part(slot, reserve);
        }
    }

    fn remove_shown_parts(&mut self, slot: Slot) {
        while let Some(part) = self.view().detail(slot).newest_part.get() {
            self.remove_part(slot, part);
        }
    }

    fn remove_part(&mut self, slot: Slot, part: Slot) {
        self.unlink(part);
        let older_than = |part: Slot| self.arenas.older_parts[part.index()];
        let (older, newer) =
            (older_than(part), self.view().shown_parts(slot).find(|&it| older_than(it) == part));
        let detail = self.arenas.detail_mut(slot);
        match newer {
            Some(newer) => self.arenas.older_parts[newer.index()] = older,
            None if detail.reserve == part => detail.reserve = Slot::NIL,
            None => detail.newest_part = older,
        }
        self.arenas.records[part].place = Place::Free;
        self.arenas.records.remove(part);
    }

    /// Takes `by` off a part, but not off its order.
    #[inline(never)]
    pub(super) fn shrink_part(&mut self, slot: Slot, part: Slot, by: u32) {
        self.resize(part, by);
        if self.arenas.records[part].qty == 0 {
            self.remove_part(slot, part);
        }
    }

    /// The reserve first, and then the newest shown part.
    #[inline(never)]
    pub(super) fn shrink_parts(&mut self, slot: Slot, mut qty: u32) {
        self.arenas.records[slot].qty -= qty;
        while qty > 0 {
            let detail = self.view().detail(slot);
            let part = detail.reserve.get().unwrap_or(detail.newest_part);
            let by = qty.min(self.arenas.records[part].qty);
            self.report(EventKind::Unshown, part, by);
            self.shrink_part(slot, part, by);
            qty -= by;
        }
    }

    /// Shows a new part, stamped `epoch`, if the order is resting and due one. Returns its size.
    pub(crate) fn refill(&mut self, slot: Slot, epoch: u64) -> Option<u32> {
        let (view, market) = (self.view(), &self.state.market);
        let is_split = view.record(slot).place == Place::Split;
        let reserve = view.detail(slot).reserve.get().filter(|_| is_split)?;
        let (terms, shown) = (view.terms(slot), view.unreserved_qty(slot));
        if !reserve::needs_refill(terms, shown, market) {
            return None;
        }
        let joining = if reserve::keeps_remainder(market) { 0 } else { shown };
        let drawn = (reserve::display_size(terms, market) - joining).min(view.record(reserve).qty);
        if joining > 0 {
            self.remove_shown_parts(slot);
        }
        self.shrink_part(slot, reserve, drawn);
        let record = &mut self.arenas.records[slot];
        (record.stamp.epoch, record.marks) = (epoch, Marks::empty());
        self.show_part(slot, joining + drawn);
        self.list_if_it_may_take(slot, self.arenas.records[slot].key);
        Some(joining + drawn)
    }
}
