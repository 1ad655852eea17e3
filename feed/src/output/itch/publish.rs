//! The engine's events as ITCH: the displayed book and the trades, and nothing else.

use midpeg_engine::{Event, EventKind, Price, SymbolId, Time};
use serde::{Deserialize, Serialize};

use crate::formats::itch::{Body, Message, Ticker};

/// Why a symbol cannot appear in ITCH.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unlistable {
    /// Its name does not fit.
    #[error("ITCH cannot carry the symbol {0:?}: it allows one to eight ASCII characters")]
    Name(String),
    /// Every locate code is taken.
    #[error("ITCH cannot carry more than 65,535 symbols")]
    TooMany,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Listing {
    locate: u16,
    ticker: Ticker,
}

/// What subscribers know as one order.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Part {
    reference: u64,
    /// 0 if they know of none.
    qty: u32,
    units: u32,
}

/// Turns the events of an engine that has [`report_display`](midpeg_engine::Settings::report_display)
/// into messages.
///
/// By default order references are its own, counted over displayed orders alone, so that not even a gap in them
/// tells of a non-displayed order. An order that moves is deleted and added anew, and each new
/// part of a reserve order is added under a reference of its own. Orders and
/// trades priced above ITCH's highest, $429,496.7295, are left out and [counted](Self::left_out).
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Publisher {
    listings: Vec<Option<Listing>>,
    /// By the engine's [name](Event::part) for each.
    parts: Vec<Part>,
    ids_are_references: bool,
    last_locate: u16,
    last_reference: u64,
    last_trade: u64,
    left_out: u64,
}

impl Publisher {
    /// A publisher that gives an order its id as its reference when it first shows, so that its owner
    /// can find it. Ids must never be reused, and must be below 2<sup>40</sup>, where the other
    /// references start.
    pub fn with_ids_as_references() -> Publisher {
        Publisher { ids_are_references: true, last_reference: 1 << 40, ..Publisher::default() }
    }

    /// The same publisher, with its trades numbered from `last_trade + 1`.
    pub fn after_trade(self, last_trade: u64) -> Publisher {
        Publisher { last_trade, ..self }
    }

    /// Lists a symbol and returns its directory message. Listed again, it keeps its locate code.
    pub fn list(
        &mut self,
        time: Time,
        symbol: SymbolId,
        name: &str,
        round_lot: u32,
    ) -> Result<Message, Unlistable> {
        let ticker = Ticker::new(name).ok_or_else(|| Unlistable::Name(name.to_owned()))?;
        let locate = match self.listing(symbol) {
            Some(listing) => listing.locate,
            None => self.last_locate.checked_add(1).ok_or(Unlistable::TooMany)?,
        };
        self.last_locate = self.last_locate.max(locate);
        self.listings.resize(self.listings.len().max(symbol as usize + 1), None);
        self.listings[symbol as usize] = Some(Listing { locate, ticker });
        Ok(message(time, locate, Body::Directory { ticker, round_lot }))
    }

    /// Whether a symbol has been listed. The events of others give no messages.
    #[inline]
    pub fn is_listed(&self, symbol: SymbolId) -> bool {
        self.listing(symbol).is_some()
    }

    /// A system event: `O` first message, `S` and `E` system hours, `Q` and `M` market hours, `C` last.
    pub fn system(time: Time, event: u8) -> Message {
        message(time, 0, Body::System { event })
    }

    /// The trading state of a listed symbol. Subscribers take it to be halted until they have one.
    pub fn trading_action(&self, time: Time, symbol: SymbolId, halted: bool) -> Option<Message> {
        let Listing { locate, ticker } = self.listing(symbol)?;
        let state = if halted { b'H' } else { b'T' };
        Some(message(time, locate, Body::TradingAction { ticker, state, reason: *b"    " }))
    }

    /// The short sale price test of a listed symbol: `0` none, `1` from now on, `2` still in force.
    pub fn short_sale_test(&self, time: Time, symbol: SymbolId, action: u8) -> Option<Message> {
        let Listing { locate, ticker } = self.listing(symbol)?;
        Some(message(time, locate, Body::ShortSaleTest { ticker, action }))
    }

    /// The message for an event, if the public may know of it. Give it every event, in order.
    ///
    /// `mpid` names the participant of an attributable order.
    #[inline(always)]
    pub fn event(&mut self, event: &Event, mpid: Option<[u8; 4]>) -> Option<Message> {
        self.last_trade += u64::from(event.kind == EventKind::Trade);
        let Listing { locate, ticker } = self.listing(event.symbol)?;
        let body = match event.kind {
            EventKind::Shown => self.show(event, ticker, mpid),
            EventKind::Unshown => self.unshow(event),
            EventKind::Trade => self.trade(event, ticker),
            _ => None,
        };
        Some(message(event.time, locate, body?))
    }

    /// The match number of the last trade. Trades are numbered from 1, across all symbols.
    pub fn last_trade(&self) -> u64 {
        self.last_trade
    }

    /// The orders and trades that were priced too high for ITCH.
    pub fn left_out(&self) -> u64 {
        self.left_out
    }

    #[inline]
    fn listing(&self, symbol: SymbolId) -> Option<Listing> {
        *self.listings.get(symbol as usize)?
    }

    #[inline]
    fn units_of(&mut self, price: Price) -> Option<u32> {
        u32::try_from(price.0).inspect_err(|_| self.left_out += 1).ok()
    }

    #[inline(always)]
    fn show(&mut self, event: &Event, ticker: Ticker, mpid: Option<[u8; 4]>) -> Option<Body> {
        let (Event { id, side, qty, price, .. }, index) = (*event, event.part() as usize);
        let units = self.units_of(price)?;
        let under_id = self.ids_are_references && event.is_first_showing();
        self.last_reference += u64::from(!under_id);
        let reference = if under_id { id } else { self.last_reference };
        if index >= self.parts.len() {
            self.parts.resize(index + 1, Part::default());
        }
        self.parts[index] = Part { reference, qty, units };
        Some(Body::Add { order: reference, side, qty, ticker, price, mpid })
    }

    #[inline(always)]
    fn unshow(&mut self, event: &Event) -> Option<Body> {
        Some(match self.shrink(event)? {
            Part { reference, qty: 0, .. } => Body::Delete { order: reference },
            Part { reference, .. } => Body::Cancel { order: reference, qty: event.qty },
        })
    }

    #[inline(always)]
    fn trade(&mut self, event: &Event, ticker: Ticker) -> Option<Body> {
        let (Event { qty, price, .. }, maker, trade) =
            (*event, self.shrink(event), self.last_trade);
        Some(match (maker, self.units_of(price)) {
            // The shares left the displayed book all the same.
            (maker, None) => Body::Cancel { order: maker?.reference, qty },
            (None, _) => Body::HiddenTrade { qty, ticker, price, trade },
            (Some(maker), Some(units)) if maker.units == units => {
                Body::Executed { order: maker.reference, qty, trade }
            }
            (Some(maker), _) => {
                Body::ExecutedAt { order: maker.reference, qty, trade, printable: true, price }
            }
        })
    }

    /// Takes an event's shares off the part that it names, and returns what is left of that.
    #[inline(always)]
    fn shrink(&mut self, event: &Event) -> Option<Part> {
        let part = self.parts.get_mut(event.part() as usize).filter(|part| part.qty > 0)?;
        part.qty = part.qty.saturating_sub(event.qty);
        Some(*part)
    }
}

#[inline(always)]
fn message(time: Time, locate: u16, body: Body) -> Message {
    Message { locate, tracking: 0, time: time.time_of_day(), body }
}
