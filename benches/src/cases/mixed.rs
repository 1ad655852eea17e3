//! Books that are built to be slow by two features together.

use midpeg_engine::Side::{Buy, Sell};
use midpeg_engine::{
    Action, Allocation, Command, Discretion, Marking, Order, OrderType, Peg, Price, SelfMatch,
    Start, SymbolSettings, TimeInForce,
};

use super::bad::{LAP, each_command, missing, mppo, own_offset, quoted, taker};
use super::{
    Case, MID_CENTS, SPREAD_CENTS, Script, VISITOR, book, cancel, cents, command, ioc, midpoint,
    new, quote, shifted,
};

pub(super) const CASES: &[Case] = &[
    each_command("discretion/with_minimums", |size| {
        let peg = |index| Order { min_qty: 1_000, ..ranging(index, Peg::Midpoint, 0, None) };
        Script::visits(book(size, peg), LAP / 2, post_only_offer())
    }),
    each_command("discretion/minimums_or_short_ranges", |size| {
        let peg = |index| match index % 2 {
            0 => Order { min_qty: 1_000, ..ranging(index, Peg::Midpoint, 0, None) },
            _ => ranging(index, Peg::Midpoint, -2, None),
        };
        Script::visits(book(size, peg), LAP / 2, post_only_offer())
    }),
    each_command("discretion/of_several_kinds", |size| {
        let peg = |index| match index % 3 {
            0 => ranging(index, Peg::Market, 0, Some(cents(-index))),
            1 => ranging(index, Peg::Primary, 0, Some(cents(100 + index))),
            _ => ranging(index, Peg::Midpoint, -3, None),
        };
        quoted(with(book(size, peg), Order::hidden(Sell, 100, cents(SPREAD_CENTS - 2))))
    }),
    each_command("discretion/against_a_guarded_order", |size| {
        let bid = Order {
            discretion: Some(Discretion::Amount(Price::cents(9))),
            ..Order::hidden(Sell, 100, cents(9))
        };
        let mut setup = book(size, |_| bid);
        setup.splice(
            1..1,
            [
                new(VISITOR + 1, Order::limit(Sell, 1, cents(MID_CENTS))),
                new(VISITOR + 2, mppo(Buy)),
            ],
        );
        Script::cycle(
            setup,
            [quote(cents(-1), cents(SPREAD_CENTS + 1)), shifted(0)].repeat(LAP / 2),
        )
    }),
    each_command("discretion/under_the_short_sale_test", |size| {
        let offer = Order {
            discretion: Some(Discretion::Amount(Price::cents(20))),
            ..Order::hidden(Sell, 100, cents(9))
        };
        let mut setup: Vec<_> =
            book(size, |_| offer).iter().map(|it| it.with_marking(Marking::Short)).collect();
        setup.insert(1, command(Action::Restrict));
        Script::visits(setup, LAP / 2, Order::limit(Buy, 100, cents(1)))
    }),
    each_command("halts/over_hidden_pegs", |size| halts(book(size, |_| own_offset(0)))),
    each_command("halts/over_orders_that_wait", |size| {
        halts(book(size, |_| Order { start: Start::Close, ..Order::limit(Buy, 100, cents(0)) }))
    }),
    each_command("shared/by_a_taker_that_prevents_self_matches", |size| {
        let bid = |index: i64| Order {
            firm: 2 - (index % 2) as u16,
            ..Order::limit(Buy, 1 << 29, cents(-(index % 2)))
        };
        shared(
            book(size, bid),
            Order { firm: 1, self_match: Some(SelfMatch::CancelOldest), ..taker(100) },
        )
    }),
    each_command("shared/with_the_takers_own_firm", |size| {
        let setup = book(size, |_| Order { firm: 1, ..Order::limit(Buy, 1 << 29, cents(0)) });
        let own = Order { firm: 1, self_match: Some(SelfMatch::Decrement), ..taker(100) };
        Script { trades: 0, cancels: 2 * LAP, ..shared(setup, own) }
    }),
    each_command("shared/among_pegs_and_minimums", |size| {
        let peg = |index| Order { min_qty: 500 * (index % 2) as u32, ..midpoint(Buy, 1 << 29) };
        shared(book(size, peg), taker(100))
    }),
    each_command("shared/past_guarded_orders", |size| {
        let bid = |index| {
            if index % 2 == 0 { mppo(Buy) } else { Order { min_qty: 2, ..midpoint(Buy, 1 << 29) } }
        };
        let mut setup = book(size, bid);
        setup.insert(1, new(VISITOR + 1, Order::limit(Sell, 1, cents(MID_CENTS))));
        shared(setup, ioc(Sell, 100, cents(MID_CENTS)))
    }),
    each_command("shared/by_pegs_that_move", |size| {
        let offer = Order { price: Some(cents(0)), ..midpoint(Sell, 100) };
        let lap = [new(VISITOR, offer), quote(cents(-4), cents(4)), shifted(0)];
        let setup = under_pro_rata(book(size, |_| Order::hidden(Buy, 1 << 29, cents(0))));
        Script { trades: LAP / 2, ..Script::cycle(setup, lap.repeat(LAP / 2)) }
    }),
    each_command("minimum/too_large_for_the_levels_in_reach", |size| {
        let too_large = Order {
            tif: TimeInForce::FillOrKill,
            ..ioc(Sell, 100 * size as u32 + 1, cents(-(size as i64)))
        };
        let far = new(VISITOR + 1, Order::limit(Buy, 1 << 29, cents(-2 * size as i64)));
        let mut script = missing(
            book(size, |index| Order::limit(Buy, 100, cents(-index))),
            Order { iso: true, ..too_large },
        );
        script.timed.splice(0..0, [far]);
        script.timed.push(cancel(VISITOR + 1));
        Script { cancels: LAP + 1, ..script }
    }),
    each_command("distinct/offsets_and_a_quote_within_a_tick", |size| {
        let within = quote(Price(cents(0).0 + 30), cents(SPREAD_CENTS));
        Script::cycle(book(size, own_offset), [within, shifted(0)].repeat(LAP / 2))
    }),
    each_command("session/mass_cancel_of_no_firm", |size| {
        let pull = command(Action::MassCancel { firm: Some(0), all_symbols: false });
        let setup = book(size, |index| Order { firm: 1, ..Order::limit(Buy, 100, cents(-index)) });
        let lap = [new(VISITOR, Order::limit(Buy, 100, cents(0))), pull];
        Script { cancels: LAP / 2, ..Script::cycle(setup, lap.repeat(LAP / 2)) }
    }),
];

