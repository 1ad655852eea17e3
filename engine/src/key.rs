//! Prices seen from one side, so that every rule is written once, for a buy.
//!
//! A bid's key is its price and an offer's key is its price negated. On either side a higher key
//! is more aggressive, and `-key` is the same price as the other side sees it.

use std::ops::{Index, IndexMut};

use crate::{Price, Quote, Side, Tick};

pub(crate) type Key = i64;

/// Beyond every price: no limit, or no offer to be held to.
pub(crate) const UNBOUNDED: Key = 1 << 60;
/// Behind every price: no bid, or no order.
pub(crate) const ABSENT: Key = -UNBOUNDED;

/// Turns a price into a key, or a key into a price, without branching on the side.
#[inline]
pub(crate) const fn signed(side: Side, value: i64) -> i64 {
    let flip = -(side as i64);
    (value ^ flip) - flip
}

pub(crate) fn price_of(key: Key) -> Option<Price> {
    (key.abs() < UNBOUNDED).then_some(Price(key.abs()))
}

/// A limit as a key: `UNBOUNDED` for none.
#[inline]
pub(crate) fn limit_key(side: Side, limit: Option<Price>) -> Key {
    limit.map_or(UNBOUNDED, |price| signed(side, price.0))
}

impl Tick {
    #[inline]
    pub(crate) const fn units(self) -> i64 {
        match self {
            Tick::Penny => 100,
            Tick::HalfPenny => 50,
        }
    }

    #[inline]
    pub(crate) fn divides(self, units: u64) -> bool {
        const HALF_PENNY: u64 = Tick::HalfPenny.units() as u64;
        let steps = (units / HALF_PENNY) & !u64::from(self == Tick::Penny);
        (steps * HALF_PENNY == units) | (units < Price::DOLLAR.0 as u64)
    }

    /// Rounds to the passive side.
    #[inline]
    pub(crate) fn floor(self, key: Key) -> Key {
        match self {
            _ if key.abs() < Price::DOLLAR.0 => key,
            // Spelt out so that each divisor is a constant.
            Tick::Penny => key - key.rem_euclid(Tick::Penny.units()),
            Tick::HalfPenny => key - key.rem_euclid(Tick::HalfPenny.units()),
        }
    }

    /// The next less aggressive price on the tick.
    pub(crate) fn behind(self, key: Key) -> Key {
        self.floor(key - 1)
    }

    /// The next more aggressive price on the tick.
    pub(crate) fn ahead(self, key: Key) -> Key {
        -self.behind(-key)
    }
}

/// One value for each side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sides<T>(pub(crate) [T; 2]);

pub(crate) const SIDES: [Side; 2] = [Side::Buy, Side::Sell];

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}

/// A quote, each side as its own key.
pub(crate) type Touch = Sides<Key>;

impl Touch {
    pub(crate) const EMPTY: Touch = Sides([ABSENT; 2]);

    #[inline]
    pub(crate) fn of(quote: Quote) -> Touch {
        Sides([quote.bid.map_or(ABSENT, |bid| bid.0), quote.ask.map_or(ABSENT, |ask| -ask.0)])
    }

    pub(crate) fn quote(self) -> Quote {
        Quote { bid: price_of(self[Side::Buy]), ask: price_of(self[Side::Sell]) }
    }

    /// The side that `side` would take, as `side` sees it.
    #[inline]
    pub(crate) fn far(&self, side: Side) -> Key {
        -self[side.opposite()]
    }

    #[inline]
    pub(crate) fn is_crossed(&self) -> bool {
        self[Side::Buy] > self.far(Side::Buy)
    }

    /// The middle, rounded to the passive side.
    #[inline]
    pub(crate) fn midpoint(&self, side: Side) -> Option<Key> {
        self.0.iter().all(|&key| key != ABSENT).then(|| (self[side] + self.far(side)) >> 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_change_size_at_one_dollar_on_both_sides() {
        let tick = Tick::Penny;
        assert_eq!([tick.behind(10_000), tick.ahead(10_000)], [9_999, 10_100]);
        assert_eq!([tick.behind(-10_000), tick.ahead(-10_000)], [-10_100, -9_999]);
        assert_eq!([tick.floor(110_350), tick.floor(-110_350)], [110_300, -110_400]);
        assert_eq!(Tick::HalfPenny.behind(110_300), 110_250);
    }

    #[test]
    fn a_midpoint_with_a_fifth_decimal_rounds_to_the_passive_side() {
        let touch = Touch::of(Quote::new(Price(5_000), Price(5_001)));
        assert_eq!(touch.midpoint(Side::Buy), Some(5_000));
        assert_eq!(touch.midpoint(Side::Sell), Some(-5_001));
    }
}
