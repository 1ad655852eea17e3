//! One side's resting orders in priority order: price, then displayed at that price, then timestamp.

use std::hint::select_unpredictable;

use super::View;
use super::group::{Group, Lane};
use super::items::{Extremes, Queued};
use crate::Side;
use crate::key::{Key, UNBOUNDED};
use crate::rank::{Mark, Rank, Showing, key_at, mark_of};
use crate::rules::standing::Standing;
use crate::store::arena::{Handle, NIL};
use crate::store::record::{Place, Slot, Stamp};
use crate::store::tree::{Item, Piece};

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
    pub(crate) lit: bool,
}

impl Entry {
    #[inline(always)]
    fn of(queued: &Queued, key: Key, lit: bool, stamp: Stamp) -> Entry {
        let Queued { slot, minimum, qty, standing, .. } = *queued;
        Entry { key, stamp, slot, minimum, qty, standing, lit }
    }

    #[inline]
    pub(crate) fn shows(&self) -> bool {
        self.standing.contains(Standing::SHOWS)
    }

    /// Ascending in priority order.
    pub(crate) fn priority(&self) -> impl Ord + use<> {
        (-step_of(self.key, self.lit), self.stamp)
    }
}

/// A price and whether it is displayed, as one number that falls in priority order.
type Step = i64;

#[inline(always)]
fn step_of(key: Key, lit: bool) -> Step {
    2 * key + i64::from(lit)
}

/// Which orders a search is after. The others are skipped without being visited.
#[derive(Clone, Copy)]
pub(crate) struct Sieve {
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

impl Sieve {
    pub(crate) const ALL: Sieve = Sieve::all_before(Stamp::LAST);

    pub(crate) const fn all_before(before: Stamp) -> Sieve {
        Sieve { qty: u32::MAX, minimum: 0, standing: Standing::empty(), unlit: false, before }
    }

    #[inline(always)]
    fn passes(&self, orders: &Extremes) -> bool {
        // What shows may have a reserve.
        let large_enough = orders.qty >= self.minimum || orders.standing.contains(Standing::SHOWS);
        orders.minimum <= self.qty && orders.standing.contains(self.standing) && large_enough
    }
}

/// A position in priority order. It stays good while the orders before it trade and leave.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    side: Side,
    /// It ends after this price.
    pub(crate) worst: Key,
    step: Step,
    after: Stamp,
    /// The last record that it found on the ladder.
    on_ladder: Slot,
}

impl Cursor {
    #[inline]
    pub(crate) fn new(side: Side, best: Key, worst: Key) -> Cursor {
        Cursor { side, worst, step: step_of(best, true), after: Stamp::FIRST, on_ladder: NIL }
    }

    #[inline]
    pub(crate) fn down_to(side: Side, worst: Key) -> Cursor {
        Cursor::new(side, UNBOUNDED, worst)
    }

    /// Goes past the rest of the orders at `key`.
    pub(crate) fn pass(&mut self, key: Key) {
        *self = Cursor::new(self.side, key - 1, self.worst);
    }
}

/// The best entry so far, and the step that another must reach to compete with it.
struct Contest {
    floor: Step,
    entry: Entry,
}

impl Contest {
    /// For an entry that reaches the floor.
    #[inline(always)]
    fn enter(&mut self, entry: Entry) {
        let step = step_of(entry.key, entry.lit);
        if step > self.floor || entry.stamp < self.entry.stamp {
            (self.floor, self.entry) = (step, entry);
        }
    }
}

impl<'a> View<'a> {
    #[inline]
    pub(crate) fn rank_of(self, slot: Slot) -> Rank {
        let record = &self.store.orders[slot];
        let showing = match record.place {
            Place::Lit => Showing::AtRank,
            Place::ShownBehind => Showing::TickBehind,
            Place::Dark => Showing::Nothing,
            Place::Split => self.store.detail(slot).showing,
            Place::InLane => return self.rank_in_lane(slot),
            Place::Free | Place::Lifted | Place::Held | Place::Waiting => return Rank::NONE,
        };
        Rank { key: record.key, showing }
    }

