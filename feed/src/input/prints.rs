//! A trade file's prints as IOC takers.

use midpeg_engine::{Action, Command, Order, Price, Side, SymbolId, Time, TimeInForce};

use crate::ids;
use crate::input::source::Context;

/// The taker for a file's `row`, before the merge has given it its side.
pub(crate) fn taker(time: Time, symbol: SymbolId, row: u64, qty: u32, price: Price) -> Command {
    let order = Order { tif: TimeInForce::Ioc, ..Order::limit(Side::Buy, qty, price) };
    Command::new(time, symbol, Action::New { id: ids::print(row), order })
}

/// Counts a print that is no taker.
pub(crate) fn leave_out(time: Time, symbol: SymbolId, cx: &mut Context) {
    cx.skip(time);
    if cx.wants(symbol) {
        cx.count("prints_left_out", 1);
    }
}
