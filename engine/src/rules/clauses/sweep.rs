//! Intermarket sweep orders: Rule 3301B(j).

use crate::key::Key;
use crate::rules::terms::{Clauses, Market, Terms, Traits};

/// The away offer that binds an arriving order. A sweep's sender has dealt with it.
#[inline]
pub(in crate::rules) fn far_on_arrival(terms: &Terms, market: &Market) -> Key {
    if terms.is(Traits::SWEEP) { Key::UNBOUNDED } else { market.away.far(terms.side) }
}

/// A sweep vouches for one moment, so an order that arrives anew is no longer one.
pub(crate) fn lapses(market: &Market) -> bool {
    market.has(Clauses::SWEEP_LAPSES)
}
