//! A record of any schema, in either encoding.

use std::fmt::Display;

use dbn::Publisher;
use midpeg_engine::{Hours, Price, Side, SymbolId, Time};

use crate::input::calendar::market_hours;
use crate::input::source::Context;
use crate::input::states::State;
use crate::{Error, eastern};

/// Databento's prices are in billionths of a dollar.
pub(super) const NANOS_PER_UNIT: i64 = 100_000;
pub(super) const NO_PRICE: i64 = i64::MAX;
/// Stands for a price below the top level that could not be read.
pub(super) const DAMAGED_PRICE: i64 = i64::MIN;
/// The flag on a record that stands for a price level rather than an order.
pub(super) const TOP_OF_BOOK: u8 = 1 << 6;
/// The flag on a record that repeats what was already so.
pub(super) const SNAPSHOT: u8 = 1 << 5;
pub(super) const LEVELS: usize = 10;

/// How long after an open, a reopening or the close its auction may print.
pub(super) const AUCTION_NS: u64 = 2 * Time::SECOND_NS;

/// The market identifier codes in the `dbn` crate's publishers, and the exchanges' letters.
const VENUES: [(&str, u8); 23] = [
    ("XASE", b'A'),
    ("XBOS", b'B'),
    ("XCIS", b'C'),
    ("FINN", b'D'),
    ("FINC", b'D'),
    ("FINY", b'D'),
    ("XADF", b'D'),
    ("TXSE", b'F'),
    ("24EQ", b'G'),
    ("EPRL", b'H'),
    ("XISX", b'I'),
    ("EDGA", b'J'),
    ("EDGX", b'K'),
    ("LTSE", b'L'),
    ("XCHI", b'M'),
    ("XNYS", b'N'),
    ("ARCX", b'P'),
    ("XNAS", b'Q'),
    ("MEMX", b'U'),
    ("IEXG", b'V'),
    ("XPSX", b'X'),
    ("BATY", b'Y'),
    ("BATS", b'Z'),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Add,
    Cancel,
    Modify,
    Clear,
    Trade,
    Fill,
    Nothing,
}

pub(super) const KINDS: [(u8, &str, Kind); 7] = [
    (b'A', "add", Kind::Add),
    (b'C', "cancel", Kind::Cancel),
    (b'M', "modify", Kind::Modify),
    (b'R', "clear", Kind::Clear),
    (b'T', "trade", Kind::Trade),
    (b'F', "fill", Kind::Fill),
    (b'N', "none", Kind::Nothing),
];

/// What a record of the MBO or trades schema says. A trade's side is its taker's.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) kind: Kind,
    pub(super) order: u64,
    pub(super) side: Option<Side>,
    pub(super) qty: u32,
    pub(super) nanos: i64,
}

/// The bids and then the offers, as prices and sizes from the best.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    pub(super) sides: [[(i64, u32); LEVELS]; 2],
    pub(super) levels: usize,
    /// Whether it is already the best of several venues.
    pub(super) is_consolidated: bool,
    pub(super) is_trade: bool,
}

#[allow(clippy::large_enum_variant)] // Records are used one at a time, and a box would be an allocation for each.
pub(super) enum Body {
    Order(Event),
    Trade(Event),
    Top(Depth),
    States([Option<State>; 2]),
}

pub(super) struct Record {
    /// The venue's time and Databento's, in UTC.
    pub(super) event_ns: u64,
    pub(super) received_ns: u64,
    pub(super) symbol: SymbolId,
    pub(super) publisher: u16,
    pub(super) flags: u8,
    /// Whether its event is an earlier one: it is a snapshot, or a sample at the end of an interval.
    pub(super) is_restated: bool,
    pub(super) body: Body,
}

/// The records of one input.
pub(super) trait Records: Send + 'static {
    /// Whether a person may have sorted it wrongly.
    const IS_TEXT: bool;

    /// Skips and counts those that bear on nothing.
    fn next(&mut self, cx: &mut Context) -> Result<Option<Record>, Error>;

    /// A fault in the last record.
    fn error(&self, cause: impl Display) -> Error;
}

impl Record {
    /// The venue's time, unless that is undefined or of an earlier event.
    pub(super) fn time(&self) -> Option<Time> {
        let event = defined(self.event_ns);
        if self.is_restated { self.received().or(event) } else { event.or_else(|| self.received()) }
    }

