//! Databento's CSV, with times and prices either readable or as whole nanoseconds and billionths.

use std::fmt::Display;

use foldhash::HashMap;
use midpeg_engine::{Side, SymbolId};

use super::record::{
    self, Body, DAMAGED_PRICE, Depth, Event, Kind, LEVELS, NANOS_PER_UNIT, NO_PRICE, Record,
    Records, SNAPSHOT,
};
use super::{market, orders};
use crate::Error;
use crate::input::source::Context;
use crate::input::states::State;
use crate::input::text::{Column, Heading, Row, Table, number, time};
use crate::input::{Part, Strand, TextFormat};
use crate::names::UNNAMED;

const TIMES: &[&str] = &["ts_event", "ts_recv"];
const SYMBOLS: &[&str] = &["symbol", "raw_symbol"];
/// Levels beyond this many shares cannot be the quote, and are not read.
const LARGEST_ROUND_LOT: u64 = 1_000;
const ROUND_LOT: &str = "min_lot_size_round_lot";

/// Try it before the others: a top level may come with an order's columns.
pub(crate) const TOP: TextFormat = TextFormat {
    name: "databento-mbp",
    has_header: true,
    recognise: |heading| heading.has(TIMES) && heading.has(&["bid_px_00", "ask_px_00"]),
    open: |table, cx| market::open(Rows::new(table, Schema::Top, cx)?, false, cx),
};

pub(crate) const STATES: TextFormat = TextFormat {
    name: "databento-states",
    has_header: true,
    recognise: |heading| heading.has(TIMES) && heading.has(&["is_trading", ROUND_LOT]),
    open: |table, cx| market::open_states(Rows::new(table, Schema::States, cx)?, cx),
};

pub(crate) const TRADES: TextFormat = TextFormat {
    name: "databento-trades",
    has_header: true,
    recognise: is_trades,
    open: |table, cx| market::open(Rows::new(table, Schema::Trades, cx)?, true, cx),
};

