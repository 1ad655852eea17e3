//! Minimum quantity: Rule 3301B(e). A taker with less than a resting order's minimum passes over it.

use crate::Order;
use crate::rules::terms::{Terms, Traits};

/// A displayed order cannot rest with a minimum.
pub(in crate::rules) fn traits(so_far: Traits, order: &Order) -> Traits {
    Traits::IMMEDIATE.when(order.min_qty > 0 && so_far.contains(Traits::DISPLAYED))
}

/// What the fills of an arriving order of `qty` must add up to.
#[inline]
pub(in crate::rules) fn on_entry(terms: &Terms, qty: u32) -> u32 {
    if terms.is(Traits::ALL_OR_NONE) { qty } else { terms.minimum }
}

/// It shrinks, for good, to the open size.
#[inline]
pub(crate) fn for_size(minimum: u32, open: u32) -> u32 {
    minimum.min(open)
}
