//! Limit orders and the away quote: Price to Comply, Price to Display and Non-Displayed, Rule
//! 3301A(b)(1) to (3).

use crate::key::Key;
use crate::rank::{Rank, RankKey};
use crate::rules::terms::{Class, Clauses, Market, Terms, Traits};
use crate::{Order, OrderType, Side, Tick};

/// A managed non-displayed order follows the away offer. A fixed one is ranked once.
pub(in crate::rules) fn traits(so_far: Traits, order: &Order) -> Traits {
    Traits::FOLLOWS.when(order.order_type == OrderType::Hidden && so_far.contains(Traits::MANAGED))
}

/// An order ranks no higher than the away offer `far`, and shows a tick behind it. A midpoint is free.
#[inline]
pub(in crate::rules) fn away_cap(class: Class, far: Key) -> RankKey {
    if class.is(Traits::MIDPOINT) { RankKey::MAX } else { RankKey::new(far, class.is_displayed()) }
}

/// Such an order ranks where it shows.
#[inline]
pub(in crate::rules) fn is_priced_to_display(terms: &Terms, market: &Market) -> bool {
    terms.is(Traits::ATTRIBUTABLE)
        && !terms.is(Traits::PEGGED | Traits::ROUTABLE)
        && market.has(Clauses::PRICE_TO_DISPLAY)
}

/// A displayed bid cannot be shown behind an offer of $0.0001.
#[inline]
pub(in crate::rules) fn shows_no_price(side: Side, rank: Rank, tick: Tick) -> bool {
    rank.shows() && side == Side::Buy && rank.shown(tick).units() <= 0
}

/// Whether a displayed order that is not pegged re-enters when it could show a better price.
#[inline]
pub(in crate::rules) fn moves_up(terms: &Terms) -> bool {
    terms.is(Traits::MANAGED) && !terms.is(Traits::POST_ONLY)
}
