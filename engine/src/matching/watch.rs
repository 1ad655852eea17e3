//! Triggers: when an order next needs attention of its own. And collars, which set some of them.

use std::mem::take;
use std::num::NonZeroU64;

use super::Turn;
use crate::Side;
use crate::book::Unsettled;
use crate::book::items::Trigger;
use crate::key::{SIDES, Sides, UNBOUNDED};
use crate::rank::Rank;
use crate::rules::review::{self, Calm};
use crate::rules::{Stage, collar, pricing};
use crate::store::arena::{Handle, NIL};
use crate::store::record::{Place, Slot};

impl Turn<'_> {
    /// For an order that has just been given a place of its own, or been held.
    #[inline]
    pub(super) fn watch_alone(&mut self, slot: Slot, rank: Rank) {
        if let Some(group) = self.rewatch_alone(slot, rank) {
            let (group, calm) = (
                &self.store.groups[group],
                self.store.triggers[self.store.detail(slot).trigger].calm,
            );
            // It arrived at a price that it cannot keep.
            if calm.excludes(group.at) {
                self.book.unsettled |=
                    if group.stage == Stage::Nbbo { Unsettled::UNSHOWN } else { Unsettled::SHOWN };
            }
        }
    }

    /// Returns its group, if it needs a trigger.
    #[inline]
    pub(super) fn rewatch_alone(&mut self, slot: Slot, rank: Rank) -> Option<Handle> {
        let terms = self.store.terms(slot);
        let Some(calm) = review::calm_alone(terms, rank, &self.book.market) else {
            self.unwatch(slot);
            return None;
        };
        let group = self.group_for(terms.side, terms.class());
        self.store.detail_mut(slot).group = group;
        self.set_trigger(slot, calm);
        Some(group)
    }

    /// An order in a lane needs a trigger only if its limit is beyond its collar.
    #[inline(always)]
    pub(super) fn watch_in_lane(&mut self, slot: Slot) {
        let detail = self.store.detail(slot);
        let at = self.store.groups[detail.group].at;
        if let Some(calm) = collar::calm(&detail.terms, detail.collar, at, self.book.market.tick())
        {
            self.set_trigger(slot, calm);
        }
    }

    #[inline(never)]
    fn set_trigger(&mut self, slot: Slot, calm: Calm) {
        let detail = &mut self.store.details[self.store.orders[slot].detail];
        let (side, group) = (detail.terms.side, detail.group);
        match detail.trigger {
            NIL => {
                detail.trigger = self
                    .store
                    .triggers
                    .insert(&mut self.store.groups[group].triggers, Trigger { calm, slot })
            }
            trigger => self.store.triggers.update(trigger, |trigger| trigger.calm = calm),
        }
        self.recalm(side, group);
    }

    pub(super) fn unwatch(&mut self, slot: Slot) {
        let detail = self.store.detail_mut(slot);
        let (side, group, trigger) = (detail.terms.side, detail.group, take(&mut detail.trigger));
        if trigger != NIL {
            self.store.triggers.remove(&mut self.store.groups[group].triggers, trigger);
            self.recalm(side, group);
        }
    }

    /// Sets an arriving order's collar from the NBBO, or leaves it to the first offer that appears.
    #[inline(always)]
    pub(super) fn set_collar(&mut self, slot: Slot) {
        let record = &self.store.orders[slot];
        let detail = &mut self.store.details[record.detail];
        detail.collar = collar::on_arrival(&detail.terms, &self.book.market).unwrap_or_else(|| {
            let since = &mut self.book.uncollared_since[record.side];
            // Orders that stepped aside come back in any order.
            *since = NonZeroU64::new(record.stamp.accepted).into_iter().chain(*since).min();
            UNBOUNDED
        });
    }

    #[inline(always)]
    pub(super) fn set_late_collars(&mut self) {
        if self.book.uncollared_since != Sides([None; 2]) {
            SIDES.into_iter().for_each(|side| self.set_late_collars_on(side));
        }
    }

    #[cold]
    fn set_late_collars_on(&mut self, side: Side) {
        let has_offer = self.book.market.nbbo.far(side) != UNBOUNDED;
        let Some(since) = self.book.uncollared_since[side].take_if(|_| has_offer) else {
            return;
        };
        let mut next = self.book.newest;
        while let detail = &self.store.details[next]
            && let (slot, record) = (detail.order, &self.store.orders[detail.order])
            && next != NIL
            && (record.stamp.accepted >= since.get() || detail.listed_late)
        {
            let place = record.place;
            next = detail.older;
            if record.side == side && detail.collar == UNBOUNDED && place != Place::Waiting {
                self.set_collar(slot);
                // It re-enters, and so is cancelled, if it would otherwise stay beyond the collar.
                let (rank, detail) = (self.view().rank_of(slot), self.store.detail(slot));
                let stays = pricing::now(&detail.terms, &self.book.market)
                    .is_some_and(|now| now.rank == rank);
                if rank.key > detail.collar && stays {
                    self.lift(slot);
                } else if place == Place::InLane {
                    self.watch_in_lane(slot);
                }
            }
        }
    }
}
