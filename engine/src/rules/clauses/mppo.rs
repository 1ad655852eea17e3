//! Midpoint Peg Post-Only: Rule 3301A(b)(6), as SR-Phlx-2015-56 brought it in and later filings changed it.
//!
//! It is a midpoint peg, so it is priced as one and, if it is fixed, cancelled when the midpoint
//! falls: paragraph (B). All that sets it apart from other midpoint pegs is here.

use super::cmo;
use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rules::terms::{Clauses, Market, Terms, Traits};
use crate::{Order, Price, Protocol};

pub(in crate::rules) const TRAITS: Traits = Traits::MIDPOINT.union(Traits::MPPO);

/// Paragraphs (A) and (B): at first it was priced in a crossed market, and cancelled with no NBBO.
pub(super) fn without_a_sound_nbbo(clauses: Clauses) -> Traits {
    Traits::USES_CROSSED_MIDPOINT.when(clauses.contains(Clauses::MPPO_USES_CROSSED_MIDPOINT))
        | Traits::HOLDS.when(clauses.contains(Clauses::MPPO_IS_HELD))
}

/// Paragraph (C). Combined with Contra Midpoint Only, RASH may send it as IOC too: Rule 3301A(b)(8).
pub(in crate::rules) fn check(order: &Order, traits: Traits, clauses: Clauses) -> Checked {
    let refuses_ioc = match traits.contains(Traits::CMO) {
        true => order.protocol == Protocol::Fix,
        false => traits.contains(Traits::MANAGED),
    };
    refuse_if(order.discretion.is_some(), Cause::TypeRefusesDiscretion)?;
    cmo::check(order, clauses)?;
    refuse_if(refuses_ioc && traits.contains(Traits::IMMEDIATE), Cause::TypeRefusesIoc)
}

/// Paragraphs (A) and (C): its limit and its price must be at least this, on entry and afterwards.
pub(in crate::rules) const LEAST_PRICE: Price = Price(Price::DOLLAR.0 + 1);

#[inline]
pub(in crate::rules) fn is_too_cheap(terms: &Terms, key: Key) -> bool {
    terms.is(Traits::MPPO) && key.price() < LEAST_PRICE
}

/// Paragraph (A): it takes only what is priced better than itself. Otherwise it posts, even if it locks.
#[inline]
pub(in crate::rules) fn reach(ranked: Key) -> Key {
    ranked - 1
}

/// Paragraph (A): while it locks an earlier order it is *guarded*, and trades only with a taker that
/// wants a better price than `ranked`.
#[inline]
pub(crate) fn is_guarded_from(wanted: Key, ranked: Key) -> bool {
    wanted <= ranked
}

/// Whether the earlier order must show the price that it is locked at, or only rank there.
pub(crate) fn is_guarded_by_shown_prices(market: &Market) -> bool {
    market.has(Clauses::ONLY_SHOWN_PRICES_GUARD)
}