    fn rank_in_lane(self, slot: Slot) -> Rank {
        let (group, lane) = self.lane_of(slot);
        let mark =
            group.mark(lane, self.book.market.tick()).min(mark_of(self.store.orders[slot].key));
        if group.is_held() { Rank::NONE } else { Rank::at(mark, group.class.is_displayed()) }
    }

    pub(crate) fn stamp_of(self, slot: Slot) -> Stamp {
        let record = &self.store.orders[slot];
        if record.place != Place::InLane {
            return record.stamp;
        }
        let (group, lane) = self.lane_of(slot);
        let mark = group.mark(lane, self.book.market.tick());
        record.stamp.moved_at(self.epoch(group, lane, mark, record.key))
    }

    #[inline]
    fn lane_of(self, slot: Slot) -> (&'a Group, &'a Lane) {
        let detail = self.store.detail(slot);
        (&self.store.groups[detail.group], &self.store.lanes[detail.lane])
    }

    #[inline(always)]
    pub(crate) fn epoch(self, group: &Group, lane: &Lane, mark: Mark, limit: Key) -> u64 {
        group.epoch(lane, mark, limit, &self.store.lows, self.book.market.tick())
    }

    /// The first entry down to `worst` that passes `sieve`.
    #[inline]
    pub(crate) fn first(self, side: Side, worst: Key, sieve: &Sieve) -> Option<Entry> {
        self.advance(&mut Cursor::down_to(side, worst), sieve)
    }

    /// The next entry that passes `sieve`.
    #[inline(always)]
    pub(crate) fn advance(self, cursor: &mut Cursor, sieve: &Sieve) -> Option<Entry> {
        if self.book.halves[cursor.side].best() < cursor.worst {
            return None;
        }
        let entry = self.next_after(cursor, sieve);
        (entry.slot != NIL).then_some(entry)
    }

    #[inline(never)]
    fn next_after(self, cursor: &mut Cursor, sieve: &Sieve) -> Entry {
        let half = &self.book.halves[cursor.side];
        let entry = Entry { stamp: Stamp::LAST, ..Entry::default() };
        let mut contest = Contest { floor: step_of(cursor.worst, false), entry };
        let mut on_ladder = NIL;
        if half.ladder.best >= cursor.worst
            && !sieve.unlit
            && Standing::LIT.contains(sieve.standing)
        {
            on_ladder = self.on_ladder(cursor, sieve, &mut contest);
        }
        if step_of(half.best_off_ladder, true) >= contest.floor {
            self.in_dark(cursor, sieve, &mut contest);
            for group in self.groups(cursor.side) {
                let lit = group.class.is_displayed();
                if step_of(group.best, lit) >= contest.floor && !group.is_held() {
                    self.in_group(group, cursor, sieve, &mut contest);
                }
            }
        }
        let entry = contest.entry;
        if entry.slot != NIL {
            (cursor.step, cursor.after) = (step_of(entry.key, entry.lit), entry.stamp);
            cursor.on_ladder = if entry.slot == on_ladder { on_ladder } else { cursor.on_ladder };
        }
        entry
    }

    #[inline(always)]
    fn on_ladder(self, cursor: &Cursor, sieve: &Sieve, contest: &mut Contest) -> Slot {
        let (orders, ladder) = (&self.store.orders, &self.book.halves[cursor.side].ladder);
        let (mut key, last) = ((cursor.step - 1) >> 1, &orders[cursor.on_ladder]);
        let mut slot = NIL;
        if last.place == Place::Lit && last.key == key {
            (slot, key) = (last.next, key - i64::from(last.next == NIL));
        }
        loop {
            if slot == NIL {
                (key, slot) = self.store.ladders.at_or_behind(ladder, key).unwrap_or((0, NIL));
            }
            let record = &orders[slot];
            if slot == NIL || key < cursor.worst {
                return NIL;
            } else if record.stamp >= sieve.before {
                (slot, key) = (NIL, key - 1);
            } else if step_of(key, true) == cursor.step && record.stamp <= cursor.after {
                (slot, key) = (record.next, key - i64::from(record.next == NIL));
            } else {
                contest.enter(self.lit_entry(slot));
                return slot;
            }
        }
    }

