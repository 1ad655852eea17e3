//! The orders file's columns and words. In each list the first name of a value is the one we write.

use midpeg_engine::{
    Allocation, Marking, OrderType, Peg, Protocol, Revision, SelfMatch, Side, Start, Tick, Time,
    TimeInForce,
};

use crate::Error;
use crate::error::quoted;
use crate::formats::lean;
use crate::input::source::Context;
use crate::input::text::{Column, Heading, Table, words};

/// Declares each column once, as a field and as its names.
macro_rules! columns {
    ($($field:ident: $names:expr,)*) => {
        pub(super) struct Columns {
            $(pub(super) $field: Column,)*
        }

        pub(crate) const NAMES: &[&[&str]] = &[$(&$names,)*];

        impl Columns {
            fn of(table: &Table) -> Columns {
                Columns { $($field: table.column(&$names),)* }
            }
        }
    };
}

columns! {
    time: ["time", "timestamp", "datetime"],
    action: ["action"],
    symbol: ["symbol", "ticker"],
    id: ["id", "order_id"],
    side: ["side"],
    qty: ["qty", "quantity", "size", "shares"],
    price: ["price", "limit", "limit_price"],
    order_type: ["type", "order_type"],
    peg: ["peg"],
    offset: ["offset", "peg_offset"],
    tif: ["tif", "time_in_force"],
    expire: ["expire", "expiry", "expiration", "expire_time"],
    start: ["start"],
    protocol: ["protocol"],
    min_qty: ["min_qty", "min_quantity", "minimum_quantity"],
    display_qty: ["display_qty", "max_floor"],
    discretion: ["discretion"],
    discretion_price: ["discretion_price"],
    discretion_peg: ["discretion_peg"],
    firm: ["firm"],
    self_match: ["self_match"],
    flags: ["flags"],
    bid: ["bid"],
    ask: ["ask", "offer"],
    tick: ["tick"],
    round_lot: ["round_lot"],
    allocation: ["allocation"],
    revision: ["revision"],
    date: ["date"],
}

/// Columns of the user's own, which need no warning. `X` and `Unnamed: 0` are R's and pandas' index.
const NOTES: [&str; 8] = ["note", "notes", "comment", "comments", "index", "x", "unnamed0", ""];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verb {
    New,
    Cancel,
    Replace,
    Amend,
    Reduce,
    Trim,
    MassCancel,
    Quote,
    Halt,
    Resume,
    Clock,
    Book,
    Configure,
    RoundLot,
    Restrict,
    Unrestrict,
    Bands,
    Close,
    Revise,
}

pub(crate) const VERBS: &[(&str, Verb)] = &[
    ("new", Verb::New),
    ("cancel", Verb::Cancel),
    ("quote", Verb::Quote),
    ("replace", Verb::Replace),
    ("reduce", Verb::Reduce),
    ("trim", Verb::Trim),
    ("amend", Verb::Amend),
    ("mass_cancel", Verb::MassCancel),
    ("halt", Verb::Halt),
    ("resume", Verb::Resume),
    ("clock", Verb::Clock),
    ("book", Verb::Book),
    ("configure", Verb::Configure),
    ("round_lot", Verb::RoundLot),
    ("restrict", Verb::Restrict),
    ("unrestrict", Verb::Unrestrict),
    ("bands", Verb::Bands),
    ("close", Verb::Close),
    ("revise", Verb::Revise),
];

pub(crate) const SIDES: &[(&str, (Side, Marking))] = &[
    ("buy", (Side::Buy, Marking::Long)),
    ("sell", (Side::Sell, Marking::Long)),
    ("short", (Side::Sell, Marking::Short)),
    ("short_exempt", (Side::Sell, Marking::ShortExempt)),
    ("b", (Side::Buy, Marking::Long)),
    ("s", (Side::Sell, Marking::Long)),
    ("sell_short", (Side::Sell, Marking::Short)),
    ("sell_short_exempt", (Side::Sell, Marking::ShortExempt)),
];

pub(crate) const REVISIONS: &[(&str, Revision)] =
    &[("1", Revision::V1), ("2", Revision::V2), ("3", Revision::V3)];

