//! Primary, market and midpoint pegs: Rule 3301B(d).

use super::mppo;
use crate::cause::{Cause, Checked, refuse_if};
use crate::key::{Key, Touch, signed};
use crate::rules::terms::{Class, Clauses, Market, Terms, Traits};
use crate::{Order, Peg, Price, Side, Tick};

pub(in crate::rules) const MAX_OFFSET: u64 = 200_000 * Price::DOLLAR.0 as u64;

/// Adds what an order's peg implies, and takes away its display if the peg forbids one.
pub(in crate::rules) fn with_peg(mut traits: Traits, order: &Order, clauses: Clauses) -> Traits {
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

#[inline]
pub(in crate::rules) fn traits_of(peg: Peg) -> Traits {
    match peg {
        Peg::Primary => Traits::PRIMARY,
        Peg::Market => Traits::MARKET,
        Peg::Midpoint => Traits::MIDPOINT,
    }
}

pub(super) fn may_be_displayed(peg: Peg, order: &Order) -> bool {
    match peg {
        Peg::Primary => order.offset == Price::ZERO || order.attributable,
        Peg::Market => true,
        Peg::Midpoint => false,
    }
}

/// A type that implies a peg takes no other, and only primary and market pegs have an offset.
pub(in crate::rules) fn check(order: &Order, traits: Traits) -> Checked {
    let has_another = order.peg.is_some_and(|peg| !traits.contains(traits_of(peg)));
    refuse_if(has_another, Cause::TypeImpliesMidpoint)?;
    let has_offset = order.offset != Price::ZERO;
    refuse_if(has_offset && !Class(traits).rounds_to_tick(), Cause::OffsetWithoutPeg)
}

/// What a class follows: `ABSENT` if that is missing, and `UNBOUNDED` if it is not pegged.
#[inline(always)]
pub(in crate::rules) fn reference(
    class: Class,
    side: Side,
    market: &Market,
    arriving: bool,
) -> Key {
    let far = |quote: &Touch| match quote[side.opposite()] {
        Key::ABSENT => Key::ABSENT,
        offer => -offer,
    };
    if class.is(Traits::MIDPOINT) {
        let is_sound = !market.nbbo.is_crossed() || class.is(Traits::USES_CROSSED_MIDPOINT);
        market.nbbo.midpoint(side).filter(|_| is_sound).unwrap_or(Key::ABSENT)
    } else if class.is(Traits::PRIMARY) {
        // A displayed one must not follow itself.
        if class.is_displayed() { market.away[side] } else { market.nbbo[side] }
    } else if class.is(Traits::MARKET) {
        let sees_all =
            !class.is_displayed() || arriving && market.has(Clauses::MARKET_PEG_SEES_PEGS);
        far(if sees_all { &market.nbbo } else { &market.for_market_pegs })
    } else {
        Key::UNBOUNDED
    }
}

/// Whether a displayed class is left out of [`Market::for_market_pegs`].
#[inline]
pub(crate) fn is_ignored_by_market_pegs(class: Class, market: &Market) -> bool {
    let sees_others = market.has(Clauses::MARKET_PEG_SEES_PEGS);
    class.is(if sees_others { Traits::MARKET } else { Traits::PEGGED })
}

#[inline]
pub(in crate::rules) fn with_offset(class: Class, reference: Key, offset: i64, tick: Tick) -> Key {
    if class.rounds_to_tick() { tick.floor(reference + offset) } else { reference + offset }
}

/// Of a reference with its offset. What comes of a missing one is far out of range.
#[inline]
pub(in crate::rules) fn is_usable(class: Class, side: Side, key: Key) -> bool {
    !class.is_pegged() || Price(signed(side, key.units())).is_in_range()
}

/// The least and the greatest reference that are usable at every offset from `least` to `most`.
pub(crate) fn usable_references(class: Class, side: Side, least: i64, most: i64) -> [Key; 2] {
    let [a, b] = [Price(1), Price::MAX].map(|price| Key::new(side, price));
    if class.is_pegged() {
        [a.min(b) - least, a.max(b) - most]
    } else {
        [Key::WORST, Key::UNBOUNDED]
    }
}

/// For an arriving peg that has no usable price.
pub(in crate::rules) fn why_unpriced(terms: &Terms, market: &Market) -> Cause {
    if reference(terms.class(), terms.side, market, true) != Key::ABSENT {
        Cause::OffsetLeavesNoPrice
    } else if market.nbbo == Touch::EMPTY {
        Cause::NoQuote
    } else if terms.is(Traits::MIDPOINT) && market.nbbo.is_crossed() {
        Cause::NbboCrossed
    } else {
        Cause::ReferenceMissing
    }
}

/// A peg that would not be held is rejected if it has no price.
#[inline]
pub(in crate::rules) fn must_arrive_priced(terms: &Terms) -> bool {
    terms.is(Traits::PEGGED) && !(terms.follows() && terms.class().is_held_without_price())
}

/// But a market peg or a non-displayed primary peg with a limit waits there for its first reference.
pub(in crate::rules) fn starts_at_limit(terms: &Terms) -> bool {
    let kind =
        terms.is(Traits::MARKET) || terms.is(Traits::PRIMARY) && !terms.is(Traits::DISPLAYED);
    kind && must_arrive_priced(terms) && terms.limit != Key::UNBOUNDED
}

/// Whether a halt cancels the orders of a class, and refuses others like them.
#[inline]
pub(crate) fn is_barred_in_halt(class: Class, market: &Market) -> bool {
    class.is(Traits::MIDPOINT) && market.has(Clauses::HALT_CANCELS_MIDPOINT)
}
