//! Contra Midpoint Only: Rule 3301A(b)(7), and (8) together with Midpoint Peg Post-Only, from SR-Phlx-2023-40.
//!
//! It is a midpoint peg that leaves the book rather than trade with an order likely to move the price,
//! and then re-enters as a new order.

use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rules::terms::{Clauses, Market, Terms, Traits};
use crate::{Order, Side};

pub(in crate::rules) const TRAITS: Traits = Traits::MIDPOINT.union(Traits::CMO);

pub(in crate::rules) fn check_edition(traits: Traits, clauses: Clauses) -> Checked {
    refuse_if(
        traits.contains(Traits::CMO) && !clauses.contains(Clauses::CMO),
        Cause::NoCmoInEdition,
    )
}

/// Paragraph (B). Midpoint Peg Post-Only refuses the same.
pub(in crate::rules) fn check(order: &Order, clauses: Clauses) -> Checked {
    refuse_if(order.route, Cause::TypeRefusesRouting)?;
    let refuses = clauses.contains(Clauses::MIDPOINT_TYPES_REFUSE_ISO_AND_ATTRIBUTION);
    refuse_if(refuses && order.iso, Cause::TypeRefusesSweep)?;
    refuse_if(refuses && order.attributable, Cause::TypeRefusesAttribution)
}

/// Paragraph (A): the arriving order is displayed, or wants the far side of the NBBO.
#[inline]
pub(in crate::rules) fn is_forceful(taker: &Terms, wanted: Key, market: &Market) -> bool {
    taker.is(Traits::DISPLAYED) || wanted >= market.nbbo.far(taker.side)
}

/// Paragraph (A): one at the midpoint steps aside from such an order that is larger and priced
/// through it. The keys are the taker's.
#[inline]
pub(in crate::rules) fn is_priced_through(
    side: Side,
    wanted: Key,
    ranked: Key,
    market: &Market,
) -> bool {
    wanted > ranked && market.nbbo.midpoint(side.opposite()) == Some(-ranked)
}

/// Under pro rata they come after the other non-displayed orders, oldest first.
pub(in crate::rules) fn goes_in_time_order(market: &Market) -> bool {
    market.has(Clauses::CMOS_IN_TIME_ORDER)
}
