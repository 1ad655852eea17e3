//! Requests about orders that are already live: cancel, reduce, replace, mass cancel and listing.

use std::cmp::Reverse;

use super::meeting::Meeting;
use super::turn::{Turn, pick};
use crate::book::{Place, Slot};
use crate::cause::{Cause, Checked, refuse_if};
use crate::key::SIDES;
use crate::rules::standing::Outcome;
use crate::rules::{minimum, sweep};
use crate::{Command, Event, EventKind, FirmId, MAX_QTY, Order, Reason};

impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn cancel_on_request(&mut self, slot: Slot) {
        self.measure_if_explaining();
        self.cancel(slot, Reason::User);
        self.settle();
    }

    pub(crate) fn reduce(&mut self, slot: Slot, by: u32) -> Checked {
        refuse_if(by == 0, Cause::SizeOutOfRange)?;
        match self.view().record(slot).qty.saturating_sub(by) {
            0 => self.cancel_on_request(slot),
            open => self.keep_place(slot, open),
        }
        Ok(())
    }

    fn keep_place(&mut self, slot: Slot, open: u32) {
        self.book.shrink(slot, self.view().record(slot).qty - open);
        self.report_replaced(slot);
    }

    fn report_replaced(&mut self, slot: Slot) {
        let event = self.book.event(EventKind::Replaced, slot, self.view().record(slot).qty);
        self.book.sink.event(event);
        self.settle();
    }

    /// A smaller size at the same limit keeps its place. Anything else arrives anew, if it would be accepted.
    #[inline(never)]
    pub(crate) fn replace(&mut self, slot: Slot, request: &Command) -> Checked {
        let old = self.view().order(slot);
        let (qty, price) = (request.new_qty().unwrap_or(old.qty), request.limit().or(old.price));
        refuse_if(!(1..=MAX_QTY).contains(&qty), Cause::SizeOutOfRange)?;
        if price == old.price && qty <= old.qty {
            self.keep_place(slot, qty);
            return Ok(());
        }
        let iso = request.has_sweep() || old.iso && !sweep::lapses(self.market());
        let order = Order { qty, price, iso, min_qty: minimum::for_size(old.min_qty, qty), ..old };
        self.arrive_anew(slot, &self.view().command_for(slot, order, self.book.venue.now), false)
    }

    pub(crate) fn amend(&mut self, slot: Slot, request: &Command) -> Checked {
        refuse_if(request.side() != self.view().record(slot).side(), Cause::SideChanged)?;
        self.arrive_anew(slot, request, true)
    }

    /// Changes nothing unless `command` passes the checks.
    #[inline(never)]
    fn arrive_anew(&mut self, slot: Slot, command: &Command, ends_anew: bool) -> Checked {
        let terms = self.check(command)?;
        self.book.remove(slot);
        self.book.restate(slot, command, &terms, ends_anew);
        // It has no part in what its leaving sets off.
        self.report_replaced(slot);
        self.start_or_wait(slot);
        Ok(())
    }

    pub(crate) fn mass_cancel(&mut self, firm: Option<FirmId>) {
        firm.into_iter().for_each(|firm| self.book.list_firm(firm, &mut self.scratch.slots));
        let (view, picked) = (self.book.view(), &mut self.scratch.picked);
        match firm {
            Some(firm) => pick(picked, view, view.orders_of(firm)),
            None => pick(picked, view, view.all_orders()),
        }
        self.measure_if_explaining();
        self.for_each_picked(|this, slot| this.cancel(slot, Reason::MassCancel));
        self.settle();
    }

    /// Reports the bids and then the offers, each in priority order. A split order stands at its oldest shown part.
    pub(crate) fn list_book(&mut self) {
        for side in SIDES {
            let (view, rows) = (self.book.view(), &mut self.scratch.plan.meetings);
            let is_split = |slot| view.record(view.order_of(slot)).place == Place::Split;
            let firsts = view
                .entries(side)
                .filter(|it| !is_split(it.slot) || it.shows() && !view.has_older_part(it.slot));
            rows.clear();
            rows.extend(firsts.map(|maker| Meeting {
                maker,
                price: maker.key,
                qty: 0,
                outcome: Outcome::Fill,
            }));
            rows.sort_unstable_by_key(|Meeting { maker, .. }| {
                (Reverse((maker.key, maker.is_lit)), maker.stamp)
            });
            for Meeting { maker, .. } in rows {
                let order = self.book.view().order_of(maker.slot);
                let row =
                    self.book.event(EventKind::Resting, order, self.book.view().record(order).qty);
                self.book.sink.event(Event { price: maker.key.price(), ..row });
            }
        }
    }
}
