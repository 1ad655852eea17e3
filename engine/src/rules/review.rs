//! What a move of the market means for an order that is resting or held, and which moves can matter.

use super::pricing::{self, Position};
use super::standing::Standing;
use super::terms::Traits;
use super::{Class, Market, Terms, hidden, limit, mppo, pegging, routing};
use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::rank::{Mark, Rank, key_at, mark_of};
use crate::{Reason, Side, Tick};

pub(crate) enum Verdict {
    Stays,
    /// It re-enters, and this is the rank that it will ask for.
    Moves(Rank),
    /// It ranks at its shown price from now on, with a new timestamp, without re-entering.
    DropsToShown,
    HasNoPrice,
    Cancels(Reason),
}

/// `rank` is `Rank::NONE` for an order that is held.
pub(crate) fn review(terms: &mut Terms, rank: Rank, market: &Market) -> Verdict {
    if pegging::price(terms, market, false).is_some() {
        terms.anchor();
    }
    let Some(priced) = pricing::now(terms, market) else { return Verdict::HasNoPrice };
    if terms.follows() {
        return match pricing::objection(terms, &priced) {
            Some(reason) => Verdict::Cancels(reason),
            None if priced.rank == rank => Verdict::Stays,
            None => Verdict::Moves(priced.rank),
        };
    }
    let cancelled = match (terms.is(Traits::MIDPOINT), rank.shows()) {
        (true, _) => pegging::review_fixed_midpoint(terms, rank.key, market),
        (false, false) => hidden::review_fixed(terms, rank.key, market),
        (false, true) => None,
    };
    match cancelled {
        Some(reason) => Verdict::Cancels(reason),
        None if rank.key > market.bands[terms.side] => Verdict::Moves(priced.rank),
        None if rank.shows() => limit::review(terms, rank, priced.rank, market),
        None => Verdict::Stays,
    }
}

/// The positions of a class within which an order, or any of many, needs no attention.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Calm {
    pub(super) least: Position,
    pub(super) most: Position,
}

impl Default for Calm {
    fn default() -> Self {
        Calm::ALWAYS
    }
}

impl Calm {
    pub(crate) const ALWAYS: Calm = Calm {
        least: Position { reference: i64::MIN, cap: i64::MIN },
        most: Position { reference: i64::MAX, cap: i64::MAX },
    };
    pub(crate) const NEVER: Calm = Calm { least: Calm::ALWAYS.most, most: Calm::ALWAYS.least };

    pub(super) fn reference(mut self, least: Key, most: Key) -> Calm {
        self.least.reference = self.least.reference.max(least);
        self.most.reference = self.most.reference.min(most);
        self
    }

    pub(super) fn cap(mut self, least: Mark, most: Mark) -> Calm {
        (self.least.cap, self.most.cap) = (self.least.cap.max(least), self.most.cap.min(most));
        self
    }

    #[inline]
    pub(crate) fn and(self, other: Calm) -> Calm {
        self.reference(other.least.reference, other.most.reference)
            .cap(other.least.cap, other.most.cap)
    }

    #[inline(always)]
    pub(crate) fn excludes(&self, at: Position) -> bool {
        (at.reference < self.least.reference)
            | (at.reference > self.most.reference)
            | (at.cap < self.least.cap)
            | (at.cap > self.most.cap)
    }
}

/// For an order with a place of its own at `rank`, while its class is `at`; `None` if it is always calm.
/// It may be narrower than the truth, never wider.
#[inline]
pub(crate) fn calm_alone(terms: &Terms, rank: Rank, market: &Market) -> Option<Calm> {
    if terms.follows() {
        return Some(calm_follower(terms, rank, market));
    }
    if rank.shows() {
        return limit::calm(terms, rank, market.tick());
    }
    let calm = Calm::ALWAYS.cap(rank.mark(), i64::MAX);
    let usable = pegging::usable_references(terms.class(), terms.side, 0, 0);
    Some(if terms.is(Traits::MIDPOINT) {
        calm.and(usable).reference(rank.key, i64::MAX)
    } else {
        calm
    })
}

fn calm_follower(terms: &Terms, rank: Rank, market: &Market) -> Calm {
    let (class, side, offset, tick) = (terms.class(), terms.side, terms.offset, market.tick());
    let (at, limit, mark) = (class.position(side, market), mark_of(terms.limit), rank.mark());
    let same_reference = Calm::ALWAYS.reference(at.reference, at.reference);
    let (unlimited, calm) = match class.usable_mark(side, at, offset, tick) {
        None if rank == Rank::NONE => return same_reference,
        None if terms.is(Traits::AWAITS_REFERENCE) => (at.cap, same_reference),
        Some(unlimited) if !terms.is(Traits::AWAITS_REFERENCE) => {
            let usable = pegging::usable_references(class, side, offset, offset);
            (unlimited, usable.reference(class.reference_for(rank.key, offset, tick), i64::MAX))
        }
        _ => return Calm::NEVER,
    };
    match calm.cap(mark, i64::MAX) {
        _ if mark != unlimited.min(limit) => Calm::NEVER,
        calm if mark == limit => calm,
        calm if mark == at.cap => calm.cap(mark, mark),
        calm => calm.reference(i64::MIN, at.reference),
    }
}

/// Some of the orders that move together, for which the move means more than a new price.
#[derive(Clone, Copy)]
pub(crate) struct Exceptions {
    pub(crate) least_limit: Key,
    pub(crate) standing: Standing,
}

impl Class {
    /// Where orders with offsets from `least` to `most` have no [`Exceptions`], routing aside.
    pub(crate) fn calm(self, side: Side, least: i64, most: i64) -> Calm {
        pegging::usable_references(self, side, least, most)
            .and(mppo::calm(self, side))
            .and(limit::calm_while_showable(self, side))
    }

    /// The price from which an order that moves may be routed.
    #[inline]
    pub(crate) fn routed_from(self, side: Side, market: &Market) -> Key {
        routing::offer(self, side, market)
    }

    #[inline]
    pub(crate) fn is_routable(self) -> bool {
        self.is(Traits::ROUTABLE)
    }

    /// Of the orders that move to `mark`, or to no usable price.
    pub(crate) fn exceptions(
        self,
        side: Side,
        mark: Option<Mark>,
        market: &Market,
    ) -> Option<Exceptions> {
        let all = Exceptions { least_limit: ABSENT, standing: Standing::empty() };
        let showable = |&mark: &Mark| {
            !limit::shows_no_price(side, Rank::at(mark, self.is_displayed()), market.tick())
        };
        let Some(key) = mark.filter(showable).map(key_at) else { return Some(all) };
        let routed_from = self.routed_from(side, market);
        if routed_from != UNBOUNDED && key >= routed_from {
            return Some(Exceptions { least_limit: routed_from, ..all });
        }
        mppo::cancelled_at(self, side, key).map(|standing| Exceptions { standing, ..all })
    }

    /// Whether two references could round to one price at some offset from `least` to `most`.
    #[inline]
    pub(crate) fn may_round_alike(
        self,
        [a, b]: [Key; 2],
        least: i64,
        most: i64,
        tick: Tick,
    ) -> bool {
        let is_coarse = |key: Key| key.abs() >= crate::Price::DOLLAR.0;
        (self.rounds_to_tick() & (a.abs_diff(b).wrapping_sub(1) < tick.units() as u64 - 1))
            && (is_coarse(a.min(b) + least) || is_coarse(a.max(b) + most))
    }
}
