//! What is reported of own orders.

use midpeg_engine::{OrderId, Price, Quote, Side, SymbolId, Time};

use crate::fate::Ending;

/// Which part an order had in a trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Liquidity {
    /// It was resting.
    Added,
    /// It took.
    Removed,
}

impl Liquidity {
    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            Liquidity::Added => "added",
            Liquidity::Removed => "removed",
        }
    }
}

/// A trade, from the side of one own order. Gains are in dollars a share, positive when in its favour.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fill {
    /// When.
    pub time: Time,
    /// The order's symbol.
    pub symbol: SymbolId,
    /// The order.
    pub id: OrderId,
    /// Its side.
    pub side: Side,
    /// The shares traded.
    pub qty: u32,
    /// Their price.
    pub price: Price,
    /// Whether it rested or took.
    pub liquidity: Liquidity,
    /// Its open size afterwards.
    pub leaves: u32,
    /// The true NBBO just before, however late the engine's quote is.
    pub nbbo: Quote,
    /// The other order.
    pub contra: OrderId,
    /// The fee on the whole fill; negative for a rebate.
    pub fee: f64,
    /// The gain against the midpoint at each of [`OwnOptions::markouts`](crate::OwnOptions::markouts)
    /// later, if there has been one. Empty when a strategy is told of the fill.
    pub markouts: Vec<Option<f64>>,
}

impl Fill {
    /// The gain against the far side of the NBBO, if it had one.
    pub fn improvement(&self) -> Option<f64> {
        self.improvement_in_halves().map(dollars_of_halves)
    }

    pub(super) fn improvement_in_halves(&self) -> Option<i64> {
        let far = if self.side == Side::Buy { self.nbbo.ask } else { self.nbbo.bid };
        Some(self.gain_in_halves(2 * far?.0))
    }

    /// Against a price in half units.
    pub(super) fn gain_in_halves(&self, twice_price: i64) -> i64 {
        let rise = twice_price - 2 * self.price.0;
        if self.side == Side::Buy { rise } else { -rise }
    }
}

pub(super) fn dollars_of_halves(halves: i64) -> f64 {
    halves as f64 / (2 * Price::DOLLAR.0) as f64
}

/// What became of one own order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The order.
    pub id: OrderId,
    /// Its symbol.
    pub symbol: SymbolId,
    /// Its side.
    pub side: Side,
    /// Its size, with any shares that a replace added.
    pub qty: u64,
    /// The shares it traded.
    pub filled: u64,
    /// Their average price in dollars.
    pub average_price: Option<f64>,
    /// When it reached the engine.
    pub entered: Time,
    /// When it first traded.
    pub first_fill: Option<Time>,
    /// When it ended, unless it outlived the inputs.
    pub ended: Option<Time>,
    /// How.
    pub fate: Ending,
}

/// A symbol that has had own orders, after something happened in it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct View {
    pub time: Time,
    pub symbol: SymbolId,
    pub nbbo: Quote,
    /// The best ranked prices of own orders.
    pub own: Quote,
    /// Whether an own order is live, or was until now.
    pub is_active: bool,
}

/// What observers are told of own orders.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum OwnNews {
    View(View),
    /// A fill as it happens, with no markouts. It comes only with views.
    Trade(Fill),
    /// A fill, in its turn, once its markouts are known.
    Fill(Fill),
    Outcome(Outcome),
}

impl OwnNews {
    pub fn fill(&self) -> Option<&Fill> {
        if let OwnNews::Fill(fill) = self { Some(fill) } else { None }
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        if let OwnNews::Outcome(outcome) = self { Some(outcome) } else { None }
    }
}
