//! Which lane an order depends on, whether it can ride there, and when it will next need attention.

use std::mem::take;

use super::Matcher;
use crate::book::lane::{Class, Lane, Rank, Showing, mark_of};
use crate::store::arena::{Handle, NIL};
use crate::store::items::{Band, Trigger};
use crate::store::record::{Detail, Place, Slot};
use crate::{Allocation, OrderType, Side};

const NO_FLOOR: i64 = i64::MIN;
const NO_CEILING: i64 = i64::MAX;

impl Matcher<'_> {
    /// The lane whose queue an order resting at `rank` belongs in, if any.
    pub(super) fn lane_to_ride(&mut self, slot: Slot, rank: Rank) -> Option<Handle> {
        let detail = self.store.detail(slot);
        let order = &detail.order;
        // These need something done to each order whenever it moves.
        let each_move_matters = self.settings.report_display
            || self.book.settings.allocation == Allocation::PriceSetter
            || order.display_qty > 0;
        let alone =
            each_move_matters && rank.showing != Showing::Nothing || self.is_explained(slot);
        if !order.follows() || rank.mark() >= mark_of(detail.limit) || alone {
            return None;
        }
        let lane = self.join_lane(slot, true);
        (self.store.lanes[lane].rank == rank).then_some(lane)
    }

    /// Sets the trigger of an order that has just been placed.
    pub(super) fn watch(&mut self, slot: Slot) {
        let Some(band) = self.band(slot) else { return self.unwatch(slot) };
        let lane = self.join_lane(slot, self.store.orders[slot].place == Place::Riding);
        self.book.lanes_are_stale |= band.excludes(self.store.lanes[lane].rank.mark());
        match self.store.detail(slot).trigger {
            NIL => {
                let trigger = self
                    .store
                    .triggers
                    .insert(&mut self.store.lanes[lane].triggers, Trigger { band, slot });
                self.store.detail_mut(slot).trigger = trigger;
            }
            trigger => self.store.triggers.update(trigger, |trigger| trigger.band = band),
        }
    }

    pub(super) fn unwatch(&mut self, slot: Slot) {
        let detail = self.store.detail_mut(slot);
        let (lane, trigger) = (take(&mut detail.lane), take(&mut detail.trigger));
        if trigger != NIL {
            self.store.triggers.remove(&mut self.store.lanes[lane].triggers, trigger);
        }
        if lane != NIL {
            self.free_lane_if_unused(lane);
        }
    }

    pub(super) fn free_lane_if_unused(&mut self, handle: Handle) -> bool {
        let Lane { side, triggers, hold_timer, .. } = self.store.lanes[handle];
        let unused = triggers.is_empty() && handle != self.lane_in_review;
        if unused {
            self.store.stop_timer(hold_timer);
            self.store.lanes.remove(&mut self.book.halves[side].lanes, handle);
        }
        unused
    }

    /// The marks of its lane at which an order stays as it is; `None` if that is all of them.
    fn band(&self, slot: Slot) -> Option<Band> {
        let detail = self.store.detail(slot);
        let (order, limit) = (&detail.order, mark_of(detail.limit));
        let rank = self.view().rank_of(slot);
        let (floor, ceiling) = if self.store.orders[slot].place == Place::Riding {
            (NO_FLOOR, mark_of(detail.collar).min(limit - 1))
        } else if order.follows() {
            // A routable peg with no reference yet is looked at every time.
            let waiting = order.peg.is_some() && order.is_routable() && !detail.anchored;
            let ceiling = if waiting {
                NO_FLOOR
            } else if rank.mark() == limit {
                NO_CEILING
            } else {
                rank.mark()
            };
            (rank.mark(), ceiling)
        } else {
            // For these the lane's mark is the away offer, or the midpoint.
            let improves = order.order_type == OrderType::Limit && order.is_managed();
            let here = mark_of(rank.key);
            match rank.showing {
                Showing::Nothing => (here, NO_CEILING),
                Showing::TickBehind => (here, if improves { here } else { NO_CEILING }),
                Showing::AtRank if improves && here < limit => {
                    (NO_FLOOR, mark_of(self.book.settings.tick.ahead(rank.key)))
                }
                Showing::AtRank => return None,
            }
        };
        Some(Band { floor, ceiling })
    }

    fn join_lane(&mut self, slot: Slot, rides: bool) -> Handle {
        let Detail { ref order, lane, .. } = *self.store.detail(slot);
        if lane != NIL && order.discretion.is_none() {
            return lane;
        }
        let mut class =
            if order.peg.is_some() || order.follows() { order.class() } else { Class::default() };
        // Only riders take through their lane, so the others share one whatever their discretion.
        class.discretion = class.discretion.filter(|_| rides);
        if lane != NIL {
            if self.store.lanes[lane].class == class {
                return lane;
            }
            self.unwatch(slot);
        }
        let lane = self.lane_for(self.store.orders[slot].side, class);
        self.store.detail_mut(slot).lane = lane;
        lane
    }

    fn lane_for(&mut self, side: Side, class: Class) -> Handle {
        let (lanes, order) = (self.book.halves[side].lanes, class.order());
        if let Some(lane) = self.store.lanes.search(lanes, |lane| order.cmp(&lane.class.order())) {
            return lane;
        }
        self.book.lanes_are_stale |= self.market != self.book.settled;
        let rank = self.lane_rank(&class, side);
        let quoted = rank.shown(self.book.settings.tick);
        let lane = Lane { side, class, rank, quoted, ..Lane::default() };
        self.store.lanes.insert(&mut self.book.halves[side].lanes, lane)
    }

    #[inline]
    pub(super) fn lane_rank(&self, class: &Class, side: Side) -> Rank {
        let far = self.market.away.far(side);
        self.peg_wanted(class, side).map_or(Rank::NONE, |wanted| class.rank(wanted, far))
    }
}
