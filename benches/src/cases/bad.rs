//! Books that are built to be slow.

use midpeg_engine::Side::{Buy, Sell};
use midpeg_engine::{
    Action, Allocation, Command, Discretion, Hours, Order, OrderType, Peg, Price, Protocol, Quote,
    Side, SymbolSettings, Time, TimeInForce,
};

use super::{
    Case, MID_CENTS, SPREAD_CENTS, Script, VISITOR, book, cancel, cents, command, ioc, midpoint,
    moving_quotes, new, quote, shifted,
};
use crate::scene::NOW;

/// Commands in a lap: few, because one may be very slow.
pub(super) const LAP: usize = 8;
/// Inside the collar of an order that arrived at the starting quote.
const JUMP_CENTS: i64 = 10_000;

/// One command should cost the same however many orders rest.
pub(super) const fn each_command(name: &'static str, script: fn(usize) -> Script) -> Case {
    Case { name, sizes: [1_000, 10_000], is_per_order: false, script }
}

/// Every order is affected, and each should cost the same however many there are.
const fn each_order(name: &'static str, script: fn(usize) -> Script) -> Case {
    Case { is_per_order: true, ..each_command(name, script) }
}

pub(super) const CASES: &[Case] = &[
    each_command("limits/one_crossed", |size| {
        Script::cycle(spread_limits(size), [shifted(6), shifted(0)].repeat(LAP / 2))
    }),
    each_order("limits/all_collars_crossed", |size| {
        let pegs = book(size, |_| midpoint(Buy, 100));
        Script { cancels: size, ..Script::once(pegs, vec![shifted(2 * JUMP_CENTS)]) }
    }),
    each_order("limits/displayed_held_to_away", |size| {
        let setup = book(size, |index| Order::limit(Buy, 100, cents(100 + index)));
        Script::once(setup, vec![shifted(1), shifted(0)])
    }),
    each_order("sweep/levels", |size| sweep(size, |index| Order::limit(Buy, 100, cents(-index)))),
    each_order("sweep/hidden_levels", |size| {
        sweep(size, |index| Order::hidden(Buy, 100, cents(-index)))
    }),
    each_order("sweep/pegs", |size| sweep(size, |_| midpoint(Buy, 100))),
    each_order("sweep/offsets", |size| sweep(size, own_offset)),
    each_order("sweep/pegs_that_meet_on_a_quote", |size| {
        let limited = |side, limit| Order { price: Some(cents(limit)), ..midpoint(side, 100) };
        let pegs = both_sides(size, limited(Buy, 50), limited(Sell, 20));
        Script { trades: size / 2, ..Script::once(pegs, vec![shifted(30)]) }
    }),
    each_command("passed_over/minimums", |size| {
        missing(book(size, |_| Order { min_qty: 500, ..midpoint(Buy, 500) }), taker(100))
    }),
    each_command("passed_over/minimums_at_many_prices", |size| {
        missing(book(size, choosy_bid), taker(100))
    }),
    each_command("passed_over/guarded_post_only", |size| {
        let mut setup = book(size, |_| mppo(Buy));
        setup.insert(1, new(VISITOR + 1, Order::limit(Sell, 1, cents(MID_CENTS))));
        missing(setup, ioc(Sell, 100, cents(MID_CENTS)))
    }),
    each_command("passed_over/fill_or_kill_too_large", |size| {
        let too_large = Order { tif: TimeInForce::FillOrKill, ..taker(100 * size as u32 + 1) };
        missing(book(size, |_| Order::limit(Buy, 100, cents(0))), too_large)
    }),
    each_command("passed_over/by_a_resting_discretion", |size| {
        let mut setup = book(size, choosy_bid);
        let range = Some(Discretion::Amount(Price::cents(JUMP_CENTS)));
        setup.push(new(VISITOR, Order { discretion: range, ..Order::limit(Sell, 100, cents(50)) }));
        Script::cycle(setup, wide_quotes())
    }),
    each_command("passed_over/trade_now_too_small", |size| {
        let setup = book(size, |_| Order { trade_now: true, ..midpoint(Buy, 100) });
        Script::visits(setup, LAP / 2, Order { qty: 500, min_qty: 500, ..mppo(Sell) })
    }),
    each_command("locked/post_only_on_both_sides", |size| {
        quoted(both_sides(size, mppo(Buy), mppo(Sell)))
    }),
    each_command("locked/minimums_on_both_sides", |size| {
        let choosy = |side, qty| Order { min_qty: qty, ..midpoint(side, qty) };
        quoted(both_sides(size, choosy(Buy, 500), choosy(Sell, 300)))
    }),
    each_command("locked/one_minimum_against_many", |size| {
        let mut setup = book(size, |_| midpoint(Buy, 100));
        let qty = 100 * size as u32 + 1;
        setup.push(new(VISITOR, Order { min_qty: qty, ..midpoint(Sell, qty) }));
        quoted(setup)
    }),
    each_command("locked/plain_order_beside_them", |size| {
        let setup = both_sides(size, mppo(Buy), mppo(Sell));
        Script::visits(setup, LAP / 2, Order::limit(Buy, 100, cents(2)))
    }),
    each_command("distinct/offsets_quote", |size| quoted(book(size, own_offset))),
    each_command("distinct/offsets_add_and_cancel", |size| {
        Script::visits(book(size, own_offset), LAP / 2, own_offset(0))
    }),
    each_command("distinct/peg_discretions_quote", |size| {
        let peg = |index| Order { discretion: own_amount(index), ..midpoint(Buy, 100) };
        quoted(book(size, peg))
    }),
    each_command("distinct/hidden_discretion_prices_quote", |size| {
        quoted(book(size, |index| Order {
            discretion: Some(Discretion::Price(cents(-1 - index))),
            ..Order::hidden(Buy, 100, cents(-2 - index))
        }))
    }),
    each_command("distinct/displayed_discretions_quote", |size| {
        let limit = Order::limit(Buy, 100, cents(-2 * JUMP_CENTS));
        quoted(book(size, |index| Order { discretion: own_amount(index), ..limit }))
    }),
    each_command("distinct/far_apart_prices", |size| {
        let offer = |index| Order::limit(Sell, 100, cents(100 + index * 10_000));
        Script::visits(book(size, offer), LAP / 2, offer(size as i64))
    }),
    each_command("distinct/ids_with_equal_low_bits", |size| {
        let order = Order::limit(Buy, 100, cents(0));
        let mut setup = vec![shifted(0)];
        setup.extend((1..=size as u64).map(|index| new(index << 44, order)));
        Script::visits(setup, LAP / 2, order)
    }),
    each_order("pro_rata/first_lot_from_a_level", |size| Script {
        trades: 1,
        ..Script::once(pro_rata(size), vec![new(VISITOR, taker(100))])
    }),
    each_order("pro_rata/half_of_a_level", |size| {
        let half = new(VISITOR, taker(100 * size as u32));
        Script { trades: size, ..Script::once(pro_rata(size), vec![half]) }
    }),
    each_command("held/crossed_and_back", |size| {
        let quotes = [quote(cents(2), cents(1)), shifted(0)].repeat(LAP / 2);
        Script::cycle(book(size, |_| midpoint(Buy, 100)), quotes)
    }),
    each_command("held/at_their_limits_crossed_and_back", |size| {
        let peg = |index: i64| Order { price: Some(cents(-index)), ..midpoint(Buy, 100) };
        Script::cycle(book(size, peg), vec![quote(cents(2), cents(1)), shifted(0)])
    }),
    each_order("held/until_cancelled", |size| {
        let later = command(Action::Clock).with_time(Time(NOW.0 + Time::SECOND_NS));
        let timed = vec![command(Action::Quote(Quote::default())), later];
        Script { cancels: size, ..Script::once(book(size, |_| midpoint(Buy, 100)), timed) }
    }),
    each_command("held/fixed_midpoint_orders_quote", |size| {
        quoted(book(size, |_| Order { protocol: Protocol::Ouch, ..midpoint(Buy, 100) }))
    }),
    each_command("held/routable_pegs_with_no_reference", |size| {
        let bid_only = |bid| command(Action::Quote(Quote { bid: Some(cents(bid)), ask: None }));
        let peg =
            Order { route: true, price: Some(cents(-5)), ..Order::pegged(Buy, 100, Peg::Market) };
        let mut setup = book(size, |_| peg);
        setup[0] = bid_only(0);
        Script::cycle(setup, [bid_only(1), bid_only(0)].repeat(LAP / 2))
    }),
    each_command("reserve/one_refill", |size| {
        let takers = vec![new(VISITOR, taker(100)); LAP];
        Script { trades: LAP, ..Script::once(book(size, |_| reserve()), takers) }
    }),
    each_order("reserve/all_refill", |size| {
        let all_shown = new(VISITOR, taker(100 * size as u32));
        Script { trades: size, ..Script::once(book(size, |_| reserve()), vec![all_shown]) }
    }),
    each_order("reserve/displayed_pegs_quote", |size| {
        quoted(book(size, |_| Order { price: None, peg: Some(Peg::Primary), ..reserve() }))
    }),
    each_command("displayed/market_peg_opposite_pegs", |size| {
        let shown = |side, offset| Order {
            order_type: OrderType::Limit,
            offset: Price::cents(offset),
            ..Order::pegged(side, 100, Peg::Market)
        };
        let mut setup = book(size, |_| shown(Buy, -7));
        setup.push(new(VISITOR, shown(Sell, -8)));
        quoted(setup)
    }),
    each_command("session/mass_cancel_of_one_order", |size| {
        let own = Order { firm: 7, ..Order::limit(Buy, 100, cents(0)) };
        let pull = command(Action::MassCancel { firm: Some(7), all_symbols: true });
        let setup = book(size, |index| Order { firm: 1, ..Order::limit(Buy, 100, cents(-index)) });
        Script {
            cancels: LAP / 2,
            ..Script::cycle(setup, [new(VISITOR, own), pull].repeat(LAP / 2))
        }
    }),
    each_order("session/cancel_oldest_first", |size| {
        let setup = book(size, |_| midpoint(Buy, 100));
        Script { cancels: size, ..Script::once(setup, (1..=size as u64).map(cancel).collect()) }
    }),
    each_order("session/each_expires_at_its_own_time", |size| {
        closing(size, |index| Order {
            tif: TimeInForce::Until(Time(NOW.0 + 1 + index as u64)),
            ..Order::limit(Buy, 100, cents(-index))
        })
    }),
    each_order("session/close", |size| {
        closing(size, |index| Order::limit(Buy, 100, cents(-index)))
    }),
];