pub(crate) const TYPES: &[(&str, OrderType)] = &[
    ("limit", OrderType::Limit),
    ("hidden", OrderType::Hidden),
    ("post_only", OrderType::PostOnly),
    ("mppo", OrderType::Mppo),
    ("cmo", OrderType::Cmo),
    ("cmo_po", OrderType::CmoPo),
];

pub(crate) const PEGS: &[(&str, Peg)] = &[
    ("primary", Peg::Primary),
    ("market", Peg::Market),
    ("midpoint", Peg::Midpoint),
    ("mid", Peg::Midpoint),
];

/// `shex`, whose time is in another column.
pub(crate) const UNTIL: TimeInForce = TimeInForce::Until(Time(0));

pub(crate) const TIFS: &[(&str, TimeInForce)] = &[
    ("day", TimeInForce::Day),
    ("ioc", TimeInForce::Ioc),
    ("fok", TimeInForce::FillOrKill),
    ("mioc", TimeInForce::Mioc),
    ("mday", TimeInForce::MarketDay),
    ("gtmc", TimeInForce::Gtmc),
    ("shex", UNTIL),
    ("sgtc", TimeInForce::Gtc),
    ("mgtc", TimeInForce::MarketGtc),
    ("sday", TimeInForce::Day),
    ("sioc", TimeInForce::Ioc),
    ("gtc", TimeInForce::Gtc),
    ("fill_or_kill", TimeInForce::FillOrKill),
];

pub(crate) const STARTS: &[(&str, Start)] = &[
    ("now", Start::Now),
    ("open", Start::Open),
    ("close", Start::Close),
    ("resume", Start::Resume),
];

pub(crate) const PROTOCOLS: &[(&str, Protocol)] = &[
    ("fix", Protocol::Fix),
    ("rash", Protocol::Rash),
    ("ouch", Protocol::Ouch),
    ("flite", Protocol::Flite),
];

pub(crate) const SELF_MATCHES: &[(&str, SelfMatch)] = &[
    ("decrement", SelfMatch::Decrement),
    ("cancel_oldest", SelfMatch::CancelOldest),
    ("cancel_newest", SelfMatch::CancelNewest),
];

/// Each with its place in `[trade_now, route, iso, attributable, print]`.
pub(crate) const FLAGS: &[(&str, usize)] =
    &[("trade_now", 0), ("route", 1), ("iso", 2), ("attributable", 3), ("print", 4)];

/// In units of $0.0001.
pub(crate) const TICKS: [(i64, Tick); 2] = [(100, Tick::Penny), (50, Tick::HalfPenny)];

pub(crate) const ALLOCATIONS: &[(&str, Allocation)] = &[
    ("price_time", Allocation::PriceTime),
    ("pro_rata", Allocation::ProRata),
    ("price_setter", Allocation::PriceSetter),
];

/// Loose, so that a header with a slip in it is named as such. An events file is not one.
pub(super) fn is_header(heading: &Heading) -> bool {
    let known = NAMES.iter().filter(|names| heading.has(names)).count();
    (known >= 3 || known == 2 && heading.has(&["action"]))
        && !heading.has(&["contra", lean::OWN_COLUMN])
}

impl Columns {
    /// Refuses a misspelt column, which would otherwise change orders without a word.
    pub(super) fn find(table: &mut Table, cx: &mut Context) -> Result<Columns, Error> {
        let mut seen = Vec::new();
        for written in table.header().iter().map(String::as_bytes) {
            let is_named = |names: &&&[&str]| names.iter().any(|name| words::same(written, name));
            let shown = quoted(written);
            match NAMES.iter().find(is_named).map(|names| names[0]) {
                Some(name) if seen.contains(&name) => {
                    return Err(table.header_error(format!("there are two `{name}` columns")));
                }
                Some(name) => seen.push(name),
                None if NOTES.iter().any(|note| words::same(written, note)) => {}
                None => {
                    let lacking = NAMES.iter().filter(|names| !table.column(names).is_present());
                    if let Some(near) = words::nearest(written, lacking.flat_map(|n| *n).copied()) {
                        let cause = format!("there is no column {shown}; did you mean `{near}`?");
                        return Err(table.header_error(cause));
                    }
                    cx.warn(format!(
                        "the column {shown} is not one of an orders file's, and is ignored"
                    ));
                }
            }
        }
        table.require(NAMES[0])?;
        table.allow_short_rows();
        Ok(Columns::of(table))
    }
}
