//! Sizes, for the takers that need them: pro rata's totals and largest orders, and the shares within
//! reach of a minimum.
//!
//! Adding or cancelling an order does nothing for them. A taker simply reads the orders at its price.
//! If it reads too many, it *files* some in an index, so that the next reads fewer: of 1,000, the first
//! taker files 63, the second 59, and so on. Later takers read only what is still unfiled, and take the
//! rest from the index in a few pieces. A record stays filed until it leaves.
//!
//! A minimum may span any number of prices. One that reads too many orders in vain files the whole
//! book, which then files each new entry, until that has cost as much again with no such taker.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::filed::{Filed, Kind};
use super::group::PegQueue;
use super::items::{Extremes, Queued};
use super::priority::Entry;
use super::record::{Marks, Place};
use super::stamp::{Slot, Stamp};
use super::state::{Book, Unsettled, View};
use crate::containers::arena::Handle;
use crate::containers::table::prefaulted;
use crate::containers::tree::{Piece, Tree};
use crate::key::{Key, SIDES};
use crate::paths::Path;
use crate::rank::RankKey;
use crate::rules::Standing;
use crate::rules::pro_rata::Tier;
use crate::{FirmId, Side};

/// The kinds that share by size.
const SHARING: [(Kind, Standing); 5] = [
    (Kind::RoundLots, Standing::LIT),
    (Kind::OddLots, Standing::LIT),
    (Kind::NeverCrossed, Standing::RESERVE),
    (Kind::Hidden, Standing::NEVER_GUARDED),
    (Kind::Guarded, Standing::GUARDED),
];

/// Filed orders that rank at one price, and that a taker treats alike.
#[derive(Clone, Copy)]
pub(crate) struct Batch {
    pub(crate) standing: Standing,
    side: Side,
    queue: Handle<PegQueue>,
    kind: Kind,
    /// Their prices, or their limits.
    keys: [Key; 2],
    /// The round in which they last moved.
    epoch: u64,
}

/// An entry, or a subtree of the index, with the size and timestamp of the first to come out of it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Piled {
    first: (u32, Reverse<Stamp>),
    entry: Slot,
    subtree: Handle<Filed>,
    epoch: u64,
    price: Key,
}

/// Orders with the prices that a taker would pay them. They come out oldest first, or else largest
/// first and then oldest.
#[derive(Default)]
pub(crate) struct Pile<const BY_SIZE: bool>(BinaryHeap<Piled>);

