//! The short path for what needs none of the rules: displayed limit orders that meet only each other.
//!
//! Each function changes nothing and returns `false` if the command needs the rules after all. The
//! events are the same either way. The code avoids branching on the side, which cannot be predicted.

use crate::book::Unsettled;
use crate::command::{CANCEL, IOC, POST_ONLY, QUOTE, REPLACE, TIF, TRIM};
use crate::key::{Key, Touch, signed};
use crate::rules::limit_protection::LEAST_ALLOWANCE;
use crate::store::arena::NIL;
use crate::store::ids::Found;
use crate::store::owners;
use crate::store::record::{Place, Record, Slot, Stamp};
use crate::store::rung::rung_of_limit;
use crate::{
    Command, Engine, Event, EventKind, EventSink, MAX_QTY, OrderId, Price, Reason, Side, SymbolId,
};

impl Engine {
    #[inline(always)]
    pub(crate) fn apply_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        match command.plain_kind() {
            CANCEL => self.cancel_plain(command, sink),
            QUOTE => self.quote_plain(command),
            REPLACE => self.replace_plain(*command, sink),
            TRIM => self.trim_plain(command, sink),
            kind if kind == self.plain_new => self.enter_plain(command, sink),
            _ => false,
        }
    }

    #[inline(always)]
    fn enter_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        let (id, qty, side, symbol) = (command.id, command.qty, command.side(), command.symbol());
        let key = signed(side, command.limit_units() as i64);
        let Some(book) = self.books.get(symbol as usize) else { return false };
        let Some(rung) = rung_of_limit(side, command.limit_units(), book.market.tick()) else {
            return false;
        };
        let (half, contra) = (&book.halves[side], &book.halves[side.opposite()]);
        if !(1..=MAX_QTY).contains(&qty)
            || key >= half.rules_from
            || self.store.ids.len() >= self.venue.settings.max_orders as usize
            || self.store.slot_of(id).is_some()
        {
            return false;
        }
        let accepted = Event {
            price: Price(command.limit_units() as i64),
            qty,
            leaves: qty,
            ..self.event(EventKind::Accepted, id, symbol, side)
        };
        let (mut unsettled, through) = (key >= half.settle_from, key + contra.ladder.best);
        let mut left = qty;
        if through < 0 {
            sink.event(accepted);
        } else if command.style & POST_ONLY != 0
            || through > LEAST_ALLOWANCE && self.venue.settings.limit_protection
        {
            return false;
        } else {
            unsettled |= contra.ladder.best >= contra.settle_from;
            sink.event(accepted);
            left = self.take_plain(id, symbol, side, key, qty, sink);
        }
        if left > 0 && TIF.get(command.style) == IOC {
            let (kind, reason) = (EventKind::Cancelled, Reason::Ioc);
            sink.event(Event { kind, reason, qty: left, leaves: 0, ..accepted });
        } else if left > 0 {
            let number = self.store.next_number();
            let slot = self.store.orders.claim();
            self.store.ids.insert(id, slot, &self.store.orders);
            self.store.orders[slot] = Record {
                id,
                stamp: Stamp::arrival(number),
                key,
                qty: left,
                symbol,
                style: command.style,
                firm: command.firm(),
                side,
                place: Place::Lit,
                ..Record::default()
            };
            let ladder = &mut self.books[symbol as usize].halves[side].ladder;
            self.store.ladders.append(ladder, &mut self.store.orders, slot, key, rung);
            if owners::is_listed(command.firm()) {
                self.list_by_firm(slot);
            }
        }
        if unsettled {
            self.settle(symbol, sink);
        }
        true
    }

    /// Takes from the ladder up to `key`, and returns what is left.
    #[inline(never)]
    fn take_plain(
        &mut self,
        id: OrderId,
        symbol: SymbolId,
        side: Side,
        key: Key,
        mut left: u32,
        sink: &mut impl EventSink,
    ) -> u32 {
        let trade = self.event(EventKind::Trade, id, symbol, side);
        loop {
            let book = &mut self.books[symbol as usize];
            let ladder = &mut book.halves[side.opposite()].ladder;
            if left == 0 || key + ladder.best < 0 {
                return left;
            }
            let slot = self.store.ladders.front(ladder);
            let maker = &mut self.store.orders[slot];
            let qty = left.min(maker.qty);
            left -= qty;
            let trade = Event {
                contra: maker.id,
                price: Price(maker.key.abs()),
                qty,
                leaves: left,
                ..trade
            };
            if maker.detail != NIL {
                self.fill_detailed(slot, trade, sink);
                continue;
            }
            maker.qty -= qty;
            let done = maker.qty == 0;
            sink.event(Event {
                flags: Event::MAKER_SHOWN | if done { Event::MAKER_DONE } else { 0 },
                ..trade
            });
            if done {
                self.store.ladders.unlink(ladder, &mut self.store.orders, slot);
                self.store.release(slot, &mut book.firms);
            }
        }
    }

    #[inline(always)]
    fn cancel_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        let id = command.id;
        let Some(found) = self.store.ids.find(id, &self.store.orders) else {
            let refusal = self.event(EventKind::Rejected, id, command.symbol(), Side::Buy);
            sink.event(Event { reason: Reason::UnknownId, flags: Event::AMENDMENT, ..refusal });
            return true;
        };
        self.remove_plain(found, sink)
    }

    #[inline(always)]
    fn remove_plain(&mut self, found: Found, sink: &mut impl EventSink) -> bool {
        let Record { id, key, qty, symbol, detail, firm, side, .. } = self.store.orders[found.slot];
        let cancelled = self.event(EventKind::Cancelled, id, symbol, side);
        let half = &mut self.books[symbol as usize].halves[side];
        if detail != NIL || key >= half.settle_from {
            return false;
        }
        self.store.release_found(found);
        self.store.ladders.unlink(&mut half.ladder, &mut self.store.orders, found.slot);
        sink.event(Event { price: Price(key.abs()), qty, reason: Reason::User, ..cancelled });
        if owners::is_listed(firm) {
            self.unlist_by_firm(found.slot);
        }
        true
    }

    #[inline(always)]
    fn trim_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        let (id, qty) = (command.id, command.qty);
        let Some(found) = self.store.ids.find(id, &self.store.orders) else { return true };
        if qty == 0 {
            return self.remove_plain(found, sink);
        }
        let record = &mut self.store.orders[found.slot];
        let Record { key, symbol, side, .. } = *record;
        if record.detail != NIL || key >= self.books[symbol as usize].halves[side].settle_from {
            return false;
        }
        if qty < record.qty {
            record.qty = qty;
            let replaced = self.event(EventKind::Replaced, id, symbol, side);
            sink.event(Event { price: Price(key.abs()), qty, leaves: qty, ..replaced });
        }
        true
    }

    /// Only where the order goes to the back of a queue and takes nothing.
    #[inline(never)]
    fn replace_plain(&mut self, command: Command, sink: &mut impl EventSink) -> bool {
        let Some(slot) = self.store.slot_of(command.id) else { return false };
        let old = self.store.orders[slot];
        let Record { id, symbol, side, .. } = old;
        let qty = command.new_qty().unwrap_or(old.qty);
        let units =
            if command.limit_units() == 0 { old.key.unsigned_abs() } else { command.limit_units() };
        let key = signed(side, units as i64);
        let book = &mut self.books[symbol as usize];
        let Some(rung) = rung_of_limit(side, units, book.market.tick()) else { return false };
        let takes = key + book.halves[side.opposite()].ladder.best >= 0;
        let half = &mut book.halves[side];
        if old.detail != NIL
            || takes
            || (old.style | command.style) & crate::command::ISO.mask() != 0
            || old.key.max(key) >= half.settle_from.min(half.rules_from)
            || !(1..=MAX_QTY).contains(&qty)
        {
            return false;
        }
        if key != old.key || qty > old.qty {
            let number = self.store.next_number();
            self.store.ladders.unlink(&mut half.ladder, &mut self.store.orders, slot);
            let stamp = Stamp::arrival(number);
            self.store.orders[slot] = Record { key, stamp, ..old };
            self.store.ladders.append(&mut half.ladder, &mut self.store.orders, slot, key, rung);
        }
        self.store.orders[slot].qty = qty;
        let replaced = self.event(EventKind::Replaced, id, symbol, side);
        sink.event(Event { price: Price(units as i64), qty, leaves: qty, ..replaced });
        true
    }

    #[inline(always)]
    fn quote_plain(&mut self, command: &Command) -> bool {
        let (Some(book), Some(quote)) =
            (self.books.get_mut(command.symbol() as usize), command.quote())
        else {
            return false;
        };
        let away = Touch::of(quote);
        if book.plain {
            book.market.away = away;
            book.set_plain_thresholds();
        }
        // Most updates of a real feed change only the size.
        book.market.away == away
    }

    #[cold]
    fn list_by_firm(&mut self, slot: Slot) {
        let Record { symbol, firm, .. } = self.store.orders[slot];
        self.store.owners.add(&mut self.books[symbol as usize].firms, firm, slot);
    }

    /// For a slot that has just been freed.
    #[cold]
    fn unlist_by_firm(&mut self, slot: Slot) {
        let Record { symbol, firm, .. } = self.store.orders[slot];
        self.store.owners.remove(&mut self.books[symbol as usize].firms, firm, slot);
    }

    #[inline(never)]
    fn settle(&mut self, symbol: SymbolId, sink: &mut dyn EventSink) {
        self.turn(symbol, sink).settle_for(Unsettled::DISPLAY);
    }

    #[cold]
    fn fill_detailed(&mut self, slot: Slot, trade: Event, sink: &mut dyn EventSink) {
        let flags = self.turn(trade.symbol, sink).fill_detailed(slot, trade.qty);
        sink.event(Event { flags: Event::MAKER_SHOWN | flags, ..trade });
    }
}
