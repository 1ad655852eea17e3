//! Reading one order, and finding the orders of a book.

use super::detail::{Detail, Roll};
use super::group::{Group, PegQueue, Span};
use super::record::{Marks, Place, Record};
use super::stamp::{Slot, Stamp};
use super::state::{Unsettled, View};
use crate::containers::arena::Handle;
use crate::key::{Key, SIDES, Sides};
use crate::rank::{Rank, RankKey, Showing};
use crate::rules::{Class, Market, Terms};
use crate::{FirmId, OrderId, Side, Tick, Time};

/// The book as a whole.
impl<'a> View<'a> {
    #[inline(always)]
    pub(crate) fn market(self) -> &'a Market {
        &self.state.market
    }

    #[inline(always)]
    pub(super) fn tick(self) -> Tick {
        self.state.market.tick()
    }

    #[inline(always)]
    pub(crate) fn is_halted(self) -> bool {
        self.state.is_halted
    }

    #[inline(always)]
    pub(crate) fn unsettled(self) -> Unsettled {
        self.state.unsettled
    }

    pub(crate) fn is_empty(self) -> bool {
        self.state.rolls.iter().all(|newest| newest.is_nil())
            && self.state.halves.0.iter().all(|half| half.ladder.best == Key::ABSENT)
    }

    pub(crate) fn has_bands(self) -> bool {
        self.state.bands != Sides([Key::UNBOUNDED; 2])
    }

    #[inline(always)]
    pub(crate) fn has_shown_market_pegs(self) -> bool {
        self.state.has_shown_market_pegs
    }

    /// Whether an order in a peg queue may be locking an earlier one that it had to pass over.
    #[inline(always)]
    pub(crate) fn has_passed_over(self) -> bool {
        self.state.has_passed_over
    }

    /// No order on `side` ranks above this.
    #[inline(always)]
    pub(crate) fn best(self, side: Side) -> Key {
        self.state.halves[side].best()
    }

    /// The same of those that are not displayed at their rank, or that move together.
    #[inline(always)]
    pub(crate) fn best_off_ladder(self, side: Side) -> Key {
        self.state.halves[side].best_off_ladder
    }

    /// Whether any order on `side` that is off the ladder, or has a range, may reach the other side.
    #[inline(always)]
    pub(crate) fn reaches_across(self, side: Side) -> bool {
        self.state.halves[side].reach.reaches(self.best(side.opposite()))
    }

    #[inline(always)]
    pub(crate) fn sides_meet(self) -> bool {
        self.reaches_across(Side::Buy) | self.reaches_across(Side::Sell)
    }

    /// In all books.
    #[inline(always)]
    pub(crate) fn live_orders(self) -> usize {
        self.arenas.ids.len()
    }

    /// In any book.
    #[inline(always)]
    pub(crate) fn slot_of(self, id: OrderId) -> Option<Slot> {
        self.arenas.ids.find(id, &self.arenas.records).map(|found| found.slot)
    }
}

