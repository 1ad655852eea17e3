//! QuantConnect Lean's equity tick files, from AlgoSeek: the NBBO, and trades.
//!
//! They have no header. Times are milliseconds and prices are in $0.0001. The symbol and the date
//! are only in the file's name.

use midpeg_engine::{Action, Command, Price, Quote, SymbolId, Time};

use crate::Error;
use crate::input::prints::{self, Print};
use crate::input::source::{BATCH, Context, Source};
use crate::input::text::{Column, Heading, Row, Table, date};
use crate::input::{Opened, TextFormat};

pub(crate) const QUOTES: TextFormat = TextFormat {
    name: "Lean quotes",
    has_header: false,
    recognise: |row| is_row(row, &QUOTE_COLUMNS),
    open: open_quotes,
};

pub(crate) const TRADES: TextFormat = TextFormat {
    name: "Lean trades",
    has_header: false,
    recognise: |row| is_row(row, &TRADE_COLUMNS),
    open: open_trades,
};

/// A header with this is one that a user has added, and is passed over as a title.
pub(crate) const OWN_COLUMN: &str = "suspicious";

const QUOTE_COLUMNS: [&str; 8] =
    ["time", "bid", "bid_size", "ask", "ask_size", "exchange", "condition", "suspicious"];
const TRADE_COLUMNS: [&str; 6] = ["time", "price", "size", "exchange", "condition", "suspicious"];

/// The bits of a trade's condition that say it met no resting order at that time and price.
const NOT_A_TAKER: u64 = {
    let special_settlement = 1 << 1 | 1 << 2 | 1 << 3;
    let auction = 1 << 6 | 1 << 7 | 1 << 8 | 1 << 21 | 1 << 24 | 1 << 26;
    let late = 1 << 11 | 1 << 14 | 1 << 25;
    let priced_otherwise = 1 << 9 | 1 << 18 | 1 << 20 | 1 << 22;
    special_settlement | auction | late | priced_otherwise
};

/// Numbers, then an exchange and up to two more cells.
fn is_row(row: &Heading, columns: &[&str]) -> bool {
    let exchange = columns.len() - 3;
    (exchange + 1..=columns.len()).contains(&row.cells().len())
        && (0..exchange).all(|index| row.is_number(index))
        && matches!(row.cells()[exchange], [first, ..] if first.is_ascii_alphabetic())
}

/// What the two kinds of file share: whose ticks these are, and when.
struct Ticks {
    symbol: SymbolId,
    midnight: Time,
    now: Time,
}

impl Ticks {
    fn new(table: &mut Table, columns: &[&str], cx: &mut Context) -> Result<Ticks, Error> {
        table.name_columns(columns, columns.len() - 2);
        let path = cx.report.path.clone();
        let mut outer = path.rsplit(['/', '\\']);
        let (names, folder) = ([table.file_name(), outer.next().unwrap_or("")], outer.next());
        // Lean keeps `tick/aig/20131008_quote.zip`.
        let folder = folder.filter(|_| outer.next() == Some("tick"));
        let symbol = names.into_iter().find_map(symbol_in).or(folder).unwrap_or("");
        let midnight = names.into_iter().find_map(date::in_name).unwrap_or_default();
        Ok(Ticks { symbol: cx.symbol(symbol.as_bytes())?, midnight, now: midnight })
    }

    #[inline(always)]
    fn time(&mut self, row: &Row) -> Result<Time, Error> {
        let column = Column::at(0);
        let ns = match row.digits(column) {
            Some(ms) => ms.checked_mul(1_000_000),
            None => row.scaled(column, 6)?.try_into().ok(),
        };
        let ns = ns.filter(|&ns| ns < Time::DAY_NS);
        let ns =
            ns.ok_or_else(|| row.cell_error(column, "is not a time of day in milliseconds"))?;
        if self.midnight.0 + ns < self.now.0 {
            return Err(
                row.cell_error(column, "is earlier than the row above; sort the file by time")
            );
        }
        self.now = Time(self.midnight.0 + ns);
        Ok(self.now)
    }
}

/// The `aig` of `20131008_aig_Quote_Tick.csv` or `aig_20131008_quote.zip`.
fn symbol_in(name: &str) -> Option<&str> {
    let is_kind = |word: &str| {
        let word = word.split(['.', ' ']).next().unwrap_or(word);
        ["quote", "quotes", "trade", "trades"].iter().any(|kind| word.eq_ignore_ascii_case(kind))
    };
    let is_date = |word: &str| word.len() == 8 && date::in_name(word).is_some();
    match name.split('_').collect::<Vec<_>>()[..] {
        [day, symbol, kind, ..] | [symbol, day, kind, ..] if is_date(day) && is_kind(kind) => {
            Some(symbol)
        }
        _ => None,
    }
}

