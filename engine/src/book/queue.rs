//! One side's resting orders in priority order: price, then displayed at that price, then timestamp.

use std::cell::Cell;

use super::View;
use super::lane::{Extent, Lane, Rank, Showing};
use crate::Side;
use crate::key::{ABSENT, Key};
use crate::store::arena::{Handle, NIL};
use crate::store::items::{NEVER_CROSSED, NEVER_GUARDED, Queued, SHOWS, Terms};
use crate::store::record::{Place, Slot, Stamp};

/// A resting order, or its reserve.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) slot: Slot,
    pub(crate) stamp: Stamp,
    pub(crate) terms: Terms,
    /// Displayed at its ranked price.
    pub(crate) lit: bool,
    pub(crate) is_reserve: bool,
}

impl Entry {
    pub(crate) fn shows(&self) -> bool {
        self.terms.traits & SHOWS != 0
    }
}

/// Which orders a search is after. The others are skipped without being visited.
#[derive(Clone, Copy)]
pub(crate) struct Sieve {
    /// Only those whose minimum is at most this.
    pub(crate) qty: u32,
    /// Only those that might have this many shares.
    pub(crate) minimum: u32,
    /// Only those with all of these.
    pub(crate) traits: u8,
    /// Only those stamped earlier. Riders yet to re-enter in a round are stamped later.
    pub(crate) before: Stamp,
}

impl Sieve {
    pub(crate) const ALL: Sieve = Sieve::all_before(Stamp::LAST);

    pub(crate) const fn all_before(before: Stamp) -> Sieve {
        Sieve { qty: u32::MAX, minimum: 0, traits: 0, before }
    }

    fn passes(&self, terms: Terms) -> bool {
        // What shows may have a reserve.
        let large_enough = terms.qty >= self.minimum || terms.traits & SHOWS != 0;
        large_enough && terms.minimum <= self.qty && terms.traits & self.traits == self.traits
    }
}

const LIT_TRAITS: u8 = SHOWS | NEVER_CROSSED | NEVER_GUARDED;

/// A position among the orders at one price.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    side: Side,
    pub(crate) key: Key,
    ladder: Slot,
    lit: bool,
    after: Stamp,
}

impl Cursor {
    /// Moves on to the orders that are not displayed at this price.
    pub(crate) fn skip_displayed(&mut self) {
        (self.lit, self.after) = (false, Stamp::FIRST);
    }
}

impl<'a> View<'a> {
    pub(crate) fn rank_of(self, slot: Slot) -> Rank {
        let record = &self.store.orders[slot];
        let showing = match record.place {
            Place::Lit => Showing::AtRank,
            Place::ShownBehind => Showing::TickBehind,
            Place::Dark => Showing::Nothing,
            Place::Riding => return self.lane_of(slot).rank,
            Place::Free | Place::Lifted | Place::Held | Place::Waiting => return Rank::NONE,
        };
        Rank { key: record.key, showing }
    }

    pub(crate) fn stamp_of(self, slot: Slot) -> Stamp {
        let record = &self.store.orders[slot];
        match record.place {
            Place::Riding => self.lane_of(slot).stamp_of(record.stamp),
            _ => record.stamp,
        }
    }

