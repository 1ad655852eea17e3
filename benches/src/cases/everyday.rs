//! What a venue does all day, on a nearly empty book and on a very full one.

use fastrand::Rng;
use midpeg_engine::{Command, Order, OrderId, OrderType, Peg, Price, Side};

use super::{
    Case, MID_CENTS, SPREAD_CENTS, Script, VISITOR, book, cancel, cents, ioc, midpoint,
    moving_quotes, new, quote, shifted,
};

/// Commands in a lap: enough to hide the clock's own cost.
const LAP: usize = 256;
/// The price levels that a plain book is spread over.
const LEVELS: i64 = 100;

const fn case(name: &'static str, script: fn(usize) -> Script) -> Case {
    Case { name, sizes: [10, 100_000], is_per_order: false, script }
}

pub(super) const CASES: &[Case] = &[
    case("plain/add", |size| entering(plain_book(size), scattered_bids())),
    case("plain/cancel", |size| leaving(plain_book(size), scattered_bids())),
    case("plain/match", |size| {
        let maker = Order::limit(Side::Buy, 100, cents(1));
        matching(plain_book(size), maker, ioc(Side::Sell, 100, cents(1)))
    }),
    case("quote/midpoint_pegs", |size| quoting(size, midpoint(Side::Buy, 100))),
    case("quote/primary_pegs", |size| quoting(size, behind(Peg::Primary))),
    case("quote/displayed_primary_pegs", |size| {
        let peg = Order::pegged(Side::Buy, 100, Peg::Primary);
        quoting(size, Order { order_type: OrderType::Limit, ..peg })
    }),
    case("quote/market_pegs", |size| quoting(size, behind(Peg::Market))),
    case("quote/hidden_held_to_away", |size| {
        quoting(size, Order::hidden(Side::Buy, 100, Price::ZERO))
    }),
    case("peg/add", |size| entering(own_limits(size, midpoint(Side::Buy, 100)), more_pegs(size))),
    case("peg/cancel", |size| leaving(own_limits(size, midpoint(Side::Buy, 100)), more_pegs(size))),
    case("peg/match", |size| {
        let taker = ioc(Side::Sell, 100, cents(MID_CENTS));
        matching(own_limits(size, behind(Peg::Primary)), midpoint(Side::Buy, 100), taker)
    }),
];

fn behind(peg: Peg) -> Order {
    Order { offset: Price::cents(-2), ..Order::pegged(Side::Buy, 100, peg) }
}

fn plain_book(size: usize) -> Vec<Command> {
    book(size, |index| match index % 2 {
        0 => Order::limit(Side::Buy, 100, cents(-(index / 2 % LEVELS))),
        _ => Order::limit(Side::Sell, 100, cents(SPREAD_CENTS + index / 2 % LEVELS)),
    })
}

fn scattered_bids() -> Vec<Order> {
    let mut rng = Rng::with_seed(1);
    (0..LAP).map(|_| Order::limit(Side::Buy, 100, cents(-rng.i64(0..LEVELS)))).collect()
}

/// Above every price that a script's quotes reach.
fn limit_of(index: usize) -> Option<Price> {
    Some(cents(2_000 + index as i64))
}

/// Each order has a limit of its own, and arrives under an offer of its own, which sets its collar.
fn own_limits(size: usize, order: Order) -> Vec<Command> {
    let arrival = |index: usize| {
        let ask = Price(cents(SPREAD_CENTS).0 + (size - index) as i64);
        [quote(cents(0), ask), new(index as OrderId + 1, Order { price: limit_of(index), ..order })]
    };
    (0..size).flat_map(arrival).chain([shifted(0)]).collect()
}

/// Pegs whose limits fall among those of the resting ones.
fn more_pegs(size: usize) -> Vec<Order> {
    let mut rng = Rng::with_seed(1);
    (0..LAP)
        .map(|_| Order { price: limit_of(rng.usize(..size)), ..midpoint(Side::Buy, 100) })
        .collect()
}

fn quoting(size: usize, order: Order) -> Script {
    Script::cycle(own_limits(size, order), moving_quotes(LAP))
}

/// The commands that enter `orders`, and those that cancel them in another order.
fn come_and_go(orders: Vec<Order>) -> (Vec<Command>, Vec<Command>) {
    let (news, mut cancels): (Vec<_>, Vec<_>) =
        (VISITOR..).zip(orders).map(|(id, order)| (new(id, order), cancel(id))).unzip();
    Rng::with_seed(2).shuffle(&mut cancels);
    (news, cancels)
}

fn entering(setup: Vec<Command>, orders: Vec<Order>) -> Script {
    let (news, cancels) = come_and_go(orders);
    Script { setup, timed: news, undo: Some(cancels), ..Script::default() }
}

fn leaving(mut setup: Vec<Command>, orders: Vec<Order>) -> Script {
    let (news, cancels) = come_and_go(orders);
    setup.extend(&news);
    Script { setup, timed: cancels, undo: Some(news), cancels: LAP, ..Script::default() }
}

/// Each taker fills one maker.
fn matching(mut setup: Vec<Command>, maker: Order, taker: Order) -> Script {
    let (makers, _) = come_and_go(vec![maker; LAP]);
    setup.extend(&makers);
    let timed = vec![new(VISITOR - 1, taker); LAP];
    Script { setup, timed, undo: Some(makers), trades: LAP, ..Script::default() }
}
