//! May it take, and how far?

use super::pricing::{self, Priced};
use crate::key::Key;
use crate::rules::clauses::{cmo, discretion, minimum, mppo, pegging, post_only, short_sale};
use crate::rules::terms::{Class, Market, Terms, Traits};
use crate::{Peg, SelfMatch, Side};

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
    with_discretion(
        terms,
        own_reach(terms, priced.rank.key, market),
        priced.wanted,
        priced.far,
        market,
    )
}

#[inline]
pub(crate) fn on_entry(terms: &Terms, priced: &Priced, qty: u32, market: &Market) -> Demand {
    Demand {
        reach: reach_on_entry(terms, priced, market),
        wanted: priced.wanted,
        minimum: minimum::on_entry(terms, qty),
        is_forceful: cmo::is_forceful(terms, priced.wanted, market),
        self_match: terms.self_match,
    }
}

/// For an order that takes while it rests at `ranked`, which the market may have passed.
pub(crate) fn while_resting(terms: &Terms, ranked: Key, market: &Market) -> Demand {
    let (is_midpoint, far) = (terms.is(Traits::MIDPOINT), market.away.far(terms.side));
    let held = if is_midpoint || terms.is(Traits::POST_ONLY) { ranked } else { ranked.min(far) };
    let own = pricing::protect(terms.class(), terms.side, own_reach(terms, held, market), market);
    let priced = pricing::now(terms, market).filter(|_| !is_midpoint);
    Demand {
        reach: with_discretion(terms, own, ranked, far, market),
        wanted: priced.map_or(ranked, |priced| priced.wanted),
        minimum: terms.minimum,
        is_forceful: false,
        self_match: terms.self_match,
    }
}

/// Neither the away quote nor a protection keeps a resting order from paying up to this.
pub(crate) fn surely_payable(side: Side, market: &Market) -> Key {
    let tested =
        if side == Side::Sell { short_sale::highest_bid(market) - 1 } else { Key::UNBOUNDED };
    market.away.far(side).min(market.bands[side]).min(tested)
}

/// What discretion that is pegged to `peg` follows.
pub(crate) fn discretion_reference(peg: Peg, side: Side, market: &Market) -> Key {
    pegging::reference(Class(pegging::traits_of(peg)), side, market, false)
}

#[inline(always)]
fn own_reach(terms: &Terms, ranked: Key, market: &Market) -> Key {
    if terms.is(Traits::MPPO) {
        mppo::reach(ranked)
    } else if terms.is(Traits::POST_ONLY) {
        post_only::reach(terms, ranked, market)
    } else {
        ranked
    }
}

/// An amount counts from `base`.
#[inline(always)]
fn with_discretion(terms: &Terms, own: Key, base: Key, far: Key, market: &Market) -> Key {
    let Some(range) = terms.discretion else { return own };
    let end = discretion::end(range, terms.side, base, market);
    own.max(pricing::protect(terms.class(), terms.side, end, market).min(far))
}
