//! The short path for what needs none of the rules: displayed limit orders that meet only each other.
//!
//! It trusts two [thresholds](super::state::Half) on each side, and changes nothing if a command needs
//! the rules after all. The events are the same either way. It avoids branching on the side, which
//! cannot be predicted.

use super::ids::Found;
use super::ladder::LevelNumber;
use super::record::{Marks, Place, Record};
use super::stamp::{Slot, Stamp};
use super::state::{Arenas, Books, State, Unsettled};
use crate::command::{CANCEL, IOC, ISO, POST_ONLY, QUOTE, REPLACE, TIF, TRIM};
use crate::key::Key;
use crate::paths::Path;
use crate::rules::limit_protection::LEAST_ALLOWANCE;
use crate::rules::pro_rata;
use crate::venue::Venue;
use crate::{
    Allocation, Cause, Command, Event, EventKind, EventSink, MAX_QTY, Price, Reason, Side,
};

/// What the short path made of a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plain {
    Done,
    /// Its symbol's book must now be settled.
    Unsettling,
    NeedsRules,
}

/// Reports that shares of the order in `event` entered or left the displayed book.
#[inline(always)]
fn report(kind: EventKind, slot: Slot, event: Event, venue: &Venue, sink: &mut impl EventSink) {
    if venue.settings.report_display {
        Path::PlainWithFeed.count();
        let is_first = kind == EventKind::Shown && event.kind == EventKind::Accepted;
        let flags = u8::from(is_first) * Event::FIRST_SHOWING;
        sink.event(Event {
            kind,
            leaves: 0,
            reason: Reason::None,
            flags,
            part: slot.number(),
            ..event
        });
    }
}

/// For an order that is about to join the ladder.
#[inline(always)]
fn marks_for(state: &State, side: Side, key: Key, qty: u32) -> Marks {
    let sets_price = pro_rata::rewards_setting(&state.market)
        && (key > state.halves[side].ladder.best) & pro_rata::sets_price(qty, &state.market);
    Path::PlainUnderProRata.count_if(sets_price);
    Marks::from_bits_retain(Marks::SET_PRICE.bits() * u8::from(sets_price))
}

/// Rests `qty` of a new order at its limit, which is at `level`.
#[inline(always)]
fn post(
    arenas: &mut Arenas,
    state: &mut State,
    command: &Command,
    qty: u32,
    level: LevelNumber,
    venue: &Venue,
    sink: &mut impl EventSink,
) {
    Path::PlainAdd.count();
    let accepted @ Event { id, symbol, side, price, .. } = Event::accepting(command, venue.now);
    let (stamp, slot) = (Stamp::arrival(arenas.next_number()), arenas.records.claim());
    arenas.ids.insert(id, slot, &arenas.records);
    let (key, style, firm) = (Key::new(side, price), command.style, command.firm());
    let (marks, place) = (marks_for(state, side, key, qty), Place::Lit);
    arenas.records[slot] =
        Record { id, stamp, key, qty, symbol, style, firm, marks, place, ..Record::default() };
    arenas.ladders.append(&mut state.halves[side].ladder, &mut arenas.records, slot, key, level);
    arenas.owners.add(&mut state.firms, firm, slot);
    report(EventKind::Shown, slot, Event { qty, ..accepted }, venue, sink);
}

impl Books {
    #[inline(always)]
    pub(crate) fn apply_plain(
        &mut self,
        command: &Command,
        venue: &Venue,
        sink: &mut impl EventSink,
    ) -> Plain {
        let is_done = match command.plain_kind() {
            CANCEL => self.cancel(command, venue, sink),
            QUOTE => self.quote(command),
            REPLACE => self.replace(&{ *command }, venue, sink),
            TRIM => self.trim(command, venue, sink),
            kind if kind == venue.plain_new => return self.enter(command, venue, sink),
            _ => false,
        };
        if is_done { Plain::Done } else { Plain::NeedsRules }
    }

    #[inline(always)]
    fn enter(&mut self, command: &Command, venue: &Venue, sink: &mut impl EventSink) -> Plain {
        let (side, price) = (command.side(), Price(command.limit_units() as i64));
        let Some(state) = self.symbols.get_mut(command.symbol() as usize) else {
            return Plain::NeedsRules;
        };
        let Some(level) = LevelNumber::of_limit(side, price, state.market.tick()) else {
            return Plain::NeedsRules;
        };
        let (arenas, key) = (&mut self.arenas, Key::new(side, price));
        if !(1..=MAX_QTY).contains(&command.qty)
            || key >= state.halves[side].rules_from
            || arenas.ids.len() >= venue.settings.max_orders as usize
            || arenas.ids.find(command.id, &arenas.records).is_some()
        {
            return Plain::NeedsRules;
        }
        if key.reaches(state.halves[side.opposite()].ladder.best) || TIF.get(command.style) == IOC {
            return self.enter_and_take(*command, level, venue, sink);
        }
        sink.event(Event::accepting(command, venue.now));
        post(arenas, state, command, command.qty, level, venue, sink);
        if key < state.halves[side].settle_from {
            return Plain::Done;
        }
        state.unsettled |= Unsettled::NBBO;
        Plain::Unsettling
    }

