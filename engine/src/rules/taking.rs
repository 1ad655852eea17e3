//! May it take, and how far?

use super::pricing::{self, Priced};
use super::terms::Traits;
use super::{Market, Terms, cmo, discretion, minimum, mppo, post_only};
use crate::SelfMatch;
use crate::key::{ABSENT, Key};

/// What an order asks for while it takes. Its keys are its own.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// The most that it may pay.
    pub(crate) reach: Key,
    pub(crate) wanted: Key,
    /// The shares that its fills must add up to, or none happens.
    pub(crate) minimum: u32,
    /// Whether it is the kind of order that another may step aside from.
    pub(super) is_forceful: bool,
    pub(crate) self_match: Option<SelfMatch>,
}

/// The most that an arriving or re-entering order may pay.
#[inline(always)]
pub(crate) fn reach_on_entry(terms: &Terms, priced: &Priced, market: &Market) -> Key {
    reach(terms, priced.rank.key, priced.wanted, priced.far, market)
}

#[inline]
pub(crate) fn on_entry(
    terms: &Terms,
    priced: &Priced,
    reach: Key,
    qty: u32,
    market: &Market,
) -> Demand {
    Demand {
        reach,
        wanted: priced.wanted,
        minimum: minimum::on_entry(terms, qty),
        is_forceful: cmo::is_forceful(terms, priced.wanted, market),
        self_match: terms.self_match,
    }
}

/// For an order that takes while it rests at `ranked`.
pub(crate) fn while_resting(terms: &Terms, ranked: Key, market: &Market) -> Demand {
    let own_price = pricing::now(terms, market).filter(|_| !terms.is(Traits::MIDPOINT));
    Demand {
        reach: reach(terms, ranked, ranked, market.away.far(terms.side), market),
        wanted: own_price.map_or(ranked, |priced| priced.wanted),
        minimum: terms.minimum,
        is_forceful: false,
        self_match: terms.self_match,
    }
}

/// Whether a resting order without discretion takes earlier orders that it no longer has to pass over.
#[inline]
pub(crate) fn takes_when_freed(terms: &Terms) -> bool {
    terms.minimum == 0 && !terms.is(Traits::POST_ONLY.union(Traits::MPPO))
}

/// Discretion by amount counts from `base`.
#[inline(always)]
fn reach(terms: &Terms, ranked: Key, base: Key, far: Key, market: &Market) -> Key {
    let own = if terms.is(Traits::MPPO) {
        mppo::reach(ranked)
    } else if terms.is(Traits::POST_ONLY) {
        post_only::reach(terms, ranked, market)
    } else if terms.is(Traits::MIDPOINT) {
        ranked
    } else {
        ranked.min(far)
    };
    let range =
        terms.discretion.map_or(ABSENT, |range| discretion::reach(terms, range, base, market));
    pricing::protect(terms.class(), terms.side, own, market).max(range.min(far))
}
