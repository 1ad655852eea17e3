//! Post-Only: Rule 3301A(b)(4). It is displayed, and held to the away quote as a limit order is.

use super::terms::Traits;
use super::{Clauses, Market, Terms};
use crate::key::Key;
use crate::rank::Rank;
use crate::{Order, Price, TimeInForce};

pub(super) const TRAITS: Traits = Traits::DISPLAYED.union(Traits::POST_ONLY);

#[inline]
pub(super) fn allows(order: &Order) -> bool {
    order.peg.is_none()
        && order.min_qty == 0
        && order.discretion.is_none()
        && !order.route
        && order.tif != TimeInForce::FillOrKill
}

/// It takes only what improves on its limit by $0.01, or by $0.0001 below $1.
#[inline]
pub(super) fn reach(terms: &Terms, ranked: Key, market: &Market) -> Key {
    if !market.has(Clauses::POST_ONLY_IMPROVES_ON_LIMIT) {
        return market.tick().behind(ranked);
    }
    let improvement = if terms.limit.abs() < Price::DOLLAR.0 { 1 } else { Price::cents(1).0 };
    ranked.min(terms.limit - improvement)
}

/// Rather than lock the best offer here, it ranks and shows a tick behind.
#[inline]
pub(super) fn step_behind(
    rank: Rank,
    market: &Market,
    best_offer: impl FnOnce(bool) -> Key,
) -> Rank {
    let offer = best_offer(market.has(Clauses::POST_ONLY_MAY_LOCK_HIDDEN));
    if rank.key >= offer { Rank::lit(market.tick().behind(offer)) } else { rank }
}
