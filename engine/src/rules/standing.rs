//! May it be taken? What the book must know of a resting order to search without asking it.

use super::taking::{self, Demand};
use super::terms::Traits;
use super::{Market, Terms, cmo, mppo};
use crate::key::Key;
use crate::{SelfMatch, Side};

pub(crate) use super::mppo::{Guards, guards, is_guarded_from};

bitflags::bitflags! {
    /// Of many orders, what holds of any.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(crate) struct Standing: u8 {
        /// It is displayed, at its ranked price or behind it.
        const SHOWS = 1;
        /// It is displayed or the reserve of an order that is, and so always trades at its own price.
        const NEVER_CROSSED = 1 << 1;
        /// Exactly one of these two holds of each order.
        const NEVER_GUARDED = 1 << 2;
        const GUARDED = 1 << 3;
        /// It takes an order that posts at its non-displayed price.
        const TAKES_WHAT_LOCKS = 1 << 4;
        const TAKES_WHEN_FREED = 1 << 5;
        /// It may step aside, and has no minimum.
        const YIELDS = 1 << 6;
        const HAS_MINIMUM = 1 << 7;
    }
}

impl Standing {
    /// Of any order that is displayed at its ranked price, as far as a taker cares.
    pub(crate) const LIT: Standing = Standing::SHOWS.union(Standing::RESERVE);
    pub(crate) const RESERVE: Standing = Standing::NEVER_CROSSED.union(Standing::NEVER_GUARDED);

    #[inline(always)]
    pub(crate) fn of(terms: &Terms) -> Standing {
        let when = |flags, condition| if condition { flags } else { Standing::empty() };
        mppo::standing(terms)
            | when(Standing::SHOWS | Standing::NEVER_CROSSED, terms.is(Traits::DISPLAYED))
            | when(Standing::TAKES_WHAT_LOCKS, terms.is(Traits::TRADE_NOW))
            | when(Standing::TAKES_WHEN_FREED, taking::takes_when_freed(terms))
            | when(Standing::YIELDS, terms.is(Traits::CMO) && terms.minimum == 0)
            | when(Standing::HAS_MINIMUM, terms.minimum > 0)
    }

    /// The most that any of these orders pays on re-entering at `ranked`, discretion aside.
    #[inline]
    pub(crate) fn reach(self, ranked: Key) -> Key {
        if self.contains(Standing::NEVER_GUARDED) { ranked } else { mppo::reach(ranked) }
    }

    /// Whether those that [take what locks them](Standing::TAKES_WHAT_LOCKS) take it when it posts.
    #[inline]
    pub(crate) fn invites_takers(self) -> bool {
        self.intersects(Standing::SHOWS | Standing::GUARDED)
    }
}

/// What comes of a taker meeting an order that it does not pass over.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Meeting {
    #[default]
    Fill,
    StepAside,
    BeyondCollar,
    SelfMatch(SelfMatch),
}

/// Whether a resting order leaves rather than trade. `ranked` is its price as the taker sees it, and
/// `is_smaller` compares it with the taker on arrival.
#[inline]
pub(crate) fn steps_aside<'a>(
    maker: impl FnOnce() -> &'a Terms,
    (side, demand): (Side, &Demand),
    ranked: Key,
    is_smaller: bool,
    market: &Market,
) -> bool {
    cmo::would_step_aside(side, demand, ranked, is_smaller, market) && maker().is(Traits::CMO)
}

/// Whether a trade at `price` with one of these orders is reported as at the midpoint.
#[inline]
pub(crate) fn is_at_midpoint(parties: [&Terms; 2], price: Key, market: &Market) -> bool {
    let is_midpoint = |side| market.nbbo.midpoint(side).map(Key::abs) == Some(price.abs());
    parties.iter().any(|terms| terms.is(Traits::MIDPOINT))
        && (is_midpoint(Side::Buy) || is_midpoint(Side::Sell))
}