/// Last, so that any other schema is named as one that we do not read.
pub(crate) const MBO: TextFormat = TextFormat {
    name: "databento-mbo",
    has_header: true,
    recognise: |heading| heading.has(TIMES),
    open: |table, cx| orders::open(Rows::new(table, Schema::Mbo, cx)?, cx),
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

fn is_trades(heading: &Heading) -> bool {
    [TIMES, &["price"], &["size"]].iter().all(|names| heading.has(names))
        && !heading.has(&["order_id", "channel_id"])
}

/// Daily files, and pieces of a day. Another venue's orders in the same symbol are joined too, and so refused.
pub(crate) fn strand(table: &Table) -> Option<Strand> {
    let first = |names| table.preview(table.column(names)).into_iter().next();
    let start = first(&["ts_recv", "ts_event"])?;
    let start = number::uint(&start, None).ok().or_else(|| time::utc_ns(&start, None).ok())?;
    let symbols = table.preview(table.column(&["symbol", "raw_symbol", "instrument_id"]));
    Some(Strand { feed: "databento-csv".into(), start, symbols: symbols.into_iter().collect() })
}

#[derive(Clone, Copy, PartialEq)]
enum Schema {
    Mbo,
    Trades,
    Top,
    States,
}

struct Columns {
    times: [Column; 2],
    rtype: Column,
    publisher: Column,
    symbol: Column,
    instrument: Column,
    flags: Column,
    action: Column,
    order: Column,
    side: Column,
    size: Column,
    price: Column,
    /// For each level, the price and size of the bid and of the offer.
    levels: Vec<[[Column; 2]; 2]>,
    is_consolidated: bool,
    is_trading: Column,
    is_restricted: Column,
    round_lot: Column,
}

struct Rows {
    table: Table,
    schema: Schema,
    columns: Columns,
    /// Whether prices are billionths; not known until the file has shown one.
    is_raw: Option<bool>,
    instruments: HashMap<u64, SymbolId>,
}

/// Billionths are whole and, at any price that we hold, large or a multiple of 100,000.
fn looks_raw(cell: &[u8], mark: Option<u8>) -> Option<bool> {
    let nanos = number::rounded(cell, mark, 0).unwrap_or(NO_PRICE);
    let is_dressed =
        cell.iter().rev().position(|&byte| Some(byte) == mark).is_some_and(|decimals| decimals > 1)
            && !cell.iter().any(|byte| b"eE".contains(byte));
    let is_large = nanos.unsigned_abs() >= 10_000_000
        || nanos != 0 && nanos % NANOS_PER_UNIT == 0 && !is_dressed;
    let is_zero = !cell.iter().any(|byte| (b'1'..=b'9').contains(byte));
    (nanos != NO_PRICE && !is_zero).then_some(is_large)
}

impl Rows {
    fn new(mut table: Table, schema: Schema, cx: &Context) -> Result<Rows, Error> {
        let needed: &[&str] = match schema {
            Schema::Mbo => &["action", "order_id", "side", "size", "price"],
            Schema::Trades => &["size", "price"],
            Schema::Top => &["bid_px_00", "ask_px_00"],
            Schema::States => &[],
        };
        table.require(TIMES)?;
        for name in needed {
            table.require(&[name]).map_err(|error| {
                let cause = error.cause();
                table.header_error(format!("{cause} (of Databento's schemas, midpeg reads MBO and MBP, trades, status and definition)"))
            })?;
        }
        let column = |name: &str| table.column(&[name]);
        let level = |level| {
            ["bid", "ask"]
                .map(|side| ["px", "sz"].map(|what| column(&format!("{side}_{what}_{level:02}"))))
        };
        let is_whole = |level: &[[Column; 2]; 2]| {
            level.as_flattened().iter().all(|column| column.is_present())
        };
        let deeper =
            (1..LEVELS).map(level).take_while(|deeper| is_whole(deeper) && is_whole(&level(0)));
        let columns = Columns {
            times: ["ts_event", "ts_recv"].map(column),
            rtype: column("rtype"),
            publisher: column("publisher_id"),
            symbol: table.column(SYMBOLS),
            instrument: column("instrument_id"),
            flags: column("flags"),
            action: column("action"),
            order: column("order_id"),
            side: column("side"),
            size: column("size"),
            price: column("price"),
            levels: std::iter::once(level(0)).chain(deeper).collect(),
            is_consolidated: column("bid_pb_00").is_present(),
            is_trading: column("is_trading"),
            is_restricted: column("is_short_sell_restricted"),
            round_lot: column(ROUND_LOT),
        };
        let priced = if schema == Schema::Top {
            columns.levels[0].map(|side| side[0])
        } else {
            [columns.price, Column::ABSENT]
        };
        let cells = priced.into_iter().flat_map(|column| table.preview(column));
        let is_raw = cells.filter_map(|cell| looks_raw(&cell, table.decimal_mark())).min();
        Ok(Rows {
            table,
            schema,
            columns,
            is_raw,
            instruments: cx.board.lock().instruments.clone(),
        })
    }
}

impl Records for Rows {
    const IS_TEXT: bool = true;

    fn next(&mut self, cx: &mut Context) -> Result<Option<Record>, Error> {
        loop {
            let mark = self.table.decimal_mark();
            if let Some(row) = self.table.next_row()? {
                let mut reader =
                    Reader { row, columns: &self.columns, is_raw: &mut self.is_raw, mark };
                return reader.record(self.schema, &self.instruments, cx).map(Some);
            }
            let Some(Part::Text(table)) = cx.next_part() else { return Ok(None) };
            *self = Rows::new(*table, self.schema, cx)?;
        }
    }

    fn error(&self, cause: impl Display) -> Error {
        self.table.error(cause)
    }
}

struct Reader<'a> {
    row: Row<'a>,
    columns: &'a Columns,
    is_raw: &'a mut Option<bool>,
    mark: Option<u8>,
}

