//! A slow check of every index against the orders, for tests.

use crate::book::View;
use crate::book::lane::Rank;
use crate::key::{ABSENT, SIDES};
use crate::store::arena::NIL;
use crate::store::record::{Place, Slot};
use crate::{Engine, Side};

/// How many of each thing the books account for.
#[derive(Debug, Default, PartialEq)]
struct Census {
    orders: usize,
    details: usize,
    lanes: usize,
    queued: usize,
    triggers: usize,
    takers: usize,
    timers: usize,
    pages_and_blocks: usize,
}

fn ensure(condition: bool, fault: &str) -> Result<(), String> {
    condition.then_some(()).ok_or_else(|| fault.to_owned())
}

impl Engine {
    /// Checks every index against the orders, and that no slot, node or id has leaked. Slow.
    #[doc(hidden)]
    pub fn audit(&self) -> Result<(), String> {
        let store = &self.store;
        let mut found = Census::default();
        let mut in_trees = Census::default();
        for book in &self.books {
            let view = View { store, book };
            for side in SIDES {
                audit_half(view, side, &mut found, &mut in_trees)?;
            }
            view.detailed().try_for_each(|slot| audit_detailed(view, slot, &mut found))?;
        }
        let allocated = Census {
            orders: store.orders.len(),
            details: store.details.len(),
            lanes: store.lanes.len(),
            queued: store.queues.len(),
            triggers: store.triggers.len(),
            takers: store.takers.len(),
            timers: store.timers.len(),
            pages_and_blocks: store.ladders.usage(None),
        };
        if found != allocated {
            return Err(format!("the books hold {found:?}, but the store holds {allocated:?}"));
        }
        let nodes = |census: &Census| (census.queued, census.triggers, census.takers);
        ensure(nodes(&in_trees) == nodes(&found), "a node is in no tree")?;
        ensure(
            store.timers.audit(store.schedule) == Some(found.timers),
            "the schedule is damaged",
        )?;
        ensure(store.ids.len() == found.orders, "an id has leaked")
    }
}

fn audit_half(
    view: View,
    side: Side,
    found: &mut Census,
    in_trees: &mut Census,
) -> Result<(), String> {
    let (store, half) = (view.store, &view.book.halves[side]);
    let damaged = || "a tree is damaged".to_owned();
    found.pages_and_blocks += store.ladders.usage(Some(&half.ladder));
    in_trees.queued += store.queues.audit(half.dark).ok_or_else(damaged)?;
    in_trees.takers += store.takers.audit(half.takers).ok_or_else(damaged)?;
    found.lanes += store.lanes.audit(half.lanes).ok_or_else(damaged)?;
    for lane in view.lanes(side) {
        let sizes = store.queues.iter(lane.riders).map(|node| store.queues[node].terms.qty);
        ensure(lane.shares == sizes.map(u64::from).sum(), "a lane's shares are miscounted")?;
        ensure(!lane.triggers.is_empty(), "a lane has leaked")?;
        found.timers += usize::from(lane.hold_timer != NIL);
        in_trees.queued += store.queues.audit(lane.riders).ok_or_else(damaged)?;
        in_trees.triggers += store.triggers.audit(lane.triggers).ok_or_else(damaged)?;
        let held = lane.rank == Rank::NONE && !lane.riders.is_empty();
        ensure(!held || lane.hold_timer != NIL, "held riders have no timer")?;
    }
    let mut last = None;
    for slot in view.lit(side) {
        let record = &store.orders[slot];
        let priority = Some((-record.key, record.stamp));
        ensure(last < priority, "the ladder is out of order")?;
        ensure(record.place == Place::Lit && record.side == side, "the ladder holds a stray")?;
        last = priority;
        if record.detail == NIL {
            audit_order(view, slot, found)?;
        }
    }
    let best = view.lit(side).next().map_or(ABSENT, |slot| store.orders[slot].key);
    ensure(half.ladder.best == best, "the ladder's best price is wrong")
}

fn audit_order(view: View, slot: Slot, found: &mut Census) -> Result<(), String> {
    let record = &view.store.orders[slot];
    found.orders += 1;
    ensure(record.qty > 0, "a live order has no shares")?;
    ensure(view.store.slot_of(record.id) == Some(slot), "an id does not lead to its order")
}

fn audit_detailed(view: View, slot: Slot, found: &mut Census) -> Result<(), String> {
    let (record, detail) = (&view.store.orders[slot], view.store.detail(slot));
    let count = |handle| usize::from(handle != NIL);
    found.details += 1;
    found.triggers += count(detail.trigger);
    found.takers += count(detail.taker);
    found.timers += count(detail.end_timer) + count(detail.hold_timer);
    found.queued += count(detail.reserve_node);
    match record.place {
        Place::Free | Place::Lifted => return Err("an order was left off the book".to_owned()),
        Place::Dark | Place::ShownBehind | Place::Riding => {
            let queued = &view.store.queues[record.node];
            let agrees = (queued.slot, queued.terms.qty, queued.terms.minimum)
                == (slot, record.qty, detail.order.min_qty);
            ensure(agrees, "a queue disagrees with its order")?;
            found.queued += 1;
        }
        Place::Lit | Place::Held | Place::Waiting => {}
    }
    audit_order(view, slot, found)
}
