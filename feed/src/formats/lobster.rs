//! LOBSTER message files: one symbol's Nasdaq orders, as text.

use midpeg_engine::{Price, Side, SymbolId, Time};

use crate::Error;
use crate::input::source::{BATCH, Context};
use crate::input::text::{Column, Heading, Row, Table, date, number, words};
use crate::input::{Opened, TextFormat};
use crate::tape::{ALL, Execution, Halt, Messages, Reading, Resting};

const NAME: &str = "lobster";

/// Since 14 July 2014 Nasdaq has called every hidden order a buy.
const HIDDEN_SIDE_WITHHELD_FROM_DAY: u64 = 16_265;

pub(crate) const FORMAT: TextFormat =
    TextFormat { name: NAME, has_header: false, recognise: is_message, open: open_by_place };

/// As saved from a data frame.
pub(crate) const WITH_HEADER: TextFormat =
    TextFormat { name: NAME, has_header: true, recognise: is_header, open: open_by_name };

/// Recognised only to say what is needed instead.
pub(crate) const ORDER_BOOK: TextFormat = TextFormat {
    name: "lobster-book",
    has_header: false,
    recognise: is_book_row,
    open: |table, _| {
        Err(table.error(
            "this is a LOBSTER order book file, which has no times; give the message file instead",
        ))
    },
};

const COLUMNS: [&[&str]; 6] = [
    &["time", "timestamp", "seconds"],
    &["type", "event_type", "event", "message_type"],
    &["order_id", "id"],
    &["size", "shares", "qty", "quantity", "volume"],
    &["price"],
    &["direction", "trade_direction", "side"],
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Add,
    Cancel,
    Delete,
    Execution,
    HiddenExecution,
    Cross,
    Halt,
}

/// In the order of their numbers, from 1.
const KINDS: [(Kind, &str); 7] = [
    (Kind::Add, "add"),
    (Kind::Cancel, "partial cancel"),
    (Kind::Delete, "delete"),
    (Kind::Execution, "execution"),
    (Kind::HiddenExecution, "hidden execution"),
    (Kind::Cross, "cross trade"),
    (Kind::Halt, "trading halt"),
];

const SIDES: [(&str, Side); 8] = [
    ("1", Side::Buy),
    ("-1", Side::Sell),
    ("b", Side::Buy),
    ("s", Side::Sell),
    ("buy", Side::Buy),
    ("sell", Side::Sell),
    ("1.0", Side::Buy),
    ("-1.0", Side::Sell),
];

fn is_message(heading: &Heading) -> bool {
    let ([_, kind, _, _, _, side] | [_, kind, _, _, _, side, _]) = heading.cells() else {
        return false;
    };
    (0..5).all(|index| heading.is_number(index))
        && number::uint(kind, None).is_ok_and(|kind| (1..=7).contains(&kind))
        && words::choose(side, &SIDES).is_ok()
}

/// An orders file has an action, and calls its side `side`.
fn is_header(heading: &Heading) -> bool {
    COLUMNS.iter().all(|names| heading.has(names))
        && !heading.has(&["action"])
        && heading.has(&["direction", "trade_direction", "event_type"])
}

fn is_book_row(heading: &Heading) -> bool {
    let cells: Option<Vec<i64>> =
        heading.cells().iter().map(|cell| number::int(cell, None).ok()).collect();
    cells.is_some_and(|cells| match cells[..] {
        [ask, _, bid, _, ..] => cells.len() % 4 == 0 && ask > bid && bid > ask / 2,
        _ => false,
    })
}

fn open_by_place(mut table: Table, cx: &mut Context) -> Opened {
    // Newer files end each row with the order's participant.
    table.name_columns(&["time", "type", "order_id", "size", "price", "direction", "mpid"], 6);
    open(table, std::array::from_fn(Column::at), cx)
}

fn open_by_name(mut table: Table, cx: &mut Context) -> Opened {
    let mut columns = [Column::ABSENT; 6];
    for (column, names) in columns.iter_mut().zip(COLUMNS) {
        *column = table.require(names)?;
    }
    open(table, columns, cx)
}

