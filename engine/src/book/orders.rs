//! An order's life apart from its place on the book: its record, id, firm, detail and timers.

use std::hint::select_unpredictable;

use super::detail::{Detail, Roll};
use super::items::Timer;
use super::record::{Place, Record};
use super::stamp::{Slot, Stamp};
use super::state::{Book, View};
use crate::containers::arena::Handle;
use crate::key::Key;
use crate::paths::Path;
use crate::rules::validity::Form;
use crate::rules::{Terms, time_in_force};
use crate::{Action, Command, Event, EventKind, FirmId, Order, Price, Time, TimeInForce};

impl View<'_> {
    /// The order as it could be entered now.
    pub(crate) fn order(self, slot: Slot) -> Order {
        let (&Record { qty, style, firm, .. }, detail) = (self.record(slot), self.detail(slot));
        let order = Command::bare_order(style).expect("it was accepted");
        let Terms { offset, start, minimum: min_qty, display_qty, discretion, .. } = detail.terms;
        let tif = if let TimeInForce::Until(_) = order.tif {
            TimeInForce::Until(detail.ends)
        } else {
            order.tif
        };
        let (price, offset) = (self.limit(slot).to_price(), Price(offset));
        Order { qty, firm, price, offset, tif, start, min_qty, display_qty, discretion, ..order }
    }

    /// The command that would enter `order` in place of a live one, with the same marking.
    pub(crate) fn command_for(self, slot: Slot, order: Order, now: Time) -> Command {
        let Record { id, symbol, style, .. } = *self.record(slot);
        Command::new(now, symbol, Action::New { id, order })
            .with_marking(Command::marking_of(style))
    }
}

