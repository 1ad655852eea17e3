//! The NBBO, and the price that an order has in a given market.

use midpeg_engine::{Discretion, Edition, Peg, Price, Quote, Reason, Side, Tick};

use super::order::Prices;
use super::{Book, Live, Place, key, price};

/// The quotes that an arrival, or one round of re-entries, works against.
#[derive(Clone, Copy)]
pub(super) struct Market {
    pub(super) nbbo: Quote,
    /// What a displayed market peg follows.
    pub(super) for_market_pegs: Quote,
}

/// The quote's own side, for an order on `side`.
fn near(quote: Quote, side: Side) -> Option<i64> {
    if side == Side::Buy { quote.bid } else { quote.ask }.map(|price| key(side, price))
}

/// The quote's other side, for an order on `side`.
pub(super) fn far(quote: Quote, side: Side) -> Option<i64> {
    near(quote, side.opposite()).map(|key| -key)
}

/// Rounded to the passive side, crossed or not.
pub(super) fn middle(quote: Quote, side: Side) -> Option<i64> {
    Some((near(quote, side)? + far(quote, side)?).div_euclid(2))
}

fn midpoint(quote: Quote, side: Side) -> Option<i64> {
    middle(quote, side).filter(|_| !quote.is_crossed())
}

pub(super) fn held_to(key: i64, bound: Option<i64>) -> i64 {
    bound.map_or(key, |bound| key.min(bound))
}

fn is_a_price(side: Side, key: i64) -> bool {
    (1..=Price::MAX.0).contains(&if side == Side::Buy { key } else { -key })
}

impl Book {
    /// The most aggressive price on the tick that is not beyond `key`.
    pub(super) fn on_tick(&self, key: i64) -> i64 {
        let tick = match self.settings.tick {
            _ if key.abs() < Price::DOLLAR.0 => 1,
            Tick::Penny => 100,
            Tick::HalfPenny => 50,
        };
        key - key.rem_euclid(tick)
    }

    pub(super) fn tick_behind(&self, key: i64) -> i64 {
        self.on_tick(key - 1)
    }

    pub(crate) fn nbbo(&self) -> Quote {
        self.nbbo_of(|_| true)
    }

    pub(super) fn market(&self) -> Market {
        let counts =
            |o: &Live| o.peg().is_none() || o.peg() == Some(Peg::Primary) && self.is_corrected();
        Market { nbbo: self.nbbo(), for_market_pegs: self.nbbo_of(counts) }
    }

    pub(super) fn market_on_arrival(&self) -> Market {
        let market = self.market();
        if self.is_corrected() { Market { for_market_pegs: market.nbbo, ..market } } else { market }
    }

    fn nbbo_of(&self, counts: impl Fn(&Live) -> bool) -> Quote {
        let best = |side| self.own_quote(side, &counts).max(near(self.away, side)).map(price);
        Quote { bid: best(Side::Buy), ask: best(Side::Sell) }
    }

    fn own_quote(&self, side: Side, counts: impl Fn(&Live) -> bool) -> Option<i64> {
        let on_display = |o: &&Live| matches!(o.place, Place::Resting | Place::Lifted);
        let orders = self.orders.iter().filter(|o| o.terms.side == side && counts(o));
        let mut shown: Vec<(i64, u32)> =
            orders.filter(on_display).filter_map(|o| Some((o.at.shown?, o.showing))).collect();
        shown.sort_unstable();
        let (mut shares, mut last) = (0, None);
        shown.into_iter().rev().find_map(|(key, qty)| {
            if last.replace(key) != Some(key) && self.is_strictly_2015() {
                shares = 0;
            }
            shares += u64::from(qty);
            (shares >= self.settings.round_lot.into()).then_some(key)
        })
    }

    /// The best displayed price, odd lots included.
    pub(crate) fn best_shown(&self, side: Side) -> Option<i64> {
        self.resting(side).filter_map(|o| o.at.shown).max()
    }

