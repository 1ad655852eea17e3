//! One side's resting orders in priority order: price, then displayed at that price, then timestamp.
//!
//! A [`Cursor`] remembers only the last order's place in that order. To advance, the ladder, the dark
//! queue and each peg queue put up their first order after it, and the best of those wins. Among
//! bids of 10.02 in the dark queue, 10.02 floating and 10.01 on the ladder, the first two contend by
//! timestamp, and the ladder's turn comes when both have been passed.

use std::hint::select_unpredictable;

use super::group::{Group, PegQueue};
use super::items::{Extremes, Queued};
use super::record::Place;
use super::stamp::{Slot, Stamp};
use super::state::View;
use crate::Side;
use crate::containers::arena::Handle;
use crate::containers::tree::{Item, Piece};
use crate::key::Key;
use crate::rank::{RankKey, Showing};
use crate::rules::Standing;

/// A resting order, or a part of one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    pub(crate) key: Key,
    pub(crate) stamp: Stamp,
    pub(crate) slot: Slot,
    pub(crate) minimum: u32,
    pub(crate) qty: u32,
    pub(crate) standing: Standing,
    /// Displayed at its ranked price.
    pub(crate) is_lit: bool,
}

impl Entry {
    #[inline(always)]
    pub(super) fn of(queued: &Queued, key: Key, is_lit: bool, stamp: Stamp) -> Entry {
        let Queued { slot, minimum, qty, standing, .. } = *queued;
        Entry { key, stamp, slot, minimum, qty, standing, is_lit }
    }

    #[inline]
    pub(crate) fn shows(&self) -> bool {
        self.standing.contains(Standing::SHOWS)
    }
}

/// A price and whether it is displayed, as one number that falls in priority order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Precedence(i64);

impl Precedence {
    #[inline(always)]
    fn of(key: Key, is_lit: bool) -> Precedence {
        Precedence(2 * key.units() + i64::from(is_lit))
    }

    /// The best price at which such an order comes no sooner than this.
    #[inline(always)]
    fn best_key(self, is_lit: bool) -> Key {
        Key::from_units((self.0 - i64::from(is_lit)) >> 1)
    }
}

/// Which orders a search is after. The others are skipped without being visited.
#[derive(Clone, Copy)]
pub(crate) struct Filter {
    /// Only those whose minimum is at most this.
    pub(crate) qty: u32,
    /// Only those that might have this many shares.
    pub(crate) minimum: u32,
    /// Only those with all of these.
    pub(crate) standing: Standing,
    /// Only those that are not displayed at their ranked price.
    pub(crate) unlit: bool,
    /// Only those stamped earlier. Orders yet to re-enter in a round are stamped later.
    pub(crate) before: Stamp,
}

impl Filter {
    pub(crate) const fn before(before: Stamp) -> Filter {
        Filter { qty: u32::MAX, minimum: 0, standing: Standing::empty(), unlit: false, before }
    }

    #[inline(always)]
    fn passes(&self, orders: &Extremes) -> bool {
        // What shows may have a reserve.
        let large_enough = orders.qty >= self.minimum || orders.standing.contains(Standing::SHOWS);
        orders.minimum <= self.qty && orders.standing.contains(self.standing) && large_enough
    }
}

/// A place in priority order. It stays good while the orders before it trade and leave.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    side: Side,
    /// It ends after this price.
    pub(crate) worst: Key,
    at: Precedence,
    after: Stamp,
    /// The last record that it found on the ladder.
    on_ladder: Slot,
}

impl Cursor {
    #[inline]
    pub(crate) fn new(side: Side, best: Key, worst: Key) -> Cursor {
        let at = Precedence::of(best, true);
        Cursor { side, worst, at, after: Stamp::FIRST, on_ladder: Slot::NIL }
    }

    #[inline]
    pub(crate) fn down_to(side: Side, worst: Key) -> Cursor {
        Cursor::new(side, Key::UNBOUNDED, worst)
    }

    /// Goes past the rest of the orders at `key`.
    #[inline]
    pub(crate) fn pass(&mut self, key: Key) {
        *self = Cursor::new(self.side, key - 1, self.worst);
    }
}

/// One advance of a cursor.
struct Contest<'a> {
    cursor: &'a Cursor,
    filter: &'a Filter,
    /// The best entry so far, and what another must reach to compete with it.
    entry: Entry,
    floor: Precedence,
}

impl Contest<'_> {
    /// For an entry that reaches the floor.
    #[inline(always)]
    fn enter(&mut self, entry: Entry) {
        let at = Precedence::of(entry.key, entry.is_lit);
        debug_assert!((self.floor..=self.cursor.at).contains(&at));
        if at > self.floor || entry.stamp < self.entry.stamp {
            (self.floor, self.entry) = (at, entry);
        }
    }
}

