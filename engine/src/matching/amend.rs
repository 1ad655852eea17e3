//! Requests about orders that are already live: cancel, reduce, replace, mass cancel and listing.

use std::mem::take;

use super::Turn;
use super::take::Step;
use crate::command::{ISO, KIND, NEW};
use crate::key::{ABSENT, SIDES, Sides, UNBOUNDED, price_of};
use crate::rules::Terms;
use crate::store::arena::NIL;
use crate::store::owners;
use crate::store::record::{Place, Record, Slot};
use crate::{Command, Event, EventKind, FirmId, MAX_QTY, Order, Price, Reason, TimeInForce};

impl Turn<'_> {
    pub(crate) fn cancel_on_request(&mut self, slot: Slot) {
        self.measure_if_explaining();
        // In a lane this is its limit, which is no less than its price.
        let Record { key, side, .. } = self.store.orders[slot];
        let is_apart = self.is_apart(side, key);
        self.cancel(slot, Reason::User);
        self.settle_unless_apart(is_apart);
    }

    pub(crate) fn reduce(&mut self, slot: Slot, by: u32) -> Result<(), Reason> {
        match self.store.orders[slot].qty.checked_sub(by) {
            _ if by == 0 => return Err(Reason::Qty),
            None | Some(0) => self.cancel_on_request(slot),
            Some(open) => self.keep_place(slot, open),
        }
        Ok(())
    }

    fn keep_place(&mut self, slot: Slot, open: u32) {
        self.shrink(slot, self.store.orders[slot].qty - open);
        self.emit(EventKind::Replaced, slot);
        self.settle();
    }

    /// A smaller size at the same limit keeps its place. Anything else arrives anew, if it would be accepted.
    #[inline(never)]
    pub(crate) fn replace(
        &mut self,
        slot: Slot,
        qty: Option<u32>,
        price: Option<Price>,
        is_sweep: bool,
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
        let iso = is_sweep || old.iso && !crate::rules::sweep::lapses(&self.book.market);
        let order = Order { qty, price, iso, min_qty: old.min_qty.min(qty), ..old };
        let style = self.store.orders[slot].style & !ISO.mask() | ISO.put(iso.into());
        let terms = self.check(&order, style)?;
        self.arrive_anew(slot, qty, style, terms, |_| {});
        Ok(())
    }

    pub(crate) fn amend(&mut self, slot: Slot, order: &Order, style: u32) -> Result<(), Reason> {
        if order.side != self.store.orders[slot].side {
            return Err(Reason::Attribute);
        }
        let style = style & !KIND.mask() | NEW;
        let terms = self.check(order, style)?;
        self.arrive_anew(slot, order.qty, style, terms, |this| {
            let firm = std::mem::replace(&mut this.store.orders[slot].firm, order.firm);
            if owners::is_listed(firm) {
                this.store.owners.remove(&mut this.book.firms, firm, slot);
            }
            if owners::is_listed(order.firm) {
                this.store.owners.add(&mut this.book.firms, order.firm, slot);
            }
            let ends = this.venue.calendar.end_of(order.tif, &terms, this.venue.now);
            let detail = this.store.detail_mut(slot);
            detail.ends = ends;
            let timer = take(&mut detail.end_timer);
            this.store.stop_timer(timer);
            this.start_end_timer(slot);
        });
        Ok(())
    }

    /// For an order that is waiting for another day.
    pub(super) fn end_sweep(&mut self, slot: Slot) {
        if let Some(order) = self.order_in(slot).filter(|order| order.iso) {
            self.store.orders[slot].style &= !ISO.mask();
            let marking = Command::marking_of(self.store.orders[slot].style);
            self.store.detail_mut(slot).terms =
                Terms::of(&Order { iso: false, ..order }, marking, self.book.market.clauses);
        }
    }

    fn arrive_anew(
        &mut self,
        slot: Slot,
        qty: u32,
        style: u32,
        terms: Terms,
        also: impl FnOnce(&mut Self),
    ) {
        let Record { key, side, .. } = self.store.orders[slot];
        let is_apart = self.is_apart(side, key);
        self.unpost(slot);
        (self.store.orders[slot].qty, self.store.orders[slot].style) = (qty, style);
        if self.store.orders[slot].detail == NIL {
            self.attach_detail(slot, terms);
        } else {
            self.store.detail_mut(slot).terms = terms;
        }
        also(self);
        self.emit(EventKind::Replaced, slot);
        // It has no part in what its leaving sets off, but must not hide later orders from a late collar.
        self.accept_anew(slot);
        if !is_apart || !self.book.unsettled.is_empty() || self.loose != Sides([false; 2]) {
            self.settle();
            self.accept_anew(slot);
        }
        self.start_or_wait(slot);
    }

    /// The order as it could be entered now.
    #[inline(always)]
    fn order_in(&self, slot: Slot) -> Option<Order> {
        let Record { key, qty, detail, style, firm, .. } = self.store.orders[slot];
        let order = Order { qty, firm, price: price_of(key), ..Command::bare_order(style)? };
        if detail == NIL {
            return Some(order);
        }
        let (terms, ends) = (self.store.terms(slot), self.store.detail(slot).ends);
        Some(Order {
            price: price_of(terms.limit),
            offset: Price(terms.offset),
            tif: if let TimeInForce::Until(_) = order.tif {
                TimeInForce::Until(ends)
            } else {
                order.tif
            },
            start: terms.start,
            min_qty: terms.minimum,
            display_qty: terms.display_qty,
            discretion: terms.discretion,
            ..order
        })
    }

    /// Gives a resting plain order the detail that it needs to be moved.
    #[cold]
    pub(super) fn spell_out(&mut self, slot: Slot) {
        if let Some(order) = self.order_in(slot) {
            let marking = Command::marking_of(self.store.orders[slot].style);
            self.attach_detail(slot, Terms::of(&order, marking, self.book.market.clauses));
            self.store.detail_mut(slot).listed_late = true;
        }
    }

    pub(crate) fn mass_cancel(&mut self, firm: Option<FirmId>) {
        if let Some(firm) = firm.filter(|&firm| owners::is_listed(firm)) {
            let orders = self.store.owners.orders(self.book.firms, firm);
            self.scratch
                .picked
                .extend(orders.map(|slot| (self.store.orders[slot].stamp.accepted, slot)));
        } else {
            let wanted = move |owner| firm.is_none_or(|firm| firm == owner);
            self.pick_detailed(|this, slot| wanted(this.store.orders[slot].firm));
            self.pick_plain(|record| wanted(record.firm));
        }
        self.measure_if_explaining();
        self.for_each_picked(|this, slot| this.cancel(slot, Reason::MassCancel));
        self.settle();
    }

    /// Reports the bids and then the offers, each in priority order. A split order stands at its oldest shown part.
    pub(crate) fn list_book(&mut self) {
        let mut rows = take(&mut self.scratch.steps);
        for side in SIDES {
            self.view().for_each_entry(side, UNBOUNDED, ABSENT + 1, |maker| {
                let (record, order) =
                    (&self.store.orders[maker.slot], self.store.order_of(maker.slot));
                let is_part = self.store.orders[order].place == Place::Split;
                if !is_part || maker.shows() && record.style == NIL {
                    rows.push(Step { maker, ..Step::default() });
                }
            });
            rows.sort_unstable_by_key(|row| row.maker.priority());
            for Step { maker, .. } in rows.drain(..) {
                let order = self.store.order_of(maker.slot);
                let row = self.event(EventKind::Resting, order, self.store.orders[order].qty);
                self.sink.event(Event { price: Price(maker.key.abs()), ..row });
            }
        }
        self.scratch.steps = rows;
    }
}
