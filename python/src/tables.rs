//! Each result as a table, with the columns of its CSV file.

use std::time::Duration;

use midpeg_engine::{Command, Engine, Event, EventKind, Reason, Side};
use midpeg_feed::Names;
use midpeg_replay::internal::side_name;
use midpeg_replay::{Differences, Fill, Horizon, Outcome};

use crate::columns::{Builder, Table};

pub(crate) fn reason_name(reason: Reason) -> Option<&'static str> {
    Some(reason.name()).filter(|name| !name.is_empty())
}

pub(crate) fn events(rows: &[Event], names: &Names) -> Table {
    use EventKind::{Resting, Routed, Trade};
    let is_known = |event: &Event| event.reason != Reason::UnknownId;
    Builder::new(rows)
        .time("time", |event| Some(event.time))
        .text("event", |event| Some(event.kind.name()))
        .text("symbol", |event| Some(names.symbol(event.symbol)))
        .text("id", |event| Some(names.id_text(event.id)))
        .text("side", |event| is_known(event).then(|| side_name(event.side)))
        .count("qty", |event| is_known(event).then_some(event.qty.into()))
        .price("price", |event| {
            matches!(event.kind, Trade | Routed | Resting).then_some(event.price)
        })
        .text("contra", |event| (event.kind == Trade).then(|| names.id_text(event.contra)))
        .text("reason", |event| reason_name(event.reason))
        .finish()
}

pub(crate) fn fills(rows: &[Fill], names: &Names, markouts: &[Duration]) -> Table {
    let mut table = Builder::new(rows)
        .time("time", |fill| Some(fill.time))
        .text("symbol", |fill| Some(names.symbol(fill.symbol)))
        .text("id", |fill| Some(names.id_text(fill.id)))
        .text("side", |fill| Some(side_name(fill.side)))
        .count("qty", |fill| Some(fill.qty.into()))
        .price("price", |fill| Some(fill.price))
        .text("liquidity", |fill| Some(fill.liquidity.name()))
        .count("leaves", |fill| Some(fill.leaves.into()))
        .price("bid", |fill| fill.nbbo.bid)
        .price("ask", |fill| fill.nbbo.ask)
        .float("improvement", Fill::improvement);
    for (place, &after) in markouts.iter().enumerate() {
        table = table.float(&format!("markout_{}", Horizon(after)), |fill| fill.markouts[place]);
    }
    table
        .float("fee", |fill| Some(fill.fee))
        .text("contra", |fill| Some(names.id_text(fill.contra)))
        .finish()
}

pub(crate) fn outcomes(rows: &[Outcome], names: &Names) -> Table {
    Builder::new(rows)
        .text("id", |order| Some(names.id_text(order.id)))
        .text("symbol", |order| Some(names.symbol(order.symbol)))
        .text("side", |order| Some(side_name(order.side)))
        .count("qty", |order| Some(order.qty))
        .count("filled", |order| Some(order.filled))
        .float("average_price", |order| order.average_price)
        .time("entered", |order| Some(order.entered))
        .time("ended", |order| order.ended)
        .text("fate", |order| Some(order.fate.name()))
        .text("reason", |order| reason_name(order.fate.reason()))
        .time("first_fill", |order| order.first_fill)
        .finish()
}

pub(crate) fn quotes(rows: &[Command], names: &Names) -> Table {
    Builder::new(rows)
        .time("time", |command| Some(command.time()))
        .text("symbol", |command| Some(names.symbol(command.symbol())))
        .price("bid", |command| command.quote()?.bid)
        .price("ask", |command| command.quote()?.ask)
        .finish()
}

pub(crate) fn depth(engine: &Engine, names: &Names, levels: usize) -> Table {
    let mut symbols: Vec<_> = (0..names.symbol_count()).collect();
    symbols.sort_by_key(|&symbol| names.symbol(symbol));
    let sides = symbols.into_iter().flat_map(|symbol| [(symbol, Side::Buy), (symbol, Side::Sell)]);
    let numbered = |(symbol, side)| {
        (1..)
            .zip(engine.depth(symbol, side, levels))
            .map(move |(number, level)| (symbol, side, number, level))
    };
    Builder::new(&sides.flat_map(numbered).collect::<Vec<_>>())
        .text("symbol", |&(symbol, ..)| Some(names.symbol(symbol)))
        .text("side", |&(_, side, ..)| Some(side_name(side)))
        .count("level", |&(.., number, _)| Some(number))
        .price("price", |(.., level)| Some(level.price))
        .count("qty", |(.., level)| Some(level.qty))
        .count("orders", |(.., level)| Some(level.orders.into()))
        .finish()
}

pub(crate) fn differences(differences: &Differences) -> Table {
    let mut table = Builder::new(&differences.differing)
        .time("time", |entry| Some(entry.time))
        .text("symbol", |entry| Some(differences.names.symbol(entry.symbol)))
        .text("id", |entry| Some(differences.names.id_text(entry.id)))
        .text("side", |entry| Some(side_name(entry.side)))
        .count("qty", |entry| Some(entry.qty.into()));
    for (edition, prefix) in ["", "against_"].into_iter().enumerate() {
        table = table
            .text(&format!("{prefix}ending"), |entry| Some(entry.fates[edition].ending.to_string()))
            .count(&format!("{prefix}filled"), |entry| Some(entry.fates[edition].filled))
            .float(&format!("{prefix}price"), |entry| entry.fates[edition].average_dollars());
    }
    table.finish()
}
