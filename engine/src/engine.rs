//! Commands in, events out: the clock, and the choice of symbol and rule for each command.

use crate::book::{Book, Books, Lookahead, Plain, Slot, View};
use crate::cause::{Cause, Checked, refuse_if};
use crate::command::{CANCEL, KIND, NEW, QUOTE};
use crate::key::Touch;
use crate::matching::{Bell, Scratch, Turn};
use crate::paths::Thresholds;
use crate::rules::validity::{self, Form};
use crate::rules::{Clauses, Market, bands};
use crate::venue::Venue;
use crate::{
    Action, Command, Event, EventKind, EventSink, MAX_SYMBOLS, OrderId, Quote, Reason, Settings,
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
    pub(crate) books: Books,
    venue: Venue,
    #[cfg_attr(feature = "serde", serde(skip))]
    scratch: Scratch,
    #[cfg_attr(feature = "serde", serde(skip))]
    lookahead: Lookahead,
}

impl Engine {
    /// How many commands ahead of [`apply`](Engine::apply) to call [`prefetch`](Engine::prefetch).
    pub const PREFETCH_DISTANCE: usize = 20;

    /// An engine with empty books.
    pub fn new(settings: Settings) -> Engine {
        Engine::with_thresholds(settings, Thresholds::default())
    }

    #[doc(hidden)]
    pub fn with_thresholds(mut settings: Settings, thresholds: Thresholds) -> Engine {
        settings.symbol_defaults.round_lot = settings.symbol_defaults.round_lot.max(1);
        let books =
            Books::new(settings.initial_orders.min(settings.max_orders) as usize, thresholds);
        let (scratch, lookahead) = Default::default();
        let mut engine = Engine { books, venue: Venue::new(settings), scratch, lookahead };
        engine.find_next_due();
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
        self.books.next_due()
    }

    /// How many times an order has been looked at as it re-entered at a new price. Pegs that merely
    /// move together are not.
    #[doc(hidden)]
    pub fn reentries(&self) -> u64 {
        self.scratch.reentries
    }

    /// Checks every index and bound against the orders, and that nothing has leaked. Slow.
    #[doc(hidden)]
    pub fn audit(&self) -> Result<(), String> {
        self.books.audit(&self.venue)
    }

    /// Whether a new order would be accepted now in its symbol, if the market were just `nbbo`.
    #[doc(hidden)]
    pub fn check_against(&self, command: &Command, nbbo: Quote) -> Result<(), Reason> {
        let (view, nbbo) = (self.books.view(command.symbol()), Touch::of(nbbo));
        let market = view.map_or_else(|| self.venue.new_market(), |view| *view.market());
        let mut market = Market { away: nbbo, nbbo, for_market_pegs: nbbo, ..market };
        market
            .price_test
            .iter_mut()
            .for_each(|test| _ = test.observe(nbbo.far(Side::Sell), &mut 0));
        let (form, at) = (
            Form::of(command, market.clauses),
            self.venue.occasion(&market, view.is_some_and(View::is_halted)),
        );
        validity::check(command, form, &form.terms(command), at).map_err(Cause::reason)
    }

    /// Starts loading the memory that `command` will need, for callers that can see what comes next.
    #[inline]
    pub fn prefetch(&mut self, command: &Command) {
        self.lookahead.hint(&self.books, command);
    }

