//! The collar on pegged orders: Rule 3301B(d). Beyond it, an order neither trades, posts nor routes.

use super::pricing::Position;
use super::review::Calm;
use super::terms::Traits;
use super::{Clauses, Market, Terms, pegging};
use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::rank::mark_of;
use crate::{Discretion, Order, Price, Tick};

#[inline(always)]
pub(super) fn traits(so_far: Traits, order: &Order, clauses: Clauses) -> Traits {
    let pegs_discretion = matches!(order.discretion, Some(Discretion::Pegged { .. }));
    Traits::COLLARED.when(
        so_far.intersects(Traits::PRIMARY | Traits::MARKET)
            || so_far.contains(Traits::MIDPOINT) && clauses.contains(Clauses::MIDPOINT_COLLAR)
            || pegs_discretion && clauses.contains(Clauses::DISCRETION_COLLAR),
    )
}

/// The greater of $0.25 and 5% beyond the offer, or `UNBOUNDED`; `None` if it must wait for an offer.
#[inline(always)]
pub(crate) fn on_arrival(terms: &Terms, market: &Market) -> Option<Key> {
    if !terms.is(Traits::COLLARED) {
        return Some(UNBOUNDED);
    }
    let offer = Some(market.nbbo.far(terms.side)).filter(|&offer| offer != UNBOUNDED)?;
    // Only what a peg determines is collared, so pegged discretion leaves a fixed price alone.
    let fixed = if terms.is(Traits::PEGGED) { ABSENT } else { terms.limit };
    Some((offer + ((offer.unsigned_abs() / 20) as i64).max(Price::cents(25).0)).max(fixed))
}

/// Positions that keep an order which moves with its class inside `collar`; `None` if its limit does.
#[inline]
pub(crate) fn calm(terms: &Terms, collar: Key, at: Position, tick: Tick) -> Option<Calm> {
    (terms.limit > collar).then(|| {
        if pegging::with_offset(terms.class(), at.reference, terms.offset, tick) <= collar {
            Calm::ALWAYS.reference(i64::MIN, at.reference.max(collar - terms.offset))
        } else {
            Calm::ALWAYS.cap(i64::MIN, mark_of(collar))
        }
    })
}
