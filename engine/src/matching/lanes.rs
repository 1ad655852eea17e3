//! Joining and leaving a lane, and the making and freeing of lanes and groups.

use super::Turn;
use crate::book::Unsettled;
use crate::book::detail::Detail;
use crate::book::group::{Group, Lane, Span};
use crate::book::items::Queued;
use crate::key::{ABSENT, Key, SIDES};
use crate::rank::{Rank, mark_of};
use crate::rules::review::Calm;
use crate::rules::standing::Standing;
use crate::rules::{Class, Stage, Terms, pricing};
use crate::store::arena::{Handle, NIL};
use crate::store::record::{Place, Slot, Stamp};
use crate::{Allocation, Side};

/// A place in a lane.
#[derive(Clone, Copy)]
pub(super) struct Berth {
    group: Handle,
    lane: Handle,
    /// The order ranks no higher than this.
    bound: Key,
}

impl Turn<'_> {
    /// Where an arriving order rests if it meets nothing and its lane is there, with no need to price it.
    #[inline(always)]
    pub(super) fn berth(&self, terms: &Terms, collar: Key) -> Option<Berth> {
        let (Terms { side, limit, offset, .. }, class) = (*terms, terms.class());
        if !pricing::rests_with_its_class(terms) || self.must_move_alone(terms) {
            return None;
        }
        let handle = self.find_group(side, class)?;
        let group = &self.store.groups[handle];
        let lane = self.store.lanes.search(group.lanes, |lane| lane.offset.cmp(&offset))?;
        // Off the tick it is too high, which only leaves more to the full rules.
        let bound = Span { least_offset: offset, offset, limit }.bound(group.at);
        (self.is_apart(side, bound) & !group.is_restless & (bound <= collar)).then_some(Berth {
            group: handle,
            lane,
            bound,
        })
    }

    #[inline(always)]
    pub(super) fn take_berth(&mut self, slot: Slot, berth: Berth, standing: Standing) {
        let side = self.store.orders[slot].side;
        let reach = self.book.halves[side].reach;
        self.put_in_lane(slot, berth, standing);
        if (self.book.halves[side].reach != reach) | !self.book.unsettled.is_empty() | self.has_left
        {
            self.settle_unless_apart(true);
        }
    }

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
        if !terms.follows() || self.must_move_alone(terms) || self.is_explained(slot) {
            return false;
        }
        let (class, Terms { side, limit, offset, .. }) = (terms.class(), *terms);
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
        self.store.orders[slot].stamp = arrival;
        self.store.detail_mut(slot).terms.anchor();
        self.put_in_lane(slot, Berth { group: handle, lane, bound: rank.key }, standing);
        self.enlist_taker(slot, None);
        true
    }

    #[inline(always)]
    fn put_in_lane(&mut self, slot: Slot, Berth { group, lane, bound }: Berth, standing: Standing) {
        let store = &mut *self.store;
        let record = &mut store.orders[slot];
        let (detail, there) = (&mut store.details[record.detail], &mut store.lanes[lane]);
        let Terms { side, limit, minimum, .. } = detail.terms;
        let queued =
            Queued { key: limit, stamp: record.stamp, slot, minimum, qty: record.qty, standing };
        there.shares += u64::from(record.qty);
        record.node = store.queues.insert(&mut there.orders, queued);
        (record.key, record.place, detail.group, detail.lane) = (limit, Place::InLane, group, lane);
        let may_pass_collar = limit > detail.collar;
        if limit > there.limit {
            self.set_limit(side, group, lane, limit);
        }
        if may_pass_collar {
            self.watch_in_lane(slot);
        }
        if self.book.sizing.is_on {
            self.store.add_size(self.book, slot);
        }
        if standing.contains(Standing::SHOWS) && bound > self.book.market.away[side] {
            self.book.unsettled |= Unsettled::DISPLAY;
        }
    }

    /// These need something done to each order whenever it moves.
    #[inline(always)]
    fn must_move_alone(&self, terms: &Terms) -> bool {
        let each_move_matters = self.venue.settings.report_display
            | (self.book.market.settings.allocation == Allocation::PriceSetter)
            | (terms.display_qty > 0);
        each_move_matters && terms.class().is_displayed()
    }

    /// Returns a bound on what the order showed.
    #[inline(always)]
    pub(super) fn leave_lane(&mut self, side: Side, detail: Handle, node: Handle) -> Key {
        let Detail { group, lane: handle, .. } = self.store.details[detail];
        let Queued { key, qty, standing, .. } = self.store.queues[node];
        let lane = &mut self.store.lanes[handle];
        lane.shares -= u64::from(qty);
        let was_first = lane.orders.first() == Some(node);
        self.store.queues.remove(&mut lane.orders, node);
        if was_first {
            match lane.orders.first().map(|first| self.store.queues[first].key) {
                Some(limit) if limit == lane.limit => {}
                Some(limit) => self.set_limit(side, group, handle, limit),
                None => self.close_lane(side, group, handle),
            }
        }
        if standing.contains(Standing::SHOWS) {
            key.min(self.book.halves[side].best_shown_in_lanes)
        } else {
            ABSENT
        }
    }

    #[inline(never)]
    fn set_limit(&mut self, side: Side, group: Handle, lane: Handle, limit: i64) {
        self.store.lanes.update(lane, |lane| lane.limit = limit);
        self.note_span(side, group);
    }

    #[inline(always)]
    fn note_span(&mut self, side: Side, group: Handle) {
        let (group, half) = (&mut self.store.groups[group], &mut self.book.halves[side]);
        let before = group.best;
        group.span = *self.store.lanes.summary(group.lanes);
        group.bound_best();
        if group.class.is_displayed() {
            half.best_shown_in_lanes = half.best_shown_in_lanes.max(group.best);
        }
        self.loose[side] |= group.best < before && before >= half.best_off_ladder;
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
        group.check_rest();
        self.has_left |= group.is_unused();
    }

    #[inline(always)]
    fn find_group(&self, side: Side, class: Class) -> Option<Handle> {
        let mut handle = self.book.halves[side].first_group;
        while let group = &self.store.groups[handle]
            && handle != NIL
        {
            if group.class == class {
                return Some(handle);
            }
            handle = group.next;
        }
        None
    }

    #[inline(always)]
    pub(super) fn group_for(&mut self, side: Side, class: Class) -> Handle {
        self.find_group(side, class).unwrap_or_else(|| self.open_group(side, class))
    }

    #[inline(never)]
    fn open_group(&mut self, side: Side, class: Class) -> Handle {
        let earlier = |&group: &Handle| self.store.groups[group].stage <= class.stage();
        let before = self.view().group_handles(side).take_while(earlier).last();
        let group = self.store.groups.insert(Group::new(
            class,
            class.position(side, &self.book.market),
            self.book.market.tick(),
        ));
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
