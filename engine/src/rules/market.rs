//! All that the rules need to know of one symbol to price an order.

use super::Clauses;
use super::short_sale::PriceTest;
use crate::key::{Key, Sides, Touch, UNBOUNDED};
use crate::{SymbolSettings, Tick};

/// It stays as it is until an order, or a round of re-entries, is done.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Market {
    pub(crate) settings: SymbolSettings,
    pub(crate) clauses: Clauses,
    pub(crate) away: Touch,
    pub(crate) nbbo: Touch,
    /// What a displayed market peg follows. Measured only when there is one.
    pub(crate) unchased: Touch,
    /// The most that each side may pay under the bands now in force.
    pub(crate) bands: Sides<Key>,
    /// Present while short sales are restricted.
    pub(crate) price_test: Option<PriceTest>,
}

impl Market {
    pub(crate) fn new(settings: SymbolSettings, clauses: Clauses) -> Market {
        Market {
            settings,
            clauses,
            away: Touch::EMPTY,
            nbbo: Touch::EMPTY,
            unchased: Touch::EMPTY,
            bands: Sides([UNBOUNDED; 2]),
            price_test: None,
        }
    }

    #[inline]
    pub(crate) fn tick(&self) -> Tick {
        self.settings.tick
    }

    #[inline]
    pub(super) fn has(&self, clause: Clauses) -> bool {
        self.clauses.contains(clause)
    }
}
