//! The parts in which an order is shown.

use super::{Book, Live, Place};

/// Shares that were left showing when a new part was added. The order's `showing` includes them.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    pub(super) id: u64,
    pub(super) stamp: u64,
    pub(super) qty: u32,
}

impl Book {
    /// The shares in a new part, if the order has as many.
    pub(super) fn display_size(&self, o: &Live) -> u32 {
        let lot = if self.is_corrected() { self.settings.round_lot } else { 1 };
        match o.terms.display_qty / lot * lot {
            _ if !o.is_displayed() => 0,
            0 => u32::MAX,
            size => size,
        }
    }

    /// The timestamp and size of each part that an order shows, oldest first.
    pub(super) fn shown_parts(&self, o: &Live) -> Vec<(u64, u32)> {
        let older = self.remainders.iter().filter(|part| part.id == o.id);
        let mut parts: Vec<_> = older.map(|part| (part.stamp, part.qty)).collect();
        parts.push((o.stamp, o.showing - parts.iter().map(|part| part.1).sum::<u32>()));
        parts
    }

    pub(super) fn show_afresh(&mut self, i: usize, shares: u32) {
        let o = &mut self.orders[i];
        self.remainders.retain(|part| part.id != o.id);
        o.showing = shares.min(o.open);
    }

    pub(super) fn take_shown(&mut self, i: usize, stamp: u64, qty: u32) {
        let o = &mut self.orders[i];
        o.showing -= qty;
        for part in self.remainders.iter_mut().filter(|part| (part.id, part.stamp) == (o.id, stamp))
        {
            part.qty -= qty;
        }
    }

    /// Shares come off the reserve first and then off the newest part, and the minimum shrinks for good.
    pub(super) fn set_open(&mut self, i: usize, open: u32) {
        let o = &mut self.orders[i];
        o.open = open;
        o.showing = o.showing.min(open);
        o.terms.min_qty = o.terms.min_qty.min(open);
        if open == 0 {
            o.place = Place::Off;
        }
        let mut room = o.showing;
        for part in self.remainders.iter_mut().filter(|part| part.id == o.id) {
            part.qty = part.qty.min(room);
            room -= part.qty;
        }
        self.remainders.retain(|part| part.qty > 0);
    }

    /// An order that shows less than a round lot shows a new part from its reserve.
    pub(super) fn refill(&mut self) {
        let enough = |o: &Live| self.settings.round_lot.min(self.display_size(o)).min(o.open);
        for i in self.select(|o| o.place == Place::Resting && o.showing < enough(o)) {
            let (o, size) = (self.orders[i], self.display_size(&self.orders[i]));
            if self.is_corrected() {
                let newest = self.shown_parts(&o).pop().filter(|&(_, qty)| qty > 0);
                self.remainders.extend(newest.map(|(stamp, qty)| Remainder {
                    id: o.id,
                    stamp,
                    qty,
                }));
                self.orders[i].showing = o.showing.saturating_add(size).min(o.open);
            } else {
                self.show_afresh(i, size);
            }
            (self.orders[i].stamp, self.orders[i].set_the_price) = (self.next(), false);
        }
    }
}
