//! Post-Only: Rule 3301A(b)(4). It is displayed, and held to the away quote as a limit order is.

use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rank::Rank;
use crate::rules::terms::{Clauses, Market, Terms, Traits};
use crate::{Order, Price, TimeInForce};

pub(in crate::rules) const TRAITS: Traits = Traits::DISPLAYED.union(Traits::POST_ONLY);

pub(in crate::rules) fn check(order: &Order) -> Checked {
    refuse_if(order.peg.is_some(), Cause::TypeRefusesPeg)?;
    refuse_if(order.min_qty > 0, Cause::TypeRefusesMinimum)?;
    refuse_if(order.discretion.is_some(), Cause::TypeRefusesDiscretion)?;
    refuse_if(order.route, Cause::TypeRefusesRouting)?;
    refuse_if(order.tif == TimeInForce::FillOrKill, Cause::TypeRefusesFillOrKill)
}

/// It takes only what improves on its limit by $0.01, or by $0.0001 below $1.
#[inline]
pub(in crate::rules) fn reach(terms: &Terms, ranked: Key, market: &Market) -> Key {
    if !market.has(Clauses::POST_ONLY_IMPROVES_ON_LIMIT) {
        return market.tick().behind(ranked);
    }
    let improvement = if terms.limit.price() < Price::DOLLAR { 1 } else { Price::cents(1).0 };
    ranked.min(terms.limit - improvement)
}

/// Rather than lock the best offer here, it ranks and shows a tick behind.
#[inline]
pub(in crate::rules) fn step_behind(
    rank: Rank,
    market: &Market,
    best_offer: impl FnOnce(bool) -> Key,
) -> Rank {
    let offer = best_offer(market.has(Clauses::POST_ONLY_MAY_LOCK_HIDDEN));
    if rank.key >= offer { Rank::lit(market.tick().behind(offer)) } else { rank }
}
