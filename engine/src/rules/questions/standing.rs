//! May it be taken?

use super::taking::Demand;
use crate::key::Key;
use crate::rules::clauses::{cmo, mppo};
use crate::rules::terms::{Market, Standing, Terms, Traits};
use crate::{SelfMatch, Side};

pub(crate) use crate::rules::clauses::mppo::{is_guarded_by_shown_prices, is_guarded_from};

pub(super) fn of(traits: Traits, has_minimum: bool) -> Standing {
    let when = |flags, condition| if condition { flags } else { Standing::empty() };
    let is = |any| traits.intersects(any);
    (if is(Traits::MPPO) { Standing::GUARDED } else { Standing::NEVER_GUARDED })
        | when(Standing::SHOWS | Standing::NEVER_CROSSED, is(Traits::DISPLAYED))
        | when(Standing::TAKES_WHAT_LOCKS, is(Traits::TRADE_NOW))
        | when(Standing::TAKES_WHEN_FREED, !has_minimum && !is(Traits::POST_ONLY | Traits::MPPO))
        | when(Standing::YIELDS, !has_minimum && is(Traits::CMO))
        | when(Standing::HAS_MINIMUM, has_minimum)
}

impl Standing {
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
pub(crate) enum Outcome {
    #[default]
    Fill,
    StepAside,
    BeyondCollar,
    SelfMatch(SelfMatch),
}

/// Whether an order at `ranked`, as the taker sees it, leaves rather than trade if it is a CMO and
/// smaller than the taker was on arrival.
#[inline]
pub(crate) fn cmos_step_aside(side: Side, demand: &Demand, ranked: Key, market: &Market) -> bool {
    demand.is_forceful && cmo::is_priced_through(side, demand.wanted, ranked, market)
}

#[inline]
pub(crate) fn is_cmo(terms: &Terms) -> bool {
    terms.is(Traits::CMO)
}

/// Whether a trade at `price` with one of these orders is reported as at the midpoint.
#[inline]
pub(crate) fn is_at_midpoint(parties: [&Terms; 2], price: Key, market: &Market) -> bool {
    let is_midpoint = |side| market.nbbo.midpoint(side).map(Key::price) == Some(price.price());
    parties.iter().any(|terms| terms.is(Traits::MIDPOINT))
        && (is_midpoint(Side::Buy) || is_midpoint(Side::Sell))
}
