//! What the gateway does for the operator: first in the batch, and then once that is in the journal.

use std::fmt::Write;

use midpeg_engine::{Price, Side, SymbolId};
use midpeg_feed::text::format_time;

use super::clients::Clients;
use super::ledger::Ledger;
use crate::exchange::{Exchange, Input, PortInput};
use crate::mail::Request;
use crate::store::Store;

/// The user that `book` shows for the other participants' orders.
const OTHERS: &str = "(market)";

/// Adds the request's inputs to the batch, or says why not.
pub(super) fn act(
    request: Request,
    ledger: &mut Ledger,
    clients: &mut Clients,
) -> Result<(), String> {
    let setup = ledger.exchange.setup.clone();
    match request {
        Request::News(symbol, news) => ledger.add(Input::Market(symbol, news)),
        Request::Cancel(id) => {
            ledger.exchange.symbol_of(id).ok_or(format!("no live order has the number {id}"))?;
            ledger.add(Input::Cancel(id));
        }
        Request::Disconnect(port) if !ledger.exchange.state.ports[port].is_connected => {
            return Err(format!("{} is not connected", setup.accounts[port].user));
        }
        Request::Disconnect(port) => clients.end(port, "disconnected by the operator", ledger),
        Request::Reset(port) if !setup.accounts[port].protocol.is_fix() => {
            return Err(
                "SoupBinTCP's numbers belong to the day's session: `end day` begins another".into(),
            );
        }
        Request::Reset(port) => {
            // The Logout goes out under the old numbers, so the reset itself waits for `finish`.
            clients.end(port, "the operator has reset the sequence numbers", ledger);
        }
        Request::CloseMarket => {
            let day = ledger.exchange.state.day.filter(|day| day.is_in_market_hours());
            day.ok_or("it is outside market hours")?;
            ledger.add(Input::CloseMarket);
        }
        Request::EndDay | Request::Book(_) | Request::Status | Request::Snapshot => {}
    }
    Ok(())
}

/// Does the rest, after the batch's answers have been sent.
pub(super) fn finish(request: Request, ledger: &mut Ledger) -> std::io::Result<String> {
    let Ledger { exchange, store, log, .. } = ledger;
    match request {
        Request::Book(symbol) => return Ok(book(exchange, symbol)),
        Request::Status => return Ok(status(exchange, store)),
        Request::Snapshot if !store.is_writing_snapshot() => {
            store.start_snapshot(exchange, &log.log)
        }
        Request::Reset(port) => {
            let now = exchange.state.now;
            log.log.say(format_args!(
                "{}'s sequence numbers are reset",
                exchange.setup.accounts[port].user
            ));
            ledger.begin(now);
            ledger.add(Input::Port(port, PortInput::Reset));
            ledger.commit()?;
        }
        _ => {}
    }
    Ok("ok".to_owned())
}

fn price_text(price: Option<Price>) -> String {
    price.map_or("-".to_owned(), |price| price.to_string())
}

/// Bids and then offers, best price first, then by order number. Held orders have no price.
fn book(exchange: &mut Exchange, symbol: SymbolId) -> String {
    let tickets = exchange.state.tickets.values().filter(|ticket| ticket.symbol == symbol);
    let others = exchange.state.others.ids(|own| own == symbol).into_iter().map(|id| (id, None));
    let owners: Vec<_> =
        tickets.map(|ticket| (ticket.id, Some(ticket.port))).chain(others).collect();
    let (away, nbbo, mut orders) = exchange.matching.inspect(move |engine| {
        let orders =
            owners.into_iter().filter_map(|(id, port)| Some((id, port, engine.order(id)?)));
        (engine.away(symbol), engine.nbbo(symbol), orders.collect::<Vec<_>>())
    });
    orders.sort_unstable_by_key(|&(id, _, order)| {
        let rank =
            order.ranked.map(|price| if order.side == Side::Buy { -price.0 } else { price.0 });
        (order.side == Side::Sell, rank.unwrap_or(i64::MAX), id)
    });
    let [away, nbbo] =
        [away, nbbo].map(|quote| format!("{} x {}", price_text(quote.bid), price_text(quote.ask)));
    let name = &exchange.setup.symbols[symbol as usize].name;
    let mut text = format!("{name}: away {away}, NBBO {nbbo}, live orders {}", orders.len());
    let listing = exchange.state.listings[symbol as usize];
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
            port.map_or(OTHERS, |port| &exchange.setup.accounts[port].user),
        );
    }
    text
}

fn status(exchange: &Exchange, store: &Store) -> String {
    let state = &exchange.state;
    let mut text = format!(
        "{}: orders {}, live {}, trades {}, ITCH messages {}, journal bytes {}, day {}, session {}",
        format_time(state.now.time),
        state.last_order,
        exchange.live_orders(),
        state.last_match,
        state.itch.next_sequence() - 1,
        store.len(),
        state.day_number,
        state.session_name.escape_ascii(),
    );
    for (account, port) in exchange.setup.accounts.iter().zip(&state.ports) {
        let _ = write!(
            text,
            "\n{:6} {:6} {:12} next sequence number {}",
            account.user,
            account.protocol.name(),
            if port.is_connected { "connected" } else { "disconnected" },
            port.stream.next_sequence(),
        );
    }
    text
}
