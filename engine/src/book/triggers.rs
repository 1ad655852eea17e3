//! Triggers: when an order next needs attention of its own. One that goes off is removed.

use super::group::Group;
use super::items::Trigger;
use super::record::Place;
use super::stamp::Slot;
use super::state::{Book, Unsettled};
use super::tolerance::Tolerance;
use crate::containers::arena::Handle;
use crate::rank::Rank;

impl Book<'_> {
    /// Sets the trigger of an order that rests at `rank`, or is held, if it needs one.
    pub(crate) fn watch(&mut self, slot: Slot, rank: Rank) {
        self.unwatch(slot);
        if self.view().record(slot).place == Place::Pegged {
            self.watch_collar(slot);
        } else {
            self.watch_alone(slot, rank);
        }
    }

    /// An order in a peg queue needs one only if its limit is beyond its collar.
    #[inline(never)]
    pub(super) fn watch_collar(&mut self, slot: Slot) {
        let (detail, tick) = (self.view().detail(slot), self.view().tick());
        if detail.terms.limit > detail.collar {
            let anchor = self.arenas.groups[detail.group].anchor;
            self.add_trigger(
                slot,
                detail.group,
                Tolerance::of_collar(&detail.terms, detail.collar, anchor, tick),
            );
        }
    }

    /// Says whether the order is at a price that it cannot keep.
    #[inline(always)]
    pub(super) fn watch_alone(&mut self, slot: Slot, rank: Rank) -> bool {
        let (terms, tick) = (self.view().terms(slot), self.view().tick());
        let fixed = match terms.follows() {
            true => None,
            false => match Tolerance::of_fixed(terms, rank, tick) {
                None => return false,
                fixed => fixed,
            },
        };
        let group = self.group_for(terms.side, terms.class());
        let (terms, anchor) = (self.view().terms(slot), self.arenas.groups[group].anchor);
        let tolerance = fixed.unwrap_or_else(|| Tolerance::of_follower(terms, rank, anchor, tick));
        self.add_trigger(slot, group, tolerance);
        tolerance.excludes(anchor)
    }

    #[inline(always)]
    fn add_trigger(&mut self, slot: Slot, group: Handle<Group>, tolerance: Tolerance) {
        let of = &mut self.arenas.groups[group];
        of.tolerance = of.tolerance.and(tolerance);
        let trigger = self.arenas.triggers.insert(&mut of.triggers, Trigger { tolerance, slot });
        let detail = self.arenas.detail_mut(slot);
        debug_assert!(detail.trigger.is_nil());
        (detail.group, detail.trigger) = (group, trigger);
    }

    /// The group's tolerance stays as narrow as it was, until that makes it look at its triggers.
    #[inline(never)]
    pub(super) fn unwatch(&mut self, slot: Slot) {
        let detail = self.arenas.detail_mut(slot);
        let (group, Some(trigger)) = (detail.group, detail.trigger.take()) else { return };
        let group = &mut self.arenas.groups[group];
        self.arenas.triggers.remove(&mut group.triggers, trigger);
        if group.is_unused() {
            self.state.unsettled |= Unsettled::GROUPS;
        }
    }
}
