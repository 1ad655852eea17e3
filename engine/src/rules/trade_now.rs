//! Trade Now: Rule 3301B(l). A resting order takes one that posts at or through its non-displayed price.

use super::terms::Traits;
use super::{Clauses, Market, Terms};

#[inline]
pub(super) fn exists(terms: &Terms, market: &Market) -> bool {
    !terms.is(Traits::TRADE_NOW) || market.has(Clauses::TRADE_NOW)
}

/// Each order's minimum must be met by the other's open size.
pub(crate) fn sizes_allow([a, b]: [(&Terms, u32); 2]) -> bool {
    a.0.minimum <= b.1 && b.0.minimum <= a.1
}