    /// Applies one command. A time earlier than the last counts as the last.
    // Inlined, a command built on the spot is never packed, and its kind needs no branch.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply(&mut self, command: &Command, sink: &mut impl EventSink) {
        if command.time() < self.books.next_due() {
            self.venue.now = self.venue.now.max(command.time());
            match self.books.apply_plain(command, &self.venue, sink) {
                Plain::Done => return,
                Plain::Unsettling => return self.settle(command.symbol(), sink),
                Plain::NeedsRules => {}
            }
        }
        // Not `#[cold]` on the function, which would have the rules optimised for size.
        std::hint::cold_path();
        self.apply_by_the_rules(&{ *command }, sink);
    }

    #[inline(never)]
    fn settle(&mut self, symbol: SymbolId, sink: &mut dyn EventSink) {
        self.turn(symbol, sink).settle();
    }

    #[inline(always)]
    fn apply_by_the_rules(&mut self, command: &Command, sink: &mut dyn EventSink) {
        if command.time() >= self.books.next_due() {
            self.advance_to(command.time().min(LAST_TIME), sink);
        }
        let outcome = match KIND.get(command.style) {
            NEW => self.submit(command, sink),
            QUOTE => self.quote(command, sink),
            CANCEL => self.cancel(command.id, sink),
            _ => self.act(command, sink),
        };
        if let Err(cause) = outcome {
            self.reject(command, cause, sink);
        }
    }

    #[inline(never)]
    fn submit(&mut self, command: &Command, sink: &mut dyn EventSink) -> Checked {
        self.on_symbol(command.symbol(), sink)?.submit(command)
    }

    #[inline(never)]
    fn quote(&mut self, command: &Command, sink: &mut dyn EventSink) -> Checked {
        let away = command.touch();
        self.change(command.symbol(), sink, |book| book.set_away(away))
    }

    #[inline(never)]
    fn cancel(&mut self, id: OrderId, sink: &mut dyn EventSink) -> Checked {
        self.on_order(id, sink).map(|(mut turn, slot)| turn.cancel_on_request(slot))
    }

    #[inline(never)]
    fn act(&mut self, command: &Command, sink: &mut dyn EventSink) -> Checked {
        let symbol = command.symbol();
        match command.action().ok_or(Cause::Malformed)? {
            Action::New { .. } => self.submit(command, sink)?,
            Action::Quote(_) => self.quote(command, sink)?,
            Action::Cancel { id } => self.cancel(id, sink)?,
            Action::Replace { id, .. } => {
                self.on_order(id, sink).and_then(|(mut turn, slot)| turn.replace(slot, command))?
            }
            Action::Amend { id, .. } => {
                self.on_order(id, sink).and_then(|(mut turn, slot)| turn.amend(slot, command))?
            }
            Action::Reduce { id, qty } => {
                self.on_order(id, sink).and_then(|(mut turn, slot)| turn.reduce(slot, qty))?
            }
            Action::Trim { id, qty } => {
                if let Ok((mut turn, slot)) = self.on_order(id, sink)
                    && let excess @ 1.. = turn.view().record(slot).qty.saturating_sub(qty)
                {
                    turn.reduce(slot, excess)?;
                }
            }
            Action::MassCancel { firm, all_symbols: false } => {
                self.on_symbol(symbol, sink)?.mass_cancel(firm)
            }
            Action::MassCancel { firm, all_symbols: true } => {
                self.on_each_book(sink, |book| !book.is_empty(), |turn| turn.mass_cancel(firm));
            }
            Action::Halt => self.on_symbol(symbol, sink)?.halt(),
            Action::Resume => self.on_symbol(symbol, sink)?.resume(),
            Action::Book => self.on_symbol(symbol, sink)?.list_book(),
            Action::Restrict => self.change(symbol, sink, |book| book.set_restricted(true))?,
            Action::Unrestrict => self.change(symbol, sink, |book| book.set_restricted(false))?,
            Action::Bands { lower, upper } => {
                self.change(symbol, sink, |book| book.set_bands(bands::of(lower, upper)))?
            }
            Action::Configure(settings) => {
                refuse_if(
                    !self.on_symbol(symbol, sink)?.view().is_empty(),
                    Cause::SymbolHasOrders,
                )?;
                self.configure(symbol, sink, |_| settings)?;
            }
            Action::RoundLot(round_lot) => {
                self.configure(symbol, sink, |old| SymbolSettings { round_lot, ..old })?
            }
            Action::Revise(revision) => {
                self.venue.clauses = Clauses::of(self.venue.settings.edition, revision);
                for symbol in 0..self.books.len() {
                    self.configure(symbol as SymbolId, sink, |old| old)?;
                }
            }
            Action::CloseMarket => {
                let now = self.now();
                self.venue.closed_early =
                    self.venue.closed_early.filter(|early| early.day() == now.day()).or(Some(now));
                self.ring(now, Bell::Hours, sink);
            }
            Action::Clock => {}
        }
        Ok(())
    }

    fn configure(
        &mut self,
        symbol: SymbolId,
        sink: &mut dyn EventSink,
        settings: impl FnOnce(SymbolSettings) -> SymbolSettings,
    ) -> Checked {
        let settings = settings(self.on_symbol(symbol, sink)?.view().market().settings);
        refuse_if(settings.round_lot == 0, Cause::NoRoundLot)?;
        self.change(symbol, sink, |book| book.configure(settings))
    }

    #[cold]
    fn reject(&self, command: &Command, cause: Cause, sink: &mut dyn EventSink) {
        sink.event(self.rejection(command, cause));
    }

    fn rejection(&self, command: &Command, cause: Cause) -> Event {
        let action = command.action();
        let cause = if action.is_some() { cause } else { Cause::Malformed };
        let blank = Event::new(self.now(), EventKind::Rejected, 0, command.symbol(), Side::Buy);
        let mut event = Event { reason: cause.reason(), cause, ..blank };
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
        if let Some((symbol, slot)) = self.books.find(id)
            && let Some(order) = self.books.view(symbol).map(|view| view.record(slot))
        {
            (event.symbol, event.side, event.qty) =
                (symbol, order.side(), qty.unwrap_or(order.qty));
        }
        Event { id, flags: Event::AMENDMENT, ..event }
    }

    #[inline(always)]
    fn turn<'a>(&'a mut self, symbol: SymbolId, sink: &'a mut dyn EventSink) -> Turn<'a> {
        Turn::new(self.books.book(symbol, &self.venue, sink), &mut self.scratch)
    }

    #[inline(always)]
    fn on_symbol<'a>(
        &'a mut self,
        symbol: SymbolId,
        sink: &'a mut dyn EventSink,
    ) -> Checked<Turn<'a>> {
        if symbol as usize >= self.books.len() {
            refuse_if(symbol >= MAX_SYMBOLS, Cause::SymbolOutOfRange)?;
            self.books.add_up_to(symbol, &self.venue);
        }
        Ok(self.turn(symbol, sink))
    }

    #[inline(always)]
    fn on_order<'a>(
        &'a mut self,
        id: OrderId,
        sink: &'a mut dyn EventSink,
    ) -> Checked<(Turn<'a>, Slot)> {
        let (symbol, slot) = self.books.find(id).ok_or(Cause::UnknownId)?;
        Ok((self.turn(symbol, sink), slot))
    }

    /// Changes what a symbol's orders are priced against.
    #[inline(always)]
    fn change(
        &mut self,
        symbol: SymbolId,
        sink: &mut dyn EventSink,
        change: impl FnOnce(&mut Book),
    ) -> Checked {
        let mut turn = self.on_symbol(symbol, sink)?;
        change(&mut turn.book);
        turn.settle();
        Ok(())
    }

    /// In order of symbol id.
    fn on_each_book(
        &mut self,
        sink: &mut dyn EventSink,
        wanted: impl Fn(View) -> bool,
        act: impl Fn(&mut Turn),
    ) {
        for symbol in 0..self.books.len() as SymbolId {
            if self.books.view(symbol).is_some_and(&wanted) {
                act(&mut self.turn(symbol, sink));
            }
        }
    }

    /// Carries out, in order, all that falls due up to and including `time`.
    #[cold]
    fn advance_to(&mut self, time: Time, sink: &mut dyn EventSink) {
        loop {
            let boundary = self.venue.calendar.boundary;
            match self.books.first_timer().filter(|&(due, _)| due <= time && due < boundary) {
                Some((due, symbol)) => {
                    self.venue.now = due;
                    self.turn(symbol, sink).fall_due(Bell::Timer);
                }
                None if boundary > time => {
                    self.venue.now = self.venue.now.max(time);
                    return self.find_next_due();
                }
                // With no orders, the opens and closes on the way change nothing.
                None if self.books.live_orders() == 0 => self.ring(time, Bell::Hours, sink),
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
        self.venue.pass_to(time);
        self.find_next_due();
        self.on_each_book(
            sink,
            |book| !book.is_empty() || book.has_bands(),
            |turn| turn.fall_due(bell),
        );
    }

    fn find_next_due(&mut self) {
        self.books.look_ahead_to(self.venue.calendar.boundary.min(LAST_TIME));
    }
}
