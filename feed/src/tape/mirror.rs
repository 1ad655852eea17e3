//! A private engine that sees one tape and nothing else.
//!
//! A tape names an order without its symbol, side or price, so its reader needs the book. Keeping that
//! book in an engine also foretells what the replay's engine will make of each command.

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, MAX_QTY, Order, OrderId, OrderStatus, Price, Quote,
    Settings, Side, SymbolId, Tick, Time, TimeInForce,
};

/// Its clock stands still, so that only the tape ends an order.
const NOW: Time = Time::hms(12, 0, 0);
const TAKER: OrderId = OrderId::MAX;

pub(super) struct Mirror {
    engine: Engine,
    events: Vec<Event>,
}

impl Mirror {
    pub(super) fn new() -> Mirror {
        let mut settings = Settings::default();
        settings.symbol_defaults.tick = Tick::HalfPenny;
        settings.initial_orders = 1 << 10;
        Mirror { engine: Engine::new(settings), events: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, symbol: SymbolId, action: Action) -> &[Event] {
        self.run(&Command::new(NOW, symbol, action))
    }

    #[inline]
    pub(super) fn apply_command(&mut self, command: &Command) -> &[Event] {
        self.run(&command.with_time(NOW))
    }

    #[inline]
    pub(super) fn prefetch(&mut self, command: &Command) {
        self.engine.prefetch(command);
    }

    pub(super) fn live_orders(&self) -> usize {
        self.engine.live_orders()
    }

    #[inline(never)]
    fn run(&mut self, command: &Command) -> &[Event] {
        self.events.clear();
        self.engine.apply(command, &mut self.events);
        &self.events
    }

    /// The trades of the last command.
    pub(super) fn trades(&self) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(|event| event.kind == EventKind::Trade)
    }

    pub(super) fn order(&self, id: OrderId) -> Option<OrderStatus> {
        self.engine.order(id)
    }

    /// Takes up to `qty` off an order. The event has its symbol, side and what is left.
    #[inline]
    pub(super) fn reduce(&mut self, id: OrderId, qty: u32) -> Option<Event> {
        let action =
            if qty >= MAX_QTY { Action::Cancel { id } } else { Action::Reduce { id, qty } };
        self.apply(0, action).first().copied().filter(|event| event.kind != EventKind::Rejected)
    }

    /// Takes up to `qty` from the orders on `side` at `price` or better.
    pub(super) fn take(&mut self, symbol: SymbolId, side: Side, qty: u32, price: Price) {
        let order = Order { tif: TimeInForce::Ioc, ..Order::limit(side.opposite(), qty, price) };
        self.apply(symbol, Action::New { id: TAKER, order });
    }

    pub(super) fn best(&self, symbol: SymbolId, side: Side) -> Option<Price> {
        self.engine.best_shown(symbol, side)
    }

    /// The best bid and offer, odd lots included.
    pub(super) fn top(&self, symbol: SymbolId) -> Quote {
        Quote { bid: self.best(symbol, Side::Buy), ask: self.best(symbol, Side::Sell) }
    }
}