impl Book<'_> {
    /// An event about a live order as it now stands, priced at its limit.
    #[inline(always)]
    pub(crate) fn event(&self, kind: EventKind, slot: Slot, qty: u32) -> Event {
        let (record, limit) = (self.view().record(slot), self.view().limit(slot));
        let event = Event::new(self.venue.now, kind, record.id, self.symbol, record.side());
        Event { price: limit.to_price().unwrap_or(Price::ZERO), qty, leaves: record.qty, ..event }
    }

    /// Makes an order live, last in order of acceptance, and leaves it off the book.
    /// With no `collar`, it waits for one.
    #[inline(always)]
    pub(crate) fn accept(&mut self, command: &Command, terms: &Terms, collar: Option<Key>) -> Slot {
        let (Command { id, qty, style, .. }, firm) = (*command, command.firm());
        let (slot, stamp) =
            (self.arenas.records.claim(), Stamp::arrival(self.arenas.next_number()));
        let detail = self.new_detail(slot, terms, command.expiry(), collar);
        let (symbol, place) = (self.symbol, Place::Lifted);
        self.arenas.records[slot] =
            Record { id, stamp, qty, symbol, detail, style, firm, place, ..Record::default() };
        self.arenas.ids.insert(id, slot, &self.arenas.records);
        self.arenas.owners.add(&mut self.state.firms, firm, slot);
        slot
    }

    /// Gives an order that is off the book the terms of `command`. It ends when it would have, unless
    /// `ends_anew`.
    pub(crate) fn restate(
        &mut self,
        slot: Slot,
        command: &Command,
        terms: &Terms,
        ends_anew: bool,
    ) {
        let record = &mut self.arenas.records[slot];
        debug_assert!(matches!(record.place, Place::Lifted | Place::Waiting));
        let firm = std::mem::replace(&mut record.firm, command.firm());
        (record.qty, record.style) = (command.qty, command.order_style());
        if ends_anew || record.is_plain() {
            let was_shown = record.is_plain() || self.view().detail(slot).was_shown;
            self.drop_detail(slot);
            self.arenas.records[slot].detail =
                self.new_detail(slot, terms, command.expiry(), Some(Key::UNBOUNDED));
            self.arenas.detail_mut(slot).was_shown = was_shown;
        } else {
            self.arenas.detail_mut(slot).terms = *terms;
        }
        if firm != command.firm() {
            self.arenas.owners.remove(&mut self.state.firms, firm, slot);
            self.arenas.owners.add(&mut self.state.firms, command.firm(), slot);
        }
    }

    /// Makes an order that is off the book the last in order of acceptance.
    pub(crate) fn accept_anew(&mut self, slot: Slot) {
        let stamp = Stamp::arrival(self.arenas.next_number());
        let record = &mut self.arenas.records[slot];
        debug_assert!(matches!(record.place, Place::Lifted | Place::Waiting));
        (record.stamp, record.place) = (stamp, Place::Lifted);
        self.move_to_roll(slot, Roll::Nothing);
    }

    /// Frees the slot, id and detail of an order that is in nothing else.
    #[inline(always)]
    pub(super) fn free(&mut self, slot: Slot) {
        self.drop_detail(slot);
        let record = &mut self.arenas.records[slot];
        let Record { id, firm, .. } = *record;
        record.place = Place::Free;
        self.arenas.ids.remove_id(id, &self.arenas.records);
        self.arenas.records.remove(slot);
        self.arenas.owners.remove(&mut self.state.firms, firm, slot);
    }

    /// Gives a plain order the detail that it needs to be moved or filed.
    #[cold]
    pub(super) fn spell_out(&mut self, slot: Slot) {
        if self.view().record(slot).is_plain() {
            let command = self.view().command_for(slot, self.view().order(slot), self.venue.now);
            let terms = Form::of(&command, self.state.market.clauses).terms(&command);
            self.arenas.records[slot].detail =
                self.new_detail(slot, &terms, None, Some(Key::UNBOUNDED));
            self.arenas.detail_mut(slot).was_shown = true;
        }
    }

    #[inline(always)]
    fn new_detail(
        &mut self,
        order: Slot,
        terms: &Terms,
        expiry: Option<Time>,
        collar: Option<Key>,
    ) -> Handle<Detail> {
        let ends = self.venue.calendar.end_of(expiry, terms, self.venue.now);
        let mut end_timer = Handle::NIL;
        if time_in_force::needs_timer(terms) {
            end_timer = self.arenas.start_timer(Timer {
                due: ends,
                symbol: self.symbol,
                slot: order,
                group: None,
            });
        }
        let handle = self.arenas.details.claim();
        let (roll, collar) =
            (Roll::for_collar(collar, terms.side), collar.unwrap_or(Key::UNBOUNDED));
        let older = self.enrol(handle, roll);
        self.arenas.details[handle] = Detail {
            terms: *terms,
            collar,
            ends,
            order,
            older,
            end_timer,
            roll,
            ..Detail::default()
        };
        handle
    }

    #[inline(always)]
    pub(super) fn drop_detail(&mut self, slot: Slot) {
        let Some(detail) = self.arenas.records[slot].detail.take() else { return };
        let timer = self.arenas.details[detail].end_timer;
        self.leave_roll(detail);
        self.arenas.details.remove(detail);
        timer.get().into_iter().for_each(|timer| self.arenas.stop_timer(timer));
    }

    #[inline(always)]
    pub(super) fn move_to_roll(&mut self, slot: Slot, roll: Roll) {
        let handle = self.arenas.records[slot].detail;
        if self.arenas.details[handle].roll != roll {
            self.leave_roll(handle);
            let older = self.enrol(handle, roll);
            let detail = &mut self.arenas.details[handle];
            (detail.older, detail.newer, detail.roll) = (older, Handle::NIL, roll);
        }
    }

    /// Makes a detail the newest on a roll, and returns the one that it must link to.
    #[inline(always)]
    fn enrol(&mut self, detail: Handle<Detail>, roll: Roll) -> Handle<Detail> {
        let older = std::mem::replace(&mut self.state.rolls[roll as usize], detail);
        self.arenas.details.neighbour(older).newer = detail;
        older
    }

    #[inline(always)]
    fn leave_roll(&mut self, detail: Handle<Detail>) {
        let details = &mut self.arenas.details;
        let Detail { older, newer, roll, .. } = details[detail];
        (details.neighbour(older).newer, details.neighbour(newer).older) = (newer, older);
        let newest = &mut self.state.rolls[roll as usize];
        *newest = select_unpredictable(newer.is_nil(), older, *newest);
    }

    /// Makes sure that a firm's orders are [listed](View::orders_of). `spare` is for its own use.
    pub(crate) fn list_firm(&mut self, firm: FirmId, spare: &mut Vec<Slot>) {
        if !self.state.firms.lists(firm) {
            Path::ListAllFirms.count();
            let view = self.view();
            spare.extend(
                view.all_orders().filter(|&it| !view.state.firms.lists(view.record(it).firm)),
            );
            self.state.firms.list_all();
            for slot in spare.drain(..) {
                self.arenas.owners.add(&mut self.state.firms, self.arenas.records[slot].firm, slot);
            }
        }
    }

    /// Visits the orders whose timers are due, some twice. Each must then be retired.
    pub(crate) fn for_each_due(&mut self, mut visit: impl FnMut(View, Slot)) {
        let mut next = self.arenas.schedule.first();
        while let Some(node) = next
            && let Timer { due, symbol, slot, group } = self.arenas.timers[node]
            && due <= self.venue.now
            && symbol == self.symbol
        {
            next = self.arenas.timers.next(node);
            let view = self.view();
            let Some(group) = group.and_then(|(side, class)| view.find_group(side, class)) else {
                visit(view, slot);
                continue;
            };
            view.pegged_orders(&view.arenas.groups[group]).for_each(|slot| visit(view, slot));
            self.arenas.groups[group].hold_timer = Handle::NIL;
            self.arenas.stop_timer(node);
        }
    }
}
