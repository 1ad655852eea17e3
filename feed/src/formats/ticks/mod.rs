//! Files with a row for each quote or trade: NYSE's TAQ (Daily, and from WRDS), Polygon, Alpaca, and
//! any CSV with ordinary column names.
//!
//! The header and the first rows decide the [vendor](layout::Vendor), once, and that decides what
//! the codes mean. The rows are often sorted by symbol, or newest first, so all are [sorted](order).

mod fixed_width;
mod layout;
mod order;
mod polygon;
mod quotes;
mod stamps;
mod taq;
mod trades;

pub(crate) use fixed_width::FORMAT as FIXED_WIDTH;

use crate::input::TextFormat;

pub(crate) const ODD_LOTS: TextFormat = TextFormat {
    name: "TAQ odd lots",
    has_header: true,
    recognise: |heading| heading.has(&["odd_lot_quote_price"]),
    open: |table, _| {
        Err(table.header_error(
            "these are Daily TAQ's odd-lot quotes, which are no part of the NBBO; use its quote file",
        ))
    },
};

pub(crate) const QUOTES: TextFormat = TextFormat {
    name: "quotes",
    has_header: true,
    recognise: layout::is_quotes,
    open: quotes::open,
};

pub(crate) const TRADES: TextFormat = TextFormat {
    name: "trades",
    has_header: true,
    recognise: layout::is_trades,
    open: trades::open,
};
