//! The MBO schema onto a tape.

use foldhash::{HashMap, HashSet};
use midpeg_engine::{Hours, OrderId, Price, Side, SymbolId, Time};

use super::record::{
    self, Body, Event, KINDS, Kind, Record, Records, SNAPSHOT, TOP_OF_BOOK, exact_price,
    publisher_name,
};
use crate::Error;
use crate::input::Opened;
use crate::input::notices::Posted;
use crate::input::source::{BATCH, Context};
use crate::input::states::by_symbol;
use crate::tape::{ALL, Execution, Messages, NASDAQ_HOURS, Reading, Resting, hours_opening_at};

/// The records of one match have one time on most venues, and on none are this far apart.
const MATCH_NS: u64 = 1_000_000;
const ALL_DAY: Hours = Hours { open: Time(0), close: Time(Time::DAY_NS) };

pub(super) fn open(records: impl Records, cx: &mut Context) -> Opened {
    let orders = Orders { posted: cx.board.copy(), hours: cx.options.hours, ..Orders::default() };
    Mbo { records, orders }.into_source(cx)
}

struct Mbo<R> {
    records: R,
    orders: Orders,
}

impl<R: Records> Messages for Mbo<R> {
    fn is_one_day(&self) -> bool {
        false
    }

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        // The first read must reach an order, whose publisher gives the hours.
        let mut count = 0;
        while count < BATCH || self.orders.publisher.is_none() {
            let Some(record) = self.records.next(cx)? else {
                self.orders.finish(reading);
                return Ok(false);
            };
            self.orders.apply(&record, reading, cx).map_err(|cause| self.records.error(cause))?;
            if R::IS_TEXT
                && let Some(cause) = reading.disorder()
            {
                return Err(self.records.error(cause));
            }
            count += 1;
        }
        Ok(true)
    }

    fn report(&self, cx: &mut Context) {
        let by_kind = self.orders.by_kind;
        cx.count("messages", by_kind.iter().sum());
        for ((code, name, _), count) in KINDS.into_iter().zip(by_kind).filter(|kind| kind.1 > 0) {
            cx.count(&format!("type {}: {name}", char::from(code)), count);
        }
    }
}

/// What the last trades and fills in a symbol have shown.
#[derive(Clone, Copy, Default)]
struct Match {
    time: Time,
    /// The taker's side, and its shares that no fill has met.
    taker: Option<(Side, u32)>,
    is_auction: bool,
}

#[derive(Default)]
struct Orders {
    posted: Posted,
    /// Those of the options, which may run over midnight.
    hours: Option<Hours>,
    publisher: Option<u16>,
    /// Whether the venue's orders last from one day to the next, as futures do.
    has_long_orders: bool,
    by_kind: [u64; 7],
    /// A fill changes nothing itself: a cancel or modify of the order follows in the same event. These
    /// are the shares that fills have already taken off.
    filled: HashMap<OrderId, u32>,
    matches: Vec<Match>,
    /// The last record, if it was a trade: with no fill after it, it met a hidden order.
    lone_trade: Option<(SymbolId, Event)>,
    /// The symbol whose snapshot is being read, and its orders that this has not yet listed.
    unconfirmed: Option<(SymbolId, HashSet<OrderId>)>,
    /// Ids for the orders whose number is in use in another symbol.
    namesakes: HashMap<(SymbolId, u64), OrderId>,
}

impl Orders {
    fn apply(
        &mut self,
        record: &Record,
        reading: &mut Reading,
        cx: &mut Context,
    ) -> Result<(), String> {
        let (symbol, is_snapshot) = (record.symbol, record.flags & SNAPSHOT != 0);
        if self.publisher.is_none() {
            cx.main_day = cx.main_day.or(record.main_day());
        }
        if record::is_excluded(record.publisher, cx) {
            cx.count("records_of_the_excluded_venue", 1);
            return Ok(());
        }
        let is_fill = matches!(record.body, Body::Order(Event { kind: Kind::Fill, .. }));
        let follows_trade = self.lone_trade.take_if(|trade| is_fill && trade.0 == symbol).is_some();
        self.offer_lone_trade(reading);
        if self.unconfirmed.as_ref().is_some_and(|snapshot| !is_snapshot || snapshot.0 != symbol) {
            self.end_snapshot(reading);
        }
        let mut time = record.time().unwrap_or(reading.now());
        // Records are in order of receipt, so one that was only slow to arrive is not out of order.
        if time < reading.now() {
            time = reading.now().min(record.received().unwrap_or(time));
        }
        // A live stream's other schemas keep their own time, and must not move that of the orders.
        let is_status = matches!(record.body, Body::States(_)) && !record.is_restated;
        if is_status || matches!(record.body, Body::Order(_)) || reading.now() == Time(0) {
            self.advance(time, reading);
        }
        if follows_trade {
            by_symbol(&mut self.matches, symbol, Match::default).time = reading.now();
        }
        match &record.body {
            Body::Order(event) => {
                self.check_publisher(record.publisher, reading, cx)?;
                self.by_kind[event.kind as usize] += 1;
                if cx.wants(symbol) {
                    self.change_book(symbol, event, record.flags, reading)?;
                }
            }
            Body::States(states) if cx.wants(symbol) => {
                states.iter().flatten().for_each(|&state| reading.tape.set_state(symbol, state))
            }
            _ => cx.count("other_records", 1),
        }
        Ok(())
    }

