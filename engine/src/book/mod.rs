//! One symbol's book, and the ways of reading it.
//!
//! Each side keeps its resting orders in three kinds of place: the *ladder* for those displayed at
//! their ranked price, the *dark queue* for the others with a price of their own, and the lanes of
//! [groups](group) for those that move together.

pub(crate) mod detail;
pub(crate) mod group;
pub(crate) mod items;
pub(crate) mod queue;
mod shown;
pub(crate) mod sizes;
mod store;

use std::num::NonZeroU64;

use self::group::{Group, Lane, Span};
pub(crate) use self::shown::{Ghost, Quoting};
pub(crate) use self::store::Store;
use crate::key::{ABSENT, Key, SIDES, Sides, UNBOUNDED};
use crate::rules::{Clauses, Market};
use crate::store::arena::{Handle, NIL};
use crate::store::ladder::Ladder;
use crate::store::record::{Slot, Stamp};
use crate::store::tree::Tree;
use crate::{Side, SymbolSettings};

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C, align(64))]
pub(crate) struct Half {
    pub(crate) ladder: Ladder,
    /// A plain order at this price or better meets more than the ladder, and needs the full rules.
    pub(crate) rules_from: Key,
    /// A change to the ladder at this price or better may move or free other orders.
    pub(crate) settle_from: Key,
    /// No order off the ladder ranks above this.
    pub(crate) best_off_ladder: Key,
    /// Nor does any such order, or any listed taker, pay more than this.
    pub(crate) reach: Key,
    /// No order in a lane shows more than this.
    pub(crate) best_shown_in_lanes: Key,
    /// How many in the dark queue are shown behind their rank.
    pub(crate) shown_behind: u32,
    pub(crate) dark: Tree,
    pub(crate) first_group: Handle,
    /// The orders with a price of their own that may take while they rest.
    pub(crate) takers: Tree,
}

// The plain path finds a side by a shift, and all that it reads there in one cache line.
const _: () = assert!(size_of::<Half>() == 128);

impl Half {
    /// No order ranks above this.
    #[inline(always)]
    pub(crate) fn best(&self) -> Key {
        self.best_off_ladder.max(self.ladder.best)
    }
}

bitflags::bitflags! {
    /// Why a book needs a round of settling.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(crate) struct Unsettled: u8 {
        /// The NBBO may not be as it was last measured.
        const DISPLAY = 1;
        /// Non-displayed orders may have to move.
        const UNSHOWN = 1 << 1;
        /// Displayed orders may have to.
        const SHOWN = 1 << 2;
        /// Orders are waiting to re-enter or to be refilled.
        const PENDING = 1 << 3;
        /// Any reserve may be due a refill.
        const RESERVES = 1 << 4;

        const MARKET = Self::DISPLAY.bits() | Self::UNSHOWN.bits() | Self::SHOWN.bits();
    }
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Book {
    pub(crate) halves: Sides<Half>,
    /// Its NBBO is up to date unless the book is plain or halted.
    pub(crate) market: Market,
    /// As they were given, whether or not they are in force.
    pub(crate) bands: Sides<Key>,
    pub(crate) halted: bool,
    /// Only the ladders are in use and only price/time applies, so a quote moves nothing.
    pub(crate) plain: bool,
    /// It has a group that follows [`Market::unchased`].
    pub(crate) has_unchased: bool,
    pub(crate) unsettled: Unsettled,
    /// The detail of the newest order that has one.
    pub(crate) newest: Handle,
    /// How many orders may take while they rest, other than those in lanes that have no discretion.
    pub(crate) listed_takers: u32,
    pub(crate) firms: Tree,
    pub(crate) sizing: sizes::Sizing,
    pub(crate) sizes: Sides<Tree>,
    /// The earliest acceptance of a peg still waiting for an offer to set its collar from.
    pub(crate) uncollared_since: Sides<Option<NonZeroU64>>,
    /// Price setters stamped before this have lost their status.
    pub(crate) setters_since: Sides<Stamp>,
}

