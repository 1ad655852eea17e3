//! The collar on pegged orders: Rule 3301B(d). Beyond it, an order neither trades, posts nor routes.

use crate::key::Key;
use crate::rules::terms::{Clauses, Market, Terms, Traits};
use crate::{Discretion, Order, Price};

pub(in crate::rules) fn traits(so_far: Traits, order: &Order, clauses: Clauses) -> Traits {
    let pegs_discretion = matches!(order.discretion, Some(Discretion::Pegged { .. }));
    Traits::COLLARED.when(
        so_far.intersects(Traits::PRIMARY | Traits::MARKET)
            || so_far.contains(Traits::MIDPOINT) && clauses.contains(Clauses::MIDPOINT_COLLAR)
            || pegs_discretion && clauses.contains(Clauses::DISCRETION_COLLAR),
    )
}

/// The greater of $0.25 and 5% beyond the offer, or `UNBOUNDED`; `None` if it must wait for an offer.
#[inline]
pub(crate) fn on_arrival(terms: &Terms, market: &Market) -> Option<Key> {
    if !terms.is(Traits::COLLARED) {
        return Some(Key::UNBOUNDED);
    }
    let offer = Some(market.nbbo.far(terms.side)).filter(|&offer| offer != Key::UNBOUNDED)?;
    // Only what a peg determines is collared, so pegged discretion leaves a fixed price alone.
    let fixed = if terms.is(Traits::PEGGED) { Key::ABSENT } else { terms.limit };
    let allowance = (offer.units().unsigned_abs() / 20) as i64;
    Some((offer + allowance.max(Price::cents(25).0)).max(fixed))
}
