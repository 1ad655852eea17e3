//! Commands in, events out: the clock, and the choice of symbol and rule for each command.

use crate::book::{Book, Store};
use crate::command::{CANCEL, KIND, NEW, QUOTE};
use crate::key::Touch;
use crate::lookahead::Lookahead;
use crate::matching::{Bell, Scratch, Turn, Venue};
use crate::rules::time_in_force::Calendar;
use crate::rules::{Clauses, bands};
use crate::store::record::Slot;
use crate::{
    Action, Command, Event, EventKind, EventSink, MAX_SYMBOLS, OrderId, Reason, Revision, Settings,
    Side, SymbolId, SymbolSettings, Time,
};

/// Later times count as this one, in the year 2551, so that a year can always be added.
const LAST_TIME: Time = Time(u64::MAX - 1_000 * Time::DAY_NS);

/// The books of all symbols, their rules and their clock.
///
/// It reads no clock and does no I/O, so the same commands always give the same events. It allocates
/// only to hold more orders, price levels or symbols than it has held before.
///
/// With the `serde` feature its state can be saved and restored, by the same version of this crate.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Engine {
    pub(crate) store: Store,
    pub(crate) books: Vec<Book>,
    pub(crate) venue: Venue,
    /// What [`Command::plain_kind`] must be for a new order to take the plain path: nothing
    /// matches outside system hours.
    pub(crate) plain_new: u32,
    clauses: Clauses,
    /// When an input last ended market hours.
    closed_early: Option<Time>,
    #[cfg_attr(feature = "serde", serde(skip))]
    scratch: Scratch,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) lookahead: Lookahead,
}

impl Engine {
    /// An engine with empty books.
    pub fn new(mut settings: Settings) -> Engine {
        settings.symbol_defaults.round_lot = settings.symbol_defaults.round_lot.max(1);
        let mut engine = Engine {
            store: Store::with_capacity(settings.initial_orders.min(settings.max_orders) as usize),
            books: Vec::new(),
            venue: Venue {
                now: Time(0),
                calendar: Calendar::at(Time(0), &settings, None),
                settings,
            },
            plain_new: NEW,
            clauses: Clauses::of(settings.edition, Revision::default()),
            closed_early: None,
            scratch: Scratch::default(),
            lookahead: Lookahead::default(),
        };
        engine.pass_to(Time(0));
        engine
    }

    /// The settings it was made with.
    pub fn settings(&self) -> &Settings {
        &self.venue.settings
    }

    /// The time of the last command.
    pub fn now(&self) -> Time {
        self.venue.now
    }

    /// No timer falls due before this.
    pub fn next_due(&self) -> Time {
        self.store.next_due
    }

    /// How many times an order has been looked at as it re-entered at a new price. Pegs that merely
    /// move together are not.
    #[doc(hidden)]
    pub fn reentries(&self) -> u64 {
        self.scratch.reentries
    }

    /// Whether a new order would be accepted now in its symbol, if the market were just `nbbo`.
    #[doc(hidden)]
    pub fn check_against(&self, command: &Command, nbbo: crate::Quote) -> Result<(), Reason> {
        let fresh = Book::new(self.venue.settings.symbol_defaults, self.clauses);
        let book = self.books.get(command.symbol() as usize).unwrap_or(&fresh);
        let nbbo = Touch::of(nbbo);
        let mut market = crate::rules::Market { away: nbbo, nbbo, unchased: nbbo, ..book.market };
        market
            .price_test
            .iter_mut()
            .for_each(|test| _ = test.observe(nbbo.far(Side::Sell), &mut 0));
        let Venue { now, calendar, settings } = &self.venue;
        let at = crate::rules::checks::Occasion {
            market: &market,
            calendar,
            now: *now,
            halted: book.halted,
            limit_protection: settings.limit_protection,
        };
        let order = command.order().ok_or(Reason::Malformed)?;
        let terms = crate::rules::checks::check(&order, command.marking(), at)?;
        if !book.halted && calendar.can_start(&terms) {
            crate::rules::checks::check_price(&terms, &market)?;
        }
        Ok(())
    }

