//! Discretion: Rule 3301B(g). An order takes within a range beyond its price, without showing it.

use super::checks::is_in_range;
use super::{Class, Market, Terms, pegging, pricing};
use crate::key::{ABSENT, Key, limit_key, signed};
use crate::{Discretion, Peg, Price, Side};

const MAX_OFFSET: u64 = 800 * Price::DOLLAR.0 as u64;
const PEGS: [Peg; 3] = [Peg::Primary, Peg::Market, Peg::Midpoint];

#[inline]
pub(super) fn is_valid(discretion: Discretion) -> bool {
    match discretion {
        Discretion::Amount(price) | Discretion::Price(price) => is_in_range(price),
        Discretion::Pegged { offset, limit, .. } => {
            offset.0.unsigned_abs() <= MAX_OFFSET && limit.is_none_or(is_in_range)
        }
    }
}

fn reference(peg: Peg, side: Side, market: &Market) -> Key {
    pegging::reference(Class(pegging::traits_of(peg)), side, market, false)
}

/// The end of the range, before the away quote bounds it. An amount counts from `base`.
pub(super) fn reach(terms: &Terms, discretion: Discretion, base: Key, market: &Market) -> Key {
    let side = terms.side;
    let end = match discretion {
        Discretion::Amount(amount) => base + amount.0,
        Discretion::Price(price) => signed(side, price.0),
        Discretion::Pegged { peg, offset, limit } => {
            let (class, reference) = (Class(pegging::traits_of(peg)), reference(peg, side, market));
            let key = pegging::with_offset(class, reference, offset.0, market.tick());
            if pegging::is_usable(side, key) { key.min(limit_key(side, limit)) } else { ABSENT }
        }
    };
    pricing::protect(terms.class(), side, end, market)
}

/// A bound on what a resting order, or any of many, would pay, that holds however the market moves.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Range {
    fixed: Key,
    /// From the reference of the order's class, up to `own_limit`.
    own_offset: i64,
    own_limit: Key,
    /// From each of [`PEGS`], up to `pegged_limit`.
    pegged_offsets: [i64; 3],
    pegged_limit: Key,
}

impl Default for Range {
    fn default() -> Self {
        Range {
            fixed: ABSENT,
            own_offset: ABSENT,
            own_limit: ABSENT,
            pegged_offsets: [ABSENT; 3],
            pegged_limit: ABSENT,
        }
    }
}

impl Range {
    /// Of an order that stays at `ranked`, or that moves with its class.
    pub(crate) fn of(terms: &Terms, ranked: Option<Key>) -> Range {
        let (mut range, mut beyond) = (Range::default(), 0);
        match terms.discretion {
            None => {}
            Some(Discretion::Amount(amount)) => beyond = amount.0,
            Some(Discretion::Price(price)) => range.fixed = signed(terms.side, price.0),
            Some(Discretion::Pegged { peg, offset, limit }) => {
                range.pegged_offsets[peg as usize] = offset.0;
                range.pegged_limit = limit_key(terms.side, limit);
            }
        }
        match ranked {
            Some(ranked) => Range { fixed: range.fixed.max(ranked + beyond), ..range },
            None => Range {
                own_offset: terms.offset + beyond,
                own_limit: terms.limit + beyond,
                ..range
            },
        }
    }

    pub(crate) fn or(self, other: Range) -> Range {
        Range {
            fixed: self.fixed.max(other.fixed),
            own_offset: self.own_offset.max(other.own_offset),
            own_limit: self.own_limit.max(other.own_limit),
            pegged_offsets: [0, 1, 2].map(|n| self.pegged_offsets[n].max(other.pegged_offsets[n])),
            pegged_limit: self.pegged_limit.max(other.pegged_limit),
        }
    }

    /// Before the away quote bounds it. `own_reference` is that of the orders' class.
    pub(crate) fn bound(&self, side: Side, own_reference: Key, market: &Market) -> Key {
        let mut most = self.fixed.max((own_reference + self.own_offset).min(self.own_limit));
        if self.pegged_limit > most {
            let ends =
                PEGS.map(|peg| reference(peg, side, market) + self.pegged_offsets[peg as usize]);
            most = ends.into_iter().fold(most, Key::max).min(self.pegged_limit);
        }
        most.min(market.bands[side])
    }
}
