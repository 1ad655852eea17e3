//! Who sends the orders. They keep an engine of their own, so they know which are still live.

use fastrand::Rng;
use midpeg_engine::{
    Action, Command, Engine, Event, Hours, OrderId, OrderStatus, Quote, Settings, Side, SymbolId,
    Time, TimeInForce,
};

use super::Flow;
use super::orders::{self, Touch};

pub(super) struct Traders {
    rng: Rng,
    engine: Engine,
    symbols: Vec<Symbol>,
    /// Every order that may still be live, roughly oldest first.
    sent: Vec<(OrderId, SymbolId)>,
    max_live: usize,
    peg_percent: u8,
    last_id: OrderId,
}

#[derive(Clone, Copy, Default)]
struct Symbol {
    touch: Option<Touch>,
    is_halted: bool,
}

impl Traders {
    pub(super) fn new(flow: &Flow, system_hours: Hours, rng: Rng) -> Traders {
        let mut settings = Settings::default();
        settings.system_hours = system_hours;
        Traders {
            rng,
            engine: Engine::new(settings),
            symbols: Vec::new(),
            sent: Vec::new(),
            max_live: flow.live_orders.max(1) as usize,
            peg_percent: flow.peg_percent,
            last_id: 0,
        }
    }

    /// Takes market data.
    pub(super) fn observe(&mut self, command: &Command) {
        self.engine.apply(command, &mut |_: Event| {});
        match command.action() {
            Some(Action::Quote(quote)) => self.follow(command.symbol(), quote),
            Some(Action::Halt) => self.symbol(command.symbol()).is_halted = true,
            Some(Action::Resume) => self.symbol(command.symbol()).is_halted = false,
            _ => {}
        }
    }

    /// Prices later orders from `quote`, if it has both sides.
    pub(super) fn follow(&mut self, symbol: SymbolId, quote: Quote) {
        let symbol = self.symbol(symbol);
        symbol.touch = Touch::of(quote).or(symbol.touch);
    }

    /// One order message, unless `symbol` cannot be traded at `time`.
    /// An amendment may be for any symbol.
    pub(super) fn act(&mut self, time: Time, symbol: SymbolId) -> Option<Command> {
        let Symbol { touch, is_halted } = *self.symbol(symbol);
        if is_halted || !self.engine.settings().system_hours.contains(time) {
            return None;
        }
        let (symbol, action) = self.choose(time, symbol, touch?);
        let command = Command::new(time, symbol, action);
        self.engine.apply(&command, &mut |_: Event| {});
        Some(command)
    }

    fn symbol(&mut self, symbol: SymbolId) -> &mut Symbol {
        let index = symbol as usize;
        if index >= self.symbols.len() {
            self.symbols.resize(index + 1, Symbol::default());
        }
        &mut self.symbols[index]
    }

    fn choose(&mut self, time: Time, symbol: SymbolId, touch: Touch) -> (SymbolId, Action) {
        if let Some(action) = self.take_stale_order(symbol, touch) {
            return (symbol, action);
        }
        let is_full = self.sent.len() >= self.max_live;
        if (is_full || self.rng.u8(..100) < 40)
            && let Some(amendment) = self.amend()
        {
            return amendment;
        }
        let peg_percent = if Hours::MARKET.contains(time) { self.peg_percent } else { 0 };
        let order = orders::new_order(&mut self.rng, touch, peg_percent);
        let id = self.next_id();
        if order.tif != TimeInForce::Ioc {
            self.sent.push((id, symbol));
        }
        (symbol, Action::New { id, order })
    }

    fn next_id(&mut self) -> OrderId {
        self.last_id += 1;
        // Marked as an orders file's are, so that they never equal the ids of a feed beside them.
        self.last_id | crate::ids::USER
    }

    /// Somebody soon takes a displayed order that the market has moved through.
    /// Left alone it would keep the NBBO crossed.
    fn take_stale_order(&mut self, symbol: SymbolId, touch: Touch) -> Option<Action> {
        if touch.price(Side::Buy) >= touch.price(Side::Sell) {
            return None;
        }
        let (side, price) = [Side::Buy, Side::Sell].into_iter().find_map(|side| {
            let (best, far) = (self.engine.best_shown(symbol, side)?, touch.price(side.opposite()));
            (if side == Side::Buy { best >= far } else { best <= far }).then_some((side, best))
        })?;
        let qty = self.engine.shown_at(symbol, side, price).min(100_000) as u32;
        let order = orders::immediate(side.opposite(), qty, price);
        Some(Action::New { id: self.next_id(), order })
    }

    /// Cancels or replaces an order. A few cancels come too late, as real ones do.
    fn amend(&mut self) -> Option<(SymbolId, Action)> {
        loop {
            let index = self.pick_sent()?;
            let (id, symbol) = self.sent[index];
            let status = self.engine.order(id);
            if let Some(status) = status
                && self.rng.u8(..5) == 0
            {
                return Some((symbol, self.replace(id, status)));
            }
            self.sent.swap_remove(index);
            if status.is_some() || self.rng.u8(..12) == 0 {
                return Some((symbol, Action::Cancel { id }));
            }
        }
    }

    /// Most orders are short-lived, so the newest are the likeliest to be amended.
    fn pick_sent(&mut self) -> Option<usize> {
        let newest = self.sent.len().checked_sub(1)?;
        let reach = if self.rng.u8(..3) == 0 { newest } else { newest.min(32) };
        Some(newest - self.rng.usize(..=reach))
    }

    fn replace(&mut self, id: OrderId, status: OrderStatus) -> Action {
        let touch = self.symbol(status.symbol).touch;
        let price = touch.map(|touch| touch.passive(status.side, &mut self.rng));
        Action::Replace { id, qty: Some(orders::size(&mut self.rng)), price }
    }
}
