//! The venue's own quote: the best displayed price at which it shows a round lot.

use super::{Clauses, Market};

/// The shares that the next worse price needs, when the better ones fell `short` of a round lot.
#[inline]
pub(crate) fn needed_next(short: u32, market: &Market) -> u32 {
    if market.has(Clauses::ODD_LOTS_ADD_OVER_PRICES) { short } else { market.settings.round_lot }
}
