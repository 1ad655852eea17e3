//! Midpoint Peg Post-Only: Rule 3301A(b)(6), as SR-Phlx-2015-56 brought it in and later filings changed it.
//!
//! It is a midpoint peg, so [`pegging`](super::pegging) prices it and, if it is fixed, cancels it when
//! the midpoint falls: paragraph (B). All that sets it apart from other midpoint pegs is here.

use super::review::Calm;
use super::standing::Standing;
use super::terms::Traits;
use super::{Class, Clauses, Market, Terms, require};
use crate::key::Key;
use crate::rank::mark_of;
use crate::{Order, Price, Protocol, Reason, Side};

pub(super) const TRAITS: Traits = Traits::MIDPOINT.union(Traits::MPPO);

/// Paragraphs (A) and (B): at first it was priced in a crossed market, and cancelled with no NBBO.
#[inline(always)]
pub(super) fn without_a_sound_nbbo(clauses: Clauses) -> Traits {
    Traits::USES_CROSSED_MIDPOINT.when(clauses.contains(Clauses::MPPO_USES_CROSSED_MIDPOINT))
        | Traits::HOLDS.when(clauses.contains(Clauses::MPPO_IS_HELD))
}

#[inline]
pub(super) fn needs_a_limit(terms: &Terms) -> bool {
    terms.is(Traits::MPPO)
}

/// Paragraph (C). Combined with Contra Midpoint Only, RASH may send it as IOC too: Rule 3301A(b)(8).
#[inline]
pub(super) fn allows(order: &Order, terms: &Terms, market: &Market) -> bool {
    let refuses_ioc = if terms.is(Traits::CMO) {
        order.protocol == Protocol::Fix
    } else {
        terms.is(Traits::MANAGED)
    };
    let refused = order.discretion.is_some()
        || order.route
        || terms.is(Traits::IMMEDIATE) && refuses_ioc
        || (order.iso || order.attributable)
            && market.has(Clauses::MIDPOINT_TYPES_REFUSE_ISO_AND_ATTRIBUTION);
    !refused
}

/// Paragraphs (A) and (C): its limit and its price must be above $1, on entry and afterwards.
#[inline]
pub(super) fn check_price(terms: &Terms, key: Key) -> Result<(), Reason> {
    require(!terms.is(Traits::MPPO) || key.abs() > Price::DOLLAR.0, Reason::DollarOrLess)
}

/// Only a bid can come to $1, since an offer's limit is above it.
fn may_reach_a_dollar(class: Class, side: Side) -> bool {
    class.is(Traits::MIDPOINT) && side == Side::Buy
}

/// Where a class is priced above $1.
pub(super) fn calm(class: Class, side: Side) -> Calm {
    let above = Price::DOLLAR.0 + 1;
    match may_reach_a_dollar(class, side) {
        true => Calm::ALWAYS.reference(above, i64::MAX).cap(mark_of(above), i64::MAX),
        false => Calm::ALWAYS,
    }
}

/// Those of a class that a move to `key` cancels.
pub(super) fn cancelled_at(class: Class, side: Side, key: Key) -> Option<Standing> {
    (may_reach_a_dollar(class, side) && key <= Price::DOLLAR.0).then_some(Standing::GUARDED)
}

/// Paragraph (A): it takes only what is priced better than itself. Otherwise it posts, even if it locks.
#[inline]
pub(super) fn reach(ranked: Key) -> Key {
    ranked - 1
}

/// Paragraph (A): while it locks an earlier order, it is *guarded*.
#[inline(always)]
pub(super) fn standing(terms: &Terms) -> Standing {
    if terms.is(Traits::MPPO) { Standing::GUARDED } else { Standing::NEVER_GUARDED }
}

/// A guarded one trades only with a taker that wants a better price than `ranked`.
#[inline]
pub(crate) fn is_guarded_from(wanted: Key, ranked: Key) -> bool {
    wanted <= ranked
}

/// The earlier orders that guard one which locks them.
pub(crate) enum Guards {
    RankedThere,
    ShownThere,
}

pub(crate) fn guards(market: &Market) -> Guards {
    if market.has(Clauses::ONLY_SHOWN_PRICES_GUARD) {
        Guards::ShownThere
    } else {
        Guards::RankedThere
    }
}
