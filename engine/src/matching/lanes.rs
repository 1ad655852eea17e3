//! Joining and leaving a lane, and the making and freeing of lanes and groups.

use super::Turn;
use crate::book::Unsettled;
use crate::book::group::{Group, Lane};
use crate::book::items::Queued;
use crate::key::{ABSENT, SIDES};
use crate::rank::{Rank, mark_of};
use crate::rules::review::Calm;
use crate::rules::standing::Standing;
use crate::rules::{Class, Stage};
use crate::store::arena::{Handle, NIL};
use crate::store::record::{Place, Record, Slot, Stamp};
use crate::{Allocation, Side};

impl Turn<'_> {
    /// Puts an order in its lane, if that gives it exactly `rank` and `stamp`.
    #[inline(always)]
    pub(super) fn join_lane(
        &mut self,
        slot: Slot,
        rank: Rank,
        stamp: Stamp,
        standing: Standing,
    ) -> bool {
        let terms = self.store.terms(slot);
        if !terms.follows() || self.must_move_alone(slot, rank) {
            return false;
        }
        let (class, side, limit, offset, minimum) =
            (terms.class(), terms.side, terms.limit, terms.offset, terms.minimum);
        let (handle, tick) = (self.group_for(side, class), self.book.market.tick());
        let group = &self.store.groups[handle];
        let Some(mark) = class.usable_mark(side, group.at, offset, tick) else { return false };
        let lane = self.store.lanes.search(group.lanes, |lane| lane.offset.cmp(&offset));
        let arrival = Stamp::arrival(stamp.accepted);
        let stamp_there = || {
            let lane = lane.map_or(Lane::new(offset, limit), |lane| self.store.lanes[lane]);
            arrival.moved_at(self.view().epoch(group, &lane, mark, limit))
        };
        if mark.min(mark_of(limit)) != rank.mark() || stamp != arrival && stamp != stamp_there() {
            return false;
        }
        let lane = lane.unwrap_or_else(|| self.open_lane(side, handle, offset));
        let qty = self.store.orders[slot].qty;
        let queued = Queued { key: limit, stamp: arrival, slot, minimum, qty, standing };
        let there = &mut self.store.lanes[lane];
        there.shares += u64::from(qty);
        let node = self.store.queues.insert(&mut there.orders, queued);
        if limit > there.limit {
            self.set_limit(side, handle, lane, limit);
        }
        let record = &mut self.store.orders[slot];
        (record.key, record.stamp, record.node, record.place) =
            (limit, arrival, node, Place::InLane);
        let detail = &mut self.store.details[record.detail];
        (detail.group, detail.lane, detail.terms.awaits_reference) = (handle, lane, false);
        if detail.terms.discretion.is_some() {
            self.enlist_taker(slot, None);
        }
        self.watch_in_lane(slot);
        if self.book.sizing.is_on {
            self.store.add_size(self.book, slot);
        }
        if rank.shows() && rank.key > self.book.market.away[side] {
            self.book.unsettled |= Unsettled::DISPLAY;
        }
        true
    }

    /// These need something done to each order whenever it moves.
    #[inline(always)]
    fn must_move_alone(&self, slot: Slot, rank: Rank) -> bool {
        let each_move_matters = || {
            self.venue.settings.report_display
                || self.book.market.settings.allocation == Allocation::PriceSetter
                || self.store.terms(slot).display_qty > 0
        };
        rank.shows() && each_move_matters() || self.is_explained(slot)
    }

    #[inline(always)]
    pub(super) fn leave_lane(&mut self, slot: Slot) {
        let Record { node, side, .. } = self.store.orders[slot];
        let detail = self.store.detail(slot);
        let (group, handle) = (detail.group, detail.lane);
        let lane = &mut self.store.lanes[handle];
        lane.shares -= u64::from(self.store.queues[node].qty);
        let was_first = lane.orders.first() == Some(node);
        self.store.queues.remove(&mut lane.orders, node);
        if was_first {
            match lane.orders.first().map(|first| self.store.queues[first].key) {
                Some(limit) if limit == lane.limit => {}
                Some(limit) => self.set_limit(side, group, handle, limit),
                None => self.close_lane(side, group, handle),
            }
        }
    }

    fn set_limit(&mut self, side: Side, group: Handle, lane: Handle, limit: i64) {
        self.store.lanes.update(lane, |lane| lane.limit = limit);
        self.note_span(side, group);
    }

    fn note_span(&mut self, side: Side, group: Handle) {
        let (group, half) = (&mut self.store.groups[group], &mut self.book.halves[side]);
        let before = group.best;
        group.span = *self.store.lanes.summary(group.lanes);
        group.bound_best();
        self.loose[side] |= group.best < before;
        (half.best_off_ladder, half.reach) =
            (half.best_off_ladder.max(group.best), half.reach.max(group.best));
    }

    #[inline(never)]
    fn open_lane(&mut self, side: Side, group: Handle, offset: i64) -> Handle {
        let lane =
            self.store.lanes.insert(&mut self.store.groups[group].lanes, Lane::new(offset, ABSENT));
        self.note_span(side, group);
        self.recalm(side, group);
        lane
    }

    #[inline(never)]
    fn close_lane(&mut self, side: Side, group: Handle, lane: Handle) {
        self.store.lanes.remove(&mut self.store.groups[group].lanes, lane);
        self.note_span(side, group);
        self.recalm(side, group);
    }

    /// Works out again where a group needs no attention, after its lanes or triggers have changed.
    pub(super) fn recalm(&mut self, side: Side, group: Handle) {
        let group = &mut self.store.groups[group];
        let lanes = match group.lanes.is_empty() {
            true => Calm::ALWAYS,
            false => group.class.calm(side, group.span.least_offset, group.span.offset),
        };
        group.calm = lanes.and(*self.store.triggers.summary(group.triggers));
        group.is_restless = group.class.is_routable() || group.hold_timer != NIL;
        self.loose[side] |= group.is_unused();
    }

    #[inline(always)]
    pub(super) fn group_for(&mut self, side: Side, class: Class) -> Handle {
        let found =
            self.view().group_handles(side).find(|&group| self.store.groups[group].class == class);
        found.unwrap_or_else(|| self.open_group(side, class))
    }

    #[inline(never)]
    fn open_group(&mut self, side: Side, class: Class) -> Handle {
        let earlier = |&group: &Handle| self.store.groups[group].stage <= class.stage();
        let before = self.view().group_handles(side).take_while(earlier).last();
        let group =
            self.store.groups.insert(Group::new(class, class.position(side, &self.book.market)));
        self.store.groups[group].next = std::mem::replace(self.link_after(side, before), group);
        self.book.has_unchased |= class.stage() == Stage::Unchased;
        group
    }

    /// Only between commands: an order that re-enters needs its group's history.
    #[inline(never)]
    pub(super) fn close_group(&mut self, side: Side, handle: Handle) {
        let before = self.view().group_handles(side).take_while(|&group| group != handle).last();
        let mut group = self.store.groups[handle];
        *self.link_after(side, before) = group.next;
        group.forget_history(&mut self.store.lows);
        self.store.stop_timer(group.hold_timer);
        self.store.groups.remove(handle);
        if group.stage == Stage::Unchased {
            let has = |side| self.view().groups(side).any(|group| group.stage == Stage::Unchased);
            self.book.has_unchased = SIDES.into_iter().any(has);
        }
    }

    fn link_after(&mut self, side: Side, group: Option<Handle>) -> &mut Handle {
        group.map_or(&mut self.book.halves[side].first_group, |group| {
            &mut self.store.groups[group].next
        })
    }
}
