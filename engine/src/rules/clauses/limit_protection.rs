//! Limit Order Protection: a new or replacing order may not be priced far through the NBBO.

use crate::Price;
use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rules::terms::{Market, Terms, Traits};

/// A limit no further than this through the offer is always accepted.
pub(crate) const LEAST_ALLOWANCE: i64 = Price::cents(50).0;

#[inline]
pub(in crate::rules) fn check(terms: &Terms, market: &Market) -> Checked {
    let offer = market.nbbo.far(terms.side);
    let is_far =
        terms.limit - offer > LEAST_ALLOWANCE && terms.limit - offer > offer.price().0 / 10;
    let is_exempt = || {
        terms.is(Traits::SWEEP | Traits::PRIMARY | Traits::MARKET) || terms.limit == Key::UNBOUNDED
    };
    refuse_if(is_far && !is_exempt(), Cause::LimitProtection)
}