/// A bid behind the market, with pegged discretion.
fn ranging(index: i64, peg: Peg, offset_cents: i64, limit: Option<Price>) -> Order {
    let discretion = Some(Discretion::Pegged { peg, offset: Price::cents(offset_cents), limit });
    Order { qty: 1_000, price: Some(cents(-index % 5)), discretion, ..own_offset(0) }
}

fn post_only_offer() -> Order {
    Order { order_type: OrderType::PostOnly, ..Order::limit(Sell, 30, cents(MID_CENTS)) }
}

fn with(mut setup: Vec<Command>, order: Order) -> Vec<Command> {
    setup.push(new(VISITOR + 1, order));
    setup
}

fn halts(setup: Vec<Command>) -> Script {
    Script::cycle(setup, [Action::Halt, Action::Resume].map(command).repeat(LAP / 2))
}

fn under_pro_rata(mut setup: Vec<Command>) -> Vec<Command> {
    let settings = SymbolSettings { allocation: Allocation::ProRata, ..SymbolSettings::default() };
    setup.insert(0, command(Action::Configure(settings)));
    setup
}

/// Each taker makes one trade. The orders are large enough to last, so the level is met again and again.
fn shared(setup: Vec<Command>, taker: Order) -> Script {
    Script { trades: LAP, ..Script::cycle(under_pro_rata(setup), vec![new(VISITOR, taker); LAP]) }
}
