//! Routing: Rule 3301B(f). There is no router, so an order that would be routed leaves in one event.

use super::terms::Traits;
use super::{Class, Market};
use crate::key::{Key, UNBOUNDED};
use crate::{Order, Side};

#[inline(always)]
pub(super) fn traits(so_far: Traits, order: &Order) -> Traits {
    Traits::ROUTABLE.when(order.route && !so_far.intersects(Traits::SWEEP | Traits::ALL_OR_NONE))
}

#[inline(always)]
pub(super) fn allows(order: &Order) -> bool {
    !order.route || order.min_qty == 0
}

/// The price at which a class is routed, or `UNBOUNDED`.
#[inline]
pub(super) fn offer(class: Class, side: Side, market: &Market) -> Key {
    if class.is(Traits::ROUTABLE) { market.away.far(side) } else { UNBOUNDED }
}

/// What is left of an order that enters ranked at the away offer leaves for it.
#[inline]
pub(super) fn leaves(class: Class, side: Side, ranked: Key, market: &Market) -> bool {
    ranked == offer(class, side, market)
}