impl Reader<'_> {
    fn record(
        &mut self,
        schema: Schema,
        instruments: &HashMap<u64, SymbolId>,
        cx: &mut Context,
    ) -> Result<Record, Error> {
        let (row, columns) = (self.row, self.columns);
        let number = |column| Ok::<_, Error>(row.optional(column, Row::uint)?.unwrap_or(0));
        let [event_ns, received_ns] = columns.times.map(|column| match row.text(column) {
            text if text.contains(&b':') => row.utc_ns(column),
            b"NaT" => Ok(0),
            _ => number(column),
        });
        // A file made without symbols goes by its instrument numbers.
        let symbol = match (row.text(columns.symbol), row.digits(columns.instrument)) {
            ([], Some(instrument)) if instruments.contains_key(&instrument) => {
                instruments[&instrument]
            }
            ([], _) => cx.symbol_in(&row, columns.instrument)?,
            _ => cx.symbol_in(&row, columns.symbol)?,
        };
        if symbol == UNNAMED && matches!(schema, Schema::Mbo | Schema::States) {
            return Err(row.error("the row has neither a `symbol` nor an `instrument_id`"));
        }
        let body = match schema {
            Schema::Mbo => Body::Order(
                self.event(row.choice(columns.action, &ACTIONS)?, row.uint(columns.order)?)?,
            ),
            Schema::Trades => {
                match row.optional(columns.action, |row, action| row.choice(action, &ACTIONS))? {
                    None | Some(Kind::Trade) => Body::Trade(self.event(Kind::Trade, 0)?),
                    _ => {
                        return Err(row.cell_error(
                            columns.action,
                            "is no trade, and there is no `order_id` column",
                        ));
                    }
                }
            }
            Schema::Top => Body::Top(self.depth()?),
            Schema::States if columns.round_lot.is_present() => {
                cx.board
                    .lock()
                    .instruments
                    .extend(row.digits(columns.instrument).map(|number| (number, symbol)));
                Body::States([
                    record::round_lot(row.optional(columns.round_lot, Row::int)?.unwrap_or(0)),
                    None::<State>,
                ])
            }
            Schema::States => {
                let flag = |column| match row.text(column).first().filter(|_| !row.is_empty(column))
                {
                    Some(b'Y' | b'y' | b'T' | b't' | b'1') => b'Y',
                    Some(b'N' | b'n' | b'F' | b'f' | b'0') => b'N',
                    _ => b'~',
                };
                Body::States(record::states_of(
                    number(columns.action)?,
                    flag(columns.is_trading),
                    flag(columns.is_restricted),
                ))
            }
        };
        let flags = number(columns.flags)? as u8;
        let is_restated = flags & SNAPSHOT != 0
            || row.digits(columns.rtype).is_some_and(record::is_sampled)
            || columns.round_lot.is_present();
        let publisher = number(columns.publisher)?
            .try_into()
            .map_err(|_| row.cell_error(columns.publisher, "is too large"))?;
        let record = Record {
            event_ns: event_ns?,
            received_ns: received_ns?,
            symbol,
            publisher,
            flags,
            is_restated,
            body,
        };
        match (record.time(), columns.times.map(|column| row.is_empty(column))) {
            (None, [true, true]) => Err(row.error("the row has no time")),
            _ => Ok(record),
        }
    }

    fn event(&mut self, kind: Kind, order: u64) -> Result<Event, Error> {
        let (row, columns) = (self.row, self.columns);
        let side = row.optional(columns.side, |row, side| row.choice(side, &SIDES))?.flatten();
        Ok(Event {
            kind,
            order,
            side,
            qty: row.qty(columns.size)?,
            nanos: self.nanos(columns.price)?,
        })
    }

    fn depth(&mut self) -> Result<Depth, Error> {
        let (row, columns) = (self.row, self.columns);
        let (mut sides, levels) = ([[(NO_PRICE, 0); LEVELS]; 2], columns.levels.len());
        for (side, depth) in sides.iter_mut().enumerate() {
            let mut total = 0;
            for (index, [price, size]) in columns.levels.iter().map(|level| level[side]).enumerate()
            {
                let level = self
                    .nanos(price)
                    .and_then(|nanos| Ok((nanos, row.optional(size, Row::qty)?.unwrap_or(0))));
                depth[index] =
                    if index == 0 { level? } else { level.unwrap_or((DAMAGED_PRICE, u32::MAX)) };
                total += u64::from(depth[index].1);
                if total >= LARGEST_ROUND_LOT {
                    break;
                }
            }
        }
        let is_trade = row.text(columns.action).eq_ignore_ascii_case(b"T");
        Ok(Depth { sides, levels, is_consolidated: columns.is_consolidated, is_trade })
    }

    fn nanos(&mut self, column: Column) -> Result<i64, Error> {
        let text = self.row.text(column);
        // The second is the first as a float.
        if self.row.is_empty(column)
            || text.starts_with(b"9223372036854")
            || text.starts_with(b"9.223372036854")
        {
            return Ok(NO_PRICE);
        }
        *self.is_raw = self.is_raw.or_else(|| looks_raw(text, self.mark));
        if *self.is_raw != Some(true) {
            return self.row.scaled(column, 9);
        }
        match self.row.scaled(column, 0)? {
            1..1_000 => Err(self
                .row
                .cell_error(column, "is in dollars, but the first rows are in billionths")),
            nanos => Ok(nanos),
        }
    }
}
