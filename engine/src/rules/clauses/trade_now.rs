//! Trade Now: Rule 3301B(l). A resting order takes one that posts at or through its non-displayed price.

use crate::cause::{Cause, Checked, refuse_if};
use crate::rules::terms::{Clauses, Terms, Traits};

pub(in crate::rules) fn check_edition(traits: Traits, clauses: Clauses) -> Checked {
    let is_missing = traits.contains(Traits::TRADE_NOW) && !clauses.contains(Clauses::TRADE_NOW);
    refuse_if(is_missing, Cause::NoTradeNowInEdition)
}

/// Each order's minimum must be met by the other's open size.
pub(crate) fn sizes_allow([a, b]: [(&Terms, u32); 2]) -> bool {
    a.0.minimum <= b.1 && b.0.minimum <= a.1
}
