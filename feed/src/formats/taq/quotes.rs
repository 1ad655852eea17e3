//! TAQ quotes as the away quote: each exchange's, which we consolidate, or the NBBO as given.

use midpeg_engine::{Action, Command, Price, Quote, SymbolId, Time};

use super::{EXCHANGE, Stamps};
use crate::Error;
use crate::input::Opened;
use crate::input::sorter::{Key, Keyed, Sorted, Sorter};
use crate::input::source::{BATCH, Context, Source, UNNAMED};
use crate::input::text::{Column, Row, Table};
use crate::options::venue_letter;

pub(super) const BID: &[&str] = &["bid", "bid_price"];
pub(super) const ASK: &[&str] = &["ask", "offer_price", "ofr", "offer", "ask_price"];
pub(super) const BEST_BID: &[&str] = &["best_bid", "best_bid_price", "nbb"];
pub(super) const BEST_ASK: &[&str] =
    &["best_ask", "best_offer_price", "best_offer", "best_ofr", "nbo"];

/// The quote conditions that count toward the NBBO. Any other withdraws the exchange's quote.
const ELIGIBLE: &[u8] = b"ABHORWY";

/// One exchange's quote; 0 for a missing side.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Update {
    time: Time,
    bid: Price,
    ask: Price,
    symbol: SymbolId,
    venue: u32,
}

impl Keyed for Update {
    fn key(&self) -> Key {
        (self.time, 0)
    }
}

struct Columns {
    bid: Column,
    ask: Column,
    exchange: Column,
    condition: Column,
}

pub(super) fn open_exchanges(mut table: Table, cx: &mut Context) -> Opened {
    let columns = Columns {
        bid: table.require(BID)?,
        ask: table.require(ASK)?,
        exchange: table.require(EXCHANGE)?,
        condition: table.optional(&["qu_cond", "quote_condition"])?,
    };
    if !columns.condition.is_present() {
        cx.warn("there is no `qu_cond` column, so every quote counts toward the NBBO");
    }
    load(table, &columns, cx)
}

pub(super) fn open_nbbo(mut table: Table, cx: &mut Context) -> Opened {
    let (bid, ask) = (table.require(BEST_BID)?, table.require(BEST_ASK)?);
    cx.warn_if_venue_is_excluded();
    load(table, &Columns { bid, ask, exchange: Column::ABSENT, condition: Column::ABSENT }, cx)
}

fn load(mut table: Table, columns: &Columns, cx: &mut Context) -> Opened {
    let mut stamps = Stamps::find(&mut table, cx)?;
    let mut sorter = Sorter::new();
    while let Some(row) = table.next_row()? {
        let Some((time, symbol)) = stamps.read(&row, cx)? else { continue };
        if cx.options.excludes(row.text(columns.exchange)) {
            cx.skip(time);
            continue;
        }
        let (bid, ask) = columns.sides(&row)?;
        let update = Update { time, bid, ask, symbol, venue: columns.venue(&row)?.into() };
        sorter.push(update).map_err(|cause| cx.error(cause))?;
    }
    let updates = sorter.finish().map_err(|cause| cx.error(cause))?;
    Ok(Box::new(Consolidator { updates, montages: Vec::new() }))
}

impl Columns {
    fn venue(&self, row: &Row) -> Result<u8, Error> {
        if !self.exchange.is_present() {
            return Ok(0);
        }
        row.parse(self.exchange, |text| venue_letter(text).ok_or("is not an exchange's letter"))
    }

    fn sides(&self, row: &Row) -> Result<(Price, Price), Error> {
        let (bid, ask) = (row.quote_side(self.bid)?, row.quote_side(self.ask)?);
        let is_eligible = match row.text(self.condition) {
            [condition] => ELIGIBLE.contains(&condition.to_ascii_uppercase()),
            _ if row.is_empty(self.condition) => true,
            _ => return Err(row.cell_error(self.condition, "is not a condition's letter")),
        };
        let side = |price: Option<Price>| price.filter(|_| is_eligible).unwrap_or_default();
        Ok((side(bid), side(ask)))
    }
}

struct Consolidator {
    updates: Sorted<Update>,
    /// By symbol.
    montages: Vec<Montage>,
}

/// Each exchange's quote in one symbol, on one day.
#[derive(Clone, Default)]
struct Montage {
    day: u64,
    venues: Vec<u32>,
    /// The bids, and the asks less one, so that a missing side is the worst of each.
    quotes: Vec<(u64, u64)>,
}

impl Consolidator {
    fn best_after(&mut self, update: Update) -> Quote {
        // A file has either no symbols or no unnamed one.
        let place = if update.symbol == UNNAMED { 0 } else { update.symbol as usize };
        if self.montages.len() <= place {
            self.montages.resize(place + 1, Montage::default());
        }
        let montage = &mut self.montages[place];
        if montage.day != update.time.day() {
            *montage = Montage { day: update.time.day(), ..Montage::default() };
        }
        let quote = (update.bid.0 as u64, (update.ask.0 as u64).wrapping_sub(1));
        match montage.venues.iter().position(|&venue| venue == update.venue) {
            Some(index) => montage.quotes[index] = quote,
            None => {
                montage.venues.push(update.venue);
                montage.quotes.push(quote);
            }
        }
        let better =
            |best: (u64, u64), quote: &(u64, u64)| (best.0.max(quote.0), best.1.min(quote.1));
        let (bid, ask) = montage.quotes.iter().fold(quote, better);
        let side = |units: u64| (units > 0).then_some(Price(units as i64));
        Quote { bid: side(bid), ask: side(ask.wrapping_add(1)) }
    }
}

impl Source for Consolidator {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(update) = self.updates.next().map_err(|cause| cx.error(cause))? else {
                return Ok(false);
            };
            out.push(Command::new(
                update.time,
                update.symbol,
                Action::Quote(self.best_after(update)),
            ));
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        Some(self.updates.progress())
    }
}