    #[inline(always)]
    fn lit_entry(self, slot: Slot) -> Entry {
        let record = &self.store.orders[slot];
        let (key, stamp, qty) = (record.key, record.stamp, record.qty);
        Entry { key, stamp, slot, minimum: 0, qty, standing: Standing::LIT, lit: true }
    }

    #[inline(always)]
    fn in_dark(self, cursor: &Cursor, sieve: &Sieve, contest: &mut Contest) {
        let (queues, dark) = (&self.store.queues, self.book.halves[cursor.side].dark);
        let floor = contest.floor;
        let within = |queued: &Queued| step_of(queued.key, false) >= floor;
        if dark.first().is_none_or(|first| !within(&queues[first])) {
            return;
        }
        let mut after = (-cursor.step, cursor.after);
        loop {
            let from = queues.first_reached(dark, |it| (-step_of(it.key, false), it.stamp) > after);
            let Some(node) = queues.scan(from, within, |orders| sieve.passes(orders)) else {
                return;
            };
            let queued = &queues[node];
            if queued.stamp < sieve.before {
                return contest.enter(Entry::of(queued, queued.key, false, queued.stamp));
            }
            after = (-step_of(queued.key, false), Stamp::LAST);
        }
    }

    #[inline(never)]
    fn in_group(self, group: &Group, cursor: &Cursor, sieve: &Sieve, contest: &mut Contest) {
        let (lanes, lit) = (&self.store.lanes, group.class.is_displayed());
        let mut next = group.lanes.first();
        while let Some(handle) = next {
            let lane = &lanes[handle];
            let mark = group.mark(lane, self.book.market.tick());
            if step_of(key_at(mark), lit) < contest.floor {
                break;
            }
            if step_of(lane.limit, lit) >= contest.floor {
                let mut stopped = lane.orders.first();
                if mark_of(lane.limit) > mark {
                    stopped = self.among_riders((group, lane, mark), cursor, sieve, contest);
                }
                if let Some(stopped) = stopped.filter(|_| !(lit && sieve.unlit)) {
                    self.among_stopped((group, lane, mark), stopped, cursor, sieve, contest);
                }
            }
            next = lanes.next_in(group.lanes, handle, |span| {
                step_of(span.bound(group.at), lit) >= contest.floor
            });
        }
    }

    /// Returns the first order that is stopped.
    #[inline(always)]
    fn among_riders(
        self,
        (group, lane, mark): (&Group, &Lane, Mark),
        cursor: &Cursor,
        sieve: &Sieve,
        contest: &mut Contest,
    ) -> Option<Handle> {
        let (queues, rides) = (&self.store.queues, |queued: &Queued| queued.key > mark >> 1);
        let mut earliest = (u64::MAX, Piece::default());
        let (_, stopped) = queues.leading(lane.orders, rides, |piece, orders| {
            earliest = select_unpredictable(
                orders.earliest < earliest.0,
                (orders.earliest, piece),
                earliest,
            );
        });
        let (key, lit) = (key_at(mark), group.class.is_displayed() && mark & 1 == 0);
        let step = step_of(key, lit);
        if (contest.floor..=cursor.step).contains(&step) && !(lit && sieve.unlit) {
            let epoch = self.epoch(group, lane, mark, lane.limit);
            let from = if step == cursor.step { cursor.after.first_later(epoch) } else { 0 };
            let mut node = queues.least_of(earliest.1, |orders| orders.earliest);
            if earliest.0 < from || !sieve.passes(&queues[node].summary()) {
                node = self.first_rider_that_passes(lane, mark, from, sieve);
            }
            let stamp = queues[node].stamp.moved_at(epoch);
            if node != NIL && stamp < sieve.before {
                contest.enter(Entry::of(&queues[node], key, lit, stamp));
            }
        }
        (stopped != NIL).then_some(stopped)
    }

