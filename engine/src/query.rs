//! Reading the engine's state between commands.

use crate::book::{Quoting, View};
use crate::key::Key;
use crate::{Engine, OrderId, Price, Quote, Side, SymbolId};

/// A live order as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OrderStatus {
    /// Its symbol.
    pub symbol: SymbolId,
    /// Its side.
    pub side: Side,
    /// Its open size, reserve included.
    pub qty: u32,
    /// Its ranked price; `None` while it is held or waiting.
    pub ranked: Option<Price>,
    /// The price it is displayed at, if it is.
    pub shown: Option<Price>,
    /// The shares displayed.
    pub shown_qty: u32,
}

/// The displayed orders at one price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepthLevel {
    /// The shown price.
    pub price: Price,
    /// The shares shown.
    pub qty: u64,
    /// The orders showing them. One with a reserve counts once for each part that it shows.
    pub orders: u32,
}

impl Engine {
    /// Orders that are resting, held or waiting.
    pub fn live_orders(&self) -> usize {
        self.books.live_orders()
    }

    /// A live order.
    pub fn order(&self, id: OrderId) -> Option<OrderStatus> {
        let (symbol, slot) = self.books.find(id)?;
        let view = self.books.view(symbol)?;
        let (record, rank) = (view.record(slot), view.rank_of(slot));
        let (ranked, shown) = (rank.key.to_price(), rank.shown(view.market().tick()).to_price());
        let shown_qty = shown.map_or(0, |_| view.unreserved_qty(slot));
        Some(OrderStatus { symbol, side: record.side(), qty: record.qty, ranked, shown, shown_qty })
    }

    /// The away quote.
    pub fn away(&self, symbol: SymbolId) -> Quote {
        self.books.view(symbol).map_or_else(Quote::default, |view| view.market().away.quote())
    }

    /// The venue's own quote: the best prices at which its displayed shares make a round lot.
    pub fn venue_quote(&self, symbol: SymbolId) -> Quote {
        self.books.view(symbol).map_or_else(Quote::default, |view| view.venue_quote().quote())
    }

    /// The better of the away quote and the venue's own.
    pub fn nbbo(&self, symbol: SymbolId) -> Quote {
        let nbbo = |view: View| view.nbbo(&Quoting::AS_IT_STANDS).quote();
        self.books.view(symbol).map_or_else(Quote::default, nbbo)
    }

    /// The best displayed price, odd lots included.
    pub fn best_shown(&self, symbol: SymbolId, side: Side) -> Option<Price> {
        self.books
            .view(symbol)?
            .best_shown_behind(side, Key::UNBOUNDED, &Quoting::AS_IT_STANDS)
            .to_price()
    }

    /// The displayed shares at one price.
    pub fn shown_at(&self, symbol: SymbolId, side: Side, price: Price) -> u64 {
        let view = self.books.view(symbol).filter(|_| (1..2 * Price::MAX.0).contains(&price.0));
        view.map_or(0, |view| depth_level(view, side, price).qty)
    }

    /// The best `levels` displayed prices, best first.
    pub fn depth(&self, symbol: SymbolId, side: Side, levels: usize) -> Vec<DepthLevel> {
        let Some(view) = self.books.view(symbol) else { return Vec::new() };
        let behind = |key| {
            Some(view.best_shown_behind(side, key, &Quoting::AS_IT_STANDS))
                .filter(|&key| key != Key::ABSENT)
        };
        let keys = std::iter::successors(behind(Key::UNBOUNDED), |&key| behind(key));
        keys.take(levels).map(|key| depth_level(view, side, key.price())).collect()
    }
}

fn depth_level(view: View, side: Side, price: Price) -> DepthLevel {
    let mut level = DepthLevel { price, qty: 0, orders: 0 };
    for slot in view.shown_at(side, Key::new(side, price), &Quoting::AS_IT_STANDS) {
        level.qty += u64::from(view.record(slot).qty);
        level.orders += 1;
    }
    level
}