/// One order.
impl<'a> View<'a> {
    #[inline(always)]
    pub(crate) fn record(self, slot: Slot) -> &'a Record {
        &self.arenas.records[slot]
    }

    #[inline(always)]
    pub(crate) fn detail(self, slot: Slot) -> &'a Detail {
        &self.arenas.details[self.record(slot).detail]
    }

    #[inline(always)]
    pub(crate) fn terms(self, slot: Slot) -> &'a Terms {
        &self.detail(slot).terms
    }

    #[inline(always)]
    pub(crate) fn limit(self, slot: Slot) -> Key {
        let record = self.record(slot);
        if record.is_plain() { record.key } else { self.terms(slot).limit }
    }

    /// The order that a record is, or is a part of.
    #[inline(always)]
    pub(crate) fn order_of(self, slot: Slot) -> Slot {
        if self.record(slot).is_plain() { slot } else { self.detail(slot).order }
    }

    /// A split order's shown parts, newest first.
    pub(super) fn shown_parts(self, slot: Slot) -> impl Iterator<Item = Slot> {
        self.detail(slot).newest_part.chain(|part| self.arenas.older_parts[part.index()])
    }

    /// Whether a record is a shown part, and not its order's oldest.
    #[inline]
    pub(crate) fn has_older_part(self, slot: Slot) -> bool {
        self.order_of(slot) != slot && !self.arenas.older_parts[slot.index()].is_nil()
    }

    /// The open size, less any reserve.
    #[inline]
    pub(crate) fn unreserved_qty(self, slot: Slot) -> u32 {
        self.record(slot).qty - self.record(self.detail(slot).reserve).qty
    }

    /// Whether a resting order posted as a price setter, though it may have lost that status since.
    #[inline]
    pub(crate) fn set_its_price(self, slot: Slot) -> bool {
        self.record(slot).marks.contains(Marks::SET_PRICE)
    }

    /// The record that is the price setter at `key`. It set the price by being the first there.
    #[inline]
    pub(crate) fn price_setter(self, side: Side, key: Key) -> Option<Slot> {
        let [first, _] = self.arenas.ladders.ends_at(&self.state.halves[side].ladder, key);
        let record = self.record(first.get()?);
        let is_setter = self.set_its_price(self.order_of(first))
            && record.stamp >= self.state.setters_since[side]
            && record.qty >= self.market().settings.round_lot;
        is_setter.then_some(first)
    }

    #[inline]
    pub(crate) fn rank_of(self, slot: Slot) -> Rank {
        let record = self.record(slot);
        let showing = match record.place {
            Place::Lit => Showing::AtRank,
            Place::ShownBehind => Showing::TickBehind,
            Place::Dark => Showing::Nothing,
            Place::Split => self.detail(slot).showing,
            Place::Pegged => return self.pegged_rank(slot),
            Place::Free | Place::Lifted | Place::Held | Place::Waiting => return Rank::NONE,
        };
        Rank { key: record.key, showing }
    }

    fn pegged_rank(self, slot: Slot) -> Rank {
        let (group, queue) = self.queue_of(slot);
        let rank = group.rank(queue, self.tick()).min(RankKey::at(self.record(slot).key));
        if group.is_held() { Rank::NONE } else { rank.rank(group.class.is_displayed()) }
    }

    pub(crate) fn stamp_of(self, slot: Slot) -> Stamp {
        let record = self.record(slot);
        if record.place != Place::Pegged {
            return record.stamp;
        }
        let (group, queue) = self.queue_of(slot);
        record.stamp.moved_at(self.epoch(group, queue, group.rank(queue, self.tick()), record.key))
    }

    /// When the hold ends of an order in a peg queue that is held.
    pub(crate) fn held_with_group_until(self, slot: Slot) -> Time {
        self.queue_of(slot).0.held_until
    }

    #[inline]
    fn queue_of(self, slot: Slot) -> (&'a Group, &'a PegQueue) {
        let detail = self.detail(slot);
        debug_assert_eq!(self.record(slot).place, Place::Pegged);
        (&self.arenas.groups[detail.group], &self.arenas.peg_queues[detail.queue])
    }

    #[inline(always)]
    pub(super) fn epoch(self, group: &Group, queue: &PegQueue, rank: RankKey, limit: Key) -> u64 {
        group.epoch(queue, rank, limit, &self.arenas.lows, self.tick())
    }
}

/// Many orders.
impl<'a> View<'a> {
    #[inline(always)]
    pub(super) fn group_handles(self, side: Side) -> impl Iterator<Item = Handle<Group>> {
        self.state.halves[side].first_group.chain(move |group| self.arenas.groups[group].next)
    }