    /// Passes the midnights and the posted states that come by `time`.
    fn advance(&mut self, time: Time, reading: &mut Reading) {
        let is_started = self.publisher.is_some();
        while let Some((at, symbol, state)) = self.posted.due(time) {
            if is_started {
                self.enter_day(at, reading);
            }
            reading.tape.advance(at);
            reading.tape.follow_state(symbol, state);
        }
        if is_started {
            self.enter_day(time, reading);
        }
        reading.advance(time);
    }

    fn enter_day(&mut self, time: Time, reading: &mut Reading) {
        let hours = self.hours.filter(|hours| hours.starts_the_evening_before()).unwrap_or(ALL_DAY);
        // Orders that outlive their day can enter again only once the next has opened.
        let break_ns =
            if self.has_long_orders { hours.open.0.saturating_sub(hours.close.0) } else { 0 };
        let day_ends = hours.day_ends(Time(time.0.saturating_sub(break_ns)));
        let begins = Time(day_ends.0.saturating_sub(Time::DAY_NS) + break_ns);
        if reading.now() < begins {
            if self.has_long_orders {
                return reading.tape.carry_over(begins);
            }
            reading.tape.advance(begins);
            reading.tape.retire_all();
            self.filled.clear();
        }
    }

    fn check_publisher(
        &mut self,
        publisher: u16,
        reading: &mut Reading,
        cx: &mut Context,
    ) -> Result<(), String> {
        let name = |id| {
            publisher_name(id)
                .map_or(format!("publisher {id}"), |name| format!("{name} (publisher {id})"))
        };
        match self.publisher.replace(publisher) {
            Some(first) if first == publisher => {}
            Some(first) => {
                return Err(format!(
                    "the orders of {} and of {} are two venues' books, and cannot share one; keep \
                     to one `publisher_id`, or use MBP-1 for their best quote",
                    name(first),
                    name(publisher)
                ));
            }
            None => {
                let venue = record::venue_of(publisher);
                self.has_long_orders = venue.is_none()
                    && publisher_name(publisher)
                        .is_some_and(|name| !name.starts_with("EQUS") && !name.starts_with("DBEQ"));
                reading.tape.is_numbered_on_entry = matches!(venue, Some(b'B' | b'Q' | b'X'));
                let hours = match venue {
                    Some(b'B') => hours_opening_at(Time::hms(7, 0, 0)),
                    Some(b'X') => Hours::SYSTEM,
                    _ if self.has_long_orders => ALL_DAY,
                    _ => NASDAQ_HOURS,
                };
                reading.set_hours(hours, cx);
            }
        }
        Ok(())
    }

