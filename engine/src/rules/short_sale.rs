//! The short sale price test: Regulation SHO Rule 201. The restriction is an input.
//!
//! This file is written for a sell, so the best bid is a key of the seller's: its price negated.

use super::terms::Traits;
use super::{Class, Market, Terms};
use crate::key::{Key, UNBOUNDED};
use crate::{Marking, Reason, Side};

/// A displayed short sale and a market peg on the bid can walk each other down a tick at a time, so
/// the bid that displayed short sales see falls at most this often for one input.
const MOST_FALLS: u32 = 1_000;

/// What displayed short sales are tested against. They move before the NBBO is known, so it is the
/// best bid as each round begins, which is never below the one that the round ends with.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct PriceTest {
    bid: Key,
    last_seen: Key,
}

impl PriceTest {
    pub(crate) const NEW: PriceTest = PriceTest { bid: UNBOUNDED, last_seen: UNBOUNDED };

    #[inline]
    pub(crate) fn has_seen(self, bid: Key) -> bool {
        self.last_seen == bid
    }

    /// Takes the best bid as a round begins, and says whether anything changed.
    pub(crate) fn observe(&mut self, bid: Key, falls: &mut u32) -> bool {
        let is_news = std::mem::replace(&mut self.last_seen, bid) != bid;
        *falls += u32::from(is_news && bid > self.bid);
        if is_news && (bid < self.bid || *falls <= MOST_FALLS) {
            self.bid = bid;
        }
        is_news
    }
}

#[inline(always)]
pub(super) fn traits(marking: Marking) -> Traits {
    Traits::SHORT.when(marking == Marking::Short)
}

/// The price that a class must stay above, or `UNBOUNDED`.
#[inline(always)]
pub(crate) fn bid(class: Class, market: &Market) -> Key {
    if !class.is(Traits::SHORT) {
        return UNBOUNDED;
    }
    match market.price_test {
        None => UNBOUNDED,
        Some(test) if class.is_displayed() => test.bid,
        Some(_) => market.nbbo.far(Side::Sell),
    }
}

/// The price at or below which a sale might be held, if it is short.
#[inline]
pub(crate) fn highest_bid(market: &Market) -> Key {
    market.price_test.map_or(UNBOUNDED, |test| test.bid)
}

/// A price above the bid stands, even between ticks. Any other is held to one tick above it.
#[inline(always)]
pub(super) fn hold(class: Class, key: Key, market: &Market) -> Key {
    match bid(class, market) {
        bid if bid == UNBOUNDED || key < bid => key,
        bid => market.tick().behind(bid),
    }
}

/// A fixed non-displayed order that the bid reaches is cancelled.
pub(super) fn review_fixed(terms: &Terms, ranked: Key, market: &Market) -> Option<Reason> {
    (ranked >= bid(terms.class(), market)).then_some(Reason::ShortSale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_falls_are_counted_and_only_falls_are_cut_off() {
        let (mut test, mut falls) = (PriceTest::NEW, 0);
        for (bid, counted) in [(-1100, 0), (-1100, 0), (-1200, 0), (-1000, 1), (-1000, 1)] {
            test.observe(bid, &mut falls);
            assert_eq!((test.bid, falls), (bid, counted));
        }
        falls = MOST_FALLS;
        for (bid, seen) in [(-900, -1000), (-1000, -1000), (-1300, -1300)] {
            assert!(test.observe(bid, &mut falls));
            assert_eq!((test.bid, falls), (seen, MOST_FALLS + 1));
        }
    }
}