pub(super) fn quoted(setup: Vec<Command>) -> Script {
    Script::cycle(setup, moving_quotes(LAP))
}

/// Quotes whose bid is out of a taker's way.
fn wide_quotes() -> Vec<Command> {
    [1, 0].map(|up| quote(cents(-2 * JUMP_CENTS), cents(SPREAD_CENTS + up))).repeat(LAP / 2)
}

/// Midpoint pegs whose limits begin just above the midpoint.
fn spread_limits(size: usize) -> Vec<Command> {
    let limit = |index| Some(cents(SPREAD_CENTS + index % JUMP_CENTS));
    book(size, |index| Order { price: limit(index), ..midpoint(Buy, 100) })
}

fn both_sides(size: usize, bid: Order, offer: Order) -> Vec<Command> {
    book(size, |index| if index % 2 == 0 { bid } else { offer })
}

fn pro_rata(size: usize) -> Vec<Command> {
    let settings = SymbolSettings { allocation: Allocation::ProRata, ..SymbolSettings::default() };
    let mut setup = book(size, |_| Order::limit(Buy, 200, cents(0)));
    setup.insert(0, command(Action::Configure(settings)));
    setup
}

/// Sells to any bid, whatever the away quote.
pub(super) fn taker(qty: u32) -> Order {
    Order { iso: true, ..ioc(Sell, qty, Price::DOLLAR) }
}

