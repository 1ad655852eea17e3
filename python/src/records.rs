//! What a strategy is told, and what an engine answers.
//!
//! A time is an `int` of nanoseconds and a price a `float`, for both are made millions of times.
//! No two prices share a float, and each reads back as it was.

use midpeg_engine::{EventKind, OrderStatus, Price};
use midpeg_feed::Names;
use midpeg_feed::text::format_time;
use midpeg_replay::internal::side_name;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::tables::reason_name;

fn dollars(price: Price) -> f64 {
    price.0 as f64 / Price::DOLLAR.0 as f64
}

/// A class whose fields are all read from Python, and shown by `repr`.
macro_rules! record {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[pyclass(frozen, get_all, module = "midpeg")]
        pub(crate) struct $name {
            $($field: $kind,)*
        }

        #[pymethods]
        impl $name {
            fn __repr__(this: &Bound<'_, Self>) -> PyResult<String> {
                show(this.as_any(), stringify!($name), &[$(stringify!($field),)*])
            }
        }
    };
}

fn show(record: &Bound<'_, PyAny>, name: &str, fields: &[&str]) -> PyResult<String> {
    let mut parts = Vec::new();
    for &field in fields {
        match record.getattr(field)? {
            value if value.is_none() => {}
            value if field == "time" => {
                parts.push(format_time(midpeg_engine::Time(value.extract()?)))
            }
            value => parts.push(format!("{field}={}", value.repr()?)),
        }
    }
    Ok(format!("{name}({})", parts.join(", ")))
}

record! {
    /// The NBBO. A side that is missing is `None`, and so then is the midpoint.
    Quote {
        time: u64,
        symbol: Py<PyString>,
        bid: Option<f64>,
        ask: Option<f64>,
        midpoint: Option<f64>,
    }
}

record! {
    /// A print, or a trade on the venue between others. `side` is the taker's.
    Trade {
        time: u64,
        symbol: Py<PyString>,
        side: &'static str,
        qty: u32,
        price: f64,
        is_print: bool,
    }
}

record! {
    /// A row of the events file, with `leaves`: the open size of the order `id` afterwards.
    Event {
        time: u64,
        event: &'static str,
        symbol: String,
        id: String,
        side: &'static str,
        qty: u32,
        price: Option<f64>,
        leaves: u32,
        contra: Option<String>,
        reason: Option<&'static str>,
    }
}

record! {
    /// A trade from the side of the order `id`, with the NBBO just before it.
    Fill {
        time: u64,
        symbol: String,
        id: String,
        side: &'static str,
        qty: u32,
        price: f64,
        liquidity: &'static str,
        leaves: u32,
        bid: Option<f64>,
        ask: Option<f64>,
    }
}

record! {
    /// A live order: its open size, and the price at which it ranks, unless it is off the book.
    Order {
        symbol: String,
        side: &'static str,
        qty: u32,
        price: Option<f64>,
        shown_qty: u32,
    }
}

impl Quote {
    pub(crate) fn new(
        time: midpeg_engine::Time,
        symbol: Py<PyString>,
        nbbo: midpeg_engine::Quote,
    ) -> Quote {
        let midpoint = nbbo.bid.zip(nbbo.ask).map(|(bid, ask)| dollars(Price(bid.0 + ask.0)) / 2.0);
        Quote {
            time: time.0,
            symbol,
            bid: nbbo.bid.map(dollars),
            ask: nbbo.ask.map(dollars),
            midpoint,
        }
    }
}

impl Trade {
    pub(crate) fn new(trade: &midpeg_replay::Trade, symbol: Py<PyString>) -> Trade {
        let (side, price) = (side_name(trade.side), dollars(trade.price));
        Trade {
            time: trade.time.0,
            symbol,
            side,
            qty: trade.qty,
            price,
            is_print: trade.event.is_none(),
        }
    }
}

impl Event {
    pub(crate) fn new(event: &midpeg_engine::Event, names: &Names) -> Event {
        Event {
            time: event.time.0,
            event: event.kind.name(),
            symbol: names.symbol(event.symbol).into(),
            id: names.id_text(event.id),
            side: side_name(event.side),
            qty: event.qty,
            price: (event.price != Price::ZERO).then(|| dollars(event.price)),
            leaves: event.leaves,
            contra: (event.kind == EventKind::Trade).then(|| names.id_text(event.contra)),
            reason: reason_name(event.reason),
        }
    }
}

impl Fill {
    pub(crate) fn new(fill: &midpeg_replay::Fill, names: &Names) -> Fill {
        Fill {
            time: fill.time.0,
            symbol: names.symbol(fill.symbol).into(),
            id: names.id_text(fill.id),
            side: side_name(fill.side),
            qty: fill.qty,
            price: dollars(fill.price),
            liquidity: fill.liquidity.name(),
            leaves: fill.leaves,
            bid: fill.nbbo.bid.map(dollars),
            ask: fill.nbbo.ask.map(dollars),
        }
    }
}

impl Order {
    pub(crate) fn new(status: OrderStatus, names: &Names) -> Order {
        let (symbol, side) = (names.symbol(status.symbol).into(), side_name(status.side));
        Order {
            symbol,
            side,
            qty: status.qty,
            price: status.ranked.map(dollars),
            shown_qty: status.shown_qty,
        }
    }
}
