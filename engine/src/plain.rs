//! The short path for what needs none of the rules: displayed limit orders that meet only each other.
//!
//! Each function changes nothing and returns `false` if the command needs the rules after all. The
//! events are the same either way. The code avoids branching on the side, which cannot be predicted.

use crate::command::{CANCEL, IOC, QUOTE, TIF};
use crate::key::{Key, Touch, signed};
use crate::store::arena::NIL;
use crate::store::ladder::{RUNG_UNITS, rung_of};
use crate::store::record::{Place, Record, Slot, Stamp};
use crate::{Action, Command, Engine, Event, EventKind, EventSink, MAX_QTY, Price, Reason};

impl Engine {
    /// Starts loading the memory that `command` will need, for callers that can see what comes next.
    #[inline]
    pub fn prefetch(&self, _command: &Command) {}

    #[inline(always)]
    pub(crate) fn apply_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        match command.plain_kind() {
            kind if kind == self.plain_new => self.enter_plain(command, sink),
            CANCEL => self.cancel_plain(command, sink),
            QUOTE => self.quote_plain(command, sink),
            _ => false,
        }
    }

    #[inline(always)]
    fn enter_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        let (id, qty, side, symbol) = (command.id, command.qty, command.side(), command.symbol());
        let units = command.limit_units() as i64;
        let key = signed(side, units);
        let Some(book) = self.books.get(symbol as usize) else { return false };
        let (half, contra) = (&book.halves[side], &book.halves[side.opposite()]);
        let on_tick = units < Price::DOLLAR.0
            || units % RUNG_UNITS == 0 && units % book.settings.tick.units() == 0;
        let valid = (1..=MAX_QTY).contains(&qty) & (1..=Price::MAX.0).contains(&units) & on_tick;
        let full = self.store.ids.len() >= self.settings.max_orders as usize;
        if !valid || full || key >= half.rules_from || self.store.ids.contains_key(&id) {
            return false;
        }
        let accepted = Event {
            time: self.now,
            id,
            contra: 0,
            price: Price(units),
            symbol,
            qty,
            leaves: qty,
            kind: EventKind::Accepted,
            side,
            reason: Reason::None,
            flags: 0,
        };
        sink.event(accepted);
        let mut unsettled = key >= half.settle_from;
        let mut left = qty;
        if key + contra.ladder.best >= 0 {
            unsettled |= contra.ladder.best >= contra.settle_from;
            left = self.take_plain(accepted, key, sink);
        }
        if TIF.get(command.style) == IOC {
            if left > 0 {
                sink.event(Event {
                    kind: EventKind::Cancelled,
                    reason: Reason::Ioc,
                    qty: left,
                    leaves: 0,
                    ..accepted
                });
            }
        } else if left > 0 {
            let number = self.store.next_number();
            let slot = self.store.orders.claim();
            let ladder = &mut self.books[symbol as usize].halves[side].ladder;
            let (node, prev) =
                self.store.ladders.append(ladder, &mut self.store.orders, slot, key, rung_of(key));
            self.store.orders[slot] = Record {
                id,
                stamp: Stamp { epoch: number, accepted: number },
                key,
                qty: left,
                prev,
                next: NIL,
                node,
                symbol,
                detail: NIL,
                style: command.style,
                firm: command.firm(),
                side,
                place: Place::Lit,
            };
            self.store.ids.insert(id, slot);
        }
        if unsettled {
            self.settle(symbol, sink);
        }
        true
    }

    /// Takes from the ladder up to `key`, and returns what is left.
    #[inline(always)]
    fn take_plain(&mut self, accepted: Event, key: Key, sink: &mut impl EventSink) -> u32 {
        let mut left = accepted.qty;
        loop {
            let ladder =
                &mut self.books[accepted.symbol as usize].halves[accepted.side.opposite()].ladder;
            if left == 0 || key + ladder.best < 0 {
                return left;
            }
            let slot = self.store.ladders.front(ladder);
            let maker = &mut self.store.orders[slot];
            let qty = left.min(maker.qty);
            maker.qty -= qty;
            left -= qty;
            let done = maker.qty == 0;
            sink.event(Event {
                kind: EventKind::Trade,
                contra: maker.id,
                price: Price(maker.key.abs()),
                qty,
                leaves: left,
                flags: Event::MAKER_SHOWN | if done { Event::MAKER_DONE } else { 0 },
                ..accepted
            });
            if done && maker.detail == NIL {
                self.store.ladders.unlink(ladder, &mut self.store.orders, slot);
                self.store.release(slot);
            } else if done {
                self.retire_detailed(slot, sink);
            }
        }
    }

    #[inline(always)]
    fn cancel_plain(&mut self, command: &Command, sink: &mut impl EventSink) -> bool {
        let id = command.id;
        let Some(&slot) = self.store.ids.get(&id) else {
            sink.event(self.rejection(
                command.symbol(),
                Some(Action::Cancel { id }),
                Reason::UnknownId,
            ));
            return true;
        };
        let Record { key, qty, symbol, detail, side, .. } = self.store.orders[slot];
        let half = &mut self.books[symbol as usize].halves[side];
        if detail != NIL || key >= half.settle_from {
            return false;
        }
        self.store.ladders.unlink(&mut half.ladder, &mut self.store.orders, slot);
        self.store.release(slot);
        sink.event(Event {
            time: self.now,
            id,
            contra: 0,
            price: Price(key.abs()),
            symbol,
            qty,
            leaves: 0,
            kind: EventKind::Cancelled,
            side,
            reason: Reason::User,
            flags: 0,
        });
        true
    }

    #[inline(always)]
    fn quote_plain(&mut self, command: &Command, _sink: &mut impl EventSink) -> bool {
        let (Some(book), Some(quote)) =
            (self.books.get_mut(command.symbol() as usize), command.quote())
        else {
            return false;
        };
        let away = Touch::of(quote);
        if book.plain {
            book.away = away;
            book.set_plain_thresholds();
        }
        // Most updates of a real feed change only the size.
        book.away == away
    }

    #[inline(never)]
    fn settle(&mut self, symbol: crate::SymbolId, sink: &mut dyn EventSink) {
        self.matcher(symbol, sink).settle();
    }

    #[cold]
    fn retire_detailed(&mut self, slot: Slot, sink: &mut dyn EventSink) {
        self.matcher(self.store.orders[slot].symbol, sink).retire(slot);
    }
}
