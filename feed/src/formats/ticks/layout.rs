//! The names of the columns, and what they show of a file: whose it is, and of quotes or of trades.

use crate::formats::lean;
use crate::input::source::Context;
use crate::input::text::{Column, Heading, Table, number, words};

/// The first that a file has is used: the tape's time before an exchange's own.
pub(super) const TIME: &[&str] = &[
    "time_m",
    "sip_timestamp",
    "time",
    "timestamp",
    "datetime",
    "dt",
    "ts",
    "t",
    "time_of_day",
    "ms_of_day",
    "us_of_day",
    "ns_of_day",
    "epoch",
    "unix_time",
    "quote_time",
    "trade_time",
    "timestamp_s",
    "timestamp_ms",
    "timestamp_us",
    "timestamp_ns",
    "time_s",
    "time_ms",
    "time_us",
    "time_ns",
    "ts_ms",
    "ts_us",
    "ts_ns",
    "epoch_s",
    "epoch_ms",
    "epoch_us",
    "epoch_ns",
    "seconds",
    "participant_timestamp",
];
pub(super) const BID: &[&str] = &["bid", "bid_price", "bid_px", "bp"];
pub(super) const ASK: &[&str] =
    &["ask", "offer_price", "ofr", "offer", "ask_price", "ask_px", "offer_px", "ap"];
pub(super) const BEST_BID: &[&str] = &["best_bid", "best_bid_price", "nbb"];
pub(super) const BEST_ASK: &[&str] =
    &["best_ask", "best_offer_price", "best_offer", "best_ofr", "nbo", "best_ask_price"];
pub(super) const PRICE: &[&str] = &["price", "trade_price", "last_price", "last", "px", "p"];
pub(super) const SIZE: &[&str] = &[
    "size",
    "trade_volume",
    "trade_size",
    "last_size",
    "volume",
    "shares",
    "qty",
    "quantity",
    "s",
];
pub(super) const EXCHANGE: &[&str] = &["ex", "exchange", "venue", "x"];
pub(super) const CONDITIONS: &[&str] = &["conditions", "condition", "c"];
pub(super) const TAPE: &[&str] = &["tape", "z"];

/// Any one of TAQ's own names will do, so that a slip in another is named as such.
pub(super) const TAQ_NAMES: &[&str] =
    &["time_m", "sym_root", "qu_cond", "quote_condition", "tr_scond", "sale_condition"];
const WRDS_NAMES: &[&str] = &["time_m", "sym_root", "ex"];
const DAILY_TAQ_NAMES: &[&str] = &["offer_price", "best_offer_price", "trade_volume"];
/// Besides `sip_timestamp`, which its streams lack.
const POLYGON_NAMES: &[&str] = &["ev", "event_type", "trf_id", "trf_timestamp"];
/// With one of these, or a slip for one, a file is meant as an orders file.
const ORDERS_NAMES: &[&str] = &["action", "order_id", "tif", "peg", "limit", "order_type"];

pub(super) fn is_quotes(heading: &Heading) -> bool {
    let has_nbbo = (heading.has(BEST_BID) || heading.has(BEST_ASK)) && heading.cells().len() > 2;
    let (has_bid, has_ask) = (heading.has(BID), heading.has(ASK));
    let is_plain = has_bid && has_ask && heading.has(TIME);
    let has_quotes = (is_taq(heading) && (has_bid || has_ask) || is_plain)
        && !is_another(heading)
        && !resembles(heading, "side");
    // WRDS sells trades with the NBBO of each.
    let has_prints = heading.has(&["time_m", "tr_scond", "sale_condition"])
        && heading.has(&PRICE[..2])
        && heading.has(&SIZE[..2]);
    (has_nbbo || has_quotes) && !has_prints
}

pub(super) fn is_trades(heading: &Heading) -> bool {
    let (has_price, has_size) = (heading.has(PRICE), heading.has(SIZE));
    // An order has a side and an id, and its size is a `qty`.
    let signs =
        [resembles(heading, "side"), heading.has(&["id"]), heading.has(&["qty", "quantity"])];
    let is_plain = has_price && has_size && heading.has(TIME);
    (is_taq(heading) && (has_price || has_size) || is_plain)
        && !is_another(heading)
        && signs.iter().filter(|&&sign| sign).count() < 2
}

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
pub(super) enum Vendor {
    DailyTaq,
    Wrds,
    Polygon,
    Alpaca,
    Unknown,
}

impl Vendor {
    pub(super) fn of(table: &Table) -> Vendor {
        let has = |names| table.column(names).is_present();
        if has(WRDS_NAMES) {
            Vendor::Wrds
        } else if has(TAQ_NAMES) {
            Vendor::DailyTaq
        } else if has(&["sip_timestamp"]) {
            Vendor::Polygon
        } else if has(TAPE) && has(CONDITIONS) {
            // Their streams have the same columns, but Polygon numbers the tapes.
            if has_numbers(table, table.column(TAPE)) { Vendor::Polygon } else { Vendor::Alpaca }
        } else if has(POLYGON_NAMES) && has_numbers(table, table.column(EXCHANGE)) {
            Vendor::Polygon
        } else if has(DAILY_TAQ_NAMES) {
            Vendor::DailyTaq
        } else {
            Vendor::Unknown
        }
    }

    pub(super) fn is_taq(self) -> bool {
        matches!(self, Vendor::DailyTaq | Vendor::Wrds)
    }

    /// Says in the report whose file it is, and which of theirs.
    pub(super) fn report(self, kind: Kind, cx: &mut Context) {
        let (vendor, formats) = match self {
            Vendor::DailyTaq => ("NYSE Daily TAQ", ["TAQ quotes", "TAQ NBBO", "TAQ trades"]),
            Vendor::Wrds => ("TAQ from WRDS", ["TAQ quotes", "TAQ NBBO", "TAQ trades"]),
            Vendor::Polygon => ("Polygon", ["Polygon quotes", "Polygon quotes", "Polygon trades"]),
            Vendor::Alpaca => ("Alpaca", ["Alpaca quotes", "Alpaca quotes", "Alpaca trades"]),
            Vendor::Unknown => ("unknown", ["quotes", "quotes", "trades"]),
        };
        let layout = ["each exchange's quotes", "the NBBO", "trades", "trades with their NBBO"];
        cx.report.format = formats[(kind as usize).min(Kind::Trades as usize)];
        cx.report.vendor = Some((vendor, layout[kind as usize]));
    }
}

/// What the rows are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Quotes,
    Nbbo,
    Trades,
    TradesWithNbbo,
}

fn has_numbers(table: &Table, column: Column) -> bool {
    table.preview(column).first().is_some_and(|cell| number::is_number(cell))
}
