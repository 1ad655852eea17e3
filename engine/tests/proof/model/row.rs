//! An event in a form that the model can build and that compares with the engine's.

use std::fmt;

use midpeg_engine::{Event, EventKind, OrderId, Price, Reason, Side, SymbolId, Time};

/// See [`Event`]. A rejection keeps only its id and reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) time: Time,
    pub(crate) kind: EventKind,
    pub(crate) symbol: SymbolId,
    pub(crate) id: OrderId,
    pub(crate) side: Side,
    pub(crate) qty: u32,
    pub(crate) price: Price,
    pub(crate) contra: OrderId,
    pub(crate) reason: Reason,
    pub(crate) leaves: u32,
    pub(crate) maker_was_shown: bool,
    pub(crate) maker_is_done: bool,
    pub(crate) at_midpoint: bool,
}

impl Row {
    pub(crate) fn new(time: Time, kind: EventKind, symbol: SymbolId, id: OrderId) -> Row {
        Row {
            time,
            kind,
            symbol,
            id,
            side: Side::Buy,
            qty: 0,
            price: Price::ZERO,
            contra: 0,
            reason: Reason::None,
            leaves: 0,
            maker_was_shown: false,
            maker_is_done: false,
            at_midpoint: false,
        }
    }
}

impl From<&Event> for Row {
    fn from(event: &Event) -> Row {
        let Event { time, kind, symbol, id, side, qty, price, contra, reason, leaves, .. } = *event;
        let row = Row { reason, ..Row::new(time, kind, symbol, id) };
        if kind == EventKind::Rejected {
            return row;
        }
        Row {
            side,
            qty,
            price,
            contra,
            leaves,
            maker_was_shown: event.maker_was_shown(),
            maker_is_done: event.maker_is_done(),
            at_midpoint: event.is_at_midpoint(),
            ..row
        }
    }
}

/// The kind, the id, and what else the kind has to say: `trade 2 100@11.03 1`.
impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Row { kind, id, qty, price, contra, reason, .. } = *self;
        let price = price.to_string();
        let price = price.strip_suffix("00").or(price.strip_suffix('0')).unwrap_or(&price);
        write!(f, "{} {id}", kind.name())?;
        match kind {
            EventKind::Rejected => write!(f, " {}", reason.name()),
            EventKind::Cancelled => write!(f, " {qty} {}", reason.name()),
            EventKind::Trade => write!(f, " {qty}@{price} {contra}"),
            EventKind::Accepted | EventKind::Replaced => write!(f, " {qty}"),
            _ => write!(f, " {qty}@{price}"),
        }
    }
}

/// The rules leave open the order of symbols within an instant, and of cancels in a row.
pub(crate) fn in_order(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by_key(|row| (row.time, row.symbol));
    let cancel = |row: &Row| (row.kind == EventKind::Cancelled).then_some((row.time, row.symbol));
    for run in rows.chunk_by_mut(|a, b| cancel(a).is_some() && cancel(a) == cancel(b)) {
        run.sort_by_key(|row| row.id);
    }
    rows
}
