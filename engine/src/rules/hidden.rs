//! Non-displayed orders: Rule 3301A(b)(3). They rank at their limit, held to the away offer.

use super::terms::Traits;
use super::{Market, Terms, short_sale};
use crate::key::Key;
use crate::{Order, OrderType, Reason};

/// A managed one follows the away offer.
#[inline(always)]
pub(super) fn traits(so_far: Traits, order: &Order) -> Traits {
    Traits::FOLLOWS.when(order.order_type == OrderType::Hidden && so_far.contains(Traits::MANAGED))
}

/// A fixed one is ranked once, and cancelled if the away offer falls below it.
pub(super) fn review_fixed(terms: &Terms, ranked: Key, market: &Market) -> Option<Reason> {
    let is_crossed = market.away.far(terms.side) < ranked;
    is_crossed.then_some(Reason::CrossedByAway).or(short_sale::review_fixed(terms, ranked, market))
}