    /// Applies one command. A time earlier than the last counts as the last.
    // Inlined, a command built on the spot is never packed, and its kind needs no branch.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply(&mut self, command: &Command, sink: &mut impl EventSink) {
        if command.time() < self.store.next_due {
            self.venue.now = self.venue.now.max(command.time());
            if self.apply_plain(command, sink) {
                return;
            }
        }
        // Not `#[cold]` on the function, which would have the rules optimised for size.
        std::hint::cold_path();
        self.apply_by_the_rules(&{ *command }, sink);
    }

    #[inline(never)]
    fn apply_by_the_rules(&mut self, command: &Command, sink: &mut dyn EventSink) {
        if command.time() >= self.store.next_due {
            self.advance_to(command.time().min(LAST_TIME), sink);
        }
        let outcome = match KIND.get(command.style) {
            NEW => self.submit(command, sink),
            QUOTE => self.quote(command, sink),
            CANCEL => self.cancel(command.id, sink),
            _ => self.act(command, sink),
        };
        if let Err(reason) = outcome {
            sink.event(self.rejection(command, reason));
        }
    }

    #[inline(never)]
    fn submit(&mut self, command: &Command, sink: &mut dyn EventSink) -> Result<(), Reason> {
        self.on_symbol(command.symbol(), sink)?.submit(command)
    }

    #[inline(always)]
    fn quote(&mut self, command: &Command, sink: &mut dyn EventSink) -> Result<(), Reason> {
        let away = Touch::of(command.quote().ok_or(Reason::Malformed)?);
        self.on_symbol(command.symbol(), sink)?.quote(away);
        Ok(())
    }

    #[inline(always)]
    fn cancel(&mut self, id: OrderId, sink: &mut dyn EventSink) -> Result<(), Reason> {
        let (mut turn, slot) = self.on_order(id, sink)?;
        turn.cancel_on_request(slot);
        Ok(())
    }

    #[inline(never)]
    fn act(&mut self, command: &Command, sink: &mut dyn EventSink) -> Result<(), Reason> {
        let symbol = command.symbol();
        match command.action().ok_or(Reason::Malformed)? {
            Action::New { .. } => self.submit(command, sink)?,
            Action::Quote(_) => self.quote(command, sink)?,
            Action::Cancel { id } => self.cancel(id, sink)?,
            Action::Replace { id, qty, price } => {
                let (mut turn, slot) = self.on_order(id, sink)?;
                turn.replace(slot, qty, price, command.has_sweep())?;
            }
            Action::Amend { id, order } => {
                let (mut turn, slot) = self.on_order(id, sink)?;
                turn.amend(slot, &order, command.style)?;
            }
            Action::Reduce { id, qty } => {
                let (mut turn, slot) = self.on_order(id, sink)?;
                turn.reduce(slot, qty)?;
            }
            Action::Trim { id, qty } => {
                if let Some(excess) = self.order(id).and_then(|order| order.qty.checked_sub(qty))
                    && excess > 0
                {
                    let (mut turn, slot) = self.on_order(id, sink)?;
                    turn.reduce(slot, excess)?;
                }
            }
            Action::MassCancel { firm, all_symbols: false } => {
                self.on_symbol(symbol, sink)?.mass_cancel(firm)
            }
            Action::MassCancel { firm, all_symbols: true } => {
                self.on_each_book(sink, |book| !book.is_empty(), |mut turn| turn.mass_cancel(firm));
            }
            Action::Halt => self.on_symbol(symbol, sink)?.halt(),
            Action::Resume => self.on_symbol(symbol, sink)?.resume(),
            Action::Book => self.on_symbol(symbol, sink)?.list_book(),
            Action::Restrict => self.on_symbol(symbol, sink)?.restrict(true),
            Action::Unrestrict => self.on_symbol(symbol, sink)?.restrict(false),
            Action::Bands { lower, upper } => {
                self.on_symbol(symbol, sink)?.set_bands(bands::of(lower, upper))
            }
            Action::Configure(settings) => {
                if !self.open_book(symbol)?.is_empty() {
                    return Err(Reason::Symbol);
                }
                self.configure(symbol, settings, sink)?;
            }
            Action::RoundLot(round_lot) => {
                let settings =
                    SymbolSettings { round_lot, ..self.open_book(symbol)?.market.settings };
                self.configure(symbol, settings, sink)?;
            }
            Action::Revise(revision) => {
                self.clauses = Clauses::of(self.venue.settings.edition, revision);
                for symbol in 0..self.books.len() {
                    self.configure(symbol as SymbolId, self.books[symbol].market.settings, sink)?;
                }
            }
            Action::CloseMarket => {
                let now = self.now();
                self.closed_early =
                    self.closed_early.filter(|early| early.day() == now.day()).or(Some(now));
                self.ring(now, Bell::Hours, sink);
            }
            Action::Clock => {}
        }
        Ok(())
    }

    fn configure(
        &mut self,
        symbol: SymbolId,
        settings: SymbolSettings,
        sink: &mut dyn EventSink,
    ) -> Result<(), Reason> {
        if settings.round_lot == 0 {
            return Err(Reason::Qty);
        }
        let clauses = self.clauses;
        self.turn(symbol, sink).reconfigure(settings, clauses);
        Ok(())
    }

    /// An event with its other fields zero.
    #[inline(always)]
    pub(crate) fn event(
        &self,
        kind: EventKind,
        id: OrderId,
        symbol: SymbolId,
        side: Side,
    ) -> Event {
        Event { time: self.venue.now, id, symbol, kind, side, ..bytemuck::Zeroable::zeroed() }
    }

    #[cold]
    fn rejection(&self, command: &Command, reason: Reason) -> Event {
        let (symbol, action) = (command.symbol(), command.action());
        let reason = if action.is_some() { reason } else { Reason::Malformed };
        let mut event = Event { reason, ..self.event(EventKind::Rejected, 0, symbol, Side::Buy) };
        let (id, qty) = match action {
            Some(Action::New { id, order }) => {
                return Event { id, qty: order.qty, side: order.side, ..event };
            }
            Some(Action::Cancel { id }) => (id, None),
            Some(Action::Reduce { id, qty }) => (id, Some(qty)),
            Some(Action::Replace { id, qty, .. }) => (id, qty),
            Some(Action::Amend { id, order }) => (id, Some(order.qty)),
            _ => return event,
        };
        if let Some(order) = self.order(id) {
            (event.symbol, event.side, event.qty) =
                (order.symbol, order.side, qty.unwrap_or(order.qty));
        }
        Event { id, flags: Event::AMENDMENT, ..event }
    }

    #[inline(always)]
    fn open_book(&mut self, symbol: SymbolId) -> Result<&Book, Reason> {
        if symbol as usize >= self.books.len() {
            self.add_books(symbol)?;
        }
        Ok(&self.books[symbol as usize])
    }

    #[cold]
    fn add_books(&mut self, last: SymbolId) -> Result<(), Reason> {
        if last >= MAX_SYMBOLS {
            return Err(Reason::Symbol);
        }
        self.books.resize(
            last as usize + 1,
            Book::new(self.venue.settings.symbol_defaults, self.clauses),
        );
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn turn<'a>(
        &'a mut self,
        symbol: SymbolId,
        sink: &'a mut dyn EventSink,
    ) -> Turn<'a> {
        let parts = (&mut self.store, &mut self.books[symbol as usize], &mut self.scratch);
        Turn::new(parts, &self.venue, sink, symbol)
    }

    #[inline(always)]
    fn on_symbol<'a>(
        &'a mut self,
        symbol: SymbolId,
        sink: &'a mut dyn EventSink,
    ) -> Result<Turn<'a>, Reason> {
        self.open_book(symbol)?;
        Ok(self.turn(symbol, sink))
    }

    #[inline(always)]
    fn on_order<'a>(
        &'a mut self,
        id: OrderId,
        sink: &'a mut dyn EventSink,
    ) -> Result<(Turn<'a>, Slot), Reason> {
        let slot = self.store.slot_of(id).ok_or(Reason::UnknownId)?;
        Ok((self.turn(self.store.orders[slot].symbol, sink), slot))
    }

    /// In order of symbol id.
    fn on_each_book(
        &mut self,
        sink: &mut dyn EventSink,
        wanted: impl Fn(&Book) -> bool,
        act: impl Fn(Turn),
    ) {
        for symbol in 0..self.books.len() {
            if wanted(&self.books[symbol]) {
                act(self.turn(symbol as SymbolId, sink));
            }
        }
    }

    /// Carries out, in order, all that falls due up to and including `time`.
    #[cold]
    fn advance_to(&mut self, time: Time, sink: &mut dyn EventSink) {
        loop {
            let boundary = self.venue.calendar.boundary;
            let timer = self.store.schedule.first().map(|node| self.store.timers[node]);
            match timer.filter(|timer| timer.due <= time && timer.due < boundary) {
                Some(timer) => {
                    self.venue.now = timer.due;
                    self.turn(timer.symbol, sink).fall_due(Bell::Timer);
                }
                None if boundary > time => {
                    self.venue.now = self.venue.now.max(time);
                    return self.find_next_due();
                }
                // With no orders, the opens and closes on the way change nothing.
                None if self.store.ids.is_empty() => self.ring(time, Bell::Hours, sink),
                None => {
                    let ends_day = boundary.time_of_day()
                        == self.venue.settings.system_hours.close.time_of_day();
                    self.ring(
                        boundary,
                        if ends_day { Bell::SystemClose } else { Bell::Hours },
                        sink,
                    );
                }
            }
        }
    }

    /// Passes to an open or a close.
    fn ring(&mut self, time: Time, bell: Bell, sink: &mut dyn EventSink) {
        self.pass_to(time);
        self.on_each_book(
            sink,
            |book| !book.is_empty() || book.has_bands(),
            |mut turn| turn.fall_due(bell),
        );
    }

    /// Sets the clock, and what follows from the time alone.
    fn pass_to(&mut self, time: Time) {
        let calendar = Calendar::at(time, &self.venue.settings, self.closed_early);
        (self.venue.now, self.venue.calendar) = (time, calendar);
        self.plain_new = if calendar.is_system_open { NEW } else { u32::MAX };
        self.find_next_due();
    }

    fn find_next_due(&mut self) {
        let timer =
            self.store.schedule.first().map_or(LAST_TIME, |node| self.store.timers[node].due);
        self.store.next_due = self.venue.calendar.boundary.min(timer).min(LAST_TIME);
    }
}
