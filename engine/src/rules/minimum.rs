//! Minimum quantity: Rule 3301B(e). A taker with less than a resting order's minimum passes over it.

use super::Terms;
use super::terms::Traits;
use crate::Order;

/// A displayed order cannot rest with a minimum.
#[inline(always)]
pub(super) fn traits(so_far: Traits, order: &Order) -> Traits {
    Traits::IMMEDIATE.when(order.min_qty > 0 && so_far.contains(Traits::DISPLAYED))
}

#[inline(always)]
pub(super) fn fits(terms: &Terms, qty: u32) -> bool {
    terms.minimum <= qty
}

/// What the fills of an arriving order of `qty` must add up to.
#[inline]
pub(super) fn on_entry(terms: &Terms, qty: u32) -> u32 {
    if terms.is(Traits::ALL_OR_NONE) { qty } else { terms.minimum }
}

/// It shrinks, for good, to the open size.
#[inline]
pub(crate) fn shrink(terms: &mut Terms, open: u32) {
    terms.minimum = terms.minimum.min(open);
}
