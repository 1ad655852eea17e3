//! Step 3 of settling: a resting order takes, keeping its place. One with discretion takes what is in
//! its range; another takes earlier orders that it no longer has to pass over.

use std::mem::take;

use super::Turn;
use super::overlap::{Candidate, NOBODY, Survey};
use crate::Side;
use crate::book::items::{Appetite, RestingTaker};
use crate::book::queue::Sieve;
use crate::key::{ABSENT, Key, SIDES};
use crate::rules::discretion::Range;
use crate::rules::taking;
use crate::store::arena::NIL;
use crate::store::record::{Place, Slot, Stamp};
use crate::store::tree::Tree;

impl Turn<'_> {
    /// Lists an order if it could come to take while it rests. `ranked` is its price, unless it is in a
    /// lane, where it is listed only for discretion. Without that, only orders that it locks now count.
    #[inline]
    pub(super) fn enlist_taker(&mut self, slot: Slot, ranked: Option<Key>) {
        let detail = self.store.detail(slot);
        let locks = |ranked: Key| self.book.halves[detail.terms.side.opposite()].best() >= -ranked;
        let may_take = detail.terms.discretion.is_some()
            || taking::takes_when_freed(&detail.terms) && ranked.is_some_and(locks);
        if may_take && detail.taker == NIL {
            self.add_taker(slot, ranked);
        }
    }

    #[inline(never)]
    fn add_taker(&mut self, slot: Slot, ranked: Option<Key>) {
        let (record, detail) = (&self.store.orders[slot], self.store.detail(slot));
        let (side, group) = (record.side, detail.group);
        let appetite = Appetite { range: Range::of(&detail.terms, ranked), qty: record.qty };
        let taker = RestingTaker { accepted: record.stamp.accepted, slot, appetite };
        let (half, group) = (&mut self.book.halves[side], &mut self.store.groups[group]);
        let reach = appetite.range.bound(side, group.at.reference, &self.book.market);
        half.reach = half.reach.max(reach.min(self.book.market.away.far(side)));
        let list = if ranked.is_some() { &mut half.takers } else { &mut group.takers };
        self.store.detail_mut(slot).taker = self.store.takers.insert(list, taker);
        self.book.listed_takers += 1;
    }

    pub(super) fn dismiss_taker(&mut self, slot: Slot) {
        let record = &self.store.orders[slot];
        let detail = &mut self.store.details[record.detail];
        if let node @ 1.. = take(&mut detail.taker) {
            let list = match record.place {
                Place::InLane => &mut self.store.groups[detail.group].takers,
                _ => &mut self.book.halves[record.side].takers,
            };
            self.store.takers.remove(list, node);
            self.book.listed_takers -= 1;
            self.loose[record.side] = true;
        }
    }

    /// Each list of takers, with the reference that its orders follow.
    fn taker_lists(&self, side: Side) -> impl Iterator<Item = (Tree, Key)> {
        let groups = self.view().groups(side).filter(|group| !group.is_held());
        let lists = groups.map(|group| (group.takers, group.at.reference));
        lists.chain([(self.book.halves[side].takers, ABSENT)]).filter(|(list, _)| !list.is_empty())
    }

    /// The most that any listed taker might pay, before the away quote bounds it.
    #[inline(never)]
    pub(super) fn takers_reach(&self, side: Side) -> Key {
        let reach = |(list, reference)| {
            self.store.takers.summary(list).range.bound(side, reference, &self.book.market)
        };
        self.taker_lists(side).map(reach).fold(ABSENT, Key::max)
    }

    /// Lets the first order that can take do so.
    #[inline(never)]
    pub(super) fn a_resting_order_takes(&mut self) -> bool {
        let mut from = 0;
        while let (accepted, slot @ 1..) = self.next_resting_taker(from) {
            if self.take_while_resting(slot) {
                self.survey = Survey::Due;
                return true;
            }
            from = accepted + 1;
        }
        false
    }

    #[inline(always)]
    fn next_resting_taker(&mut self, from: u64) -> Candidate {
        let mut first = if self.survey() {
            self.first_freed_in_overlap(from)
        } else {
            self.first_freed_in_lanes(from)
        };
        if self.book.listed_takers > 0 {
            for side in SIDES {
                let next = |(list, reference)| self.next_listed_taker(side, list, reference, from);
                first = self.taker_lists(side).map(next).fold(first, Candidate::min);
            }
        }
        first
    }

    /// The first on a list, accepted at or after `from`, that might have an order within reach.
    #[inline(never)]
    pub(super) fn next_listed_taker(
        &self,
        side: Side,
        list: Tree,
        reference: Key,
        from: u64,
    ) -> Candidate {
        let (takers, half, market) =
            (&self.store.takers, &self.book.halves[side], &self.book.market);
        let reach =
            |appetite: &Appetite| appetite.range.bound(side, reference, market).min(half.reach);
        let most = takers.summary(list);
        if list.is_empty() {
            return NOBODY;
        }
        let offer = self.view().first(
            side.opposite(),
            -reach(most),
            &Sieve { qty: most.qty, ..Sieve::ALL },
        );
        let found = offer.and_then(|offer| {
            let first = takers.first_reached(list, |taker| taker.accepted >= from);
            takers.scan(first, |_| true, |appetite| reach(appetite) >= -offer.key)
        });
        found.map_or(NOBODY, |node| (takers[node].accepted, takers[node].slot))
    }

    fn take_while_resting(&mut self, slot: Slot) -> bool {
        let (view, terms) = (self.view(), self.store.terms(slot));
        let rank = view.rank_of(slot);
        if rank.key == ABSENT {
            return false;
        }
        let before = if terms.discretion.is_some() { Stamp::LAST } else { view.stamp_of(slot) };
        if terms.discretion.is_none()
            && self.store.detail(slot).taker != NIL
            && view.first(terms.side.opposite(), -rank.key, &Sieve::all_before(before)).is_none()
        {
            self.dismiss_taker(slot);
            return false;
        }
        let demand = taking::while_resting(terms, rank.key, &self.book.market);
        self.take(&self.taker(slot, demand, before))
    }
}
