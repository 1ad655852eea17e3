//! NYSE's Trade and Quote data, as Daily TAQ's pipe files or as CSV from WRDS.
//!
//! These are usually sorted by symbol and then time, so each is put through the [`sorter`](crate::input::sorter).

mod quotes;
mod trades;

use midpeg_engine::{SymbolId, Time};

use crate::Error;
use crate::formats::lean;
use crate::input::TextFormat;
use crate::input::source::Context;
use crate::input::text::{Column, Heading, Row, Table, date};

const TIME: &[&str] = &["time_m", "time", "timestamp", "datetime", "dt"];
const SYMBOL: &[&str] = &["sym_root", "symbol", "ticker"];
const EXCHANGE: &[&str] = &["ex", "exchange"];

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
    recognise: |heading| is_taq(heading) && (heading.has(quotes::BID) || heading.has(quotes::ASK)),
    open: quotes::open_exchanges,
};

pub(crate) const TRADES: TextFormat = TextFormat {
    name: "TAQ trades",
    has_header: true,
    recognise: |heading| {
        is_taq(heading) && (heading.has(trades::PRICE) || heading.has(trades::SIZE))
    },
    open: trades::open,
};

/// Any one of TAQ's own names will do, so that a slip in another is named as such.
fn is_taq(heading: &Heading) -> bool {
    let own = ["time_m", "sym_root", "qu_cond", "quote_condition", "tr_scond", "sale_condition"];
    (heading.has(EXCHANGE) || heading.has(&own))
        && !heading.has(&["action", "side", lean::OWN_COLUMN])
        && heading.cells().len() > 2
}

/// The columns that say when and in what symbol, which every kind of file has.
struct Stamps {
    time: Column,
    date: Column,
    root: Column,
    suffix: Column,
    /// The last date cell and its midnight; with no such column, the date in the file's name.
    date_text: Vec<u8>,
    midnight: Time,
    /// The last symbol cells, and their symbol.
    symbol: Option<(Vec<u8>, Vec<u8>, SymbolId)>,
}

impl Stamps {
    fn find(table: &mut Table, cx: &mut Context) -> Result<Stamps, Error> {
        table.skip_trailer("END");
        let root = table.optional(SYMBOL)?;
        if !root.is_present() {
            cx.warn("there is no `symbol` or `sym_root` column, so all rows count as one symbol");
        }
        Ok(Stamps {
            time: table.require(TIME)?,
            date: table.optional(&["date"])?,
            root,
            suffix: table.optional(&["sym_suffix"])?,
            date_text: Vec::new(),
            midnight: date::in_name(table.file_name()).unwrap_or_default(),
            symbol: None,
        })
    }

    /// The row's time and symbol, unless the filters leave it out.
    #[inline]
    fn read(&mut self, row: &Row, cx: &mut Context) -> Result<Option<(Time, SymbolId)>, Error> {
        let (time, symbol) = (self.time(row)?, self.symbol(row, cx)?);
        let is_late = cx.options.window.is_some_and(|window| time.time_of_day() >= window.close);
        if is_late || !cx.wants(symbol) {
            cx.skip(time);
            return Ok(None);
        }
        Ok(Some((time, symbol)))
    }

    fn time(&mut self, row: &Row) -> Result<Time, Error> {
        let unpack = |number| {
            if !self.root.is_present() {
                let cause = "may be Daily TAQ's HHMMSS, which needs a `Symbol` column, or Lean's \
                             milliseconds, which need no header";
                return Err(row.cell_error(self.time, cause));
            }
            let cause = "is not a time such as 09:30:00.25 or 093000250000000";
            packed_time(number).ok_or_else(|| row.cell_error(self.time, cause))
        };
        let time = match row.digits(self.time) {
            Some(number) => unpack(number)?,
            None if row.text(self.time).contains(&b':') => row.time(self.time)?,
            None => unpack(row.uint(self.time)?)?,
        };
        if time.day() > 0 {
            return Ok(time);
        }
        if self.date.is_present()
            && (row.text(self.date) != self.date_text || self.date_text.is_empty())
        {
            self.midnight = row.date(self.date)?;
            self.date_text = row.text(self.date).into();
        }
        Ok(Time(self.midnight.0 + time.0))
    }

    /// `BRK A` in Daily TAQ, and `BRK` with the suffix `A` in WRDS, are both `BRK.A`.
    fn symbol(&mut self, row: &Row, cx: &mut Context) -> Result<SymbolId, Error> {
        let root = row.text(self.root);
        let suffix = if row.is_empty(self.suffix) { b"" } else { row.text(self.suffix) };
        if let Some((_, _, symbol)) =
            self.symbol.as_ref().filter(|last| last.0 == root && last.1 == suffix)
        {
            return Ok(*symbol);
        }
        if self.root.is_present() && root.is_empty() {
            return Err(row.cell_error(self.root, ""));
        }
        let mut name = row.name(self.root, cx)?.replace(' ', ".");
        if !suffix.is_empty() {
            name = format!("{name}.{}", row.name(self.suffix, cx)?);
        }
        let symbol = cx.symbol(name.as_bytes())?;
        self.symbol = Some((root.into(), suffix.into(), symbol));
        Ok(symbol)
    }
}

/// `HHMMSS` and then three, six or nine decimals, with or without the hour's leading zero.
fn packed_time(number: u64) -> Option<Time> {
    let (clock, ns) = match number.checked_ilog10()? + 1 {
        8 | 9 => (number / 1_000, number % 1_000 * 1_000_000),
        11 | 12 => (number / 1_000_000, number % 1_000_000 * 1_000),
        14 | 15 => (number / Time::SECOND_NS, number % Time::SECOND_NS),
        _ => return None,
    };
    let (hours, minutes, seconds) = (clock / 10_000, clock / 100 % 100, clock % 100);
    (hours < 24 && minutes < 60 && seconds < 60)
        .then(|| Time(Time::hms(hours, minutes, seconds).0 + ns))
}