impl Book {
    /// An empty book. It takes the full rules until they have set its thresholds.
    pub(crate) fn new(settings: SymbolSettings, clauses: Clauses) -> Book {
        let half = Half {
            ladder: Ladder::default(),
            rules_from: ABSENT,
            settle_from: ABSENT,
            best_off_ladder: ABSENT,
            reach: ABSENT,
            best_shown_in_lanes: ABSENT,
            shown_behind: 0,
            dark: Tree::default(),
            first_group: NIL,
            takers: Tree::default(),
        };
        Book {
            halves: Sides([half; 2]),
            market: Market::new(settings, clauses),
            bands: Sides([UNBOUNDED; 2]),
            halted: false,
            plain: false,
            has_unchased: false,
            unsettled: Unsettled::empty(),
            newest: NIL,
            listed_takers: 0,
            firms: Tree::default(),
            sizing: sizes::Sizing::under(settings.allocation),
            sizes: Sides::default(),
            uncollared_since: Sides::default(),
            setters_since: Sides::default(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.newest == NIL && self.halves.0.iter().all(|half| half.ladder.best == ABSENT)
    }

    pub(crate) fn has_bands(&self) -> bool {
        self.bands != Sides([UNBOUNDED; 2])
    }

    /// Sets the thresholds of a [plain](Book::plain) book, where only the away quote and the bands bound an order.
    #[inline]
    pub(crate) fn set_plain_thresholds(&mut self) {
        for side in SIDES {
            self.halves[side].rules_from =
                self.market.away.far(side).min(self.market.bands[side] + 1);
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
    #[inline(always)]
    pub(crate) fn group_handles(self, side: Side) -> impl Iterator<Item = Handle> {
        chain(self.book.halves[side].first_group, move |group| self.store.groups[group].next)
    }

    #[inline(always)]
    pub(crate) fn groups(self, side: Side) -> impl Iterator<Item = &'a Group> {
        self.group_handles(side).map(move |group| &self.store.groups[group])
    }

    /// A group's lanes, less some in which no order ranks at `worst` or better.
    #[inline(always)]
    pub(crate) fn lanes_from(self, group: &'a Group, worst: Key) -> impl Iterator<Item = Handle> {
        let (lanes, reaches) =
            (&self.store.lanes, move |span: &Span| span.bound(group.at) >= worst);
        let mut next = group.lanes.first().filter(|_| group.best >= worst);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                loop {
                    let lane =
                        next.filter(|&lane| group.at.reference + lanes[lane].offset >= worst)?;
                    next = lanes.next_in(group.lanes, lane, reaches);
                    if lanes[lane].limit >= worst {
                        return Some(lane);
                    }
                }
            },
        )
    }

    pub(crate) fn lane_orders(self, lane: &Lane) -> impl Iterator<Item = Slot> + use<'a> {
        self.store.queues.iter(lane.orders).map(move |node| self.store.queues[node].slot)
    }

    /// The orders that have a detail, newest first.
    pub(crate) fn detailed(self) -> impl Iterator<Item = Slot> {
        let details = &self.store.details;
        chain(self.book.newest, move |detail| details[detail].older)
            .map(move |detail| details[detail].order)
    }

    /// The records of a ladder level, from `first` on.
    #[inline]
    pub(crate) fn level(self, first: Slot) -> impl Iterator<Item = Slot> {
        chain(first, move |slot| self.store.orders[slot].next)
    }

    /// The records on a ladder at `key` or behind it, in priority order.
    pub(crate) fn lit_from(self, side: Side, key: Key) -> impl Iterator<Item = Slot> {
        let level = move |key| self.store.ladders.at_or_behind(&self.book.halves[side].ladder, key);
        std::iter::successors(level(key), move |&(key, _)| level(key - 1))
            .flat_map(move |(_, first)| self.level(first))
    }

    /// The first record on the ladder at exactly `key`, or `NIL`.
    pub(crate) fn level_at(self, side: Side, key: Key) -> Slot {
        match self.store.ladders.at_or_behind(&self.book.halves[side].ladder, key) {
            Some((found, first)) if found == key => first,
            _ => NIL,
        }
    }
}

#[inline(always)]
fn chain(mut next: Handle, link: impl Fn(Handle) -> Handle) -> impl Iterator<Item = Handle> {
    std::iter::from_fn(move || {
        let this = Some(next).filter(|&next| next != NIL)?;
        next = link(this);
        Some(this)
    })
}
