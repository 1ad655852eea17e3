//! Contra Midpoint Only: Rule 3301A(b)(7), and (8) together with [`mppo`](super::mppo), from SR-Phlx-2023-40.
//!
//! It is a midpoint peg that leaves the book rather than trade with an order likely to move the price,
//! and then re-enters as a new order.

use super::taking::Demand;
use super::terms::Traits;
use super::{Clauses, Market, Terms};
use crate::key::Key;
use crate::{Order, Side};

pub(super) const TRAITS: Traits = Traits::MIDPOINT.union(Traits::CMO);

#[inline]
pub(super) fn exists(terms: &Terms, market: &Market) -> bool {
    !terms.is(Traits::CMO) || market.has(Clauses::CMO)
}

/// Paragraph (B).
#[inline]
pub(super) fn allows(order: &Order, market: &Market) -> bool {
    let refused = order.route
        || (order.iso || order.attributable)
            && market.has(Clauses::MIDPOINT_TYPES_REFUSE_ISO_AND_ATTRIBUTION);
    !refused
}

/// Paragraph (A): the arriving order is displayed, or wants the far side of the NBBO.
#[inline]
pub(super) fn is_forceful(taker: &Terms, wanted: Key, market: &Market) -> bool {
    taker.is(Traits::DISPLAYED) || wanted >= market.nbbo.far(taker.side)
}

/// Paragraph (A): one at the midpoint steps aside from such an order that is larger and priced through it.
#[inline]
pub(super) fn would_step_aside(
    taker_side: Side,
    demand: &Demand,
    ranked: Key,
    is_smaller: bool,
    market: &Market,
) -> bool {
    demand.is_forceful
        && is_smaller
        && demand.wanted > ranked
        && market.nbbo.midpoint(taker_side.opposite()) == Some(-ranked)
}

/// Under pro rata they come after the other non-displayed orders, oldest first.
pub(super) fn goes_in_time_order(market: &Market) -> bool {
    market.has(Clauses::CMOS_IN_TIME_ORDER)
}
