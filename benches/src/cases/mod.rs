//! Every scenario, each at two sizes. A cost that grows with the book shows as their ratio.

mod bad;
mod crossing;
mod everyday;
mod mixed;

use midpeg_engine::{Action, Command, Order, OrderId, Peg, Price, Quote, Side, TimeInForce};

use crate::Scene;
use crate::scene::{NOW, Script};

/// One scenario.
#[derive(Clone, Copy)]
pub struct Case {
    /// Its group and its name, as `quote/midpoint_pegs`.
    pub name: &'static str,
    /// A small and a large number of resting orders.
    pub sizes: [usize; 2],
    /// Its time is for each resting order, because it must visit them all, and not for each command.
    pub is_per_order: bool,
    script: fn(usize) -> Script,
}

impl Case {
    /// The scenario with `size` resting orders.
    pub fn scene(&self, size: usize) -> Scene {
        Scene::new((self.script)(size), self.is_per_order.then_some(size))
    }
}

/// The everyday cases, the quotes that cross limits, then the bad cases.
pub fn all() -> impl Iterator<Item = Case> {
    everyday::CASES.iter().chain(crossing::CASES).chain(bad::CASES).chain(mixed::CASES).copied()
}

/// High enough to leave room for 100,000 penny levels below it.
const BID_CENTS: i64 = 250_000;
const SPREAD_CENTS: i64 = 10;
const MID_CENTS: i64 = SPREAD_CENTS / 2;
/// Ids from here up are for orders that come and go within a lap.
const VISITOR: OrderId = 1 << 40;

/// A price, in cents above the away bid that a script starts with.
fn cents(above_bid: i64) -> Price {
    Price::cents(BID_CENTS + above_bid)
}

fn command(action: Action) -> Command {
    Command::new(NOW, 0, action)
}

fn new(id: OrderId, order: Order) -> Command {
    command(Action::New { id, order })
}

fn cancel(id: OrderId) -> Command {
    command(Action::Cancel { id })
}

fn quote(bid: Price, ask: Price) -> Command {
    command(Action::Quote(Quote::new(bid, ask)))
}

/// The starting quote, moved up.
fn shifted(by_cents: i64) -> Command {
    quote(cents(by_cents), cents(by_cents + SPREAD_CENTS))
}

/// `count` quotes that each move both sides, and end where they began.
fn moving_quotes(count: usize) -> Vec<Command> {
    [1, 2, 1, 0].map(shifted).into_iter().cycle().take(count).collect()
}

fn midpoint(side: Side, qty: u32) -> Order {
    Order::pegged(side, qty, Peg::Midpoint)
}

fn ioc(side: Side, qty: u32, price: Price) -> Order {
    Order { tif: TimeInForce::Ioc, ..Order::limit(side, qty, price) }
}

/// The starting quote, then `size` orders with ids from 1. `order` is given 0, 1, 2 and so on.
fn book(size: usize, order: impl Fn(i64) -> Order) -> Vec<Command> {
    let orders = (0..size as i64).map(|index| new(index as OrderId + 1, order(index)));
    std::iter::once(shifted(0)).chain(orders).collect()
}

impl Script {
    /// Commands that leave the book as they found it.
    fn cycle(setup: Vec<Command>, timed: Vec<Command>) -> Script {
        Script { setup, timed, undo: Some(Vec::new()), ..Script::default() }
    }

    /// Commands after which the book must be built again.
    fn once(setup: Vec<Command>, timed: Vec<Command>) -> Script {
        Script { setup, timed, ..Script::default() }
    }

    /// An order that enters and is cancelled, `count` times over.
    fn visits(setup: Vec<Command>, count: usize, order: Order) -> Script {
        let timed = [new(VISITOR, order), cancel(VISITOR)].repeat(count);
        Script { cancels: count, ..Script::cycle(setup, timed) }
    }
}
