//! The operator's `book`. It is read a step at a time between turns, and worded on the asker's thread.

use std::fmt::Write;

use midpeg_engine::{OrderId, OrderStatus, Price, Quote, Side, SymbolId};

use crate::exchange::{Exchange, Listing, Setup};
use crate::mail::Reply;

/// The user that is shown for the other participants' orders.
const OTHERS: &str = "(market)";
/// The clients' orders that one step looks at, in any symbol, and as many of the others'.
const STEP: usize = 2048;

/// An order, its port, and how it stands.
type Row = (OrderId, Option<usize>, OrderStatus);

pub(super) struct BookReading {
    symbol: SymbolId,
    reply: Reply,
    /// The last order looked at, of the clients' and of the others'.
    cursors: [OrderId; 2],
    /// Later orders are left out, so that it ends however fast they come.
    last_order: OrderId,
    steps: Vec<Vec<Row>>,
}

impl BookReading {
    pub(super) fn new(symbol: SymbolId, reply: Reply, exchange: &Exchange) -> BookReading {
        let last_order = exchange.state.last_order;
        BookReading { symbol, reply, cursors: [0; 2], last_order, steps: Vec::new() }
    }

    /// Reads on, and answers once it is done. Says whether there is more to read.
    pub(super) fn step(&mut self, exchange: &mut Exchange) -> bool {
        let (state, symbol, last) = (&exchange.state, self.symbol, self.last_order);
        let tickets = state.tickets.range(self.cursors[0] + 1..);
        let lists: [&mut dyn Iterator<Item = _>; 2] = [
            &mut tickets.map(|(&id, ticket)| (id, ticket.symbol, Some(ticket.port))),
            &mut state.others.after(self.cursors[1]).map(|(id, symbol)| (id, symbol, None)),
        ];
        let (mut owners, mut has_more) = (Vec::new(), false);
        for (list, cursor) in lists.into_iter().zip(&mut self.cursors) {
            let mut list = list.take_while(|order| order.0 <= last);
            for (id, own, port) in list.by_ref().take(STEP) {
                *cursor = id;
                owners.extend((own == symbol).then_some((id, port)));
            }
            has_more |= list.next().is_some();
        }
        let (quotes, rows) = exchange.matching.inspect(move |engine| {
            let rows =
                owners.into_iter().filter_map(|(id, port)| Some((id, port, engine.order(id)?)));
            ([engine.away(symbol), engine.nbbo(symbol)], rows.collect())
        });
        self.steps.push(rows);
        if !has_more {
            let (setup, listing) =
                (exchange.setup.clone(), exchange.state.listings[symbol as usize]);
            let steps = std::mem::take(&mut self.steps);
            let answer = move || text(&setup, symbol, listing, quotes, steps.concat());
            let _ = self.reply.send(Ok(Box::new(answer)));
        }
        has_more
    }
}

fn price_text(price: Option<Price>) -> String {
    price.map_or("-".to_owned(), |price| price.to_string())
}

/// Bids and then offers, best price first, then by order number. Held orders have no price.
fn text(
    setup: &Setup,
    symbol: SymbolId,
    listing: Listing,
    quotes: [Quote; 2],
    mut orders: Vec<Row>,
) -> String {
    orders.sort_unstable_by_key(|&(id, _, order)| {
        let rank =
            order.ranked.map(|price| if order.side == Side::Buy { -price.0 } else { price.0 });
        (order.side == Side::Sell, rank.unwrap_or(i64::MAX), id)
    });
    let [away, nbbo] =
        quotes.map(|quote| format!("{} x {}", price_text(quote.bid), price_text(quote.ask)));
    let name = &setup.symbols[symbol as usize].name;
    let mut text = format!("{name}: away {away}, NBBO {nbbo}, live orders {}", orders.len());
    if listing.lower.or(listing.upper).is_some() {
        let _ =
            write!(text, ", bands {} to {}", price_text(listing.lower), price_text(listing.upper));
    }
    text += if listing.is_restricted { ", short sales restricted" } else { "" };
    text += if listing.is_halted { ", halted" } else { "" };
    if !orders.is_empty() {
        text += "\nside     open      ranked    shown          at      order  user";
    }
    for (id, port, order) in orders {
        let _ = write!(
            text,
            "\n{:4} {:>8} {:>11} {:>8} {:>11} {id:>10}  {}",
            if order.side == Side::Buy { "buy" } else { "sell" },
            order.qty,
            price_text(order.ranked),
            order.shown_qty,
            price_text(order.shown),
            port.map_or(OTHERS, |port| &setup.accounts[port].user),
        );
    }
    text
}
