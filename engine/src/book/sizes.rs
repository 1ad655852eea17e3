//! An index of a book's entries by size: the shares in a range of prices, and the largest at one.
//!
//! A pro rata book always has it. Any other needs it only for a minimum that cannot be met, so builds
//! it after reading too much without it, and drops it once keeping it up has cost as much again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::queue::Entry;
use super::{Book, Store, View};
use crate::key::{ABSENT, Key, SIDES, UNBOUNDED};
use crate::rank::{key_at, mark_of};
use crate::rules::pro_rata::Tier;
use crate::rules::standing::Standing;
use crate::store::arena::{Handle, NIL};
use crate::store::memory::{cover, prefaulted};
use crate::store::record::{Place, Slot, Stamp};
use crate::store::tree::{Forest, Item, Piece};
use crate::{Allocation, Side};

/// Reading this many entries to no purpose is too much.
pub(crate) const TOO_MANY_READS: usize = 24;
/// The changes that the index outlives unused, beyond one for each entry.
const SPARE_CHANGES: u32 = 256;

/// Whether a book has the index.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sizing {
    pub(crate) is_on: bool,
    entries: u32,
    changes_since_use: u32,
}

impl Sizing {
    /// For an empty book.
    pub(crate) fn under(allocation: Allocation) -> Sizing {
        Sizing { is_on: allocation != Allocation::PriceTime, ..Sizing::default() }
    }
}

/// A lane, or `NIL` for the entries with a price of their own; then a tier, and a price or limit.
type Shelf = (Handle, Tier, Key);

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Sized {
    shelf: Shelf,
    slot: Slot,
    qty: u32,
    stamp: Stamp,
}

#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Total {
    shares: u64,
    /// The size and timestamp of the oldest of the largest.
    largest: (u32, Reverse<Stamp>),
}

impl Item for Sized {
    type Summary = Total;

    fn precedes(&self, other: &Self) -> bool {
        self.shelf < other.shelf
    }

    fn summary(&self) -> Total {
        Total { shares: self.qty.into(), largest: (self.qty, Reverse(self.stamp)) }
    }

    fn merge(a: &Total, b: &Total) -> Total {
        Total { shares: a.shares + b.shares, largest: a.largest.max(b.largest) }
    }
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sizes {
    entries: Forest<Sized, Total>,
    /// By slot.
    nodes: Vec<Handle>,
}

impl Sizes {
    pub(crate) fn with_capacity(orders: usize) -> Sizes {
        Sizes { entries: Forest::with_capacity(orders / 16), nodes: prefaulted(orders + 1) }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }
}

impl Store {
    /// Notes that the index was wanted, and builds it if need be.
    pub(crate) fn use_sizes(&mut self, book: &mut Book, slots: &mut Vec<Slot>) {
        if !std::mem::replace(&mut book.sizing.is_on, true) {
            let view = View { store: self, book };
            for side in SIDES {
                slots.extend(view.lit_from(side, UNBOUNDED));
                slots.extend(
                    self.queues.iter(book.halves[side].dark).map(|node| self.queues[node].slot),
                );
                for lane in view.groups(side).flat_map(|group| self.lanes.iter(group.lanes)) {
                    slots.extend(view.lane_orders(&self.lanes[lane]));
                }
            }
            slots.drain(..).for_each(|slot| self.add_size(book, slot));
        }
        book.sizing.changes_since_use = 0;
    }

    /// After a change to the settings or clauses that decide each entry's tier.
    pub(crate) fn refile_sizes(&mut self, book: &mut Book, slots: &mut Vec<Slot>) {
        self.drop_sizes(book);
        if Sizing::under(book.market.settings.allocation).is_on {
            self.use_sizes(book, slots);
        }
    }

    fn drop_sizes(&mut self, book: &mut Book) {
        book.sizes.0.iter_mut().for_each(|tree| self.sizes.entries.clear(tree));
        book.sizing = Sizing::default();
    }

    pub(crate) fn drop_sizes_if_idle(&mut self, book: &mut Book) {
        let is_idle = book.sizing.changes_since_use > book.sizing.entries + SPARE_CHANGES;
        if is_idle && !Sizing::under(book.market.settings.allocation).is_on {
            self.drop_sizes(book);
        }
    }

    /// For a record that has just taken its place.
    #[inline(never)]
    pub(crate) fn add_size(&mut self, book: &mut Book, slot: Slot) {
        let record = &self.orders[slot];
        let (lane, standing) = match record.place {
            Place::Lit => (NIL, Standing::LIT),
            Place::InLane => (self.detail(slot).lane, self.queues[record.node].standing),
            _ => (NIL, self.queues[record.node].standing),
        };
        // A displayed order in a lane is filed as lit, though at times it is not.
        let lit = record.place == Place::Lit || lane != NIL && standing.contains(Standing::SHOWS);
        let shelf = (lane, Tier::of(lit, record.qty, standing, &book.market), record.key);
        let sized = Sized { shelf, slot, qty: record.qty, stamp: record.stamp };
        cover(&mut self.sizes.nodes, slot);
        self.sizes.nodes[slot as usize] =
            self.sizes.entries.insert(&mut book.sizes[record.side], sized);
        book.sizing.entries += 1;
        book.sizing.changes_since_use = book.sizing.changes_since_use.saturating_add(1);
    }

