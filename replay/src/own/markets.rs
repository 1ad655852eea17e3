//! Each symbol as it truly stands, whatever the engine has been told.

use midpeg_engine::{MAX_SYMBOLS, OrderId, Price, Quote, Side, SymbolId};

use crate::summary::{Amount, Holding};

#[derive(Default)]
pub(super) struct Market {
    away: Quote,
    /// The venue's own quote, kept only once the symbol [is watched](Market::is_watched).
    venue: Quote,
    pub(super) is_watched: bool,
    /// It has had an order that can be displayed, without which the venue has no quote to look at.
    pub(super) may_show: bool,
    /// The bid plus the ask, when the NBBO last had both.
    pub(super) twice_midpoint: Option<i64>,
    pub(super) live_orders: u32,
    /// The live orders whose prices are drawn.
    pub(super) drawn: Vec<OrderId>,
    pub(super) today: Today,
    /// The first and last days on which it was quoted.
    pub(super) quoted_days: Option<(u64, u64)>,
    /// Its `profit` is the cash so far.
    pub(super) holding: Holding,
    pub(super) last_price: Price,
}

/// What a symbol has had since midnight.
#[derive(Clone, Copy, Default)]
pub(super) struct Today {
    /// An away quote, or a feed's order.
    pub(super) is_quoted: bool,
    /// A print, or a feed's order.
    pub(super) has_takers: bool,
    pub(super) first_order: Option<OrderId>,
    pub(super) has_peg: bool,
    /// By side: an own order was accepted.
    pub(super) accepted: [bool; 2],
    /// An own order traded, or was routed.
    pub(super) has_traded: bool,
}

impl Market {
    pub(super) fn nbbo(&self) -> Quote {
        self.nbbo_with(self.venue)
    }

    pub(super) fn nbbo_with(&self, venue: Quote) -> Quote {
        let ask = self.away.ask.into_iter().chain(venue.ask).min();
        Quote { bid: self.away.bid.max(venue.bid), ask }
    }

    /// Whether an order with this limit, which is zero for none, has no part in the venue's quote.
    #[inline]
    pub(super) fn is_behind_venue(&self, side: Side, limit: Price) -> bool {
        match side {
            Side::Buy => limit > Price::ZERO && self.venue.bid.is_some_and(|bid| limit < bid),
            Side::Sell => self.venue.ask.is_some_and(|ask| limit > ask),
        }
    }

    pub(super) fn set_away(&mut self, quote: Quote) {
        self.away = quote;
        self.today.is_quoted |= quote != Quote::default();
        self.find_midpoint();
    }

    /// Returns whether the NBBO moved.
    pub(super) fn set_venue(&mut self, quote: Quote) -> bool {
        if quote == self.venue {
            return false;
        }
        let before = self.nbbo();
        self.venue = quote;
        self.find_midpoint();
        before != self.nbbo()
    }

    fn find_midpoint(&mut self) {
        if let Quote { bid: Some(bid), ask: Some(ask) } = self.nbbo() {
            self.twice_midpoint = Some(bid.0 + ask.0);
        }
    }

    /// With the position marked to the last midpoint, or with none to its last fill.
    pub(super) fn marked_holding(&self) -> Holding {
        let mark = Amount::of_halves(self.twice_midpoint.unwrap_or(2 * self.last_price.0));
        let mut holding = Holding { marked_at: Some(mark.into()), ..self.holding };
        holding.profit += mark.times(holding.position);
        holding
    }
}

#[derive(Default)]
pub(super) struct Markets(Vec<Market>);

impl Markets {
    /// `None` for a symbol that no engine can hold.
    #[inline]
    pub(super) fn open(&mut self, symbol: SymbolId) -> Option<&mut Market> {
        if symbol as usize >= self.0.len() && symbol < MAX_SYMBOLS {
            self.0.resize_with(symbol as usize + 1, Market::default);
        }
        self.0.get_mut(symbol as usize)
    }

    pub(super) fn get(&self, symbol: SymbolId) -> Option<&Market> {
        self.0.get(symbol as usize)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (SymbolId, &Market)> {
        (0..).zip(&self.0)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (SymbolId, &mut Market)> {
        (0..).zip(&mut self.0)
    }
}
