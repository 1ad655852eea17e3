//! Files with a row for each quote or trade: NYSE's TAQ (Daily, and from WRDS), Polygon, Alpaca, and
//! any CSV with ordinary column names.
//!
//! These are often sorted by symbol and then time, so each is put through the [`sorter`](crate::input::sorter).

mod conditions;
mod fixed_width;
mod quotes;
mod stamps;
mod trades;

pub(crate) use fixed_width::FORMAT as FIXED_WIDTH;

use crate::formats::lean;
use crate::input::TextFormat;
use crate::input::text::{Heading, Table, words};

const EXCHANGE: &[&str] = &["ex", "exchange", "venue", "x"];
/// Any one of TAQ's own names will do, so that a slip in another is named as such.
const TAQ_NAMES: &[&str] =
    &["time_m", "sym_root", "qu_cond", "quote_condition", "tr_scond", "sale_condition"];
/// With one of these, or a slip for one, a file is meant as an orders file.
const ORDERS_NAMES: &[&str] = &["action", "order_id", "tif", "peg", "limit", "order_type"];

pub(crate) const NBBO: TextFormat = TextFormat {
    name: "TAQ NBBO",
    has_header: true,
    recognise: |heading| {
        (heading.has(quotes::BEST_BID) || heading.has(quotes::BEST_ASK))
            && heading.cells().len() > 2
    },
    open: quotes::open_nbbo,
};

pub(crate) const QUOTES: TextFormat = TextFormat {
    name: "TAQ quotes",
    has_header: true,
    recognise: |heading| {
        let (has_bid, has_ask) = (heading.has(quotes::BID), heading.has(quotes::ASK));
        let is_plain = has_bid && has_ask && heading.has(stamps::TIME);
        (is_taq(heading) && (has_bid || has_ask) || is_plain)
            && !is_another(heading)
            && !resembles(heading, "side")
    },
    open: quotes::open,
};

pub(crate) const TRADES: TextFormat = TextFormat {
    name: "TAQ trades",
    has_header: true,
    recognise: |heading| {
        let (has_price, has_size) = (heading.has(trades::PRICE), heading.has(trades::SIZE));
        // An order has a side and an id, and its size is a `qty`.
        let signs =
            [resembles(heading, "side"), heading.has(&["id"]), heading.has(&["qty", "quantity"])];
        let is_plain = has_price && has_size && heading.has(stamps::TIME);
        (is_taq(heading) && (has_price || has_size) || is_plain)
            && !is_another(heading)
            && signs.iter().filter(|&&sign| sign).count() < 2
    },
    open: trades::open,
};

fn is_taq(heading: &Heading) -> bool {
    (heading.has(&EXCHANGE[..2]) || heading.has(TAQ_NAMES)) && heading.cells().len() > 2
}

fn is_another(heading: &Heading) -> bool {
    heading.has(ORDERS_NAMES)
        || heading.has(&[lean::OWN_COLUMN, "contra", "liquidity"])
        || resembles(heading, "action")
}

/// Whether a cell is the name, or has its letters but for a slip.
fn resembles(heading: &Heading, name: &str) -> bool {
    let is_near = |cell: &&[u8]| {
        let cell = String::from_utf8_lossy(&words::folded(cell).collect::<Vec<_>>()).into_owned();
        cell != "size" && strsim::osa_distance(&cell, name) <= 1
    };
    heading.cells().iter().any(is_near)
}

/// Whose conventions a file follows.
#[derive(Clone, Copy, PartialEq)]
enum Vendor {
    Taq,
    Polygon,
    Alpaca,
    Unknown,
}

impl Vendor {
    fn of(table: &Table) -> Vendor {
        let has = |names| table.column(names).is_present();
        if has(&["sip_timestamp"]) && !has(TAQ_NAMES) {
            Vendor::Polygon
        } else if has(&["tape", "z"]) && has(&["conditions", "c"]) {
            Vendor::Alpaca
        } else if has(TAQ_NAMES) || has(&["ex", "offer_price", "best_offer_price", "trade_volume"])
        {
            Vendor::Taq
        } else {
            Vendor::Unknown
        }
    }
}
