//! Primary, market and midpoint pegs: Rule 3301B(d).

use super::review::Calm;
use super::terms::Traits;
use super::{Class, Clauses, Market, Terms, mppo, short_sale};
use crate::key::{ABSENT, Key, Touch, UNBOUNDED, signed};
use crate::{Order, Peg, Price, Reason, Side, Tick};

const MAX_OFFSET: u64 = 200_000 * Price::DOLLAR.0 as u64;

/// Adds what an order's peg implies, and takes away its display if the peg forbids one.
#[inline(always)]
pub(super) fn with_peg(mut traits: Traits, order: &Order, clauses: Clauses) -> Traits {
    let peg = if traits.contains(Traits::MIDPOINT) { Some(Peg::Midpoint) } else { order.peg };
    let Some(peg) = peg else { return traits };
    traits -= Traits::DISPLAYED.when(!may_be_displayed(peg, order));
    // A fixed midpoint order is priced once. Other pegs follow whatever they came by.
    traits |= traits_of(peg)
        | Traits::ENDS_WITH_MARKET
        | Traits::FOLLOWS.when(peg != Peg::Midpoint || traits.contains(Traits::MANAGED));
    if traits.contains(Traits::MPPO) {
        return traits | mppo::without_a_sound_nbbo(clauses);
    }
    let uses_crossed =
        peg == Peg::Midpoint && clauses.contains(Clauses::OTHERS_USE_CROSSED_MIDPOINT);
    traits
        | Traits::USES_CROSSED_MIDPOINT.when(uses_crossed)
        | Traits::HOLDS.when(clauses.contains(Clauses::OTHER_PEGS_ARE_HELD))
}

#[inline(always)]
pub(super) fn traits_of(peg: Peg) -> Traits {
    match peg {
        Peg::Primary => Traits::PRIMARY,
        Peg::Market => Traits::MARKET,
        Peg::Midpoint => Traits::MIDPOINT,
    }
}

#[inline(always)]
pub(super) fn may_be_displayed(peg: Peg, order: &Order) -> bool {
    match peg {
        Peg::Primary => order.offset == Price::ZERO || order.attributable,
        Peg::Market => true,
        Peg::Midpoint => false,
    }
}

#[inline(always)]
pub(super) fn offset_is_valid(terms: &Terms) -> bool {
    terms.offset.unsigned_abs() <= MAX_OFFSET
}

/// A type that implies a peg takes no other, and only primary and market pegs have an offset.
#[inline(always)]
pub(super) fn allows(order: &Order, terms: &Terms) -> bool {
    order.peg.is_none_or(|peg| terms.is(traits_of(peg)))
        && (order.offset == Price::ZERO || terms.class().rounds_to_tick())
}

/// What a class follows: `ABSENT` if that is missing, and `UNBOUNDED` if it is not pegged.
#[inline(always)]
pub(super) fn reference(class: Class, side: Side, market: &Market, arriving: bool) -> Key {
    let far =
        |quote: &Touch| Some(quote.far(side)).filter(|&far| far != UNBOUNDED).unwrap_or(ABSENT);
    if class.is(Traits::MIDPOINT) {
        let is_sound = !market.nbbo.is_crossed() || class.is(Traits::USES_CROSSED_MIDPOINT);
        market.nbbo.midpoint(side).filter(|_| is_sound).unwrap_or(ABSENT)
    } else if class.is(Traits::PRIMARY) {
        // A displayed one must not follow itself.
        if class.is_displayed() { market.away[side] } else { market.nbbo[side] }
    } else if class.is(Traits::MARKET) {
        let sees_all =
            !class.is_displayed() || arriving && market.has(Clauses::MARKET_PEG_SEES_PEGS);
        far(if sees_all { &market.nbbo } else { &market.unchased })
    } else {
        UNBOUNDED
    }
}

impl Class {
    /// Whether its displayed orders are left out of what displayed market pegs follow, so that they
    /// do not chase each other.
    #[inline]
    pub(crate) fn is_chased(self, market: &Market) -> bool {
        self.is(if market.has(Clauses::MARKET_PEG_SEES_PEGS) {
            Traits::MARKET
        } else {
            Traits::PEGGED
        })
    }
}

/// Only a midpoint may fall between ticks.
#[inline(always)]
pub(super) fn with_offset(class: Class, reference: Key, offset: i64, tick: Tick) -> Key {
    if class.rounds_to_tick() { tick.floor(reference + offset) } else { reference + offset }
}

/// What comes of a missing reference is far outside this range too.
#[inline(always)]
pub(super) fn is_usable(side: Side, key: Key) -> bool {
    (1..=Price::MAX.0).contains(&signed(side, key))
}

/// References that give a usable price at every offset from `least` to `most`.
pub(super) fn usable_references(class: Class, side: Side, least: i64, most: i64) -> Calm {
    match side {
        _ if !class.is_pegged() => Calm::ALWAYS,
        Side::Buy => Calm::ALWAYS.reference(1 - least, Price::MAX.0 - most),
        Side::Sell => Calm::ALWAYS.reference(-Price::MAX.0 - least, -1 - most),
    }
}

/// An order's price before its limit applies: `UNBOUNDED` if it is not pegged.
#[inline(always)]
pub(super) fn price(terms: &Terms, market: &Market, arriving: bool) -> Option<Key> {
    let class = terms.class();
    let reference = reference(class, terms.side, market, arriving);
    let key = with_offset(class, reference, terms.offset, market.tick());
    (!class.is_pegged() || is_usable(terms.side, key)).then_some(key)
}

/// A peg that would not be held is rejected if it has no price.
#[inline]
pub(super) fn must_arrive_priced(terms: &Terms) -> bool {
    terms.is(Traits::PEGGED) && !(terms.follows() && terms.class().is_held_without_price())
}

/// But a market peg or a non-displayed primary peg with a limit waits there for its first reference.
#[inline]
pub(super) fn starts_at_limit(terms: &Terms) -> bool {
    let kind =
        terms.is(Traits::MARKET) || terms.is(Traits::PRIMARY) && !terms.is(Traits::DISPLAYED);
    kind && must_arrive_priced(terms) && terms.limit != UNBOUNDED
}

/// A fixed midpoint order is cancelled when the midpoint falls below it.
pub(super) fn review_fixed_midpoint(terms: &Terms, ranked: Key, market: &Market) -> Option<Reason> {
    let has_fallen = reference(terms.class(), terms.side, market, false) < ranked;
    has_fallen.then_some(Reason::MidpointMoved).or(short_sale::review_fixed(terms, ranked, market))
}

/// Whether a halt cancels the order, and refuses one like it.
pub(super) fn is_barred_in_halt(terms: &Terms, market: &Market) -> bool {
    terms.is(Traits::MIDPOINT) && market.has(Clauses::HALT_CANCELS_MIDPOINT)
}
