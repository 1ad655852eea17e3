//! The schemas that are not order flow: quotes, trades, and symbols' states.

use midpeg_engine::{Action, Command, Hours, Quote, Side, SymbolId, Time};

use super::record::{
    self, AUCTION_NS, Body, DAMAGED_PRICE, Depth, NO_PRICE, Record, Records, exact_price,
};
use crate::Error;
use crate::input::Opened;
use crate::input::calendar::market_hours;
use crate::input::montage::{Montages, venue_number};
use crate::input::notices::Posted;
use crate::input::prints::{self, Print};
use crate::input::source::{BATCH, Context, Source};
use crate::input::states::{State, States, by_symbol};

const MAX_STEP_BACK_NS: u64 = 60 * Time::SECOND_NS;
/// A first print that is later than this after the open more likely starts a part of a day.
const LATEST_OPEN_NS: u64 = 15 * 60 * Time::SECOND_NS;

/// Reads an input of states whole, and posts them for the inputs that are opened after it.
pub(super) fn open_states(mut records: impl Records, cx: &mut Context) -> Opened {
    let mut notices = Vec::new();
    while let Some(record) = records.next(cx)? {
        cx.count("messages", 1);
        cx.main_day = cx.main_day.or(record.main_day());
        match (&record.body, record.time()) {
            (Body::States(states), Some(time)) if !record::is_excluded(record.publisher, cx) => {
                notices.extend(states.iter().flatten().map(|&state| (time, record.symbol, state)))
            }
            _ => cx.count("other_records", 1),
        }
    }
    notices.sort_by_key(|notice| notice.0);
    cx.report.span = notices.first().zip(notices.last()).map(|(first, last)| (first.0, last.0));
    cx.board.lock().notices.extend(&notices);
    let mut states = States::default();
    // A file of the day before may have left a symbol halted or restricted.
    for &(_, symbol, state) in cx
        .board
        .copy()
        .notices
        .iter()
        .take_while(|earlier| Some(earlier.0) < cx.report.span.map(|span| span.0))
    {
        states.set(symbol, state);
    }
    let changes = notices.into_iter().filter_map(|(time, symbol, state)| {
        Some(Command::new(time, symbol, states.set(symbol, state)?))
    });
    Ok(Box::new(Changes(changes.collect())))
}

struct Changes(Vec<Command>);

impl Source for Changes {
    fn read(&mut self, _: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        out.append(&mut self.0);
        Ok(false)
    }
}

pub(super) fn open(records: impl Records, may_have_trades: bool, cx: &mut Context) -> Opened {
    cx.has_prints = may_have_trades;
    Ok(Box::new(Market {
        records,
        posted: cx.board.copy(),
        publishers: Vec::new(),
        montages: Montages::new(cx.hours_of_day()),
        states: States::default(),
        listings: Vec::new(),
        now: Time(0),
        rows: 0,
    }))
}

struct Market<R> {
    records: R,
    posted: Posted,
    publishers: Vec<u16>,
    montages: Montages,
    states: States,
    listings: Vec<Listing>,
    now: Time,
    rows: u64,
}

#[derive(Default)]
struct Listing {
    quote: Quote,
    /// When its last halt ended.
    resumed: Option<Time>,
    /// Its last print on NYSE.
    printed: Time,
}

impl<R: Records> Source for Market<R> {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(record) = self.records.next(cx)? else { return Ok(false) };
            self.apply(&record, cx, out).map_err(|cause| self.records.error(cause))?;
        }
        Ok(true)
    }
}

