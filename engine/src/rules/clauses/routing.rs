//! Routing: Rule 3301B(f). There is no router, so an order that would be routed leaves in one event.

use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rules::terms::{Class, Market, Traits};
use crate::{Order, Side};

pub(in crate::rules) fn traits(so_far: Traits, order: &Order) -> Traits {
    Traits::ROUTABLE.when(order.route && !so_far.intersects(Traits::SWEEP | Traits::ALL_OR_NONE))
}

pub(in crate::rules) fn check(order: &Order) -> Checked {
    refuse_if(order.route && order.min_qty > 0, Cause::RoutableWithMinimum)
}

/// What is left of an order that enters ranked at this price is routed. `UNBOUNDED` if none is.
#[inline]
pub(crate) fn routed_at(class: Class, side: Side, market: &Market) -> Key {
    if class.is_routable() { market.away.far(side) } else { Key::UNBOUNDED }
}