    #[inline(never)]
    fn enter_and_take(
        &mut self,
        command: Command,
        level: LevelNumber,
        venue: &Venue,
        sink: &mut impl EventSink,
    ) -> Plain {
        let (accepted, symbol) = (Event::accepting(&command, venue.now), command.symbol() as usize);
        let (state, key) = (&self.symbols[symbol], Key::new(accepted.side, accepted.price));
        let (half, contra) =
            (&state.halves[accepted.side], &state.halves[accepted.side.opposite()]);
        let takes = key.reaches(contra.ladder.best);
        let needs_rules = command.style & POST_ONLY != 0
            || state.market.settings.allocation != Allocation::PriceTime
            || key - -contra.ladder.best > LEAST_ALLOWANCE && venue.settings.limit_protection;
        if takes && needs_rules {
            return Plain::NeedsRules;
        }
        let unsettles =
            key >= half.settle_from || takes && contra.ladder.best >= contra.settle_from;
        sink.event(accepted);
        let left = self.take(Event { kind: EventKind::Trade, ..accepted }, key, venue, sink);
        let state = &mut self.symbols[symbol];
        if left > 0 && TIF.get(command.style) == IOC {
            let (kind, reason) = (EventKind::Cancelled, Reason::Ioc);
            sink.event(Event { kind, reason, qty: left, leaves: 0, ..accepted });
        } else if left > 0 {
            post(&mut self.arenas, state, &command, left, level, venue, sink);
        }
        if !unsettles {
            return Plain::Done;
        }
        state.unsettled |= Unsettled::NBBO | Unsettled::OVERLAP;
        Plain::Unsettling
    }

    /// Takes from the ladder up to `key`, oldest first, and returns what is left of `taker`.
    #[inline(always)]
    fn take(&mut self, taker: Event, key: Key, venue: &Venue, sink: &mut impl EventSink) -> u32 {
        let mut left = taker.qty;
        loop {
            let (state, arenas) = (&mut self.symbols[taker.symbol as usize], &mut self.arenas);
            let ladder = &mut state.halves[taker.side.opposite()].ladder;
            if left == 0 || !key.reaches(ladder.best) {
                return left;
            }
            Path::PlainTake.count();
            let slot = arenas.ladders.front(ladder);
            let maker = &mut arenas.records[slot];
            let qty = left.min(maker.qty);
            left -= qty;
            let (contra, price, flags) = (maker.id, maker.key.price(), Event::MAKER_SHOWN);
            let part = if venue.settings.report_display { slot.number() } else { 0 };
            let trade = Event { contra, price, qty, leaves: left, flags, part, ..taker };
            if !maker.is_plain() {
                self.fill_detailed(slot, trade, venue, sink);
                continue;
            }
            maker.qty -= qty;
            let (is_done, firm) = (maker.qty == 0, maker.firm);
            sink.event(Event { flags: flags | (u8::from(is_done) * Event::MAKER_DONE), ..trade });
            if is_done {
                maker.place = Place::Free;
                arenas.ladders.unlink(ladder, &mut arenas.records, slot);
                arenas.ids.remove_id(contra, &arenas.records);
                arenas.records.remove(slot);
                arenas.owners.remove(&mut state.firms, firm, slot);
            }
        }
    }

    /// It has no reserve left, which would have been in the way.
    #[cold]
    fn fill_detailed(
        &mut self,
        slot: Slot,
        mut trade: Event,
        venue: &Venue,
        sink: &mut dyn EventSink,
    ) {
        Path::PlainTakeOfDetailed.count();
        let mut book = self.book(trade.symbol, venue, sink);
        trade.flags |= u8::from(book.view().has_older_part(slot)) * Event::SPARES_OLDER_PART;
        let order = book.take_from(slot, trade.qty, true);
        if book.view().record(order).qty == 0 {
            trade.flags |= Event::MAKER_DONE;
            book.retire(order);
        }
        book.sink.event(trade);
        book.seal();
    }

    #[inline(always)]
    fn cancel(&mut self, command: &Command, venue: &Venue, sink: &mut impl EventSink) -> bool {
        let Some(found) = self.arenas.ids.find(command.id, &self.arenas.records) else {
            let refusal =
                Event::new(venue.now, EventKind::Rejected, command.id, command.symbol(), Side::Buy);
            let (reason, cause) = (Reason::UnknownId, Cause::UnknownId);
            sink.event(Event { reason, cause, flags: Event::AMENDMENT, ..refusal });
            return true;
        };
        self.remove(found, venue, sink)
    }

