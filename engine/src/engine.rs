//! Commands in, events out: the clock, and the choice of symbol and rule for each command.

use crate::book::Book;
use crate::command::NEW;
use crate::lookahead::Lookahead;
use crate::rules::session::next_boundary;
use crate::rules::{Matcher, Scratch};
use crate::store::Store;
use crate::store::record::Slot;
use crate::{
    Action, Command, Event, EventKind, EventSink, MAX_SYMBOLS, OrderId, Reason, Settings, Side,
    SymbolId, SymbolSettings, Time,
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
    pub(crate) now: Time,
    /// What [`Command::plain_kind`] must be for a new order to take the plain path: nothing
    /// matches outside system hours.
    pub(crate) plain_new: u32,
    pub(crate) settings: Settings,
    /// The next open or close.
    boundary: Time,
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
            now: Time(0),
            plain_new: NEW,
            settings,
            boundary: Time(0),
            scratch: Scratch::default(),
            lookahead: Lookahead::default(),
        };
        engine.pass_to(Time(0));
        engine
    }

    /// The settings it was made with.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The time of the last command.
    pub fn now(&self) -> Time {
        self.now
    }

    /// No timer falls due before this.
    pub fn next_due(&self) -> Time {
        self.store.next_due
    }

    /// Applies one command. A time earlier than the last counts as the last.
    // Inlined, a command built on the spot is never packed, and its kind needs no branch.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply(&mut self, command: &Command, sink: &mut impl EventSink) {
        if command.time() < self.store.next_due {
            self.now = self.now.max(command.time());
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
        let action = command.action();
        if let Err(reason) =
            action.ok_or(Reason::Malformed).and_then(|action| self.act(command, action, sink))
        {
            sink.event(self.rejection(command.symbol(), action, reason));
        }
    }

    fn act(
        &mut self,
        command: &Command,
        action: Action,
        sink: &mut dyn EventSink,
    ) -> Result<(), Reason> {
        let symbol = command.symbol();
        match action {
            Action::New { id, order } => {
                self.on_symbol(symbol, sink)?.submit(id, order, command.style)?
            }
            Action::Quote(quote) => self.on_symbol(symbol, sink)?.quote(quote),
            Action::Cancel { id } => {
                let (mut matcher, slot) = self.on_order(id, sink)?;
                matcher.cancel_on_request(slot);
            }
            Action::Reduce { id, qty } => {
                let (mut matcher, slot) = self.on_order(id, sink)?;
                matcher.reduce(slot, qty)?;
            }
            Action::Trim { id, qty } => {
                if let Some(excess) = self.order(id).and_then(|order| order.qty.checked_sub(qty))
                    && excess > 0
                {
                    let (mut matcher, slot) = self.on_order(id, sink)?;
                    matcher.reduce(slot, excess)?;
                }
            }
            Action::Replace { id, qty, price } => {
                let (mut matcher, slot) = self.on_order(id, sink)?;
                matcher.replace(slot, qty, price)?;
            }
            Action::MassCancel { firm, all_symbols: false } => {
                self.on_symbol(symbol, sink)?.mass_cancel(firm)
            }
            Action::MassCancel { firm, all_symbols: true } => {
                self.on_each_book(sink, |mut matcher| matcher.mass_cancel(firm))
            }
            Action::Halt => self.on_symbol(symbol, sink)?.halt(),
            Action::Resume => self.on_symbol(symbol, sink)?.resume(),
            Action::Book => self.on_symbol(symbol, sink)?.list_book(),
            Action::Configure(settings) => self.configure(symbol, settings, sink)?,
            Action::Clock | Action::Revise(_) => {}
            Action::RoundLot(0) => return Err(Reason::Qty),
            Action::RoundLot(shares) => {
                self.open_book(symbol)?;
                self.books[symbol as usize].settings.round_lot = shares;
                self.matcher(symbol, sink).settle_afresh();
            }
            Action::Restrict | Action::Unrestrict | Action::Bands { .. } | Action::CloseMarket => {
                return Err(Reason::Edition);
            }
        }
        Ok(())
    }

    fn configure(
        &mut self,
        symbol: SymbolId,
        settings: SymbolSettings,
        sink: &mut dyn EventSink,
    ) -> Result<(), Reason> {
        self.open_book(symbol)?;
        let book = &mut self.books[symbol as usize];
        if !book.is_empty() {
            return Err(Reason::Symbol);
        }
        if settings.round_lot == 0 {
            return Err(Reason::Qty);
        }
        book.settings = settings;
        self.matcher(symbol, sink).settle_afresh();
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
        Event { time: self.now, id, symbol, kind, side, ..bytemuck::Zeroable::zeroed() }
    }

    fn rejection(&self, symbol: SymbolId, action: Option<Action>, reason: Reason) -> Event {
        let mut event = Event { reason, ..self.event(EventKind::Rejected, 0, symbol, Side::Buy) };
        let (id, qty) = match action {
            Some(Action::New { id, order }) => {
                return Event { id, qty: order.qty, side: order.side, ..event };
            }
            Some(Action::Cancel { id }) => (id, None),
            Some(Action::Reduce { id, qty }) => (id, Some(qty)),
            Some(Action::Replace { id, qty, .. }) => (id, qty),
            _ => return event,
        };
        if let Some(order) = self.order(id) {
            (event.symbol, event.side, event.qty) =
                (order.symbol, order.side, qty.unwrap_or(order.qty));
        }
        Event { id, flags: Event::AMENDMENT, ..event }
    }

    #[inline]
    fn open_book(&mut self, symbol: SymbolId) -> Result<(), Reason> {
        if symbol >= MAX_SYMBOLS {
            return Err(Reason::Symbol);
        }
        if symbol as usize >= self.books.len() {
            self.books.resize(symbol as usize + 1, Book::new(self.settings.symbol_defaults));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn matcher<'a>(
        &'a mut self,
        symbol: SymbolId,
        sink: &'a mut dyn EventSink,
    ) -> Matcher<'a> {
        let parts = (&mut self.store, &mut self.books[symbol as usize], &mut self.scratch);
        Matcher::new(parts, &self.settings, sink, symbol, self.now)
    }

    #[inline]
    fn on_symbol<'a>(
        &'a mut self,
        symbol: SymbolId,
        sink: &'a mut dyn EventSink,
    ) -> Result<Matcher<'a>, Reason> {
        self.open_book(symbol)?;
        Ok(self.matcher(symbol, sink))
    }

    fn on_order<'a>(
        &'a mut self,
        id: OrderId,
        sink: &'a mut dyn EventSink,
    ) -> Result<(Matcher<'a>, Slot), Reason> {
        let slot = self.store.slot_of(id).ok_or(Reason::UnknownId)?;
        Ok((self.matcher(self.store.orders[slot].symbol, sink), slot))
    }

    /// Acts on each book that has orders, in order of symbol id.
    fn on_each_book(&mut self, sink: &mut dyn EventSink, act: impl Fn(Matcher)) {
        for symbol in 0..self.books.len() {
            if !self.books[symbol].is_empty() {
                act(self.matcher(symbol as SymbolId, sink));
            }
        }
    }

    /// Carries out, in order, all that falls due up to and including `time`.
    #[cold]
    fn advance_to(&mut self, time: Time, sink: &mut dyn EventSink) {
        loop {
            let timer = self.store.schedule.first().map(|node| self.store.timers[node]);
            match timer.filter(|timer| timer.due <= time && timer.due < self.boundary) {
                Some(timer) => {
                    self.now = timer.due;
                    self.matcher(timer.symbol, sink).fall_due(false);
                }
                None if self.boundary <= time && !self.store.ids.is_empty() => {
                    self.pass_to(self.boundary);
                    self.on_each_book(sink, |mut matcher| matcher.fall_due(true));
                }
                None => return self.pass_to(time.max(self.now)),
            }
        }
    }

    /// Sets the clock, and what follows from the time alone.
    fn pass_to(&mut self, time: Time) {
        self.now = time;
        self.boundary = next_boundary(&self.settings, time);
        self.plain_new = if self.settings.system_hours.contains(time) { NEW } else { u32::MAX };
        let timer =
            self.store.schedule.first().map_or(LAST_TIME, |node| self.store.timers[node].due);
        self.store.next_due = self.boundary.min(timer).min(LAST_TIME);
    }
}