    pub(crate) fn lane_of(self, slot: Slot) -> &'a Lane {
        &self.store.lanes[self.store.detail(slot).lane]
    }

    /// The best ranked price, or `ABSENT`.
    pub(crate) fn best(self, side: Side) -> Key {
        self.best_off_ladder(side).max(self.book.halves[side].ladder.best)
    }

    pub(crate) fn best_off_ladder(self, side: Side) -> Key {
        let dark =
            self.book.halves[side].dark.first().map_or(ABSENT, |node| self.store.queues[node].key);
        dark.max(self.extent(side).best)
    }

    /// The best ranked price behind `key`, or `ABSENT`. It may skip those where nothing passes `sieve`.
    pub(crate) fn best_behind(self, side: Side, key: Key, sieve: Sieve) -> Key {
        let (half, queues) = (&self.book.halves[side], &self.store.queues);
        let lit = self.store.ladders.at_or_behind(&half.ladder, key - 1).map(|(key, _)| key);
        let dark = queues.find(half.dark, |queued| queued.key < key, |terms| sieve.passes(terms));
        let best = Cell::new(lit.max(dark.map(|node| queues[node].key)).unwrap_or(ABSENT));
        let improves = |riders: Extent| riders.worst < key && riders.best > best.get();
        self.for_lanes(side, improves, |lane| best.set(lane.rank.key));
        best.get()
    }

    /// The ranked prices from the best down to `worst`, less some where nothing passes `sieve`.
    pub(crate) fn prices(self, side: Side, worst: Key, sieve: Sieve) -> impl Iterator<Item = Key> {
        let mut last = None;
        std::iter::from_fn(move || {
            let key = match last {
                None => self.best(side),
                Some(last) if last > worst => self.best_behind(side, last, sieve),
                Some(_) => ABSENT,
            };
            last = Some(key);
            (key >= worst && key != ABSENT).then_some(key)
        })
    }

    /// The best price down to `worst` that has an entry that passes `sieve`.
    pub(crate) fn best_passing(self, side: Side, worst: Key, sieve: Sieve) -> Option<Key> {
        self.prices(side, worst, sieve).find(|&key| self.entries(side, key, sieve).next().is_some())
    }

    pub(crate) fn cursor(self, side: Side, key: Key) -> Cursor {
        Cursor { side, key, ladder: self.level_at(side, key), lit: true, after: Stamp::FIRST }
    }

    /// The entries at `key` that pass `sieve`.
    pub(crate) fn entries(self, side: Side, key: Key, sieve: Sieve) -> impl Iterator<Item = Entry> {
        let mut cursor = self.cursor(side, key);
        std::iter::from_fn(move || self.advance(&mut cursor, sieve))
    }

    /// The next entry at the cursor's price that passes `sieve`.
    pub(crate) fn advance(self, cursor: &mut Cursor, sieve: Sieve) -> Option<Entry> {
        if sieve.traits & !LIT_TRAITS != 0 && cursor.lit {
            cursor.skip_displayed();
        }
        loop {
            let mut earliest =
                if cursor.lit { self.on_ladder(cursor) } else { self.in_dark(cursor, sieve) };
            let here = |riders: Extent| (riders.worst..=riders.best).contains(&cursor.key);
            self.for_lanes(cursor.side, here, |lane| {
                if let Some(rider) = self.in_lane(lane, cursor, sieve)
                    && earliest.is_none_or(|entry| rider.stamp < entry.stamp)
                {
                    earliest = Some(rider);
                }
            });
            match earliest.filter(|entry| entry.stamp < sieve.before) {
                Some(entry) => {
                    cursor.after = entry.stamp;
                    if entry.lit && entry.slot == cursor.ladder {
                        cursor.ladder = self.store.orders[entry.slot].next;
                    }
                    // A shown part that is used up keeps its place until it is refilled.
                    if entry.terms.qty > 0 {
                        return Some(entry);
                    }
                }
                None if cursor.lit => cursor.skip_displayed(),
                None => return None,
            }
        }
    }

    fn on_ladder(self, cursor: &Cursor) -> Option<Entry> {
        let record = &self.store.orders[cursor.ladder];
        let terms = Terms::new(0, record.qty, LIT_TRAITS);
        let entry =
            Entry { slot: cursor.ladder, stamp: record.stamp, terms, lit: true, is_reserve: false };
        (cursor.ladder != NIL).then_some(entry)
    }

    fn in_dark(self, cursor: &Cursor, sieve: Sieve) -> Option<Entry> {
        let queues = &self.store.queues;
        let dark = self.book.halves[cursor.side].dark;
        if queues[dark.first()?].key < cursor.key {
            return None;
        }
        let reached = |queued: &Queued| (cursor.key, queued.stamp) > (queued.key, cursor.after);
        let node = queues.find(dark, reached, |terms| sieve.passes(terms))?;
        (queues[node].key == cursor.key).then(|| self.entry(node, queues[node].stamp, false))
    }

    #[inline]
    fn in_lane(self, lane: &Lane, cursor: &Cursor, sieve: Sieve) -> Option<Entry> {
        if (lane.rank.showing == Showing::AtRank) != cursor.lit {
            return None;
        }
        let stamp = |queued: &Queued| lane.stamp_of(self.store.orders[queued.slot].stamp);
        let reached =
            |queued: &Queued| cursor.after.epoch < lane.epoch || stamp(queued) > cursor.after;
        let node = self.store.queues.find(lane.riders, reached, |terms| sieve.passes(terms))?;
        Some(self.entry(node, stamp(&self.store.queues[node]), cursor.lit))
    }

    fn entry(self, node: Handle, stamp: Stamp, lit: bool) -> Entry {
        let Queued { slot, terms, .. } = self.store.queues[node];
        Entry { slot, stamp, terms, lit, is_reserve: stamp.accepted % 2 == 1 }
    }
}
