//! Requests about orders that are already live: cancel, reduce, replace, mass cancel and listing.

use super::Matcher;
use super::pricing::limit_key;
use crate::book::View;
use crate::book::queue::Sieve;
use crate::key::{ABSENT, SIDES};
use crate::store::arena::NIL;
use crate::store::record::Slot;
use crate::{Command, Event, EventKind, FirmId, MAX_QTY, Order, Price, Reason};

impl Matcher<'_> {
    pub(crate) fn cancel_on_request(&mut self, slot: Slot) {
        self.measure_if_explaining();
        self.cancel(slot, Reason::User);
        self.settle();
    }

    pub(crate) fn reduce(&mut self, slot: Slot, by: u32) -> Result<(), Reason> {
        match self.store.open_qty(slot).checked_sub(by) {
            _ if by == 0 => return Err(Reason::Qty),
            None | Some(0) => self.cancel_on_request(slot),
            Some(open) => self.keep_place(slot, open),
        }
        Ok(())
    }

    fn keep_place(&mut self, slot: Slot, open: u32) {
        self.shrink(slot, self.store.open_qty(slot) - open);
        self.emit(EventKind::Replaced, slot);
        self.settle();
    }

    /// A smaller size at the same limit keeps its place. Anything else arrives anew, if it would be accepted.
    pub(crate) fn replace(
        &mut self,
        slot: Slot,
        qty: Option<u32>,
        price: Option<Price>,
    ) -> Result<(), Reason> {
        let old = self.order_in(slot).ok_or(Reason::Malformed)?;
        let (qty, price) = (qty.unwrap_or(old.qty), price.or(old.price));
        if !(1..=MAX_QTY).contains(&qty) {
            return Err(Reason::Qty);
        }
        if price == old.price && qty <= old.qty {
            self.keep_place(slot, qty);
            return Ok(());
        }
        let order = self.check(Order { qty, price, min_qty: old.min_qty.min(qty), ..old })?;
        self.unpost(slot);
        if self.store.orders[slot].detail == NIL {
            self.attach_detail(slot, order);
        }
        self.unwatch(slot);
        self.store.orders[slot].qty = qty;
        let detail = self.store.detail_mut(slot);
        (detail.order, detail.limit) = (order, limit_key(order.side, price));
        self.emit(EventKind::Replaced, slot);
        // It has no part in what its leaving sets off, but must not hide later orders from a late collar.
        self.accept_anew(slot);
        self.settle();
        self.accept_anew(slot);
        self.start_or_wait(slot);
        Ok(())
    }

    /// The order with its open size.
    fn order_in(&self, slot: Slot) -> Option<Order> {
        let (record, qty) = (&self.store.orders[slot], self.store.open_qty(slot));
        match record.detail {
            NIL => Command::plain_order(record.style, record.firm, qty, Price(record.key.abs())),
            _ => Some(Order { qty, ..self.store.detail(slot).order }),
        }
    }

    pub(crate) fn mass_cancel(&mut self, firm: Option<FirmId>) {
        let wanted = move |owner| firm.is_none_or(|firm| firm == owner);
        self.pick_detailed(|this, slot| wanted(this.store.orders[slot].firm));
        self.pick_plain(|record| wanted(record.firm));
        self.measure_if_explaining();
        self.for_each_picked(|this, slot| this.cancel(slot, Reason::MassCancel));
        self.settle();
    }

    /// Reports the bids and then the offers, each in priority order.
    pub(crate) fn list_book(&mut self) {
        let view = View { store: self.store, book: self.book };
        for side in SIDES {
            for key in view.prices(side, ABSENT, Sieve::ALL) {
                for entry in view.entries(side, key, Sieve::ALL).filter(|entry| !entry.is_reserve) {
                    let row =
                        self.event(EventKind::Resting, entry.slot, self.store.open_qty(entry.slot));
                    self.sink.event(Event { price: Price(key.abs()), ..row });
                }
            }
        }
    }
}