pub(super) fn mppo(side: Side) -> Order {
    let limit = cents(if side == Buy { 100 } else { -100 });
    Order { order_type: OrderType::Mppo, ..Order::limit(side, 100, limit) }
}

fn choosy_bid(index: i64) -> Order {
    Order { min_qty: 500, ..Order::hidden(Buy, 500, cents(-index)) }
}

pub(super) fn own_offset(index: i64) -> Order {
    Order { offset: Price::cents(-1 - index), ..Order::pegged(Buy, 100, Peg::Primary) }
}

fn own_amount(index: i64) -> Option<Discretion> {
    Some(Discretion::Amount(Price::cents(1 + index)))
}

fn reserve() -> Order {
    Order { display_qty: 100, ..Order::limit(Buy, 1_000, cents(0)) }
}

/// One taker fills them all.
fn sweep(size: usize, order: fn(i64) -> Order) -> Script {
    let timed = vec![new(VISITOR, taker(100 * size as u32))];
    Script { trades: size, ..Script::once(book(size, order), timed) }
}

/// Takers that fill nothing.
pub(super) fn missing(setup: Vec<Command>, taker: Order) -> Script {
    Script { cancels: LAP, ..Script::cycle(setup, vec![new(VISITOR, taker); LAP]) }
}

fn closing(size: usize, order: fn(i64) -> Order) -> Script {
    let close = command(Action::Clock).with_time(Hours::SYSTEM.close);
    Script { cancels: size, ..Script::once(book(size, order), vec![close]) }
}