    /// Of those accepted at or after `from`; or `NIL`.
    #[inline(never)]
    fn first_rider_that_passes(self, lane: &Lane, mark: Mark, from: u64, sieve: &Sieve) -> Handle {
        let passes = |orders: &Extremes, _: &Queued| orders.latest >= from && sieve.passes(orders);
        let rides = |queued: &Queued| mark_of(queued.key) > mark;
        self.store
            .queues
            .least_leading(lane.orders, u64::MAX, rides, |orders| orders.earliest, passes)
            .unwrap_or(NIL)
    }

    /// `first` is the first of them.
    #[inline(always)]
    fn among_stopped(
        self,
        (group, lane, mark): (&Group, &Lane, Mark),
        first: Handle,
        cursor: &Cursor,
        sieve: &Sieve,
        contest: &mut Contest,
    ) {
        let (queues, lit, floor) = (&self.store.queues, group.class.is_displayed(), contest.floor);
        let within = |queued: &Queued| step_of(queued.key, lit) >= floor;
        let mut limit = queues[first].key.min((cursor.step - i64::from(lit)) >> 1);
        while step_of(limit, lit) >= floor {
            let from = match step_of(limit, lit) == cursor.step {
                true => cursor.after.first_later(self.epoch(group, lane, mark, limit)),
                false => 0,
            };
            let reached =
                |it: &Queued| it.key < limit || it.key == limit && it.stamp.accepted >= from;
            let start = if reached(&queues[first]) {
                Some(first)
            } else {
                queues.first_reached(lane.orders, reached)
            };
            let Some(node) = queues.scan(start, within, |orders| sieve.passes(orders)) else {
                return;
            };
            let queued = &queues[node];
            let stamp = queued.stamp.moved_at(self.epoch(group, lane, mark, queued.key));
            if stamp < sieve.before {
                return contest.enter(Entry::of(queued, queued.key, lit, stamp));
            }
            limit = queued.key - 1;
        }
    }

    /// Visits every entry from `best` down to `worst`, in no particular order.
    pub(crate) fn for_each_entry(
        self,
        side: Side,
        best: Key,
        worst: Key,
        mut visit: impl FnMut(Entry),
    ) {
        let queues = &self.store.queues;
        let lit = self.lit_from(side, best).map(|slot| self.lit_entry(slot));
        lit.take_while(|entry| entry.key >= worst).for_each(&mut visit);
        let between = |tree, best| {
            let first = queues.first_reached(tree, |queued| queued.key <= best);
            queues
                .iter_from(first)
                .map(|node| &queues[node])
                .take_while(|queued| queued.key >= worst)
        };
        for queued in between(self.book.halves[side].dark, best) {
            visit(Entry::of(queued, queued.key, false, queued.stamp));
        }
        for group in self.groups(side) {
            for lane in self.lanes_from(group, worst).map(|lane| &self.store.lanes[lane]) {
                let mark = group.mark(lane, self.book.market.tick());
                let highest_limit = if key_at(mark) <= best { UNBOUNDED } else { best };
                for queued in
                    between(lane.orders, highest_limit).take_while(|_| key_at(mark) >= worst)
                {
                    let rank = Rank::at(mark.min(mark_of(queued.key)), group.class.is_displayed());
                    let stamp = queued.stamp.moved_at(self.epoch(group, lane, mark, queued.key));
                    visit(Entry::of(queued, rank.key, rank.showing == Showing::AtRank, stamp));
                }
            }
        }
    }

    /// The entry of a record that is on the book.
    pub(crate) fn entry_of(self, slot: Slot) -> Entry {
        let record = &self.store.orders[slot];
        if record.place == Place::Lit {
            return self.lit_entry(slot);
        }
        let rank = self.rank_of(slot);
        Entry::of(
            &self.store.queues[record.node],
            rank.key,
            rank.showing == Showing::AtRank,
            self.stamp_of(slot),
        )
    }
}
