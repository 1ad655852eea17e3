//! Everything that the books hold, and the two ways of borrowing one.

use super::detail::{Detail, Roll};
use super::filed::Filed;
use super::group::{Group, PegQueue};
use super::ids::Ids;
use super::items::{Queued, Range, Timer, Trigger};
use super::ladder::{Ladder, Ladders};
use super::owners::{Firms, Owners};
use super::record::Records;
use super::stamp::{Slot, Stamp};
use crate::containers::arena::{Arena, Handle};
use crate::containers::lows::Lows;
use crate::containers::table::Table;
use crate::containers::tree::{Forest, Tree};
use crate::key::{Key, Sides};
use crate::paths::Thresholds;
use crate::rules::{Inputs, Market};
use crate::venue::Venue;
use crate::{EventSink, OrderId, SymbolId, Time};

/// The memory that all symbols share.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Arenas {
    pub(super) records: Records,
    pub(super) ids: Ids,
    pub(super) ladders: Ladders,
    /// The source of epochs and of places in order of acceptance.
    counter: u64,
    /// No timer, and no open or close, falls before this.
    pub(super) next_due: Time,
    pub(super) details: Arena<Detail>,
    pub(super) groups: Arena<Group>,
    pub(super) peg_queues: Forest<PegQueue>,
    pub(super) lows: Lows,
    pub(super) queued: Forest<Queued>,
    pub(super) triggers: Forest<Trigger>,
    pub(super) ranges: Forest<Range>,
    pub(super) owners: Owners,
    /// By the slot of a shown part: the order's next older one.
    pub(super) older_parts: Table<Slot>,
    pub(super) filed: Forest<Filed>,
    /// By the slot of a filed record: its node among all, and among its firm's.
    pub(super) filed_nodes: Table<[Handle<Filed>; 2]>,
    pub(super) longest_read: u32,
    pub(super) timers: Forest<Timer>,
    pub(super) schedule: Tree<Timer>,
}

impl Arenas {
    /// A number above all before it. It steps by two, to leave each order's reserve a stamp.
    #[inline]
    pub(super) fn next_number(&mut self) -> u64 {
        self.counter += 2;
        self.counter
    }

    #[inline(always)]
    pub(super) fn detail_mut(&mut self, slot: Slot) -> &mut Detail {
        &mut self.details[self.records[slot].detail]
    }

    pub(super) fn start_timer(&mut self, timer: Timer) -> Handle<Timer> {
        self.next_due = self.next_due.min(timer.due);
        self.timers.insert(&mut self.schedule, timer)
    }

    #[inline(never)]
    pub(super) fn stop_timer(&mut self, timer: Handle<Timer>) {
        self.timers.remove(&mut self.schedule, timer);
    }
}

/// One side of one symbol.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C, align(64))]
pub(super) struct Half {
    pub(super) ladder: Ladder,
    /// A plain order at this price or better meets more than the ladder, and needs the full rules.
    pub(super) rules_from: Key,
    /// A change to the ladder at this price or better may move or free other orders.
    pub(super) settle_from: Key,
    /// No order off the ladder ranks above this.
    pub(super) best_off_ladder: Key,
    /// Nor does any such order, or any range, reach further than this.
    pub(super) reach: Key,
    /// No order in a peg queue shows more than this.
    pub(super) best_shown_pegged: Key,
    /// How many in the dark queue are shown behind their rank.
    pub(super) shown_behind: u32,
    /// How many ranges it has, on all lists.
    pub(super) ranges: u32,
    pub(super) dark: Tree<Queued>,
    pub(super) first_group: Handle<Group>,
    pub(super) filed: Tree<Filed>,
}

// The plain path finds a side by a shift, and all that it reads there in one cache line.
const _: () = assert!(size_of::<Half>() == 128);

impl Half {
    /// No order ranks above this.
    #[inline(always)]
    pub(super) fn best(&self) -> Key {
        self.best_off_ladder.max(self.ladder.best)
    }
}

bitflags::bitflags! {
    /// What a book has left to do before the next input.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(crate) struct Unsettled: u16 {
        /// The bounds of the bids may be higher than they need be.
        const LOOSE_BIDS = 1;
        const LOOSE_OFFERS = 1 << 1;
        /// The NBBO may not be as it was last measured.
        const NBBO = 1 << 2;
        /// Non-displayed orders may have to move.
        const UNSHOWN = 1 << 3;
        /// Displayed orders may have to.
        const SHOWN = 1 << 4;
        /// Orders are waiting to re-enter or to be refilled.
        const PENDING = 1 << 5;
        /// Any reserve may be due a refill.
        const RESERVES = 1 << 6;
        /// Something changed where the two sides meet, so a resting order may be free to take.
        const OVERLAP = 1 << 7;
        /// The plain path's thresholds may be wrong.
        const THRESHOLDS = 1 << 8;
        /// A group's last order may have left it.
        const GROUPS = 1 << 9;

        const MARKET = Self::NBBO.bits() | Self::UNSHOWN.bits() | Self::SHOWN.bits();
        /// Any of these needs a round of repricing.
        const ROUND = Self::MARKET.bits() | Self::PENDING.bits() | Self::RESERVES.bits();
    }
}

