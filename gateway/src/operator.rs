//! The commands that an operator types.

use std::fmt::Write;
use std::sync::{Arc, mpsc};

use midpeg_engine::{Price, Side, SymbolId};
use midpeg_feed::text::{format_time, parse_price};

use crate::Error;
use crate::config::Setup;
use crate::exchange::{Exchange, News};
use crate::protocol::MAX_PRICE;
use crate::server::{Log, Mail, Post};
use crate::store::Store;

const HELP: &str = "\
quote SYMBOL BID ASK   set the away quote; - is a missing side
halt SYMBOL
resume SYMBOL
book SYMBOL            list the quotes and the live orders
status
snapshot               save one now";

#[derive(Clone, Copy)]
pub(crate) enum Question {
    Done,
    Book(SymbolId),
    Status,
    Snapshot,
}

/// Sends typed commands to a running venue.
#[derive(Clone)]
pub struct Operator {
    setup: Arc<Setup>,
    post: Post,
}

impl Operator {
    pub(crate) fn new(setup: Arc<Setup>, post: Post) -> Operator {
        Operator { setup, post }
    }

    /// Carries out one line, such as `quote ZVZZT 10.00 10.02` or `help`, and returns the answer.
    /// What it changed is in the journal by then.
    pub fn execute(&self, line: &str) -> Result<String, Error> {
        let mut words = line.split_whitespace();
        let verb = words.next().unwrap_or_default().to_ascii_lowercase();
        match (verb.as_str(), &words.collect::<Vec<_>>()[..]) {
            ("quote", [symbol, bid, ask]) => {
                self.announce(symbol, News::Quote { bid: side(bid)?, ask: side(ask)? })
            }
            ("halt", [symbol]) => self.announce(symbol, News::Halt),
            ("resume", [symbol]) => self.announce(symbol, News::Resume),
            ("book", [symbol]) => self.ask(Question::Book(self.symbol(symbol)?)),
            ("status", []) => self.ask(Question::Status),
            ("snapshot", []) => self.ask(Question::Snapshot),
            ("help", _) => Ok(HELP.to_owned()),
            _ => Err(Error(format!("expected one of\n{HELP}"))),
        }
    }

    fn symbol(&self, name: &str) -> Result<SymbolId, Error> {
        let id = self.setup.symbol_id(name.as_bytes());
        id.ok_or_else(|| Error(format!("{name:?} is not among the venue's symbols")))
    }

    fn announce(&self, symbol: &str, news: News) -> Result<String, Error> {
        self.post.send(Mail::News(self.symbol(symbol)?, news)).map_err(stopped)?;
        self.ask(Question::Done)
    }

    fn ask(&self, question: Question) -> Result<String, Error> {
        let (reply, answer) = mpsc::channel();
        self.post.send(Mail::Question(question, reply)).map_err(stopped)?;
        answer.recv().map_err(stopped)
    }
}

fn stopped<Cause>(_: Cause) -> Error {
    Error("the venue has stopped".to_owned())
}

fn side(word: &str) -> Result<Option<Price>, Error> {
    match parse_price(word).ok().filter(|price| (Price(1)..=MAX_PRICE).contains(price)) {
        None if word != "-" => {
            Err(Error(format!("{word:?} is not a price from 0.0001 to {MAX_PRICE}, nor -")))
        }
        price => Ok(price),
    }
}

/// Runs on the gateway's thread, between batches.
pub(crate) fn answer(
    question: Question,
    exchange: &mut Exchange,
    store: &mut Store,
    log: &Log,
) -> String {
    match question {
        Question::Done => "ok".to_owned(),
        Question::Book(symbol) => book(exchange, symbol),
        Question::Status => status(exchange, store),
        Question::Snapshot => {
            if !store.is_writing_snapshot() {
                store.start_snapshot(exchange, log);
            }
            "ok".to_owned()
        }
    }
}

fn price_text(price: Option<Price>) -> String {
    price.map_or("-".to_owned(), |price| price.to_string())
}

/// Bids and then offers, best price first, then by order number. Held orders have no price.
fn book(exchange: &mut Exchange, symbol: SymbolId) -> String {
    let tickets = exchange.state.tickets.values().filter(|ticket| ticket.symbol == symbol);
    let owners: Vec<_> = tickets.map(|ticket| (ticket.id, ticket.port)).collect();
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
            exchange.setup.accounts[port].user,
        );
    }
    text
}

fn status(exchange: &Exchange, store: &Store) -> String {
    let state = &exchange.state;
    let mut text = format!(
        "{}: orders {}, live {}, trades {}, ITCH messages {}, journal bytes {}",
        format_time(state.now.time),
        state.last_order,
        state.tickets.len(),
        state.last_match,
        state.itch.next_sequence() - 1,
        store.len(),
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