impl View<'_> {
    /// The first entry down to `worst` that passes `filter`.
    #[inline]
    pub(crate) fn first(self, side: Side, worst: Key, filter: &Filter) -> Option<Entry> {
        self.advance(&mut Cursor::down_to(side, worst), filter)
    }

    /// The next entry that passes `filter`.
    #[inline(always)]
    pub(crate) fn advance(self, cursor: &mut Cursor, filter: &Filter) -> Option<Entry> {
        if self.best(cursor.side) < cursor.worst {
            return None;
        }
        let entry = self.next_after(cursor, filter);
        entry.slot.get().map(|_| entry)
    }

    #[inline(never)]
    fn next_after(self, cursor: &mut Cursor, filter: &Filter) -> Entry {
        let half = &self.state.halves[cursor.side];
        let (entry, floor) =
            (Entry { stamp: Stamp::LAST, ..Entry::default() }, Precedence::of(cursor.worst, false));
        let mut contest = Contest { cursor, filter, entry, floor };
        if half.ladder.best >= cursor.worst
            && !filter.unlit
            && Standing::LIT.contains(filter.standing)
        {
            self.among_lit(&mut contest);
        }
        let on_ladder = contest.entry.slot;
        if Precedence::of(half.best_off_ladder, true) >= contest.floor {
            self.among_dark(&mut contest);
            self.among_pegged(&mut contest);
        }
        let entry = contest.entry;
        if !entry.slot.is_nil() {
            (cursor.at, cursor.after) = (Precedence::of(entry.key, entry.is_lit), entry.stamp);
            cursor.on_ladder = if entry.slot == on_ladder { on_ladder } else { cursor.on_ladder };
        }
        entry
    }

    #[inline(always)]
    fn among_lit(self, contest: &mut Contest) {
        let (cursor, ladder) = (contest.cursor, &self.state.halves[contest.cursor.side].ladder);
        let (mut key, last) = (cursor.at.best_key(true), self.record(cursor.on_ladder));
        let mut slot = Slot::NIL;
        if last.place == Place::Lit && last.key == key {
            (slot, key) = (last.next, key - i64::from(last.next.is_nil()));
        }
        loop {
            if slot.is_nil() {
                let Some(level) = self.arenas.ladders.at_or_behind(ladder, key) else { return };
                (key, slot) = level;
            }
            let record = self.record(slot);
            if key < cursor.worst {
                return;
            } else if record.stamp >= contest.filter.before {
                (slot, key) = (Slot::NIL, key - 1);
            } else if Precedence::of(key, true) == cursor.at && record.stamp <= cursor.after {
                (slot, key) = (record.next, key - i64::from(record.next.is_nil()));
            } else {
                return contest.enter(self.lit_entry(slot));
            }
        }
    }

    #[inline(always)]
    pub(super) fn lit_entry(self, slot: Slot) -> Entry {
        let record = self.record(slot);
        let (key, stamp, qty) = (record.key, record.stamp, record.qty);
        Entry { key, stamp, slot, minimum: 0, qty, standing: Standing::LIT, is_lit: true }
    }

    #[inline(always)]
    fn among_dark(self, contest: &mut Contest) {
        let Contest { cursor, filter, floor, .. } = *contest;
        let (nodes, dark) = (&self.arenas.queued, self.state.halves[cursor.side].dark);
        let within = |queued: &Queued| Precedence::of(queued.key, false) >= floor;
        if dark.first().is_none_or(|first| !within(&nodes[first])) {
            return;
        }
        let (mut at, mut after) = (cursor.at, cursor.after);
        loop {
            let from = nodes
                .first_reached(dark, |it| (at, it.stamp) > (Precedence::of(it.key, false), after));
            let Some(node) = nodes.scan(from, within, |orders| filter.passes(orders)) else {
                return;
            };
            let queued = &nodes[node];
            if queued.stamp < filter.before {
                return contest.enter(Entry::of(queued, queued.key, false, queued.stamp));
            }
            (at, after) = (Precedence::of(queued.key, false), Stamp::LAST);
        }
    }

    #[inline(always)]
    fn among_pegged(self, contest: &mut Contest) {
        self.for_each_queue(
            contest.cursor.side,
            contest.floor.best_key(false),
            |group, _, queue, rank| {
                self.in_queue((group, queue, rank), contest);
                contest.floor.best_key(false)
            },
        );
    }

    #[inline(never)]
    fn in_queue(self, of: (&Group, &PegQueue, RankKey), contest: &mut Contest) {
        let (group, queue, rank) = of;
        let mut at_limit = queue.orders.first();
        if queue.limit > rank.highest_unheld() {
            at_limit = self.among_floating(of, contest);
        }
        if let Some(first) =
            at_limit.filter(|_| !(group.class.is_displayed() && contest.filter.unlit))
        {
            self.among_those_at_limit(of, first, contest);
        }
    }

    /// Returns the first order that is at its limit.
    #[inline(always)]
    fn among_floating(
        self,
        (group, queue, rank): (&Group, &PegQueue, RankKey),
        contest: &mut Contest,
    ) -> Option<Handle<Queued>> {
        let Contest { cursor, filter, floor, .. } = *contest;
        let (nodes, floats) =
            (&self.arenas.queued, |queued: &Queued| queued.key > rank.highest_unheld());
        let mut earliest = (u64::MAX, Piece::default());
        let at_limit = nodes.leading(queue.orders, floats, |piece, orders| {
            let is_earlier = orders.earliest < earliest.0;
            earliest = select_unpredictable(is_earlier, (orders.earliest, piece), earliest);
        });
        let is_lit = group.class.is_displayed() && !rank.is_shown_behind();
        let at = Precedence::of(rank.key(), is_lit);
        if (floor..=cursor.at).contains(&at) && !(is_lit && filter.unlit) {
            let epoch = self.epoch(group, queue, rank, queue.limit);
            let from = if at == cursor.at { cursor.after.first_later(epoch) } else { 0 };
            let mut node = Some(nodes.least_of(earliest.1, |orders| orders.earliest));
            if earliest.0 < from || node.is_some_and(|node| !filter.passes(&nodes[node].summary()))
            {
                let passes =
                    |orders: &Extremes, _: &Queued| orders.latest >= from && filter.passes(orders);
                node =
                    nodes.least_leading(queue.orders, u64::MAX, floats, |it| it.earliest, passes);
            }
            if let Some(queued) = node.map(|node| &nodes[node])
                && queued.stamp.moved_at(epoch) < filter.before
            {
                contest.enter(Entry::of(queued, rank.key(), is_lit, queued.stamp.moved_at(epoch)));
            }
        }
        at_limit
    }

    /// `first` is the first of them.
    #[inline(always)]
    fn among_those_at_limit(
        self,
        (group, queue, rank): (&Group, &PegQueue, RankKey),
        first: Handle<Queued>,
        contest: &mut Contest,
    ) {
        let Contest { cursor, filter, floor, .. } = *contest;
        let (nodes, is_lit) = (&self.arenas.queued, group.class.is_displayed());
        let within = |queued: &Queued| Precedence::of(queued.key, is_lit) >= floor;
        let mut limit = nodes[first].key.min(cursor.at.best_key(is_lit));
        while Precedence::of(limit, is_lit) >= floor {
            let from = match Precedence::of(limit, is_lit) == cursor.at {
                true => cursor.after.first_later(self.epoch(group, queue, rank, limit)),
                false => 0,
            };
            let reached =
                |it: &Queued| it.key < limit || it.key == limit && it.stamp.accepted >= from;
            let start = Some(first).filter(|&first| reached(&nodes[first]));
            let start = start.or_else(|| nodes.first_reached(queue.orders, reached));
            let Some(node) = nodes.scan(start, within, |orders| filter.passes(orders)) else {
                return;
            };
            let queued = &nodes[node];
            let stamp = queued.stamp.moved_at(self.epoch(group, queue, rank, queued.key));
            if stamp < filter.before {
                return contest.enter(Entry::of(queued, queued.key, is_lit, stamp));
            }
            limit = queued.key - 1;
        }
    }

    /// The entry of a record that is on the book.
    #[inline]
    pub(crate) fn entry_of(self, slot: Slot) -> Entry {
        let record = self.record(slot);
        if record.place == Place::Lit {
            return self.lit_entry(slot);
        }
        let (queued, rank) = (&self.arenas.queued[record.node()], self.rank_of(slot));
        Entry::of(queued, rank.key, rank.showing == Showing::AtRank, self.stamp_of(slot))
    }

    /// The records on one side of the book, held ones included, in no particular order.
    pub(super) fn records_on(self, side: Side) -> impl Iterator<Item = Slot> {
        let nodes = &self.arenas.queued;
        let dark = nodes.iter(self.state.halves[side].dark).map(|node| nodes[node].slot);
        self.on_ladder(side)
            .chain(dark)
            .chain(self.groups(side).flat_map(move |it| self.pegged_orders(it)))
    }

    /// The entries of one side, in no particular order.
    pub(crate) fn entries(self, side: Side) -> impl Iterator<Item = Entry> {
        let entries = self.records_on(side).map(move |slot| self.entry_of(slot));
        entries.filter(|entry| entry.key != Key::ABSENT)
    }
}
