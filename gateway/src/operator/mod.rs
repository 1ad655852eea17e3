//! The commands that an operator types.

mod socket;

use std::sync::{Arc, mpsc};

use midpeg_engine::{Price, SymbolId};
use midpeg_feed::text::parse_price;

pub(crate) use self::socket::ControlSocket;
pub use self::socket::control;
use crate::error::{Error, ensure};
use crate::exchange::{News, Setup};
use crate::mail::{Mail, Post, Request};
use crate::protocol::MAX_PRICE;

const HELP: &str = "\
quote SYMBOL BID ASK   set the away quote; - is a missing side
bands SYMBOL LOW HIGH  set the price bands; - is none
halt SYMBOL
resume SYMBOL
restrict SYMBOL        start the short sale price test
unrestrict SYMBOL
cancel ORDER           by its number, as `book` lists it
disconnect USER
reset USER             start a FIX port's sequence numbers at 1
close                  end today's market hours now
end day                end every order and session, and begin the next trading day
book SYMBOL            list the quotes and the live orders
status
stages                 where the time has gone since this was last asked
snapshot               save one now";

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
        let mut words = line.trim_start_matches('\u{feff}').split_whitespace();
        let verb = words.next().unwrap_or_default().to_ascii_lowercase();
        let news = |symbol, news| Ok::<_, Error>(Request::News(self.symbol(symbol)?, news));
        let request = match (verb.as_str(), &words.collect::<Vec<_>>()[..]) {
            ("quote", &[symbol, bid, ask]) => {
                news(symbol, News::Quote { bid: price(bid)?, ask: price(ask)? })?
            }
            ("bands", &[symbol, lower, upper]) => {
                let (lower, upper) = (price(lower)?, price(upper)?);
                ensure!(upper.is_none() || lower <= upper, "the lower band is above the upper");
                news(symbol, News::Bands { lower, upper })?
            }
            ("halt", &[symbol]) => news(symbol, News::Halt)?,
            ("resume", &[symbol]) => news(symbol, News::Resume)?,
            ("restrict", &[symbol]) => news(symbol, News::Restrict)?,
            ("unrestrict", &[symbol]) => news(symbol, News::Unrestrict)?,
            ("cancel", &[order]) => Request::Cancel(
                order.parse().map_err(|_| Error(format!("{order:?} is not an order's number")))?,
            ),
            ("disconnect", &[user]) => Request::Disconnect(self.port(user)?),
            ("reset", &[user]) => Request::Reset(self.port(user)?),
            ("close", []) => Request::CloseMarket,
            ("end", [day]) if day.eq_ignore_ascii_case("day") => Request::EndDay,
            ("end-day", []) => Request::EndDay,
            ("book", &[symbol]) => Request::Book(self.symbol(symbol)?),
            ("status", []) => Request::Status,
            ("stages", []) => Request::Stages,
            ("snapshot", []) => Request::Snapshot,
            ("help", _) => return Ok(HELP.to_owned()),
            _ => return Err(Error(format!("expected one of\n{HELP}"))),
        };
        let (reply, answer) = mpsc::channel();
        self.post.send(Mail::Request(request, reply)).map_err(stopped)?;
        answer.recv().map_err(stopped)?.map(|word| word()).map_err(Error)
    }

    fn symbol(&self, name: &str) -> Result<SymbolId, Error> {
        let id = self.setup.symbol_id(name.as_bytes());
        id.ok_or_else(|| Error(format!("{name:?} is not among the venue's symbols")))
    }

    /// A user who has several ports is told apart as `USER/2`, in the order of `status`.
    fn port(&self, word: &str) -> Result<usize, Error> {
        let named = |user: &str| -> Vec<usize> {
            let accounts = self.setup.accounts.iter().enumerate();
            accounts
                .filter(|(_, own)| own.user.eq_ignore_ascii_case(user))
                .map(|found| found.0)
                .collect()
        };
        let nth = |(user, number): (&str, &str)| {
            named(user).get(number.parse::<usize>().ok()?.checked_sub(1)?).copied()
        };
        match named(word)[..] {
            [port] => Ok(port),
            [] => (word.rsplit_once('/').and_then(nth))
                .ok_or_else(|| Error(format!("no port has the user {word:?}"))),
            _ => Err(Error(format!("{word} has several ports: say {word}/1, {word}/2 and so on"))),
        }
    }
}

fn stopped<Cause>(_: Cause) -> Error {
    Error("the venue has stopped".to_owned())
}

fn price(word: &str) -> Result<Option<Price>, Error> {
    match parse_price(word).ok().filter(|price| (Price(1)..=MAX_PRICE).contains(price)) {
        None if word != "-" => {
            Err(Error(format!("{word:?} is not a price from 0.0001 to {MAX_PRICE}, nor -")))
        }
        price => Ok(price),
    }
}