    pub(super) fn received(&self) -> Option<Time> {
        defined(self.received_ns)
    }

    /// A daily file starts at midnight UTC, which is the evening before. If that is only with a
    /// statement of how things stand, this is the day that the file is about.
    pub(super) fn main_day(&self) -> Option<u64> {
        let is_standing = self.flags & SNAPSHOT != 0 || matches!(self.body, Body::States(_));
        self.received().filter(|_| is_standing).map(|_| self.received_ns / Time::DAY_NS)
    }
}

fn defined(utc_ns: u64) -> Option<Time> {
    (1..i64::MAX as u64).contains(&utc_ns).then(|| eastern(utc_ns))
}

pub(super) fn exact_price(nanos: i64) -> Result<Option<Price>, &'static str> {
    match nanos {
        NO_PRICE => Ok(None),
        _ if nanos % NANOS_PER_UNIT == 0 => Ok(Some(Price(nanos / NANOS_PER_UNIT))),
        _ => Err("a price is finer than $0.0001"),
    }
}

/// A print may be finer than $0.0001.
pub(super) fn rounded_price(nanos: i64) -> Option<Price> {
    Some(Price(nanos.checked_add(NANOS_PER_UNIT / 2)? / NANOS_PER_UNIT))
        .filter(|price| (1..=Price::MAX.0).contains(&price.0))
}

/// The schemas sampled each second or minute give the time of the last trade as that of the event.
pub(super) fn is_sampled(rtype: u64) -> bool {
    use dbn::rtype::{BBO_1M, BBO_1S, CBBO_1M, CBBO_1S};
    [BBO_1S, BBO_1M, CBBO_1S, CBBO_1M].map(u64::from).contains(&rtype)
}

/// Databento has no sale conditions, but an auction's print has no side, and a known time.
pub(super) fn is_auction(time: Time, side: Option<Side>) -> bool {
    let is_just_after = |bell: Time| time.time_of_day().0.wrapping_sub(bell.0) < AUCTION_NS;
    side.is_none() && (is_just_after(Hours::MARKET.open) || is_just_after(market_hours(time).close))
}

/// The states in a record of the `status` schema. The flags are `Y`, `N` or unknown.
pub(super) fn states_of(action: u64, is_trading: u8, is_restricted: u8) -> [Option<State>; 2] {
    use dbn::StatusAction::{Cross, Halt, Pause, PreCross, PreOpen, Quoting, Suspend, Trading};
    let is_any =
        |actions: &[dbn::StatusAction]| actions.iter().any(|&known| known as u64 == action);
    // The end of a day is no halt: it would outlast the night.
    let is_stopped = is_any(&[Halt, Pause, Suspend])
        || is_any(&[PreOpen, PreCross, Quoting, Cross]) && is_trading != b'Y';
    let is_halted = (is_stopped || is_any(&[Trading]) || is_trading == b'Y').then_some(is_stopped);
    let is_restricted = b"YN".contains(&is_restricted).then_some(is_restricted == b'Y');
    [is_halted.map(State::Halted), is_restricted.map(State::Restricted)]
}

/// The largest value means that there is none.
pub(super) fn round_lot(shares: i64) -> Option<State> {
    (1..i32::MAX.into()).contains(&shares).then_some(State::RoundLot(shares as u32))
}

/// Such as `XNAS.ITCH.XNAS`: the dataset, and then the venue.
pub(super) fn publisher_name(publisher: u16) -> Option<&'static str> {
    Publisher::try_from(publisher).ok().map(|publisher| publisher.as_str())
}

/// The letter of a publisher's exchange, if it is one of the United States' equity venues.
pub(super) fn venue_of(publisher: u16) -> Option<u8> {
    let name = publisher_name(publisher)?;
    VENUES.iter().find(|(code, _)| name.ends_with(code)).map(|venue| venue.1)
}

pub(super) fn is_excluded(publisher: u16, cx: &mut Context) -> bool {
    if cx.options.exclude_venue.is_none() {
        return false;
    }
    let venue = venue_of(publisher);
    if venue.is_none() {
        let name = publisher_name(publisher).map_or_else(|| publisher.to_string(), String::from);
        cx.warn_if_venue_is_unknown(name.as_bytes());
    }
    cx.options.excludes(venue.as_slice())
}
