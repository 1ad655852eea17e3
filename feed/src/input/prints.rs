//! Prints, the trades that a tape reports, as IOC takers. Few tapes say which side took, so this is a model.

use std::cmp::Ordering;

use midpeg_engine::{
    Action, Command, FirmId, Order, Peg, Price, Quote, Side, SymbolId, Time, TimeInForce,
};

use super::calendar;
use super::source::Context;
use super::states::by_symbol;
use crate::ids;

/// Marks, between a reader and the merge, a taker whose side the tape gave.
const HAS_SIDE: FirmId = 1;

/// A quote that comes in its trade's record is put this much earlier, since at one time prints go first.
pub(crate) const QUOTE_LEAD_NS: u64 = 1;

#[derive(Clone, Copy)]
pub(crate) struct Print {
    /// The taker's, if the tape gives it.
    pub(crate) side: Option<Side>,
    pub(crate) qty: u32,
    pub(crate) price: Price,
}

impl Print {
    /// The print on a file's `row`, as a command for the merge to finish once it knows the quote.
    pub(crate) fn pending(self, time: Time, symbol: SymbolId, row: u64) -> Command {
        let firm = if self.side.is_some() { HAS_SIDE } else { 0 };
        let order =
            Order { firm, ..Order::limit(self.side.unwrap_or(Side::Buy), self.qty, self.price) };
        Command::new(time, symbol, Action::New { id: ids::print(row), order })
    }

    /// The print in a [`pending`](Print::pending) order.
    pub(crate) fn of(order: &Order) -> Print {
        let side = (order.firm == HAS_SIDE).then_some(order.side);
        Print { side, qty: order.qty, price: order.price.unwrap_or_default() }
    }
}

/// Counts a print that is no taker.
pub(crate) fn leave_out(time: Time, symbol: SymbolId, cx: &mut Context) {
    cx.leave_out("prints_left_out", time, symbol);
}

/// Lee and Ready's rule: a print above the midpoint was a buy and one below it a sell. At the
/// midpoint, or with no quote, the last change of price decides.
#[derive(Default)]
pub(crate) struct Sides {
    /// By symbol, the last price and whether it was a fall.
    ticks: Vec<(Option<Price>, bool)>,
}

impl Sides {
    /// The taker of a print that came under `quote`.
    pub(crate) fn taker(
        &mut self,
        time: Time,
        symbol: SymbolId,
        quote: Quote,
        print: Print,
    ) -> Order {
        let Print { qty, price, .. } = print;
        let (last_price, is_falling) = by_symbol(&mut self.ticks, symbol, Default::default);
        if let Some(last) = last_price.replace(price).filter(|&last| last != price) {
            *is_falling = price < last;
        }
        let versus_mid =
            |price: Price| twice_midpoint(quote).map(|twice| (2 * price.0).cmp(&twice));
        let side = print.side.unwrap_or(match versus_mid(price) {
            Some(Ordering::Less) => Side::Sell,
            Some(Ordering::Equal) | None if *is_falling => Side::Sell,
            _ => Side::Buy,
        });
        let short_of_mid = Some(if side == Side::Buy { Ordering::Less } else { Ordering::Greater });
        let (passive, aggressive) = on_tick(side, price);
        let taker = Order { tif: TimeInForce::Ioc, ..Order::limit(side, qty, passive) };
        // A limit must be on the tick. Where rounding it would lose the midpoint, peg to that.
        let loses_mid = versus_mid(passive) == short_of_mid && versus_mid(price) != short_of_mid;
        if loses_mid && calendar::market_hours(time).contains(time) {
            return Order { price: Some(aggressive), peg: Some(Peg::Midpoint), ..taker };
        }
        taker
    }
}

pub(crate) fn twice_midpoint(quote: Quote) -> Option<i64> {
    Some(quote.bid?.0 + quote.ask?.0).filter(|_| !quote.is_crossed())
}

/// The nearest limits on the passive side and on the aggressive side.
fn on_tick(side: Side, price: Price) -> (Price, Price) {
    let tick = if price < Price::DOLLAR { 1 } else { Price::cents(1).0 };
    let (down, up) = (Price(price.0 / tick * tick), Price((price.0 + tick - 1) / tick * tick));
    if side == Side::Buy { (down, up) } else { (up, down) }
}
