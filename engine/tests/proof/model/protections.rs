//! Limit Order Protection, the short sale price test and price bands.

use midpeg_engine::{Peg, Price, Quote, Side};

use super::pricing::{far, held_to};
use super::{Book, Live};

#[derive(Clone, Copy, Default)]
pub(super) struct Restriction {
    /// What displayed short sales are tested against: the best bid as a round began.
    bid: Option<Price>,
    last_seen: Option<Price>,
}

impl Book {
    pub(super) fn is_too_far_through(&self, o: &Live) -> bool {
        let applies = self.rules.limit_protection
            && !self.halted
            && !o.terms.iso
            && !matches!(o.peg(), Some(Peg::Primary | Peg::Market));
        let prices = o.limit().zip(far(self.nbbo(), o.terms.side)).filter(|_| applies);
        prices.is_some_and(|(limit, offer)| {
            limit - offer > 5_000 && 10 * (limit - offer) > offer.abs()
        })
    }

    /// The most that an order on `side` may pay now.
    pub(super) fn band(&self, side: Side) -> Option<i64> {
        let binds = self.market_hours().contains(self.now);
        far(self.bands, side).filter(|_| binds).map(|band| self.on_tick(band))
    }

    /// The bid that the order must stay above.
    pub(super) fn tested_bid(&self, o: &Live, nbbo: Quote) -> Option<i64> {
        let restriction = self.restriction.filter(|_| o.is_short)?;
        Some(-if o.is_displayed() { restriction.bid } else { nbbo.bid }?.0)
    }

    pub(super) fn protected(&self, o: &Live, key: i64, nbbo: Quote) -> i64 {
        let key = held_to(key, self.band(o.terms.side));
        self.tested_bid(o, nbbo).filter(|&bid| key >= bid).map_or(key, |bid| self.tick_behind(bid))
    }

    /// Says whether the bid is not the one last seen. It may fall a thousand times for one input.
    pub(super) fn observe_bid(&mut self, falls: &mut u32) -> bool {
        let Some(mut seen) = self.restriction else { return false };
        let bid = self.nbbo().bid;
        if bid == seen.last_seen {
            return false;
        }
        *falls += u32::from(bid < seen.bid);
        seen.last_seen = bid;
        seen.bid = if *falls <= 1_000 { bid } else { bid.max(seen.bid) };
        self.restriction = Some(seen);
        true
    }
}
