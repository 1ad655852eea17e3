//! Intermarket sweep orders: Rule 3301B(j).

use super::terms::Traits;
use super::{Market, Terms};
use crate::key::{Key, UNBOUNDED};

/// The away offer that binds an arriving order. A sweep's sender has dealt with it.
#[inline(always)]
pub(super) fn far_on_arrival(terms: &Terms, market: &Market) -> Key {
    if terms.is(Traits::SWEEP) { UNBOUNDED } else { market.away.far(terms.side) }
}
