//! The memory that all symbols' books share.

use super::detail::Detail;
use super::group::{Group, Lane, Span};
use super::items::{Appetite, Extremes, Queued, RestingTaker, Timer, Trigger};
use super::sizes::Sizes;
use crate::rules::Terms;
use crate::rules::review::Calm;
use crate::store::arena::{Arena, Handle, NIL};
use crate::store::ids::{Found, Ids};
use crate::store::ladder::Ladders;
use crate::store::lows::Lows;
use crate::store::owners::{self, Owners};
use crate::store::record::{Place, Record, Slot};
use crate::store::tree::{Forest, Tree};
use crate::{OrderId, Time};

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Store {
    pub(crate) orders: Arena<Record>,
    pub(crate) ids: Ids,
    pub(crate) ladders: Ladders,
    /// The source of epochs and of places in order of acceptance.
    counter: u64,
    /// No timer, and no open or close, falls before this.
    pub(crate) next_due: Time,
    pub(crate) details: Arena<Detail>,
    pub(crate) groups: Arena<Group>,
    pub(crate) lanes: Forest<Lane, Span>,
    pub(crate) lows: Lows,
    pub(crate) queues: Forest<Queued, Extremes>,
    pub(crate) triggers: Forest<Trigger, Calm>,
    pub(crate) takers: Forest<RestingTaker, Appetite>,
    pub(crate) owners: Owners,
    pub(crate) sizes: Sizes,
    pub(crate) timers: Forest<Timer>,
    pub(crate) schedule: Tree,
}

impl Store {
    /// Room for `orders`, of which a quarter are not plain.
    pub(crate) fn with_capacity(orders: usize) -> Store {
        Store {
            orders: Arena::with_capacity(orders),
            ids: Ids::with_capacity(orders),
            ladders: Ladders::with_capacity(orders / 8),
            counter: 0,
            next_due: Time(0),
            details: Arena::with_capacity(orders / 4),
            groups: Arena::with_capacity(orders / 64),
            lanes: Forest::with_capacity(orders / 32),
            lows: Lows::with_capacity(orders / 4),
            queues: Forest::with_capacity(orders / 4),
            triggers: Forest::with_capacity(orders / 16),
            takers: Forest::with_capacity(orders / 32),
            owners: Owners::with_capacity(orders),
            sizes: Sizes::with_capacity(orders),
            timers: Forest::with_capacity(orders / 16),
            schedule: Tree::default(),
        }
    }

    /// A number above all before it. It steps by two, to leave each order's reserve a stamp.
    #[inline]
    pub(crate) fn next_number(&mut self) -> u64 {
        self.counter += 2;
        self.counter
    }

    #[inline(always)]
    pub(crate) fn detail(&self, slot: Slot) -> &Detail {
        &self.details[self.orders[slot].detail]
    }

    #[inline(always)]
    pub(crate) fn detail_mut(&mut self, slot: Slot) -> &mut Detail {
        debug_assert_ne!(self.orders[slot].detail, NIL, "a plain order has no detail to change");
        &mut self.details[self.orders[slot].detail]
    }

    #[inline(always)]
    pub(crate) fn terms(&self, slot: Slot) -> &Terms {
        &self.detail(slot).terms
    }

    /// The order that a record is, or is a part of.
    #[inline(always)]
    pub(crate) fn order_of(&self, slot: Slot) -> Slot {
        if self.orders[slot].detail == NIL { slot } else { self.detail(slot).order }
    }

    /// A split order's shown parts, newest first.
    pub(crate) fn shown_parts(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        super::chain(self.detail(slot).newest_part, |part| self.orders[part].style)
    }

    /// The open size, less any reserve.
    #[inline]
    pub(crate) fn unreserved_qty(&self, slot: Slot) -> u32 {
        self.orders[slot].qty - self.orders[self.detail(slot).reserve].qty
    }

    /// Frees the slot and id of an order that nothing but its firm's list, in `firms`, points to.
    #[inline]
    pub(crate) fn release(&mut self, slot: Slot, firms: &mut Tree) {
        let Record { id, firm, .. } = self.orders[slot];
        if let Some(found) = self.ids.find(id, &self.orders) {
            self.release_found(found);
        }
        if owners::is_listed(firm) {
            self.owners.remove(firms, firm, slot);
        }
    }

    /// The same, leaving the firm's list to the caller.
    #[inline(always)]
    pub(crate) fn release_found(&mut self, found: Found) {
        self.orders[found.slot].place = Place::Free;
        self.ids.remove(found);
        self.orders.remove(found.slot);
    }

    /// The slot of a live order.
    #[inline(always)]
    pub(crate) fn slot_of(&self, id: OrderId) -> Option<Slot> {
        self.ids.find(id, &self.orders).map(|found| found.slot)
    }

    pub(crate) fn start_timer(&mut self, timer: Timer) -> Handle {
        self.next_due = self.next_due.min(timer.due);
        self.timers.insert(&mut self.schedule, timer)
    }

    #[inline]
    pub(crate) fn stop_timer(&mut self, timer: Handle) {
        if timer != NIL {
            self.remove_timer(timer);
        }
    }

    #[inline(never)]
    fn remove_timer(&mut self, timer: Handle) {
        self.timers.remove(&mut self.schedule, timer);
    }
}