impl<const BY_SIZE: bool> Pile<BY_SIZE> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Pile(prefaulted(capacity).into())
    }

    #[inline]
    pub(crate) fn push(&mut self, entry: &Entry, price: Key) {
        let first = (if BY_SIZE { entry.qty } else { 0 }, Reverse(entry.stamp));
        self.0.push(Piled { first, entry: entry.slot, subtree: Handle::NIL, epoch: 0, price });
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

impl View<'_> {
    /// Visits the unfiled entries at `key` that are lit, or those that are not. Those on the ladder
    /// come last, and the newest first.
    #[inline(always)]
    pub(crate) fn for_each_unfiled(
        self,
        side: Side,
        key: Key,
        is_lit: bool,
        mut visit: impl FnMut(&Entry),
    ) {
        let half = &self.state.halves[side];
        if key <= if is_lit { half.best_shown_pegged } else { half.best_off_ladder } {
            self.for_each_unfiled_off_ladder(side, key, is_lit, &mut visit);
        }
        if is_lit {
            // A level is filed from its front.
            let [_, last] = self.arenas.ladders.ends_at(&half.ladder, key);
            let slots = last.chain(|slot| self.record(slot).prev);
            let unfiled = slots.take_while(|&slot| !self.is_filed(slot));
            unfiled.for_each(|slot| visit(&self.lit_entry(slot)));
        }
    }

    #[inline(never)]
    fn for_each_unfiled_off_ladder(
        self,
        side: Side,
        key: Key,
        is_lit: bool,
        visit: &mut impl FnMut(&Entry),
    ) {
        let nodes = &self.arenas.queued;
        let mut read = |tree: Tree<Queued>, [least, most]: [Key; 2], epoch| {
            let mut from = nodes.first_reached(tree, |queued| queued.key <= most);
            while let Some(node) =
                nodes.scan(from, |it| it.key >= least, |it: &Extremes| it.has_unfiled)
            {
                visit(&Entry::of(&nodes[node], key, is_lit, nodes[node].stamp.moved_at(epoch)));
                from = nodes.next(node);
            }
        };
        if !is_lit {
            read(self.state.halves[side].dark, [key; 2], 0);
        }
        self.for_each_run(side, key, is_lit, |_, orders, keys, epoch| read(orders, keys, epoch));
    }

    /// Visits each run of a peg queue that ranks at `key`: its queue and orders, its range of limits,
    /// and when it last moved.
    #[inline(always)]
    fn for_each_run(
        self,
        side: Side,
        key: Key,
        is_lit: bool,
        mut visit: impl FnMut(Handle<PegQueue>, Tree<Queued>, [Key; 2], u64),
    ) {
        self.for_each_queue(side, key, |group, handle, queue, rank| {
            let floating = [rank.highest_unheld() + 1, queue.limit];
            let runs = [
                (rank >= RankKey::at(key), true, [key; 2]),
                (
                    rank.key() == key && floating[0] <= floating[1],
                    !rank.is_shown_behind(),
                    floating,
                ),
            ];
            for (is_at_key, shows_rank, keys) in runs {
                if is_at_key && (shows_rank && group.class.is_displayed()) == is_lit {
                    visit(handle, queue.orders, keys, self.epoch(group, queue, rank, keys[1]));
                }
            }
            key
        });
    }

    pub(crate) fn is_filed(self, slot: Slot) -> bool {
        self.record(slot).marks.contains(Marks::FILED)
    }

    #[inline(always)]
    pub(crate) fn has_filed(self, side: Side) -> bool {
        !self.state.halves[side].filed.is_empty()
    }

    /// Visits batches that together hold the filed orders of a tier at `key`, but for those that yield.
    pub(crate) fn for_each_batch(
        self,
        side: Side,
        key: Key,
        tier: Tier,
        mut visit: impl FnMut(Batch),
    ) {
        let mut visit_kinds = |kinds: &[(Kind, Standing)], queue, keys, epoch| {
            kinds.iter().for_each(|&(kind, standing)| {
                visit(Batch { standing, side, queue, kind, keys, epoch })
            });
        };
        // A displayed order in a peg queue is filed as lit, though at times it is not.
        let (alone, pegged) = match tier {
            Tier::RoundLots => (&SHARING[..1], &SHARING[..1]),
            Tier::OddLots => (&SHARING[1..2], &SHARING[1..2]),
            _ => (&SHARING[2..], &SHARING[..]),
        };
        visit_kinds(alone, Handle::NIL, [key; 2], 0);
        self.for_each_run(side, key, tier != Tier::Unlit, |queue, _, keys, epoch| {
            visit_kinds(pegged, queue, keys, epoch)
        });
    }

    /// Puts on a pile those of a batch that are stamped `before`, and are of `firm` unless that is 0.
    /// Returns their shares.
    pub(crate) fn pile_up<const BY_SIZE: bool>(
        self,
        batch: Batch,
        firm: FirmId,
        before: Stamp,
        price: Key,
        pile: &mut Pile<BY_SIZE>,
    ) -> u64 {
        let mut shares = 0;
        self.cover(batch.side, (firm, batch.queue, batch.kind), batch.keys, |piece| {
            shares += self.pile_before(piece, batch.epoch, before, price, pile);
        });
        shares
    }

    fn cover(
        self,
        side: Side,
        (firm, queue, kind): (FirmId, Handle<PegQueue>, Kind),
        keys: [Key; 2],
        visit: impl FnMut(Piece<Filed>),
    ) {
        let [least, most] = keys.map(|key| (firm, queue, kind, key));
        let filed = self.state.halves[side].filed;
        self.arenas.filed.cover(filed, |it| it.section >= least, |it| it.section <= most, visit);
    }

    fn pile_before<const BY_SIZE: bool>(
        self,
        piece: Piece<Filed>,
        epoch: u64,
        before: Stamp,
        price: Key,
        pile: &mut Pile<BY_SIZE>,
    ) -> u64 {
        let filed = &self.arenas.filed;
        let total = filed.summary_of(piece);
        if total.earliest.moved_at(epoch) >= before {
            return 0;
        } else if total.latest.moved_at(epoch) >= before {
            Path::SplitByTime.count();
            return filed
                .split(piece.node)
                .map(|it| self.pile_before(it, epoch, before, price, pile))
                .sum();
        }
        let (qty, Reverse(stamp)) =
            if BY_SIZE { total.largest } else { (0, Reverse(total.earliest)) };
        let (entry, subtree) = match piece.is_subtree {
            true => (Slot::NIL, piece.node),
            false => (filed[piece.node].slot, Handle::NIL),
        };
        pile.0.push(Piled {
            first: (qty, Reverse(stamp.moved_at(epoch))),
            entry,
            subtree,
            epoch,
            price,
        });
        total.shares
    }

    /// Takes the first order off a pile, with its price.
    #[inline]
    pub(crate) fn unpile<const BY_SIZE: bool>(
        self,
        pile: &mut Pile<BY_SIZE>,
    ) -> Option<(Entry, Key)> {
        loop {
            let Piled { entry, subtree, epoch, price, .. } = pile.0.pop()?;
            if subtree.is_nil() {
                return Some((self.entry_of(entry), price));
            }
            for piece in self.arenas.filed.split(subtree) {
                self.pile_before(piece, epoch, Stamp::LAST, price, pile);
            }
        }
    }

    /// The shares ranked at `worst` or better, if the whole book is filed.
    pub(crate) fn shares_from(self, side: Side, worst: Key) -> Option<u64> {
        if self.state.filing_left == 0 {
            return None;
        }
        Path::MinimumFromIndex.count();
        let mut shares = 0;
        let mut add = |queue| {
            for kind in SHARING.map(|(kind, _)| kind).into_iter().chain([Kind::InTurn]) {
                self.cover(side, (0, queue, kind), [worst, Key::UNBOUNDED], |piece| {
                    shares += self.arenas.filed.summary_of(piece).shares;
                });
            }
            worst
        };
        add(Handle::NIL);
        self.for_each_queue(side, worst, |_, queue, _, _| add(queue));
        Some(shares)
    }

    /// Whether a taker that read so many orders should file some.
    #[inline]
    pub(crate) fn is_long_read(self, orders: usize) -> bool {
        orders > self.arenas.longest_read as usize
    }
}