/// A price, or `None` for the 0 that means "not in this row".
#[inline(always)]
fn price(row: &Row, index: usize) -> Result<Option<Price>, Error> {
    let column = Column::at(index);
    let dressed = || row.optional(column, Row::uint).map(Option::unwrap_or_default);
    match row.digits(column).map_or_else(dressed, Ok)? {
        0 => Ok(None),
        units if units <= Price::MAX.0 as u64 => Ok(Some(Price(units as i64))),
        _ => Err(row.cell_error(column, "is more than $100,000,000")),
    }
}

#[inline(always)]
fn is_suspicious(row: &Row, columns: &[&str]) -> Result<bool, Error> {
    Ok(row.optional(Column::at(columns.len() - 1), Row::uint)?.is_some_and(|flag| flag > 0))
}

fn open_quotes(mut table: Table, cx: &mut Context) -> Opened {
    let ticks = Ticks::new(&mut table, &QUOTE_COLUMNS, cx)?;
    cx.warn_if_venue_is_excluded();
    Ok(Box::new(Quotes { table, ticks, quote: Quote::default(), lone_bid: None }))
}

struct Quotes {
    table: Table,
    ticks: Ticks,
    quote: Quote,
    /// The time of a bid row whose ask row may come next. The two are one update.
    lone_bid: Option<Time>,
}

impl Source for Quotes {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        let symbol = self.ticks.symbol;
        let update = |time, quote| Command::new(time, symbol, Action::Quote(quote));
        while out.len() < BATCH {
            let Some(row) = self.table.next_row()? else {
                out.extend(self.lone_bid.take().map(|time| update(time, self.quote)));
                return Ok(false);
            };
            let (time, bid, ask) = (self.ticks.time(&row)?, price(&row, 1)?, price(&row, 3)?);
            if is_suspicious(&row, &QUOTE_COLUMNS)? {
                cx.leave_out("quotes_suspicious", time, symbol);
                continue;
            }
            if let Some(earlier) = self.lone_bid.take()
                && (earlier != time || bid.is_some() || ask.is_none())
            {
                out.push(update(earlier, self.quote));
            }
            self.quote = Quote { bid: bid.or(self.quote.bid), ask: ask.or(self.quote.ask) };
            if ask.is_some() {
                out.push(update(time, self.quote));
            } else if bid.is_some() {
                self.lone_bid = Some(time);
            }
        }
        Ok(true)
    }

    fn is_one_day(&self) -> bool {
        true
    }
}

fn open_trades(mut table: Table, cx: &mut Context) -> Opened {
    let ticks = Ticks::new(&mut table, &TRADE_COLUMNS, cx)?;
    cx.has_prints = true;
    Ok(Box::new(Trades { table, ticks, rows: 0 }))
}

struct Trades {
    table: Table,
    ticks: Ticks,
    rows: u64,
}

impl Source for Trades {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(row) = self.table.next_row()? else { return Ok(false) };
            self.rows += 1;
            let (time, qty) = (self.ticks.time(&row)?, row.qty(Column::at(2))?);
            let is_taker = condition(&row)? & NOT_A_TAKER == 0
                && !is_suspicious(&row, &TRADE_COLUMNS)?
                && !cx.options.excludes(row.text(Column::at(3)));
            match price(&row, 1)?.filter(|_| is_taker && qty > 0) {
                Some(price) => out.push(Print { side: None, qty, price }.pending(
                    time,
                    self.ticks.symbol,
                    self.rows,
                )),
                None => prints::leave_out(time, self.ticks.symbol, cx),
            }
        }
        Ok(true)
    }

    fn is_one_day(&self) -> bool {
        true
    }
}

/// Hexadecimal, which a spreadsheet may have dressed as a decimal number.
fn condition(row: &Row) -> Result<u64, Error> {
    let column = Column::at(4);
    let hex = |text: &[u8]| u64::from_str_radix(str::from_utf8(text).ok()?, 16).ok();
    let dressed = || hex(row.optional(column, Row::uint).ok()?.unwrap_or(0).to_string().as_bytes());
    let bits = hex(row.text(column)).or_else(dressed);
    bits.ok_or_else(|| row.cell_error(column, "is not a hexadecimal number"))
}