    #[inline(always)]
    pub(super) fn groups(self, side: Side) -> impl Iterator<Item = &'a Group> {
        self.group_handles(side).map(move |group| &self.arenas.groups[group])
    }

    #[inline(always)]
    pub(super) fn find_group(self, side: Side, class: Class) -> Option<Handle<Group>> {
        let mut handle = self.state.halves[side].first_group.get()?;
        while let group = &self.arenas.groups[handle]
            && group.class != class
        {
            handle = group.next.get()?;
        }
        Some(handle)
    }

    /// Visits each peg queue that has an order ranked at `worst` or better, with its own rank.
    /// `visit` returns `worst` again, or a better price if it has become harder to please.
    #[inline(always)]
    pub(super) fn for_each_queue(
        self,
        side: Side,
        mut worst: Key,
        mut visit: impl FnMut(&'a Group, Handle<PegQueue>, &'a PegQueue, RankKey) -> Key,
    ) {
        let queues = &self.arenas.peg_queues;
        for group in self.groups(side) {
            let mut next = group.queues.first().filter(|_| group.best >= worst);
            while let Some(handle) = next {
                let (queue, rank) = (&queues[handle], group.rank(&queues[handle], self.tick()));
                if rank.key() < worst {
                    break;
                } else if queue.limit >= worst {
                    worst = visit(group, handle, queue, rank);
                }
                next = queues.next_unless_pruned(handle, |span: &Span| span.limit >= worst);
            }
        }
    }

    /// Those in a group's peg queues.
    pub(super) fn pegged_orders(self, group: &'a Group) -> impl Iterator<Item = Slot> {
        let (queues, queued) = (&self.arenas.peg_queues, &self.arenas.queued);
        let nodes = queues.iter(group.queues).flat_map(|queue| queued.iter(queues[queue].orders));
        nodes.map(|node| queued[node].slot)
    }

    /// The resting and held orders of the classes that are `wanted`, but for displayed ones that stand
    /// their ground. Some come twice.
    pub(crate) fn orders_of_classes(
        self,
        wanted: impl Fn(Class) -> bool,
    ) -> impl Iterator<Item = Slot> {
        let (groups, triggers) =
            (SIDES.into_iter().flat_map(move |side| self.groups(side)), &self.arenas.triggers);
        groups.filter(move |group| wanted(group.class)).flat_map(move |group| {
            self.pegged_orders(group)
                .chain(triggers.iter(group.triggers).map(|node| triggers[node].slot))
        })
    }

    #[inline(always)]
    pub(crate) fn has_any_on(self, roll: Roll) -> bool {
        !self.state.rolls[roll as usize].is_nil()
    }

    /// Newest first.
    pub(crate) fn on_roll(self, roll: Roll) -> impl Iterator<Item = Slot> {
        let details = &self.arenas.details;
        let handles = self.state.rolls[roll as usize].chain(|detail| details[detail].older);
        handles.map(|detail| details[detail].order)
    }

    /// The orders that are not plain.
    pub(crate) fn detailed_orders(self) -> impl Iterator<Item = Slot> {
        Roll::ALL.into_iter().flat_map(move |roll| self.on_roll(roll))
    }

    /// Of a firm that is listed.
    pub(crate) fn orders_of(self, firm: FirmId) -> impl Iterator<Item = Slot> {
        self.arenas.owners.orders(&self.state.firms, firm)
    }

    pub(crate) fn all_orders(self) -> impl Iterator<Item = Slot> {
        let lit = SIDES.into_iter().flat_map(move |side| self.on_ladder(side));
        lit.filter(move |&slot| self.record(slot).is_plain()).chain(self.detailed_orders())
    }

    /// The records of a ladder level, from `first` on.
    #[inline]
    pub(super) fn level(self, first: Slot) -> impl Iterator<Item = Slot> {
        first.chain(move |slot| self.record(slot).next)
    }

    /// The records on a ladder, in priority order.
    pub(super) fn on_ladder(self, side: Side) -> impl Iterator<Item = Slot> {
        let level =
            move |key| self.arenas.ladders.at_or_behind(&self.state.halves[side].ladder, key);
        std::iter::successors(level(Key::UNBOUNDED), move |&(key, _)| level(key - 1))
            .flat_map(move |(_, first)| self.level(first))
    }
}
