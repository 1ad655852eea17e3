//! Databento's CSV, with times and prices either readable or as whole nanoseconds and billionths.

use midpeg_engine::{Command, Side, SymbolId, Time};

use super::{Kind, Mbo, NO_PRICE, Orders, Quotes, SNAPSHOT};
use crate::input::source::{BATCH, Context, Source, UNNAMED};
use crate::input::text::{Column, Row, Table, number};
use crate::input::{Opened, TextFormat};
use crate::tape::{Messages, Reading};
use crate::{Error, eastern};

const TIMES: &[&str] = &["ts_event", "ts_recv"];

/// Try it before [`MBO`]: a top level may come with an order's columns.
pub(crate) const TOP: TextFormat = TextFormat {
    name: "databento-mbp",
    has_header: true,
    recognise: |heading| heading.has(TIMES) && heading.has(&["bid_px_00", "ask_px_00"]),
    open: open_top,
};

pub(crate) const MBO: TextFormat = TextFormat {
    name: "databento-mbo",
    has_header: true,
    recognise: |heading| heading.has(TIMES),
    open: open_mbo,
};

const ACTIONS: [(&str, Kind); 14] = [
    ("A", Kind::Add),
    ("C", Kind::Cancel),
    ("M", Kind::Modify),
    ("R", Kind::Clear),
    ("T", Kind::Trade),
    ("F", Kind::Fill),
    ("N", Kind::Nothing),
    ("add", Kind::Add),
    ("cancel", Kind::Cancel),
    ("modify", Kind::Modify),
    ("clear", Kind::Clear),
    ("trade", Kind::Trade),
    ("fill", Kind::Fill),
    ("none", Kind::Nothing),
];

const SIDES: [(&str, Option<Side>); 8] = [
    ("B", Some(Side::Buy)),
    ("A", Some(Side::Sell)),
    ("N", None),
    ("S", Some(Side::Sell)),
    ("bid", Some(Side::Buy)),
    ("ask", Some(Side::Sell)),
    ("buy", Some(Side::Buy)),
    ("sell", Some(Side::Sell)),
];

/// The columns that every schema has.
#[derive(Clone, Copy)]
struct Common {
    time: Column,
    received: Column,
    rtype: Column,
    symbol: Column,
    instrument: Column,
}

impl Common {
    fn find(table: &mut Table) -> Result<Common, Error> {
        Ok(Common {
            time: table.require(TIMES)?,
            received: table.column(&["ts_recv", "ts_event"]),
            rtype: table.column(&["rtype"]),
            symbol: table.column(&["symbol", "raw_symbol"]),
            instrument: table.column(&["instrument_id"]),
        })
    }

    /// The venue's time, unless the record only repeats what happened earlier.
    fn time(&self, row: &Row, is_snapshot: bool) -> Result<Time, Error> {
        let column = if is_snapshot || row.is_empty(self.time) { self.received } else { self.time };
        if row.text(column).contains(&b':') {
            row.utc_time(column)
        } else {
            row.uint(column).map(eastern)
        }
    }

    /// A file made without symbols goes by its instrument numbers.
    fn symbol(&self, row: &Row, cx: &mut Context) -> Result<SymbolId, Error> {
        row.symbol(if row.text(self.symbol).is_empty() { self.instrument } else { self.symbol }, cx)
    }

    /// Digits alone are billionths, unless so few that a spreadsheet must have dropped a `.00`.
    fn nanos(&self, row: &Row, column: Column) -> Result<i64, Error> {
        if row.is_empty(column) {
            return Ok(NO_PRICE);
        }
        let is_raw = !row.text(self.time).contains(&b':');
        let fewest_digits = if is_raw { 6 } else { 8 };
        let text = row.text(column);
        let is_digits =
            text.len() >= fewest_digits && number::digits(&text[..fewest_digits]).is_some();
        if is_digits && text.iter().all(u8::is_ascii_digit) {
            row.int(column)
        } else {
            row.scaled(column, 9)
        }
    }
}

fn open_top(mut table: Table, _cx: &mut Context) -> Opened {
    let common = Common::find(&mut table)?;
    let prices = [table.require(&["bid_px_00"])?, table.require(&["ask_px_00"])?];
    Ok(Box::new(TopRows { table, common, prices, quotes: Quotes::default() }))
}

struct TopRows {
    table: Table,
    common: Common,
    prices: [Column; 2],
    quotes: Quotes,
}

impl Source for TopRows {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        let (common, [bid, ask]) = (self.common, self.prices);
        for _ in 0..BATCH {
            let Some(row) = self.table.next_row()? else { return Ok(false) };
            let is_sampled = number::digits(row.text(common.rtype)).is_some_and(super::is_sampled);
            let (time, symbol) = (common.time(&row, is_sampled)?, common.symbol(&row, cx)?);
            let prices = [common.nanos(&row, bid)?, common.nanos(&row, ask)?];
            out.push(self.quotes.command(time, symbol, prices).map_err(|cause| row.error(cause))?);
        }
        Ok(true)
    }
}

fn open_mbo(mut table: Table, cx: &mut Context) -> Opened {
    let common = Common::find(&mut table)?;
    let [action, order, side, size, price] =
        ["action", "order_id", "side", "size", "price"].map(|name| {
            table.require(&[name]).map_err(|error| {
                table.header_error(format!(
                    "{} (of Databento's schemas, midpeg reads MBO and MBP)",
                    error.cause()
                ))
            })
        });
    let (action, order, side, size, price) = (action?, order?, side?, size?, price?);
    let (flags, publisher) = (table.column(&["flags"]), table.column(&["publisher_id"]));
    let columns = MboColumns { common, action, order, side, size, price, flags, publisher };
    MboRows { table, columns, orders: Orders::default() }.into_source(cx)
}

#[derive(Clone, Copy)]
struct MboColumns {
    common: Common,
    action: Column,
    order: Column,
    side: Column,
    size: Column,
    price: Column,
    flags: Column,
    publisher: Column,
}

impl MboColumns {
    fn read(&self, row: &Row, cx: &mut Context) -> Result<Mbo, Error> {
        let symbol = self.common.symbol(row, cx)?;
        if symbol == UNNAMED {
            return Err(row.error("the row has neither a `symbol` nor an `instrument_id`"));
        }
        Ok(Mbo {
            symbol,
            publisher: row.optional(self.publisher, Row::uint)?.unwrap_or(0),
            kind: row.choice(self.action, &ACTIONS)?,
            order: row.uint(self.order)?,
            side: row.optional(self.side, |row, side| row.choice(side, &SIDES))?.flatten(),
            qty: row.qty(self.size)?,
            nanos: self.common.nanos(row, self.price)?,
            flags: row.optional(self.flags, Row::uint)?.unwrap_or(0) as u8,
        })
    }
}

struct MboRows {
    table: Table,
    columns: MboColumns,
    orders: Orders,
}

impl Messages for MboRows {
    const IS_ONE_DAY: bool = false;

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(row) = self.table.next_row()? else { return Ok(false) };
            let mbo = self.columns.read(&row, cx)?;
            let mut time = self.columns.common.time(&row, mbo.flags & SNAPSHOT != 0)?;
            // Rows are in order of receipt, so one that was only slow to arrive is not out of order.
            if time < reading.now() {
                time = reading.now().min(self.columns.common.time(&row, true)?);
            }
            reading.advance_row(time, &row)?;
            self.orders.apply(&mbo, reading, cx).map_err(|cause| row.error(cause))?;
        }
        Ok(true)
    }

    fn report(&self, cx: &mut Context) {
        self.orders.report(cx);
    }
}