    fn change_book(
        &mut self,
        symbol: SymbolId,
        event: &Event,
        flags: u8,
        reading: &mut Reading,
    ) -> Result<(), &'static str> {
        let (id, now) = (self.id_of(symbol, event, reading), reading.now());
        let (tape, qty) = (&mut reading.tape, event.qty);
        let is_known = match event.kind {
            Kind::Add | Kind::Modify => {
                if flags & TOP_OF_BOOK != 0 {
                    return Err(
                        "this MBO is made from a top-of-book feed and has no orders; use its MBP-1",
                    );
                }
                let side = event.side.ok_or("an order has no side")?;
                let price = exact_price(event.nanos)?.ok_or("an order has no price")?;
                let order = Resting { symbol, id, side, qty, price };
                self.filled.remove(&id);
                if let Some((_, unconfirmed)) = &mut self.unconfirmed {
                    unconfirmed.remove(&id);
                }
                if qty == 0 && event.kind == Kind::Modify {
                    tape.reduce(id, ALL);
                } else if event.kind == Kind::Modify || flags & SNAPSHOT != 0 {
                    tape.modify(order);
                } else {
                    tape.add_as_numbered(order);
                }
                true
            }
            Kind::Trade => {
                let last = self.match_at(symbol, now);
                let before = last
                    .taker
                    .filter(|taker| Some(taker.0) == event.side)
                    .map_or(0, |taker| taker.1);
                last.taker = event.side.map(|side| (side, before.saturating_add(qty)));
                if !last.is_auction && !record::is_auction(now, event.side) {
                    self.lone_trade = Some((symbol, *event));
                }
                true
            }
            Kind::Fill => {
                let filled = self.filled.entry(id).or_default();
                *filled = filled.saturating_add(qty);
                let last = self.match_at(symbol, now);
                last.is_auction |= last.taker.is_none();
                // With no trade before it, it is an auction's. On the trade's own side, it is the taker's.
                match last.taker.as_mut().filter(|taker| Some(taker.0) != event.side && taker.1 > 0)
                {
                    Some(taker) => {
                        taker.1 = taker.1.saturating_sub(qty);
                        let price = record::rounded_price(event.nanos).or(Some(Price::ZERO));
                        tape.execute(Execution { id, qty, price })
                    }
                    None => tape.execute_without_taker(id, qty),
                }
            }
            Kind::Cancel => {
                let filled = self.filled.remove(&id).unwrap_or(0);
                if filled > qty {
                    self.filled.insert(id, filled - qty);
                }
                let is_known = filled >= qty || tape.reduce(id, qty - filled);
                if !self.namesakes.is_empty() && tape.symbol_of(id).is_none() {
                    self.namesakes.remove(&(symbol, event.order));
                }
                is_known
            }
            // A snapshot lists again the orders that we have, and they must keep their places.
            Kind::Clear if flags & SNAPSHOT != 0 => {
                self.unconfirmed = Some((symbol, tape.ids_in(symbol).into_iter().collect()));
                true
            }
            Kind::Clear => {
                tape.clear(symbol);
                true
            }
            Kind::Nothing => true,
        };
        if !is_known {
            tape.unknown(symbol, id);
        }
        Ok(())
    }

    /// Some venues number the orders of each symbol apart.
    fn id_of(&mut self, symbol: SymbolId, event: &Event, reading: &mut Reading) -> OrderId {
        if let Some(&id) = self.namesakes.get(&(symbol, event.order)) {
            return id;
        }
        let id = reading.ids.order(event.order);
        if matches!(event.kind, Kind::Trade | Kind::Clear | Kind::Nothing)
            || reading.tape.symbol_of(id).is_none_or(|other| other == symbol)
        {
            return id;
        }
        let names = &reading.ids.names;
        let id = names.add_to_table(&format!("{}:{}", names.id_text(id), names.symbol(symbol)));
        *self.namesakes.entry((symbol, event.order)).or_insert(id)
    }

    fn match_at(&mut self, symbol: SymbolId, time: Time) -> &mut Match {
        let last = by_symbol(&mut self.matches, symbol, Match::default);
        if time.0 - last.time.0 > MATCH_NS {
            *last = Match::default();
        }
        last.time = time;
        last
    }

    fn offer_lone_trade(&mut self, reading: &mut Reading) {
        if let Some((symbol, trade)) = self.lone_trade.take()
            && let Some(price) = record::rounded_price(trade.nanos)
        {
            reading.tape.execute_hidden(symbol, trade.side, trade.qty, price);
        }
    }

    fn end_snapshot(&mut self, reading: &mut Reading) {
        let mut gone: Vec<_> =
            self.unconfirmed.take().into_iter().flat_map(|snapshot| snapshot.1).collect();
        gone.sort_unstable();
        for id in gone {
            reading.tape.reduce(id, ALL);
        }
    }

    /// A halt that ends later on the last day lets in the orders that wait for it.
    fn finish(&mut self, reading: &mut Reading) {
        self.offer_lone_trade(reading);
        self.end_snapshot(reading);
        let day_ends = Time((reading.now().day() + 1).saturating_mul(Time::DAY_NS) - 1);
        while let Some((at, symbol, state)) = self.posted.due(day_ends) {
            reading.tape.advance(at);
            reading.tape.follow_state(symbol, state);
        }
    }
}
