//! Quotes that swing across every order's limit and back, so that all stop and start again.

use midpeg_engine::Side::{Buy, Sell};
use midpeg_engine::{Action, Marking, Order, OrderType, Peg, Price};

use super::{Case, Script, book, cents, command, midpoint, shifted};

/// The limits lie within this many cents, which is inside every collar.
const SPAN_CENTS: i64 = 5_000;
const LAP: usize = 64;

const fn case(name: &'static str, script: fn(usize) -> Script) -> Case {
    Case { name, sizes: [100, 10_000], is_per_order: false, script }
}

pub(super) const CASES: &[Case] = &[
    case("crossing/midpoint_pegs", |size| swung(size, |_| midpoint(Buy, 100))),
    case("crossing/primary_pegs", |size| swung(size, |_| pegged(Peg::Primary, -2))),
    case("crossing/displayed_primary_pegs", |size| {
        swung(size, |_| Order { order_type: OrderType::Limit, ..pegged(Peg::Primary, 0) })
    }),
    case("crossing/market_pegs", |size| swung(size, |_| pegged(Peg::Market, -2))),
    case("crossing/displayed_market_pegs", |size| {
        swung(size, |_| Order { order_type: OrderType::Limit, ..pegged(Peg::Market, -2) })
    }),
    case("crossing/hidden_held_to_away", |size| {
        swung(size, |_| Order::hidden(Buy, 100, Price::ZERO))
    }),
    case("crossing/distinct_offsets", |size| swung(size, |index| pegged(Peg::Primary, -1 - index))),
    case("crossing/aggressive_offsets", |size| swung(size, |index| pegged(Peg::Market, index))),
    case("crossing/while_publishing", |size| Script {
        reports_display: true,
        ..swung(size, |_| midpoint(Buy, 100))
    }),
    case("crossing/under_a_band", |size| {
        let mut script = swung(size, |_| midpoint(Buy, 100));
        script
            .setup
            .push(command(Action::Bands { lower: None, upper: Some(cents(SPAN_CENTS / 2)) }));
        script
    }),
    case("crossing/restricted_short_sales", |size| {
        let mut script = swung(size, |_| Order::hidden(Sell, 100, Price::ZERO));
        script.setup.iter_mut().for_each(|sale| *sale = sale.with_marking(Marking::Short));
        script.setup.push(command(Action::Restrict));
        script
    }),
];

fn pegged(peg: Peg, offset_cents: i64) -> Order {
    Order { offset: Price::cents(offset_cents), ..Order::pegged(Buy, 100, peg) }
}

fn swung(size: usize, order: fn(i64) -> Order) -> Script {
    // Scattered, so that the order of limits is not that of acceptance.
    let limit = |index: i64| Some(cents(20 + index * 1_237 % SPAN_CENTS));
    let setup = book(size, |index| Order { price: limit(index), ..order(index) });
    Script::cycle(setup, [shifted(SPAN_CENTS + 40), shifted(0)].repeat(LAP / 2))
}
