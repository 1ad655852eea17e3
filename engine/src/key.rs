//! Prices seen from one side, so that every rule is written once, for a buy.
//!
//! A bid of $10.00 has the key 100,000, and an offer of $10.02 the key -100,200. On either side a
//! higher key is more aggressive, and `-key` is the same price as the other side sees it.

use std::ops::{Add, Index, IndexMut, Neg, Sub};

use crate::{Price, Quote, Side, Tick};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Key(i64);

/// Negates `value` for a sell, without branching on the side.
#[inline(always)]
pub(crate) const fn signed(side: Side, value: i64) -> i64 {
    let flip = -(side as i64);
    (value ^ flip) - flip
}

impl Key {
    /// Beyond every price: no limit, or no offer to be held to.
    pub(crate) const UNBOUNDED: Key = Key(1 << 60);
    /// Behind every price: no bid, or no order.
    pub(crate) const ABSENT: Key = Key(-Key::UNBOUNDED.0);
    /// Behind every price, but ahead of `ABSENT`: where a search of a whole side ends.
    pub(crate) const WORST: Key = Key(Key::ABSENT.0 + 1);

    #[inline(always)]
    pub(crate) const fn new(side: Side, price: Price) -> Key {
        Key(signed(side, price.0))
    }

    /// `UNBOUNDED` for none.
    #[inline]
    pub(crate) fn of_limit(side: Side, limit: Option<Price>) -> Key {
        limit.map_or(Key::UNBOUNDED, |price| Key::new(side, price))
    }

    #[inline(always)]
    pub(crate) const fn from_units(units: i64) -> Key {
        Key(units)
    }

    #[inline(always)]
    pub(crate) const fn units(self) -> i64 {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn price(self) -> Price {
        Price(self.0.abs())
    }

    /// `None` for a key that stands for no price.
    #[inline]
    pub(crate) fn to_price(self) -> Option<Price> {
        (self.0.abs() < Key::UNBOUNDED.0).then_some(self.price())
    }

    /// Whether it locks or crosses a key of the other side.
    #[inline(always)]
    pub(crate) const fn reaches(self, contra: Key) -> bool {
        self.0 + contra.0 >= 0
    }
}

/// More aggressive by so many units.
impl Add<i64> for Key {
    type Output = Key;

    #[inline(always)]
    fn add(self, units: i64) -> Key {
        Key(self.0 + units)
    }
}

impl Sub<i64> for Key {
    type Output = Key;

    #[inline(always)]
    fn sub(self, units: i64) -> Key {
        Key(self.0 - units)
    }
}

impl Sub for Key {
    type Output = i64;

    #[inline(always)]
    fn sub(self, other: Key) -> i64 {
        self.0 - other.0
    }
}

impl Neg for Key {
    type Output = Key;

    #[inline(always)]
    fn neg(self) -> Key {
        Key(-self.0)
    }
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
    pub(crate) fn divides(self, price: Price) -> bool {
        const HALF_PENNY: u64 = Tick::HalfPenny.units() as u64;
        let steps = (price.0 as u64 / HALF_PENNY) & !u64::from(self == Tick::Penny);
        (steps * HALF_PENNY == price.0 as u64) | (price < Price::DOLLAR)
    }

    /// Rounds to the passive side.
    #[inline]
    pub(crate) fn floor(self, key: Key) -> Key {
        match self {
            _ if key.price() < Price::DOLLAR => key,
            // Spelt out so that each divisor is a constant.
            Tick::Penny => key - key.0.rem_euclid(Tick::Penny.units()),
            Tick::HalfPenny => key - key.0.rem_euclid(Tick::HalfPenny.units()),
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
    pub(crate) const EMPTY: Touch = Sides([Key::ABSENT; 2]);

    #[inline]
    pub(crate) fn of(quote: Quote) -> Touch {
        let key = |side, price: Option<Price>| price.map_or(Key::ABSENT, |it| Key::new(side, it));
        Sides([key(Side::Buy, quote.bid), key(Side::Sell, quote.ask)])
    }

    pub(crate) fn quote(self) -> Quote {
        Quote { bid: self[Side::Buy].to_price(), ask: self[Side::Sell].to_price() }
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
        let is_two_sided = self.0.iter().all(|&key| key != Key::ABSENT);
        is_two_sided.then(|| Key((self[side].0 + self.far(side).0) >> 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_change_size_at_one_dollar_on_both_sides() {
        let tick = Tick::Penny;
        let around = |units| [tick.behind(Key(units)).0, tick.ahead(Key(units)).0];
        assert_eq!([around(10_000), around(-10_000)], [[9_999, 10_100], [-10_100, -9_999]]);
        assert_eq!([110_350, -110_350].map(|it| tick.floor(Key(it)).0), [110_300, -110_400]);
        assert_eq!(Tick::HalfPenny.behind(Key(110_300)), Key(110_250));
    }

    #[test]
    fn a_midpoint_with_a_fifth_decimal_rounds_to_the_passive_side() {
        let touch = Touch::of(Quote::new(Price(5_000), Price(5_001)));
        assert_eq!(touch.midpoint(Side::Buy), Some(Key(5_000)));
        assert_eq!(touch.midpoint(Side::Sell), Some(Key(-5_001)));
    }
}
