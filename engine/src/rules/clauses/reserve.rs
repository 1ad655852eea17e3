//! Reserve size: Rule 3301B(h). What an order does not show ranks as non-displayed, with its own timestamp.

use super::pegging;
use crate::cause::{Cause, Checked, refuse_if};
use crate::rules::terms::{Clauses, Market, Terms};
use crate::{Order, OrderType};

/// Only a displayed order with no minimum may have one.
pub(in crate::rules) fn check(order: &Order) -> Checked {
    let is_displayed = matches!(order.order_type, OrderType::Limit | OrderType::PostOnly)
        && order.peg.is_none_or(|peg| pegging::may_be_displayed(peg, order));
    refuse_if(order.display_qty > 0 && order.min_qty > 0, Cause::ReserveWithMinimum)?;
    refuse_if(order.display_qty > 0 && !is_displayed, Cause::ReserveNotDisplayed)
}

/// The shares in each part that it shows: whole round lots, or everything if that makes none.
#[inline]
pub(crate) fn display_size(terms: &Terms, market: &Market) -> u32 {
    let mut size = terms.display_qty;
    if size > 0 && market.has(Clauses::RESERVE_IN_ROUND_LOTS) {
        size -= size % market.settings.round_lot;
    }
    if size == 0 { u32::MAX } else { size }
}

/// Whether an order that shows `shown` shares shows a new part.
pub(crate) fn needs_refill(terms: &Terms, shown: u32, market: &Market) -> bool {
    shown < market.settings.round_lot.min(display_size(terms, market))
}

/// Whether the shares left showing keep their place, rather than join the new part. If so, a
/// repriced order shows one full part again.
pub(crate) fn keeps_remainder(market: &Market) -> bool {
    market.has(Clauses::RESERVE_IN_ROUND_LOTS)
}