impl<R> Market<R> {
    fn apply(
        &mut self,
        record: &Record,
        cx: &mut Context,
        out: &mut Vec<Command>,
    ) -> Result<(), &'static str> {
        let (symbol, time) = (record.symbol, record.time().unwrap_or(self.now));
        if self.rows == 0 {
            cx.main_day = record.main_day();
        }
        // Records come in order of receipt, so the times of several venues' events may step back.
        if self.now.0.saturating_sub(time.max(record.received().unwrap_or(time)).0)
            > MAX_STEP_BACK_NS
        {
            return Err("time goes back by more than a minute; the records must be in time order");
        }
        let before = self.now;
        (self.now, self.rows) = (self.now.max(time), self.rows + 1);
        while let Some((at, symbol, state)) = self.posted.due(self.now) {
            self.set_state(at, symbol, state);
        }
        let is_excluded = match &record.body {
            Body::Top(depth) if depth.is_consolidated => {
                cx.warn_if_venue_is_excluded();
                false
            }
            _ => record::is_excluded(record.publisher, cx),
        };
        match &record.body {
            Body::Top(_) if is_excluded => cx.skip(self.now),
            Body::Top(depth) => {
                if depth.is_trade {
                    cx.count("trades_not_replayed", 1);
                }
                let [bid, ask] = self.round_lots(symbol, depth);
                if bid == DAMAGED_PRICE || ask == DAMAGED_PRICE {
                    cx.warn(format!(
                        "record {} is left out: the level with its best round lot is unreadable",
                        self.rows
                    ));
                    cx.leave_out("quotes_damaged", self.now, symbol);
                    return Ok(());
                }
                let mut quote = Quote { bid: exact_price(bid)?, ask: exact_price(ask)? };
                if !depth.is_consolidated {
                    let venue = venue_number(&mut self.publishers, record.publisher)
                        .map_err(|_| "there are more than 256 publishers")?;
                    quote = self.montages.best_after(self.now, symbol, venue, quote);
                }
                let listing = by_symbol(&mut self.listings, symbol, Listing::default);
                let is_news = std::mem::replace(&mut listing.quote, quote) != quote;
                // A trade's record has the quote from before it, and in TBBO no other record has.
                let lead = if depth.is_trade && is_news { prints::QUOTE_LEAD_NS } else { 0 };
                let time = before.max(Time(self.now.0.saturating_sub(lead)));
                out.push(Command::new(time, symbol, Action::Quote(quote)));
            }
            Body::Trade(trade) if cx.has_prints => {
                let is_taker = !self.is_auction(record, time, trade.side)
                    && trade.qty > 0
                    && !is_excluded
                    && !self.states.is_halted(symbol);
                match record::rounded_price(trade.nanos).filter(|_| is_taker) {
                    Some(price) => out.push(
                        Print { side: trade.side, qty: trade.qty, price }
                            .pending(self.now, symbol, self.rows),
                    ),
                    None => prints::leave_out(self.now, symbol, cx),
                }
            }
            Body::States(states) => {
                let now = self.now;
                let change = |&state: &State| self.set_state(now, symbol, state);
                out.extend(
                    states
                        .iter()
                        .flatten()
                        .filter_map(change)
                        .map(|action| Command::new(now, symbol, action)),
                );
            }
            _ => cx.leave_out("other_records", self.now, symbol),
        }
        Ok(())
    }

    fn set_state(&mut self, time: Time, symbol: SymbolId, state: State) -> Option<Action> {
        let change = self.states.set(symbol, state);
        if change == Some(Action::Resume) {
            by_symbol(&mut self.listings, symbol, Listing::default).resumed = Some(time);
        }
        change
    }

    /// Besides those at the bells: a reopening, and NYSE's, which its market makers may run late.
    fn is_auction(&mut self, record: &Record, time: Time, side: Option<Side>) -> bool {
        let listing = by_symbol(&mut self.listings, record.symbol, Listing::default);
        let is_reopening =
            listing.resumed.is_some_and(|resumed| time.0.saturating_sub(resumed.0) < AUCTION_NS);
        let is_late = record::venue_of(record.publisher) == Some(b'N') && {
            let opens = Time(time.0 - time.time_of_day().0 + Hours::MARKET.open.0);
            let is_first = std::mem::replace(&mut listing.printed, time) < opens;
            is_first && time.0.wrapping_sub(opens.0) < LATEST_OPEN_NS
                || time.time_of_day() >= market_hours(time).close
        };
        record::is_auction(time, side) || side.is_none() && (is_reopening || is_late)
    }

    /// With depth, the best prices at which the shares there or better reach a round lot.
    fn round_lots(&self, symbol: SymbolId, depth: &Depth) -> [i64; 2] {
        let round_lot = if depth.levels > 1 { self.states.round_lot(symbol).into() } else { 0 };
        depth.sides.each_ref().map(|levels| {
            let mut total = 0;
            let level = levels[..depth.levels].iter().find(|level| {
                total += u64::from(level.1);
                total >= round_lot
            });
            level.map_or(NO_PRICE, |level| level.0)
        })
    }
}
