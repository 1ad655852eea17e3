//! The short sale price test: Regulation SHO Rule 201. The restriction is an input.
//!
//! This file is written for a sell, so the best bid is a key of the seller's: its price negated.

use crate::key::Key;
use crate::rules::terms::{Class, Market, PriceTest, Traits};
use crate::{Marking, Side};

/// A displayed short sale and a market peg on the bid can walk each other down a tick at a time, so
/// the bid that displayed short sales see falls at most this often for one input.
const MOST_FALLS: u32 = 1_000;

impl PriceTest {
    pub(crate) const NEW: PriceTest = PriceTest { bid: Key::UNBOUNDED, last_seen: Key::UNBOUNDED };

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

pub(in crate::rules) fn traits(marking: Marking) -> Traits {
    Traits::SHORT.when(marking == Marking::Short)
}

/// The price that a class must stay above, or `UNBOUNDED`.
#[inline]
pub(crate) fn bid(class: Class, market: &Market) -> Key {
    match market.price_test {
        _ if !class.is(Traits::SHORT) => Key::UNBOUNDED,
        None => Key::UNBOUNDED,
        Some(test) if class.is_displayed() => test.bid,
        Some(_) => market.nbbo.far(Side::Sell),
    }
}

/// The price at or below which a displayed sale might be held, if it is short.
#[inline]
pub(crate) fn highest_bid(market: &Market) -> Key {
    market.price_test.map_or(Key::UNBOUNDED, |test| test.bid)
}

/// The price at or below which every short sale is held. Within a round, those that are displayed and
/// those that are not may see different bids.
#[inline]
pub(crate) fn lowest_bid(market: &Market) -> Key {
    highest_bid(market).max(market.nbbo.far(Side::Sell))
}

/// A price above the bid stands, even between ticks. Any other is held to one tick above it.
#[inline]
pub(in crate::rules) fn hold(class: Class, key: Key, market: &Market) -> Key {
    match bid(class, market) {
        bid if bid == Key::UNBOUNDED || key < bid => key,
        bid => market.tick().behind(bid),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_falls_are_counted_and_only_falls_are_cut_off() {
        let (mut test, mut falls) = (PriceTest::NEW, 0);
        for (bid, counted) in [(-1100, 0), (-1100, 0), (-1200, 0), (-1000, 1), (-1000, 1)] {
            test.observe(Key::from_units(bid), &mut falls);
            assert_eq!((test.bid.units(), falls), (bid, counted));
        }
        falls = MOST_FALLS;
        for (bid, seen) in [(-900, -1000), (-1000, -1000), (-1300, -1300)] {
            assert!(test.observe(Key::from_units(bid), &mut falls));
            assert_eq!((test.bid.units(), falls), (seen, MOST_FALLS + 1));
        }
    }
}