    #[inline(never)]
    pub(crate) fn remove_size(&mut self, book: &mut Book, slot: Slot) {
        let sizes = &mut book.sizes[self.orders[slot].side];
        self.sizes.entries.remove(sizes, self.sizes.nodes[slot as usize]);
        book.sizing.entries -= 1;
    }
}

/// The rest of a tier, by the size and timestamp of each piece's largest, with the round in which
/// the piece last moved.
pub(crate) type Pile = BinaryHeap<((u32, Reverse<Stamp>), Piece, u64)>;

impl View<'_> {
    /// The shares ranked at `worst` or better. The book must have the index.
    pub(crate) fn shares_from(self, side: Side, worst: Key) -> u64 {
        let tick = self.book.market.tick();
        let in_lanes = self.groups(side).flat_map(|group| {
            let reaches =
                move |&lane: &Handle| key_at(group.mark(&self.store.lanes[lane], tick)) >= worst;
            self.lanes_from(group, worst).filter(reaches)
        });
        let tiers =
            |lane| Tier::SHARED.into_iter().chain([Tier::InTurn]).map(move |tier| (lane, tier));
        let shares = |(lane, tier)| {
            let reached = |it: &Sized| it.shelf >= (lane, tier, worst);
            let within = |it: &Sized| it.shelf <= (lane, tier, UNBOUNDED);
            self.store.sizes.entries.summary_between(self.book.sizes[side], reached, within).shares
        };
        in_lanes.chain([NIL]).flat_map(tiers).map(shares).sum()
    }

    /// Puts a tier at `key` on an empty pile, and returns its shares. The book must have the index.
    pub(crate) fn pile_up(self, side: Side, key: Key, tier: Tier, pile: &mut Pile) -> u64 {
        let (sizes, mut shares) = (&self.store.sizes.entries, 0);
        let mut add = |lane, tier, least: Key, most: Key, epoch| {
            let reached = |it: &Sized| it.shelf >= (lane, tier, least);
            let within = |it: &Sized| it.shelf <= (lane, tier, most);
            sizes.cover(self.book.sizes[side], reached, within, |piece| {
                shares += sizes.summary_of(piece).shares;
                self.put_on(pile, piece, epoch);
            });
        };
        add(NIL, tier, key, key, 0);
        for group in self.groups(side) {
            for handle in self.lanes_from(group, key) {
                let lane = &self.store.lanes[handle];
                let mark = group.mark(lane, self.book.market.tick());
                let stopped = (mark >= mark_of(key)).then_some((key, key, true));
                let riders =
                    (key_at(mark) == key).then_some(((mark >> 1) + 1, UNBOUNDED, mark & 1 == 0));
                for (least, most, at_rank) in stopped.into_iter().chain(riders) {
                    let lit = at_rank && group.class.is_displayed();
                    let belongs =
                        |&filed: &Tier| if lit { filed == tier } else { tier == Tier::Unlit };
                    for filed in Tier::SHARED.into_iter().filter(belongs) {
                        add(handle, filed, least, most, self.epoch(group, lane, mark, most));
                    }
                }
            }
        }
        shares
    }

    fn put_on(self, pile: &mut Pile, piece: Piece, epoch: u64) {
        let (qty, Reverse(stamp)) = self.store.sizes.entries.summary_of(piece).largest;
        pile.push(((qty, Reverse(stamp.moved_at(epoch))), piece, epoch));
    }

    /// Takes the largest entry off a pile, or the oldest of the largest.
    pub(crate) fn take_largest(self, pile: &mut Pile) -> Option<Entry> {
        let sizes = &self.store.sizes.entries;
        loop {
            let (_, piece, epoch) = pile.pop()?;
            if !piece.is_subtree {
                return Some(self.entry_of(sizes[piece.node].slot));
            }
            sizes.split(piece.node).for_each(|piece| self.put_on(pile, piece, epoch));
        }
    }

    /// The entries in one side's index, if it is sound and has every share that is on the book.
    pub(crate) fn audit_sizes(self, side: Side) -> Option<usize> {
        let mut shares = 0;
        self.for_each_entry(side, UNBOUNDED, ABSENT + 1, |entry| shares += u64::from(entry.qty));
        let agrees = !self.book.sizing.is_on || shares == self.shares_from(side, ABSENT + 1);
        self.store.sizes.entries.audit(self.book.sizes[side]).filter(|_| agrees)
    }
}
