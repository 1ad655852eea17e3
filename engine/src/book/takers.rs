//! The orders that may take while they rest, listed by the ranges in which they would.
//!
//! An order with discretion is always listed. So is one with a price of its own that locks another
//! when it posts. One in a peg queue is found [there](super::overlap) instead.

use super::items::{Appetite, Extremes, Range};
use super::record::Place;
use super::stamp::Slot;
use super::state::{Book, Unsettled};
use crate::containers::arena::Handle;
use crate::containers::tree::Tree;
use crate::key::Key;
use crate::rules::{Standing, Terms};
use crate::{Discretion, Side};

/// The list that a range is on.
#[derive(Clone, Copy)]
enum List {
    OfGroup,
    /// Its place in [`State::ranges`](super::state::State::ranges).
    OfSide(usize),
}

const FIXED: List = List::OfSide(3);

/// The list, offset and limit of the range from an order's own price, and of its discretion's if that
/// is apart. `ranked` is its price, unless it is in a peg queue.
fn ranges_of(terms: &Terms, ranked: Option<Key>) -> [Option<(List, i64, Key)>; 2] {
    let (beyond, apart) = match terms.discretion {
        None => (0, None),
        Some(Discretion::Amount(amount)) => (amount.0, None),
        Some(Discretion::Price(price)) => (0, Some((FIXED, 0, Key::new(terms.side, price)))),
        Some(Discretion::Pegged { peg, offset, limit }) => {
            (0, Some((List::OfSide(peg as usize), offset.0, Key::of_limit(terms.side, limit))))
        }
    };
    let pegged = (List::OfGroup, terms.offset + beyond, terms.limit + beyond);
    [Some(ranked.map_or(pegged, |ranked| (FIXED, 0, ranked + beyond))), apart]
}

impl Book<'_> {
    /// For an order that has just been given the price `ranked` as its own.
    #[inline(always)]
    pub(super) fn list_if_it_may_take(&mut self, slot: Slot, ranked: Key) {
        let detail = self.view().detail(slot);
        let Terms { side, standing, discretion, .. } = &detail.terms;
        let locks = ranked.reaches(self.view().best(side.opposite()));
        let may_take =
            discretion.is_some() || locks && standing.contains(Standing::TAKES_WHEN_FREED);
        if may_take && detail.ranges[0].is_nil() {
            self.list_ranges(slot);
        }
    }

    #[inline(never)]
    pub(super) fn list_ranges(&mut self, slot: Slot) {
        let (record, terms) = (*self.view().record(slot), *self.view().terms(slot));
        let sizes = Extremes::of(record.qty, terms.minimum, terms.standing, record.stamp.accepted);
        let (side, wanted, is_untested) = (terms.side, terms.limit, !terms.class().is_short());
        let nodes = self.ranges_of(slot).map(|range| {
            let Some((list, offset, limit)) = range else { return Handle::NIL };
            let range =
                Range { limit, appetite: Appetite { offset, wanted, is_untested, sizes }, slot };
            self.state.halves[side].ranges += 1;
            self.on_list(slot, side, list, |ranges, list| ranges.insert(list, range))
        });
        self.arenas.detail_mut(slot).ranges = nodes;
        self.state.raise_reach(side, self.view().furthest_range(side));
        self.state.unsettled |= Unsettled::OVERLAP | Unsettled::THRESHOLDS;
    }

    /// For an order that can take nothing more while it rests.
    #[inline(never)]
    pub(crate) fn unlist_ranges(&mut self, slot: Slot) {
        let (side, nodes) = (
            self.view().terms(slot).side,
            std::mem::take(&mut self.arenas.detail_mut(slot).ranges),
        );
        for (node, range) in nodes.into_iter().zip(self.ranges_of(slot)) {
            if let (Some(node), Some((list, ..))) = (node.get(), range) {
                self.on_list(slot, side, list, |ranges, list| ranges.remove(list, node));
                self.state.halves[side].ranges -= 1;
                self.state.loosen(side, Key::UNBOUNDED);
            }
        }
    }

    fn ranges_of(&self, slot: Slot) -> [Option<(List, i64, Key)>; 2] {
        let record = self.view().record(slot);
        ranges_of(self.view().terms(slot), (record.place != Place::Pegged).then_some(record.key))
    }

    fn on_list<T>(
        &mut self,
        slot: Slot,
        side: Side,
        list: List,
        change: impl FnOnce(&mut crate::containers::tree::Forest<Range>, &mut Tree<Range>) -> T,
    ) -> T {
        let group = self.view().detail(slot).group;
        let list = match list {
            List::OfGroup => &mut self.arenas.groups[group].ranges,
            List::OfSide(index) => &mut self.state.ranges[side][index],
        };
        change(&mut self.arenas.ranges, list)
    }
}