    #[inline(always)]
    fn remove(&mut self, found: Found, venue: &Venue, sink: &mut impl EventSink) -> bool {
        let (arenas, slot) = (&mut self.arenas, found.slot);
        let record = &mut arenas.records[slot];
        let (Record { id, key, qty, symbol, firm, .. }, side) = (*record, record.side());
        let state = &mut self.symbols[symbol as usize];
        if !record.is_plain() || key >= state.halves[side].settle_from {
            return false;
        }
        Path::PlainCancel.count();
        record.place = Place::Free;
        arenas.ids.remove(found, &arenas.records);
        arenas.records.remove(slot);
        arenas.ladders.unlink(&mut state.halves[side].ladder, &mut arenas.records, slot);
        arenas.owners.remove(&mut state.firms, firm, slot);
        let cancelled = Event::new(venue.now, EventKind::Cancelled, id, symbol, side);
        let cancelled = Event { price: key.price(), qty, reason: Reason::User, ..cancelled };
        sink.event(cancelled);
        report(EventKind::Unshown, slot, cancelled, venue, sink);
        true
    }

    #[inline(always)]
    fn trim(&mut self, command: &Command, venue: &Venue, sink: &mut impl EventSink) -> bool {
        let (id, qty) = (command.id, command.qty);
        let Some(found) = self.arenas.ids.find(id, &self.arenas.records) else { return true };
        if qty == 0 {
            return self.remove(found, venue, sink);
        }
        let record = &mut self.arenas.records[found.slot];
        let (Record { key, symbol, qty: open, .. }, side) = (*record, record.side());
        if !record.is_plain() || key >= self.symbols[symbol as usize].halves[side].settle_from {
            return false;
        }
        if qty < open {
            Path::PlainTrim.count();
            record.qty = qty;
            let replaced = Event::new(venue.now, EventKind::Replaced, id, symbol, side);
            let replaced = Event { price: key.price(), qty, leaves: qty, ..replaced };
            report(
                EventKind::Unshown,
                found.slot,
                Event { qty: open - qty, ..replaced },
                venue,
                sink,
            );
            sink.event(replaced);
        }
        true
    }

    /// Only where the order takes nothing.
    #[inline(never)]
    fn replace(&mut self, command: &Command, venue: &Venue, sink: &mut impl EventSink) -> bool {
        let arenas = &mut self.arenas;
        let Some(Found { slot, .. }) = arenas.ids.find(command.id, &arenas.records) else {
            return false;
        };
        let old = &arenas.records[slot];
        let (qty, price) =
            (command.new_qty().unwrap_or(old.qty), command.limit().unwrap_or(old.key.price()));
        let (side, state) = (old.side(), &mut self.symbols[old.symbol as usize]);
        let key = Key::new(side, price);
        let Some(level) = LevelNumber::of_limit(side, price, state.market.tick()) else {
            return false;
        };
        let half = &state.halves[side];
        if !old.is_plain()
            || (old.style | command.style) & ISO.mask() != 0
            || key.reaches(state.halves[side.opposite()].ladder.best)
            || old.key.max(key) >= half.settle_from.min(half.rules_from)
            || !(1..=MAX_QTY).contains(&qty)
        {
            return false;
        }
        Path::PlainReplace.count();
        let keeps_place = key == old.key && qty <= old.qty;
        let replaced = Event::new(venue.now, EventKind::Replaced, old.id, old.symbol, side);
        let replaced = Event { price, qty, leaves: qty, ..replaced };
        if venue.settings.report_display
            && let gone @ 1.. = old.qty - if keeps_place { qty } else { 0 }
        {
            report(
                EventKind::Unshown,
                slot,
                Event { price: old.key.price(), qty: gone, ..replaced },
                venue,
                sink,
            );
        }
        sink.event(replaced);
        arenas.records[slot].qty = qty;
        if !keeps_place {
            arenas.ladders.unlink(&mut state.halves[side].ladder, &mut arenas.records, slot);
            let (stamp, marks) =
                (Stamp::arrival(arenas.next_number()), marks_for(state, side, key, qty));
            let record = &mut arenas.records[slot];
            (record.key, record.stamp, record.marks) = (key, stamp, marks);
            arenas.ladders.append(
                &mut state.halves[side].ladder,
                &mut arenas.records,
                slot,
                key,
                level,
            );
            report(EventKind::Shown, slot, replaced, venue, sink);
        }
        true
    }

    #[inline(always)]
    fn quote(&mut self, command: &Command) -> bool {
        let Some(state) = self.symbols.get_mut(command.symbol() as usize) else { return false };
        let away = command.touch();
        if state.is_plain {
            Path::PlainQuote.count();
            state.market.away = away;
            state.set_plain_thresholds();
        }
        // Most updates of a real feed change only the size.
        state.market.away == away
    }
}
