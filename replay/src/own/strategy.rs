//! Code that trades inside a replay.

use anyhow::Result;
use midpeg_engine::{
    Action, Command, Engine, Event, Hours, Order, OrderId, OrderStatus, Price, Quote, Side,
    SymbolId, Time,
};
use midpeg_feed::{Names, ticker};

use super::Fill;
use super::agenda::{Agenda, Item, Turn};
use super::markets::Markets;

/// Sees a replay as it goes, and sends orders into it. An error from any method ends the run.
///
/// It hears of everything at once, and what it sends reaches the engine
/// [`OwnOptions::delay`](crate::OwnOptions::delay) later, after the inputs' messages of that time.
#[allow(unused_variables)]
pub trait Strategy: Send {
    /// Whether to call [`on_quote`](Strategy::on_quote). It is asked once; a run is faster without.
    fn hears_quotes(&self) -> bool {
        true
    }

    /// The run begins, at the time of the first message.
    fn on_start(&mut self, cx: &mut Context) -> Result<()> {
        Ok(())
    }

    /// The true NBBO, after each away quote and whenever the venue's book moves it.
    fn on_quote(&mut self, cx: &mut Context, symbol: SymbolId, nbbo: Quote) -> Result<()> {
        Ok(())
    }

    /// A print, or a trade on the venue between others.
    fn on_trade(&mut self, cx: &mut Context, trade: &Trade) -> Result<()> {
        Ok(())
    }

    /// An event of an order that it sent. In a trade, that order may be the `contra`.
    fn on_event(&mut self, cx: &mut Context, event: &Event) -> Result<()> {
        Ok(())
    }

    /// A trade of an order that it sent, from that order's side, after the event.
    fn on_fill(&mut self, cx: &mut Context, fill: &Fill) -> Result<()> {
        Ok(())
    }

    /// A timer that it [set](Context::set_timer).
    fn on_timer(&mut self, cx: &mut Context, token: u64) -> Result<()> {
        Ok(())
    }
}

/// A trade that a strategy had no part in, or a print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trade {
    /// When.
    pub time: Time,
    /// In what.
    pub symbol: SymbolId,
    /// The taker's side.
    pub side: Side,
    /// The shares; for a print, all of them, whatever the participation.
    pub qty: u32,
    /// The price. A print's is on the tick, or the midpoint.
    pub price: Price,
    /// The engine's event, unless it is a print.
    pub event: Option<Event>,
}

/// Where what a strategy sends goes.
#[derive(Default)]
pub(super) struct Outbox {
    pub(super) agenda: Agenda,
    pub(super) delay_ns: u64,
    pub(super) orders_sent: u64,
    /// The inputs have ended, and nothing more is taken.
    pub(super) is_closed: bool,
    /// The part of each day that is replayed.
    pub(super) window: Option<Hours>,
    /// Commands that would have arrived outside it.
    pub(super) too_late: u64,
}

impl Outbox {
    #[inline]
    pub(super) fn is_in_window(&self, time: Time) -> bool {
        self.window.is_none_or(|window| window.contains(time))
    }

    pub(super) fn add(&mut self, time: Time, item: Item) {
        if self.is_closed {
            return;
        }
        if matches!(item, Item::Timer(_)) || self.is_in_window(time) {
            self.agenda.add(time, Turn::Own, item);
        } else {
            self.too_late += 1;
        }
    }
}

/// What a [`Strategy`] can read and do.
pub struct Context<'a> {
    pub(super) now: Time,
    pub(super) names: &'a Names,
    pub(super) engine: &'a Engine,
    pub(super) markets: &'a Markets,
    pub(super) outbox: &'a mut Outbox,
}

impl Context<'_> {
    /// The time, in the inputs' own.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The text of symbols and ids.
    pub fn names(&self) -> &Names {
        self.names
    }

    /// The symbol with this name, however it is spelt, even if no input has reached it yet.
    pub fn symbol(&self, name: &str) -> Result<SymbolId> {
        Ok(self.names.add_symbol(&ticker(name))?)
    }

    /// The true NBBO, however late the engine's quote is.
    pub fn nbbo(&self, symbol: SymbolId) -> Quote {
        let venue = self.engine.venue_quote(symbol);
        self.markets.get(symbol).map_or(venue, |market| market.nbbo_with(venue))
    }

    /// Shares bought less shares sold, by all own orders.
    pub fn position(&self, symbol: SymbolId) -> i64 {
        self.markets.get(symbol).map_or(0, |market| market.holding.position)
    }

    /// An order, if it has arrived and is still live.
    pub fn order(&self, id: OrderId) -> Option<OrderStatus> {
        self.engine.order(id)
    }

    /// An id for a new order: `s-1`, `s-2` and so on.
    pub fn new_id(&mut self) -> OrderId {
        self.outbox.orders_sent += 1;
        self.names.add_id(&format!("s-{}", self.outbox.orders_sent))
    }

    /// Sends a new order.
    pub fn send(&mut self, symbol: SymbolId, order: Order) -> OrderId {
        let id = self.new_id();
        self.send_command(Command::new(self.now, symbol, Action::New { id, order }));
        id
    }

    /// Asks to cancel an order.
    pub fn cancel(&mut self, symbol: SymbolId, id: OrderId) {
        self.send_command(Command::new(self.now, symbol, Action::Cancel { id }));
    }

    /// Asks for a new open size, limit or both.
    pub fn replace(
        &mut self,
        symbol: SymbolId,
        id: OrderId,
        qty: Option<u32>,
        price: Option<Price>,
    ) {
        self.send_command(Command::new(self.now, symbol, Action::Replace { id, qty, price }));
    }

    /// Sends any command, such as a short sale, stamped [`now`](Context::now). Take a new order's
    /// id from [`new_id`](Context::new_id) or [`Names::add_id`].
    pub fn send_command(&mut self, command: Command) {
        let arrival = Time(self.now.0.saturating_add(self.outbox.delay_ns));
        self.outbox.add(arrival, Item::Sent(command.with_time(arrival)));
    }

    /// Has [`Strategy::on_timer`] called with `token` at `time`, unless the inputs end first.
    pub fn set_timer(&mut self, time: Time, token: u64) {
        self.outbox.add(time.max(self.now), Item::Timer(token));
    }
}
