//! The schemas that are not order flow: quotes, trades, and symbols' states.

use midpeg_engine::{Action, Command, Quote, SymbolId, Time};

use super::record::{self, Body, DAMAGED_PRICE, Depth, NO_PRICE, Record, Records, exact_price};
use crate::Error;
use crate::input::Opened;
use crate::input::montage::{Montages, venue_number};
use crate::input::notices::Posted;
use crate::input::prints::{self, Print};
use crate::input::source::{BATCH, Context, Source};
use crate::input::states::{State, States};

const MAX_STEP_BACK_NS: u64 = 60 * Time::SECOND_NS;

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
    let (posted, publishers, montages, states) =
        (cx.board.copy(), Vec::new(), Montages::default(), States::default());
    Ok(Box::new(Market { records, posted, publishers, montages, states, now: Time(0), rows: 0 }))
}

struct Market<R> {
    records: R,
    posted: Posted,
    publishers: Vec<u16>,
    montages: Montages,
    states: States,
    now: Time,
    rows: u64,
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
        (self.now, self.rows) = (self.now.max(time), self.rows + 1);
        while let Some((_, symbol, state)) = self.posted.due(self.now) {
            self.states.set(symbol, state);
        }
        let is_excluded = record::is_excluded(record.publisher, cx);
        match &record.body {
            Body::Top(depth) if is_excluded && !depth.is_consolidated => cx.skip(self.now),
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
                out.push(Command::new(self.now, symbol, Action::Quote(quote)));
            }
            Body::Trade(trade) if cx.has_prints => {
                let is_taker = trade.qty > 0
                    && !is_excluded
                    && !record::is_auction(time, trade.side)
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
                let change = |&state: &State| self.states.set(symbol, state);
                out.extend(
                    states
                        .iter()
                        .flatten()
                        .filter_map(change)
                        .map(|action| Command::new(self.now, symbol, action)),
                );
            }
            _ => cx.leave_out("other_records", self.now, symbol),
        }
        Ok(())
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
