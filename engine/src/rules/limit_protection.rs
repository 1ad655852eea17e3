//! Limit Order Protection: a new or replacing order may not be priced far through the NBBO.

use super::terms::Traits;
use super::{Market, Terms, require};
use crate::key::UNBOUNDED;
use crate::{Price, Reason};

/// A limit no further than this through the offer is always accepted.
pub(crate) const LEAST_ALLOWANCE: i64 = Price::cents(50).0;

#[inline(always)]
pub(super) fn check(terms: &Terms, market: &Market) -> Result<(), Reason> {
    let offer = market.nbbo.far(terms.side);
    let is_exempt = terms.is(Traits::SWEEP | Traits::PRIMARY | Traits::MARKET)
        || terms.limit == UNBOUNDED
        || offer == UNBOUNDED;
    let allowance = (offer.abs() / 10).max(LEAST_ALLOWANCE);
    require(is_exempt || terms.limit - offer <= allowance, Reason::LimitProtection)
}
