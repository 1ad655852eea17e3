//! Seeded order flow with pegs, since real feeds never show hidden orders.
//!
//! A [`Generator`] makes a whole day, quotes and all. An [`Overlay`] makes only the orders, for
//! quotes that come from elsewhere. Both stream, and their memory does not grow with the length. A
//! [`SampleDay`] has quotes and trades, and no orders.

mod flow;
mod market;
mod orders;
mod sample_day;
mod traders;

use fastrand::Rng;
use midpeg_engine::{Action, Command, Hours, SymbolId, Time};

pub use flow::Flow;
use market::Market;
pub use sample_day::SampleDay;
use traders::Traders;

/// A day of quotes and orders, in time order, with no date. Order ids print as 1, 2, 3 and so on.
///
/// ```
/// use midpeg_feed::generate::{Flow, Generator};
///
/// let mut flow = Flow::default();
/// flow.messages = 1_000;
/// assert_eq!(Generator::new(flow).count(), 1_000);
/// ```
pub struct Generator {
    rng: Rng,
    markets: Vec<Market>,
    traders: Traders,
    quote_percent: u8,
    /// The symbols below this have had their opening quote.
    opened: SymbolId,
    now: Time,
    left: u64,
}

impl Generator {
    /// The start of the day that `flow` describes.
    pub fn new(flow: Flow) -> Generator {
        let mut rng = Rng::with_seed(flow.seed);
        let symbols = flow.symbols.clamp(1, Flow::MAX_SYMBOLS);
        let markets: Vec<Market> = (0..symbols).map(|_| Market::new(&mut rng)).collect();
        let mut traders = Traders::new(&flow, Hours::SYSTEM, rng.fork());
        for (symbol, market) in (0..).zip(&markets) {
            traders.follow(symbol, market.quote());
        }
        Generator {
            rng,
            markets,
            traders,
            quote_percent: flow.quote_percent,
            opened: if flow.quote_percent == 0 { symbols } else { 0 },
            now: Hours::MARKET.open,
            left: flow.messages,
        }
    }

    /// Bursts and lulls, scaled so that the last command comes just before the close.
    fn advance_clock(&mut self) {
        let rest_ns = Hours::MARKET.close.0 - 1 - self.now.0;
        let mean_ns = rest_ns / self.left.saturating_add(1);
        let longest_ns = if self.rng.u8(..8) == 0 { mean_ns * 15 } else { mean_ns / 7 };
        // Never the same time twice, or an orders file would put a later quote first.
        self.now.0 += self.rng.u64(..=longest_ns).min(rest_ns / 2).max(1).min(rest_ns);
    }

    /// Low-numbered symbols are the busy ones.
    fn pick_symbol(&mut self) -> SymbolId {
        let count = self.markets.len() as u32;
        self.rng.u32(..count).min(self.rng.u32(..count))
    }

    fn publish_quote(&mut self, symbol: SymbolId) -> Command {
        let quote = self.markets[symbol as usize].quote();
        let command = Command::new(self.now, symbol, Action::Quote(quote));
        self.traders.observe(&command);
        command
    }

    fn next_command(&mut self) -> Command {
        if (self.opened as usize) < self.markets.len() {
            self.opened += 1;
            return self.publish_quote(self.opened - 1);
        }
        self.advance_clock();
        let symbol = self.pick_symbol();
        let market = &mut self.markets[symbol as usize];
        if self.rng.u8(..100) < self.quote_percent {
            market.step(&mut self.rng);
            return self.publish_quote(symbol);
        }
        if self.quote_percent == 0 && self.rng.u8(..4) == 0 {
            // Prices still wander when nobody publishes them.
            market.step(&mut self.rng);
            self.traders.follow(symbol, market.quote());
        }
        self.traders.act(self.now, symbol).expect("every generated symbol has a price all day")
    }
}

impl Iterator for Generator {
    type Item = Command;

    fn next(&mut self) -> Option<Command> {
        self.left = self.left.checked_sub(1)?;
        Some(self.next_command())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.left).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}

/// Orders that react to real quotes. Order ids print as 1, 2, 3 and so on.
///
/// Merged with those quotes, each order meets the market that it was priced for.
pub struct Overlay {
    rng: Rng,
    traders: Traders,
    quote_percent: u32,
    /// One entry for each order message that the quotes stamped `now` have provoked.
    due: Vec<SymbolId>,
    now: Time,
}

impl Overlay {
    /// The orders that quotes with one timestamp can provoke.
    const MAX_DUE: usize = 1 << 16;
    /// The longest that a trader takes to react.
    const REACTION_NS: u64 = 500_000;

    /// Traders who send orders within `hours`, and pegs within market hours.
    pub fn new(flow: Flow, hours: Hours) -> Overlay {
        let mut rng = Rng::with_seed(flow.seed);
        Overlay {
            traders: Traders::new(&flow, hours, rng.fork()),
            rng,
            quote_percent: flow.quote_percent.clamp(1, 100).into(),
            due: Vec::new(),
            now: Time(0),
        }
    }

    /// Whether `command` is market data, which is all that [`observe`](Overlay::observe) heeds.
    pub fn heeds(command: &Command) -> bool {
        matches!(
            command.action(),
            Some(Action::Quote(_) | Action::Halt | Action::Resume | Action::Configure(_))
        )
    }

    /// Takes the next command of the real feed, and appends the orders that come before it.
    pub fn observe(&mut self, command: &Command, orders: &mut Vec<Command>) {
        if !Overlay::heeds(command) {
            return;
        }
        if command.time() > self.now {
            self.react(command.time().0 - self.now.0, orders);
            self.now = command.time();
        }
        self.traders.observe(command);
        if command.quote().is_some() {
            let dithered = 100 - self.quote_percent + self.rng.u32(..self.quote_percent);
            let count = (dithered / self.quote_percent) as usize;
            let room = Overlay::MAX_DUE - self.due.len();
            self.due.extend(std::iter::repeat_n(command.symbol(), count.min(room)));
        }
    }

    /// Appends the orders that follow the feed's last quote.
    pub fn finish(mut self, orders: &mut Vec<Command>) {
        self.react(Overlay::REACTION_NS, orders);
    }

    fn react(&mut self, gap_ns: u64, orders: &mut Vec<Command>) {
        let step_ns = (gap_ns.min(Overlay::REACTION_NS) - 1) / self.due.len().max(1) as u64;
        let mut time = self.now;
        for symbol in self.due.drain(..) {
            time.0 = time.0.saturating_add(self.rng.u64(..=step_ns));
            orders.extend(self.traders.act(time, symbol));
        }
    }
}

#[cfg(test)]
mod tests;
