//! One symbol's book, and the ways of reading it.
//!
//! Each side keeps its resting orders in three kinds of place: the *ladder* for those displayed at
//! their ranked price, the *dark queue* for the others with a price of their own, and *lanes* for
//! those that move together.

pub(crate) mod lane;
pub(crate) mod queue;
mod shown;

use self::lane::{Extent, Lane};
use crate::key::{ABSENT, Key, Sides, Touch, UNBOUNDED};
use crate::store::Store;
use crate::store::arena::NIL;
use crate::store::ladder::Ladder;
use crate::store::record::Slot;
use crate::store::tree::Tree;
use crate::{Side, SymbolSettings};

pub(crate) use self::shown::{Ghost, Pegs};

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Half {
    pub(crate) ladder: Ladder,
    /// A plain order at this price or better meets more than the ladder, and needs the full rules.
    pub(crate) rules_from: Key,
    /// A change to the ladder at this price or better may move or free other orders.
    pub(crate) settle_from: Key,
    pub(crate) dark: Tree,
    pub(crate) takers: Tree,
    pub(crate) lanes: Tree,
    /// The earliest acceptance of a peg still waiting for an offer to set its collar from.
    pub(crate) uncollared_since: Option<std::num::NonZeroU64>,
}

/// The quotes that orders are priced against. They stay as they are until an order, or a round of
/// re-entries, is done.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Market {
    pub(crate) away: Touch,
    pub(crate) nbbo: Touch,
    /// The NBBO without this venue's displayed pegs. Measured only when something follows it.
    pub(crate) unpegged: Touch,
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Book {
    pub(crate) halves: Sides<Half>,
    pub(crate) away: Touch,
    pub(crate) settings: SymbolSettings,
    pub(crate) halted: bool,
    /// Only the ladders are in use and only price/time applies, so a quote moves nothing.
    pub(crate) plain: bool,
    /// The newest of the orders that have a detail.
    pub(crate) newest: Slot,
    /// What the lanes were last moved to. Unless the book is plain or halted, it is still so.
    pub(crate) settled: Market,
    /// A lane needs attention even if the market has not moved.
    pub(crate) lanes_are_stale: bool,
}

impl Book {
    /// An empty book. It takes the full rules until they have set its thresholds.
    pub(crate) fn new(settings: SymbolSettings) -> Book {
        let half = Half {
            ladder: Ladder::default(),
            rules_from: ABSENT,
            settle_from: ABSENT,
            dark: Tree::default(),
            takers: Tree::default(),
            lanes: Tree::default(),
            uncollared_since: None,
        };
        Book {
            halves: Sides([half; 2]),
            away: Touch::EMPTY,
            settings,
            halted: false,
            plain: false,
            newest: NIL,
            settled: Market { away: Touch::EMPTY, nbbo: Touch::EMPTY, unpegged: Touch::EMPTY },
            lanes_are_stale: false,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.newest == NIL && self.halves.0.iter().all(|half| half.ladder.best == ABSENT)
    }

    /// Sets the thresholds of a [plain](Book::plain) book, where only the away quote bounds an order.
    #[inline]
    pub(crate) fn set_plain_thresholds(&mut self) {
        for side in crate::key::SIDES {
            self.halves[side].rules_from = self.away.far(side);
            self.halves[side].settle_from = UNBOUNDED;
        }
    }
}

/// A book with the store that its handles point into.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) store: &'a Store,
    pub(crate) book: &'a Book,
}

impl<'a> View<'a> {
    pub(crate) fn lanes(self, side: Side) -> impl Iterator<Item = &'a Lane> {
        let lanes = &self.store.lanes;
        lanes.iter(self.book.halves[side].lanes).map(|lane| &lanes[lane])
    }

    pub(crate) fn displayed_lanes(self, side: Side) -> impl Iterator<Item = &'a Lane> {
        self.lanes(side).take_while(|lane| lane.class.displayed)
    }

    /// Where a side's riders rest.
    #[inline]
    pub(crate) fn extent(self, side: Side) -> Extent {
        self.store.lanes.summary(self.book.halves[side].lanes).unwrap_or_default()
    }

    /// Visits the lanes whose extent is `wanted`, which must hold of any extent that includes it.
    #[inline]
    pub(crate) fn for_lanes(
        self,
        side: Side,
        wanted: impl Fn(Extent) -> bool,
        visit: impl FnMut(&Lane),
    ) {
        if wanted(self.extent(side)) {
            self.store.lanes.for_each(self.book.halves[side].lanes, wanted, visit);
        }
    }

    /// The orders that have a detail, newest first.
    pub(crate) fn detailed(self) -> impl Iterator<Item = Slot> {
        chain(self.book.newest, move |slot| self.store.detail(slot).older)
    }

    /// The orders of a ladder level, from `first` on.
    pub(crate) fn level(self, first: Slot) -> impl Iterator<Item = Slot> {
        chain(first, move |slot| self.store.orders[slot].next)
    }

    /// The orders on a ladder, in priority order.
    pub(crate) fn lit(self, side: Side) -> impl Iterator<Item = Slot> {
        let level = move |key| self.store.ladders.at_or_behind(&self.book.halves[side].ladder, key);
        std::iter::successors(level(UNBOUNDED), move |&(key, _)| level(key - 1))
            .flat_map(move |(_, first)| self.level(first))
    }

    /// The first order on the ladder at exactly `key`, or `NIL`.
    fn level_at(self, side: Side, key: Key) -> Slot {
        match self.store.ladders.at_or_behind(&self.book.halves[side].ladder, key) {
            Some((found, first)) if found == key => first,
            _ => NIL,
        }
    }
}

fn chain(first: Slot, link: impl Fn(Slot) -> Slot) -> impl Iterator<Item = Slot> {
    std::iter::successors(Some(first), move |&slot| Some(link(slot)))
        .take_while(|&slot| slot != NIL)
}
