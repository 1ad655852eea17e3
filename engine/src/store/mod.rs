//! The memory that all symbols share, and the containers that live in it.

pub(crate) mod arena;
pub(crate) mod ids;
pub(crate) mod items;
pub(crate) mod ladder;
pub(crate) mod memory;
pub(crate) mod record;
pub(crate) mod rung;
pub(crate) mod tree;

use self::arena::{Arena, Handle, NIL};
use self::ids::{Found, Ids};
use self::items::{Appetite, Band, Queued, RestingTaker, Terms, Timer, Trigger};
use self::ladder::Ladders;
use self::record::{Detail, Place, Record, Slot};
use self::tree::{Forest, Tree};
use crate::book::lane::{Extent, Lane};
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
    pub(crate) lanes: Forest<Lane, Extent>,
    pub(crate) queues: Forest<Queued, Terms>,
    pub(crate) triggers: Forest<Trigger, Band>,
    pub(crate) takers: Forest<RestingTaker, Appetite>,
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
            lanes: Forest::with_capacity(orders / 64),
            queues: Forest::with_capacity(orders / 4),
            triggers: Forest::with_capacity(orders / 4),
            takers: Forest::with_capacity(orders / 16),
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

    #[inline]
    pub(crate) fn detail(&self, slot: Slot) -> &Detail {
        &self.details[self.orders[slot].detail]
    }

    #[inline]
    pub(crate) fn detail_mut(&mut self, slot: Slot) -> &mut Detail {
        debug_assert_ne!(self.orders[slot].detail, NIL, "a plain order has no detail to change");
        &mut self.details[self.orders[slot].detail]
    }

    /// The open size, reserve included.
    pub(crate) fn open_qty(&self, slot: Slot) -> u32 {
        self.orders[slot].qty + self.detail(slot).reserve
    }

    /// Frees the slot and id of an order that nothing else points to.
    #[inline]
    pub(crate) fn release(&mut self, slot: Slot) {
        if let Some(found) = self.ids.find(self.orders[slot].id, &self.orders) {
            self.release_found(found);
        }
    }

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

    pub(crate) fn stop_timer(&mut self, timer: Handle) {
        if timer != NIL {
            self.timers.remove(&mut self.schedule, timer);
        }
    }
}
