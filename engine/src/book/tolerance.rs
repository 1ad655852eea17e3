//! How far the market may move before an order needs attention of its own.
//!
//! A fixed midpoint order to buy at 10.02 is cancelled if the midpoint falls below that, so it
//! tolerates any reference from 10.02 up. A tolerance may be too narrow, never too wide: it only says
//! when to ask [the rules](crate::rules::review).

use crate::key::Key;
use crate::rank::{Rank, RankKey, Showing};
use crate::rules::pricing::{self, Anchor};
use crate::rules::{Class, Terms, review};
use crate::{Side, Tick};

/// The anchors of a class within which an order, or every one of many, may be left alone.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Tolerance {
    least: Anchor,
    most: Anchor,
}

impl Default for Tolerance {
    fn default() -> Self {
        Tolerance::ANY
    }
}

impl Tolerance {
    pub(super) const ANY: Tolerance = Tolerance {
        least: Anchor { reference: Key::ABSENT, cap: RankKey::MIN },
        most: Anchor { reference: Key::UNBOUNDED, cap: RankKey::MAX },
    };
    pub(super) const NONE: Tolerance =
        Tolerance { least: Tolerance::ANY.most, most: Tolerance::ANY.least };

    #[inline]
    fn references(mut self, least: Key, most: Key) -> Tolerance {
        self.least.reference = self.least.reference.max(least);
        self.most.reference = self.most.reference.min(most);
        self
    }

    #[inline]
    fn caps(mut self, least: RankKey, most: RankKey) -> Tolerance {
        (self.least.cap, self.most.cap) = (self.least.cap.max(least), self.most.cap.min(most));
        self
    }

    #[inline]
    pub(super) fn and(self, Tolerance { least, most }: Tolerance) -> Tolerance {
        self.references(least.reference, most.reference).caps(least.cap, most.cap)
    }

    #[inline(always)]
    pub(super) fn excludes(&self, at: Anchor) -> bool {
        at.reference < self.least.reference
            || at.reference > self.most.reference
            || at.cap < self.least.cap
            || at.cap > self.most.cap
    }

    fn usable(class: Class, side: Side, least_offset: i64, most_offset: i64) -> Tolerance {
        let [least, most] = pricing::usable_references(class, side, least_offset, most_offset);
        Tolerance::ANY.references(least, most)
    }

    /// Where the prices of a class are usable and ordinary, at offsets from `least` to `most`.
    pub(super) fn of_prices(class: Class, side: Side, least: i64, most: i64) -> Tolerance {
        let ordinary =
            Tolerance { least: review::least_ordinary_anchor(class, side), ..Tolerance::ANY };
        ordinary.and(Tolerance::usable(class, side, least, most))
    }

    /// Of an order in a peg queue whose limit is beyond its collar.
    pub(super) fn of_collar(terms: &Terms, collar: Key, at: Anchor, tick: Tick) -> Tolerance {
        let (uncapped, collar_rank) = (Anchor { cap: RankKey::MAX, ..at }, RankKey::at(collar));
        if terms.class().rank_at(uncapped, terms.offset, tick) <= collar_rank {
            Tolerance::ANY.references(Key::ABSENT, at.reference.max(collar - terms.offset))
        } else {
            Tolerance::ANY.caps(RankKey::MIN, collar_rank)
        }
    }

    /// Of an order that was priced once, at `rank`. `None` if no move concerns it.
    #[inline]
    pub(super) fn of_fixed(terms: &Terms, rank: Rank, tick: Tick) -> Option<Tolerance> {
        if rank.shows() {
            return Tolerance::of_displayed(terms, rank, tick);
        }
        let usable = Tolerance::usable(terms.class(), terms.side, 0, 0);
        Some(usable.references(rank.key, Key::UNBOUNDED).caps(rank.number(), RankKey::MAX))
    }

    /// Of an order that follows the market by itself: what leaves it at `rank`, while its class is `at`.
    #[inline]
    pub(super) fn of_follower(terms: &Terms, rank: Rank, at: Anchor, tick: Tick) -> Tolerance {
        let (class, side, offset) = (terms.class(), terms.side, terms.offset);
        let (limit, now) = (RankKey::at(terms.limit), rank.number());
        let unmoved = Tolerance::ANY.references(at.reference, at.reference);
        let (unlimited, kept) = match class.usable_rank_at(side, at, offset, tick) {
            Some(_) if terms.awaits_reference() => return Tolerance::NONE,
            Some(floating) if floating == now && now < limit.min(at.cap) => (now, unmoved),
            None if rank == Rank::NONE => return unmoved,
            None if terms.awaits_reference() => (at.cap, unmoved),
            Some(unlimited) => {
                let least = class.reference_for(rank.key, offset, tick);
                (
                    unlimited,
                    Tolerance::usable(class, side, offset, offset)
                        .references(least, Key::UNBOUNDED),
                )
            }
            None => return Tolerance::NONE,
        };
        match kept.caps(now, RankKey::MAX) {
            _ if now != unlimited.min(limit) => Tolerance::NONE,
            kept if now == at.cap && now != limit => kept.caps(now, now),
            kept => kept,
        }
    }

    /// One that ranks at its shown price stands its ground. The ladder itself finds those beyond a band.
    #[inline]
    fn of_displayed(terms: &Terms, rank: Rank, tick: Tick) -> Option<Tolerance> {
        let shown = rank.shown(tick);
        let least = (rank.showing == Showing::TickBehind).then(|| rank.number());
        let most =
            (review::moves_up(terms) && shown < terms.limit).then(|| match terms.is_held_back() {
                true => rank.number(),
                false => RankKey::new(tick.ahead(shown), true),
            });
        let caps =
            |_| Tolerance::ANY.caps(least.unwrap_or(RankKey::MIN), most.unwrap_or(RankKey::MAX));
        least.or(most).map(caps)
    }
}
