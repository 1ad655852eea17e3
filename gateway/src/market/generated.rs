//! A made-up market: a wandering away quote, a market maker who joins it, and traders who react to it.

use std::io;
use std::time::{Duration, Instant};

use fastrand::Rng;
use midpeg_engine::{Action, Command, Hours, Order, OrderId, Price, Quote, Side, SymbolId, Time};
use midpeg_feed::generate::{Flow, Overlay};

use crate::config::MarketTable;
use crate::exchange::{News, State};
use crate::mail::{Closed, Mail, Post};
use crate::protocol::MAX_PRICE;

const DEFAULT_RATE: f64 = 20.0;
const DEFAULT_PRICE: Price = Price::cents(1005);
const MAKER_SHARES: u32 = 1000;
const ORDERS_PER_SYMBOL: u32 = 60;
/// The quote strays about this many cents from where it began.
const LEASH_CENTS: i64 = 25;
/// The traders' own clock moves this far for each quote, and so stays in market hours for weeks.
const STEP_NS: u64 = 100;
const NAP: Duration = Duration::from_millis(200);

pub(crate) struct Generated {
    rng: Rng,
    traders: Overlay,
    time: Time,
    home_cents: i64,
    /// Each symbol's bid, in cents.
    bids: Vec<i64>,
    rate: f64,
    sent: u64,
    post: Post,
}

impl Generated {
    /// The quotes go on from where `state` has them.
    pub(crate) fn new(table: &MarketTable, state: &State, post: Post) -> Generated {
        let mut flow = Flow::default();
        flow.seed = table.seed.unwrap_or(flow.seed);
        (flow.live_orders, flow.quote_percent) =
            (ORDERS_PER_SYMBOL * state.listings.len() as u32, 10);
        let cents = |price: Price| price.0 / Price::cents(1).0;
        let home_cents = cents(table.price.unwrap_or(DEFAULT_PRICE)) - 1;
        let near = |bid: &i64| (bid - home_cents).abs() <= LEASH_CENTS;
        let bids = state.listings.iter().map(|listing| listing.bid.map(cents).filter(near));
        Generated {
            rng: Rng::with_seed(flow.seed),
            traders: Overlay::new(flow, Hours::SYSTEM),
            time: Hours::MARKET.open,
            home_cents,
            bids: bids.map(|bid| bid.unwrap_or(home_cents)).collect(),
            rate: table.rate.unwrap_or(DEFAULT_RATE),
            sent: 0,
            post,
        }
    }

    /// Plays on a thread of its own, until the venue stops.
    pub(crate) fn play(mut self) -> io::Result<()> {
        std::thread::Builder::new().name("market".into()).spawn(move || self.run().ok()).map(drop)
    }

    fn run(&mut self) -> Result<(), Closed> {
        let (mut orders, symbols) = (Vec::new(), self.bids.len() as SymbolId);
        // Every symbol has a book from the start.
        for symbol in 0..symbols {
            let quote = self.quote(symbol, 2, &mut orders);
            self.requote(symbol, quote)?;
        }
        let mut due = Instant::now();
        self.sent = 0;
        for symbol in (0..symbols).cycle() {
            let bid = &mut self.bids[symbol as usize];
            let pull = (self.home_cents - *bid).clamp(-LEASH_CENTS, LEASH_CENTS);
            if self.rng.bool() {
                *bid += if self.rng.i64(-LEASH_CENTS..LEASH_CENTS) < pull { 1 } else { -1 };
            }
            let spread_cents = self.rng.i64(2..=3);
            let quote = self.quote(symbol, spread_cents, &mut orders);
            for order in std::mem::take(&mut orders) {
                self.send(Mail::Other(order))?;
                self.keep_rate(&mut due)?;
            }
            self.requote(symbol, quote)?;
            self.keep_rate(&mut due)?;
        }
        Ok(())
    }

    /// Shows the traders a symbol's next quote, and collects what they do before it.
    fn quote(&mut self, symbol: SymbolId, spread_cents: i64, orders: &mut Vec<Command>) -> Quote {
        let bid = self.bids[symbol as usize];
        let [bid, ask] =
            [bid, bid + spread_cents].map(|cents| Some(Price::cents(cents).min(MAX_PRICE)));
        self.time.0 += STEP_NS;
        let quote = Quote { bid, ask };
        self.traders.observe(&Command::new(self.time, symbol, Action::Quote(quote)), orders);
        quote
    }

    /// The maker's new orders go in before the old come out, so that neither side is ever empty.
    fn requote(&mut self, symbol: SymbolId, quote: Quote) -> Result<(), Closed> {
        let Quote { bid, ask } = quote;
        self.send(Mail::News(symbol, News::Quote { bid, ask }))?;
        // Each of a symbol's turns is as many steps after its last as there are symbols.
        let turn = (self.time.0 - Hours::MARKET.open.0) / STEP_NS;
        let id_of = |turn: u64, side: Side| -> OrderId { 2 * turn + side as u64 };
        let sides = [(Side::Buy, bid), (Side::Sell, ask)];
        for (side, price) in sides.into_iter().filter_map(|(side, price)| Some((side, price?))) {
            let order = Order::limit(side, MAKER_SHARES, price);
            self.act(symbol, Action::New { id: id_of(turn, side), order })?;
            if let Some(last) = turn.checked_sub(self.bids.len() as u64) {
                self.act(symbol, Action::Cancel { id: id_of(last, side) })?;
            }
        }
        Ok(())
    }

    fn act(&mut self, symbol: SymbolId, action: Action) -> Result<(), Closed> {
        self.send(Mail::Other(Command::new(self.time, symbol, action)))
    }

    fn send(&mut self, mail: Mail) -> Result<(), Closed> {
        self.sent += 1;
        self.post.send(mail)
    }

    /// Waits out the time that the messages just sent are worth. Time lost to a stall is not made up.
    fn keep_rate(&mut self, due: &mut Instant) -> Result<(), Closed> {
        let worth = Duration::from_secs(std::mem::take(&mut self.sent)).div_f64(self.rate);
        let floor = Instant::now().checked_sub(NAP).unwrap_or(*due);
        *due = (*due).max(floor) + worth.min(Duration::from_secs(5));
        while let Some(wait) = due.checked_duration_since(Instant::now()) {
            std::thread::sleep(wait.min(NAP));
            self.post.check_open()?;
        }
        Ok(())
    }
}