/// One symbol.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C)]
pub(super) struct State {
    pub(super) halves: Sides<Half>,
    pub(super) firms: Firms,
    pub(super) unsettled: Unsettled,
    pub(super) is_halted: bool,
    /// Only the ladders are in use, so a quote moves nothing.
    pub(super) is_plain: bool,
    /// Its NBBO is up to date unless the book is plain or halted.
    pub(super) market: Market,
    /// What has changed since the displayed groups last moved, and since the others did.
    pub(super) news: [Inputs; 2],
    pub(super) has_shown_market_pegs: bool,
    /// Whether an order in a peg queue may be locking an earlier one that it had to pass over.
    pub(super) has_passed_over: bool,
    /// While this is above 0, every entry is filed by size. Each new one uses up one.
    pub(super) filing_left: u32,
    /// The newest on each.
    pub(super) rolls: [Handle<Detail>; Roll::ALL.len()],
    /// As they were given, whether or not they are in force.
    pub(super) bands: Sides<Key>,
    /// Price setters stamped before this have lost their status.
    pub(super) setters_since: Sides<Stamp>,
    /// The ranges that follow each kind of peg, and then those that follow nothing.
    pub(super) ranges: Sides<[Tree<Range>; 4]>,
}

impl State {
    /// An empty book. It takes the full rules until they have set its thresholds.
    pub(super) fn new(market: Market) -> State {
        let half = Half {
            ladder: Ladder::default(),
            rules_from: Key::ABSENT,
            settle_from: Key::ABSENT,
            best_off_ladder: Key::ABSENT,
            reach: Key::ABSENT,
            best_shown_pegged: Key::ABSENT,
            shown_behind: 0,
            ranges: 0,
            dark: Tree::default(),
            first_group: Handle::NIL,
            filed: Tree::default(),
        };
        State {
            halves: Sides([half; 2]),
            firms: Firms::new(),
            unsettled: Unsettled::THRESHOLDS,
            is_halted: false,
            is_plain: false,
            market,
            news: Default::default(),
            has_shown_market_pegs: false,
            has_passed_over: false,
            filing_left: 0,
            rolls: Default::default(),
            bands: Sides([Key::UNBOUNDED; 2]),
            setters_since: Sides::default(),
            ranges: Sides::default(),
        }
    }
}

/// The books of all symbols.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Books {
    pub(super) arenas: Arenas,
    pub(super) symbols: Table<State>,
}

/// One book, to read.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(super) arenas: &'a Arenas,
    pub(super) state: &'a State,
}

/// One book, to change. It reports each change to what it displays.
pub(crate) struct Book<'a> {
    pub(super) arenas: &'a mut Arenas,
    pub(super) state: &'a mut State,
    pub(crate) venue: &'a Venue,
    pub(crate) sink: &'a mut dyn EventSink,
    pub(crate) symbol: SymbolId,
}

impl Book<'_> {
    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_> {
        View { arenas: self.arenas, state: self.state }
    }
}

impl Books {
    /// With room for `orders`, of which a quarter are not plain.
    pub(crate) fn new(
        orders: usize,
        Thresholds { longest_list, longest_read }: Thresholds,
    ) -> Books {
        // A set that is summarised or searched whole at each change is better off as a treap sooner.
        let short_list = longest_list / 4;
        let arenas = Arenas {
            records: Arena::with_capacity(orders),
            ids: Ids::with_capacity(orders),
            ladders: Ladders::with_capacity(orders / 8),
            counter: 0,
            next_due: Time(0),
            details: Arena::with_capacity(orders / 4),
            groups: Arena::with_capacity(orders / 64),
            peg_queues: Forest::new(orders / 32, short_list / 2),
            lows: Lows::with_capacity(orders / 4),
            queued: Forest::new(orders / 4, longest_list),
            triggers: Forest::new(orders / 16, longest_list / 2),
            ranges: Forest::new(orders / 32, short_list),
            owners: Owners::with_capacity(orders),
            older_parts: Table::with_capacity(orders + 1),
            filed: Forest::new(orders / 8, short_list),
            filed_nodes: Table::with_capacity(orders + 1),
            longest_read,
            timers: Forest::new(orders / 16, short_list),
            schedule: Tree::default(),
        };
        Books { arenas, symbols: Table::with_capacity(orders / 256) }
    }

    /// How many symbols have a book.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.symbols.len()
    }

    /// Gives every symbol up to `last` one.
    #[cold]
    pub(crate) fn add_up_to(&mut self, last: SymbolId, venue: &Venue) {
        (self.len()..=last as usize)
            .for_each(|_| self.symbols.push(State::new(venue.new_market())));
    }

    #[inline]
    pub(crate) fn view(&self, symbol: SymbolId) -> Option<View<'_>> {
        self.symbols.get(symbol as usize).map(|state| View { arenas: &self.arenas, state })
    }

    /// Of a symbol that has one.
    #[inline(always)]
    pub(crate) fn book<'a>(
        &'a mut self,
        symbol: SymbolId,
        venue: &'a Venue,
        sink: &'a mut dyn EventSink,
    ) -> Book<'a> {
        let state = &mut self.symbols[symbol as usize];
        if state.is_plain {
            state.unsettled |= Unsettled::NBBO;
        }
        Book { arenas: &mut self.arenas, state, venue, sink, symbol }
    }

    #[inline]
    pub(crate) fn live_orders(&self) -> usize {
        self.arenas.ids.len()
    }

    /// A live order.
    #[inline(always)]
    pub(crate) fn find(&self, id: OrderId) -> Option<(SymbolId, Slot)> {
        let slot = self.arenas.ids.find(id, &self.arenas.records)?.slot;
        Some((self.arenas.records[slot].symbol, slot))
    }

    #[inline(always)]
    pub(crate) fn next_due(&self) -> Time {
        self.arenas.next_due
    }

    pub(crate) fn first_timer(&self) -> Option<(Time, SymbolId)> {
        let timer = &self.arenas.timers[self.arenas.schedule.first()?];
        Some((timer.due, timer.symbol))
    }

    /// Works out what is due next, given the next open or close.
    pub(crate) fn look_ahead_to(&mut self, boundary: Time) {
        self.arenas.next_due = self.first_timer().map_or(boundary, |(due, _)| due.min(boundary));
    }
}