impl Book<'_> {
    /// Files a part of the orders at one price, if many are unfiled. `spare` is for its own use.
    #[inline(never)]
    pub(crate) fn file_level(&mut self, side: Side, key: Key, spare: &mut Vec<Slot>) {
        for is_lit in [false, true] {
            self.view().for_each_unfiled(side, key, is_lit, |entry| spare.push(entry.slot));
        }
        if self.view().is_long_read(spare.len()) {
            Path::FileLevel.count();
            // About four each time that the level is just too long.
            let count = spare.len().div_ceil((self.arenas.longest_read as usize / 4).max(1));
            spare.iter().rev().take(count).for_each(|&slot| self.file(slot));
        }
        spare.clear();
    }

    /// Files every entry, and those that come for a while. `spare` is for its own use.
    #[inline(never)]
    pub(crate) fn file_book(&mut self, spare: &mut Vec<Slot>) {
        if self.state.filing_left == 0 {
            Path::FileBook.count();
            let view = self.view();
            let records = SIDES.into_iter().flat_map(|side| view.records_on(side));
            spare.extend(records.filter(|&slot| !view.is_filed(slot)));
            spare.drain(..).for_each(|slot| self.file(slot));
            self.state.unsettled |= Unsettled::THRESHOLDS;
        }
        self.state.filing_left = 1;
        self.keep_filing();
    }

    /// If the whole book is filed, that has been of use.
    #[inline]
    pub(crate) fn keep_filing(&mut self) {
        if self.state.filing_left > 0 {
            let filed: u32 = self.state.halves.0.iter().map(|half| half.filed.len()).sum();
            self.state.filing_left = filed + self.arenas.longest_read;
        }
    }

    /// For a record that has just taken its place.
    #[inline(always)]
    pub(super) fn file_if_filing(&mut self, slot: Slot) {
        if self.state.filing_left > 0 {
            self.file(slot);
            self.state.filing_left -= 1;
            Path::FilingLapses.count_if(self.state.filing_left == 0);
            self.state.unsettled |= Unsettled::THRESHOLDS;
        }
    }

    #[inline(never)]
    pub(super) fn file(&mut self, slot: Slot) {
        // The plain path knows nothing of the index.
        self.spell_out(slot);
        let view = self.view();
        let (record, market) = (*view.record(slot), view.market());
        debug_assert!(!record.marks.contains(Marks::FILED));
        let queue =
            if record.place == Place::Pegged { view.detail(slot).queue } else { Handle::NIL };
        let standing = if record.place == Place::Lit {
            Standing::LIT
        } else {
            view.arenas.queued[record.node()].standing
        };
        let is_lit = standing.contains(Standing::SHOWS) && record.place != Place::ShownBehind;
        let kind = match Tier::of(is_lit, record.qty, standing, market) {
            Tier::RoundLots => Kind::RoundLots,
            Tier::OddLots => Kind::OddLots,
            _ if standing.intersects(Standing::YIELDS | Standing::HAS_MINIMUM) => Kind::InTurn,
            _ if standing.contains(Standing::NEVER_CROSSED) => Kind::NeverCrossed,
            _ if standing.contains(Standing::GUARDED) => Kind::Guarded,
            _ => Kind::Hidden,
        };
        let mut file_under = |firm| {
            let filed = Filed {
                section: (firm, queue, kind, record.key),
                slot,
                qty: record.qty,
                stamp: record.stamp,
            };
            self.arenas.filed.insert(&mut self.state.halves[record.side()].filed, filed)
        };
        let nodes =
            [file_under(0), if record.firm == 0 { Handle::NIL } else { file_under(record.firm) }];
        self.arenas.filed_nodes.cover(slot.index());
        self.arenas.filed_nodes[slot.index()] = nodes;
        self.mark_filed(slot, true);
    }

    #[inline(never)]
    pub(super) fn unfile(&mut self, slot: Slot) {
        let filed = &mut self.state.halves[self.arenas.records[slot].side()].filed;
        for node in self.arenas.filed_nodes[slot.index()].into_iter().filter_map(Handle::get) {
            self.arenas.filed.remove(filed, node);
        }
        self.mark_filed(slot, false);
    }

    fn mark_filed(&mut self, slot: Slot, is_filed: bool) {
        let record = &mut self.arenas.records[slot];
        record.marks.set(Marks::FILED, is_filed);
        if record.place != Place::Lit {
            self.arenas.queued.update(record.node(), |queued| queued.is_unfiled = !is_filed);
        }
    }

    /// For when the round lot changes, and with it the kinds.
    pub(super) fn unfile_all(&mut self) {
        for side in SIDES {
            while let Some(node) = self.state.halves[side].filed.first() {
                self.unfile(self.arenas.filed[node].slot);
            }
        }
        self.state.filing_left = 0;
    }
}
