//! The collar on pegged orders: Rule 3301B(d).

use std::num::NonZeroU64;

use super::Matcher;
use crate::key::{ABSENT, Key, SIDES, UNBOUNDED};
use crate::store::arena::NIL;
use crate::store::record::{Place, Slot};
use crate::{Discretion, Edition, Order, Price, Side};

/// The greater of $0.25 and 5% beyond the offer.
fn collar_beyond(offer: Key) -> Key {
    offer + (offer.abs() / 20).max(Price::cents(25).0)
}

impl Matcher<'_> {
    fn is_collared(&self, order: &Order) -> bool {
        let pegs_discretion = matches!(order.discretion, Some(Discretion::Pegged { .. }));
        match self.settings.edition {
            Edition::Y2015 => order.peg.is_some() && !order.is_midpoint(),
            Edition::Y2021 => order.peg.is_some(),
            Edition::Y2023 => order.peg.is_some() || pegs_discretion,
        }
    }

    /// Sets an arriving order's collar from the NBBO, or leaves it to the first offer that appears.
    pub(super) fn set_collar(&mut self, slot: Slot) {
        let order = &self.store.detail(slot).order;
        if !self.is_collared(order) {
            return;
        }
        let side = order.side;
        // Only what a peg determines is collared, so pegged discretion leaves a fixed price alone.
        let fixed = if order.peg.is_none() { self.store.detail(slot).limit } else { ABSENT };
        self.store.detail_mut(slot).collar = match self.market.nbbo.far(side) {
            UNBOUNDED => {
                let since = &mut self.book.halves[side].uncollared_since;
                *since = since.or(NonZeroU64::new(self.store.orders[slot].stamp.accepted));
                UNBOUNDED
            }
            offer => collar_beyond(offer).max(fixed),
        };
    }

    #[inline]
    pub(super) fn set_late_collars(&mut self) {
        for side in SIDES {
            if let Some(since) = self.book.halves[side].uncollared_since
                && self.market.nbbo.far(side) != UNBOUNDED
            {
                self.book.halves[side].uncollared_since = None;
                self.collar_since(side, since.get());
            }
        }
    }

    #[cold]
    fn collar_since(&mut self, side: Side, since: u64) {
        let mut slot = self.book.newest;
        while slot != NIL && self.store.orders[slot].stamp.accepted >= since {
            let (record, detail) = (&self.store.orders[slot], self.store.detail(slot));
            let (place, older) = (record.place, detail.older);
            if record.side == side && detail.collar == UNBOUNDED && place != Place::Waiting {
                self.set_collar(slot);
                if place == Place::Riding {
                    self.watch(slot);
                }
                // It re-enters, and so is cancelled, if it would otherwise stay beyond the collar.
                let rank = self.view().rank_of(slot);
                if rank.key > self.store.detail(slot).collar
                    && self.price(slot, false).is_some_and(|priced| priced.rank == rank)
                {
                    self.unpost(slot);
                    self.unwatch(slot);
                    self.lift(slot);
                }
            }
            slot = older;
        }
    }
}