    fn follow(&self, peg: Peg, offset: Price, side: Side, quote: Quote) -> Option<i64> {
        let key = match peg {
            Peg::Primary => self.on_tick(near(quote, side)? + offset.0),
            Peg::Market => self.on_tick(far(quote, side)? + offset.0),
            Peg::Midpoint => midpoint(quote, side)? + offset.0,
        };
        is_a_price(side, key).then_some(key)
    }

    /// A peg's price before its limit is applied, if it has a usable one.
    pub(super) fn peg_price(&self, o: &Live, market: Market) -> Option<i64> {
        let quote = match o.peg()? {
            Peg::Midpoint if o.as_in_2015 => {
                return middle(market.nbbo, o.terms.side)
                    .filter(|&key| is_a_price(o.terms.side, key));
            }
            Peg::Primary if o.is_displayed() => self.away,
            Peg::Market if o.is_displayed() => market.for_market_pegs,
            _ => market.nbbo,
        };
        self.follow(o.peg()?, o.terms.offset, o.terms.side, quote)
    }

    pub(super) fn wanted(&self, o: &Live, market: Market) -> Option<i64> {
        let own = match self.peg_price(o, market) {
            None if o.peg().is_none() || o.awaits_reference => o.limit()?,
            pegged => held_to(pegged?, o.limit()),
        };
        Some(self.protected(o, own, market.nbbo))
    }

    /// Where the order would go if it entered now. An ISO `sweeps` on arrival only.
    pub(super) fn prices(&self, o: &Live, market: Market, sweeps: bool) -> Result<Prices, Reason> {
        let wanted = self.wanted(o, market).ok_or(Reason::NoPrice)?;
        if o.is_mppo() && price(wanted) <= Price::DOLLAR {
            return Err(Reason::DollarOrLess);
        }
        let bound = far(self.away, o.terms.side).filter(|_| !o.is_midpoint() && !sweeps);
        let ranked = held_to(wanted, bound);
        let shown = if bound == Some(ranked) { self.tick_behind(ranked) } else { ranked };
        let to_display =
            o.terms.attributable && o.is_displayed() && o.peg().is_none() && !o.is_routable();
        let ranked = if to_display && self.is_corrected() { shown } else { ranked };
        Ok(Prices { wanted, ranked, shown: o.is_displayed().then_some(shown) })
    }

    /// How far its discretion goes beyond `from`, before the away quote bounds it.
    pub(super) fn discretion(&self, o: &Live, from: i64, nbbo: Quote) -> Option<i64> {
        let side = o.terms.side;
        Some(match o.terms.discretion? {
            Discretion::Amount(amount) => from + amount.0,
            Discretion::Price(price) => key(side, price),
            Discretion::Pegged { peg, offset, limit } => {
                held_to(self.follow(peg, offset, side, nbbo)?, limit.map(|limit| key(side, limit)))
            }
        })
    }

    /// Gives a peg its collar, if it has none yet and the NBBO has the side that sets it.
    pub(super) fn set_collar(&mut self, i: usize, nbbo: Quote) {
        let o = &mut self.orders[i];
        let applies =
            o.peg().is_some() && (self.rules.edition > Edition::Y2015 || !o.is_midpoint());
        let for_discretion = self.rules.edition == Edition::Y2023
            && matches!(o.terms.discretion, Some(Discretion::Pegged { .. }));
        if (applies || for_discretion) && o.collar.is_none() {
            let collar = far(nbbo, o.terms.side).map(|far| far + (far.abs() / 20).max(2500));
            o.collar = if applies { collar } else { collar.and(collar.max(o.limit())) };
        }
    }

    /// Whether a peg that is never held, and has no reference, is accepted at its limit.
    pub(super) fn starts_at_limit(&self, o: &Live, market: Market) -> bool {
        let kind =
            o.peg() == Some(Peg::Market) || o.peg() == Some(Peg::Primary) && !o.is_displayed();
        o.is_never_held() && kind && o.limit().is_some() && self.peg_price(o, market).is_none()
    }
}
