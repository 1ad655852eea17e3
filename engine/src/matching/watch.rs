//! Triggers: when an order next needs attention of its own. And collars, which set some of them.

use std::mem::take;
use std::num::NonZeroU64;

use super::Turn;
use crate::Side;
use crate::book::Unsettled;
use crate::book::items::Trigger;
use crate::key::{SIDES, UNBOUNDED};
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
        detail.collar = UNBOUNDED;
        if collar::applies(&detail.terms) {
            let since = &mut self.book.halves[record.side].uncollared_since;
            match collar::set(&detail.terms, &self.book.market) {
                Some(collar) => detail.collar = collar,
                None => *since = since.or(NonZeroU64::new(record.stamp.accepted)),
            }
        }
    }

    #[inline(always)]
    pub(super) fn set_late_collars(&mut self) {
        for side in SIDES {
            if let Some(since) = self.book.halves[side].uncollared_since
                && self.book.market.nbbo.far(side) != UNBOUNDED
            {
                self.book.halves[side].uncollared_since = None;
                self.collar_since(side, since.get());
            }
        }
    }

    #[cold]
    fn collar_since(&mut self, side: Side, since: u64) {
        let mut slot = self.book.newest;
        while let (record, detail) = (&self.store.orders[slot], self.store.detail(slot))
            && slot != NIL
            && (record.stamp.accepted >= since || detail.listed_late)
        {
            let (place, older) = (record.place, detail.older);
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
            slot = older;
        }
    }
}
