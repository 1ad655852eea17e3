//! All that the rules need to know of one symbol to price an order.

use super::editions::Clauses;
use crate::key::{Key, Sides, Touch};
use crate::{SymbolSettings, Tick};

/// It stays as it is until an order, or a round of re-entries, is done.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Market {
    pub(crate) settings: SymbolSettings,
    pub(crate) clauses: Clauses,
    pub(crate) away: Touch,
    pub(crate) nbbo: Touch,
    /// The NBBO without our own displayed market pegs, which they follow so as not to chase each
    /// other. It is measured only when there is one.
    pub(crate) for_market_pegs: Touch,
    /// The most that each side may pay under the bands now in force.
    pub(crate) bands: Sides<Key>,
    /// Present while short sales are restricted.
    pub(crate) price_test: Option<PriceTest>,
}

/// What displayed short sales are tested against, as a seller's key. They move before the NBBO is
/// known, so it is the best bid as each round begins, which is never below the one that it ends with.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct PriceTest {
    pub(in crate::rules) bid: Key,
    pub(in crate::rules) last_seen: Key,
}

impl Market {
    pub(crate) fn new(settings: SymbolSettings, clauses: Clauses) -> Market {
        Market {
            settings,
            clauses,
            away: Touch::EMPTY,
            nbbo: Touch::EMPTY,
            for_market_pegs: Touch::EMPTY,
            bands: Sides([Key::UNBOUNDED; 2]),
            price_test: None,
        }
    }

    #[inline]
    pub(crate) fn tick(&self) -> Tick {
        self.settings.tick
    }

    #[inline]
    pub(in crate::rules) fn has(&self, clause: Clauses) -> bool {
        self.clauses.contains(clause)
    }

    /// The venue's own quote is the best displayed price at which it shows a round lot. This gives
    /// the shares that the next worse price needs, when the better ones fell `short` of one.
    #[inline]
    pub(crate) fn quote_needs(&self, short: u32) -> u32 {
        if self.has(Clauses::ODD_LOTS_ADD_OVER_PRICES) { short } else { self.settings.round_lot }
    }
}

bitflags::bitflags! {
    /// The parts of a market that a price can depend on.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(crate) struct Inputs: u8 {
        const AWAY_BID = 1;
        const AWAY_OFFER = 1 << 1;
        const BEST_BID = 1 << 2;
        const BEST_OFFER = 1 << 3;
    }
}

impl Inputs {
    pub(crate) const AWAY: Sides<Inputs> = Sides([Inputs::AWAY_BID, Inputs::AWAY_OFFER]);
    pub(crate) const NBBO: Sides<Inputs> = Sides([Inputs::BEST_BID, Inputs::BEST_OFFER]);

    /// Those of `sides` in which two quotes differ.
    #[inline(always)]
    pub(crate) fn between(old: Touch, new: Touch, sides: Sides<Inputs>) -> Inputs {
        let differs = |side: usize| sides.0[side].bits() * u8::from(old.0[side] != new.0[side]);
        Inputs::from_bits_retain(differs(0) | differs(1))
    }
}