/// The symbol and date are only in the name: `AAPL_2012-06-21_34200000_57600000_message_10.csv`.
fn open(table: Table, columns: [Column; 6], cx: &mut Context) -> Opened {
    let name = table.file_name();
    let starts_with_date = |rest: &str| rest.get(..10).and_then(date::in_name).is_some();
    let symbol = name.split_once('_').filter(|(_, rest)| starts_with_date(rest));
    let symbol = cx.symbol(symbol.map_or("", |(symbol, _)| symbol).as_bytes())?;
    let midnight = date::in_name(name).unwrap_or_default();
    Lobster { table, columns, symbol, midnight, by_kind: [0; 7] }.into_source(cx)
}

struct Lobster {
    table: Table,
    columns: [Column; 6],
    symbol: SymbolId,
    midnight: Time,
    by_kind: [u64; 7],
}

impl Messages for Lobster {
    fn is_one_day(&self) -> bool {
        true
    }

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        reading.sole_symbol = Some(self.symbol);
        // A file has only the events within its depth, and so not the delete of an order that sank.
        (reading.tape.lacks_deletes, reading.tape.is_numbered_on_entry) = (true, true);
        let [time, kind, ..] = self.columns;
        for _ in 0..BATCH {
            let Some(row) = self.table.next_row()? else { return Ok(false) };
            let time = match row.text(time).contains(&b':') {
                true => row.time(time)?,
                false => row.seconds(time)?,
            };
            let time = if time.day() == 0 { Time(self.midnight.0 + time.0) } else { time };
            reading.advance(time);
            if let Some(cause) = reading.disorder() {
                return Err(row.error(cause));
            }
            let index = row.uint(kind)?.wrapping_sub(1) as usize;
            let Some(&(kind, _)) = KINDS.get(index) else {
                return Err(row.cell_error(kind, "is not a LOBSTER event type, 1 to 7"));
            };
            self.by_kind[index] += 1;
            match kind {
                Kind::HiddenExecution if cx.options.hidden_trades => {
                    hidden(&row, self.columns, reading)?
                }
                _ => apply(kind, &row, self.columns, reading)?,
            }
        }
        Ok(true)
    }

    fn report(&self, cx: &mut Context) {
        cx.count("messages", self.by_kind.iter().sum());
        for (number, ((_, name), count)) in (1..).zip(KINDS.into_iter().zip(self.by_kind)) {
            if count > 0 {
                cx.count(&format!("type {number}: {name}"), count);
            }
        }
    }
}

fn hidden(
    row: &Row,
    [_, _, _, qty, price, side]: [Column; 6],
    reading: &mut Reading,
) -> Result<(), Error> {
    let resting = row.choice(side, &SIDES)?;
    let taker = (reading.now().day() < HIDDEN_SIDE_WITHHELD_FROM_DAY).then(|| resting.opposite());
    reading.tape.execute_hidden(0, taker, row.qty(qty)?, Price(row.int(price)?));
    Ok(())
}

fn apply(kind: Kind, row: &Row, columns: [Column; 6], reading: &mut Reading) -> Result<(), Error> {
    let [_, _, id, qty, price, side] = columns;
    let tape = &mut reading.tape;
    match kind {
        Kind::HiddenExecution | Kind::Cross => return Ok(()),
        // The price is -1 for a halt, 0 when quoting resumes and 1 when trading does.
        Kind::Halt => {
            tape.set_halt(0, Halt::Regulatory, row.int(price)? != 1);
            return Ok(());
        }
        _ => {}
    }
    let (id, qty) = (reading.ids.order(row.uint(id)?), row.qty(qty)?);
    let not_units = |_| row.cell_error(price, "is not a LOBSTER price: dollars times 10,000");
    let price = Price(row.int(price).map_err(not_units)?);
    let is_known = match kind {
        Kind::Add => {
            tape.add_as_numbered(Resting {
                symbol: 0,
                id,
                side: row.choice(side, &SIDES)?,
                qty,
                price,
            });
            true
        }
        Kind::Execution => tape.execute(Execution { id, qty, price: Some(price) }),
        _ => tape.reduce(id, if kind == Kind::Delete { ALL } else { qty }),
    };
    if !is_known {
        tape.unknown(0, id);
    }
    Ok(())
}
