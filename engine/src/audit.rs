//! A slow check of every index against the orders, for tests.

use crate::book::View;
use crate::book::group::Group;
use crate::key::{ABSENT, SIDES, UNBOUNDED};
use crate::store::arena::NIL;
use crate::store::owners;
use crate::store::record::{Place, Slot};
use crate::{Engine, Side};

/// How many of each thing the books account for.
#[derive(Debug, Default, PartialEq)]
struct Census {
    orders: usize,
    records: usize,
    details: usize,
    groups: usize,
    lanes: usize,
    lows: usize,
    sizes: usize,
    timers: usize,
    pages_and_blocks: usize,
    nodes: Nodes,
}

/// What can be counted both from the orders and from the trees and lists.
#[derive(Debug, Default, PartialEq)]
struct Nodes {
    queued: usize,
    triggers: usize,
    takers: usize,
    owned: usize,
}

fn ensure(condition: bool, fault: &str) -> Result<(), String> {
    condition.then_some(()).ok_or_else(|| fault.to_owned())
}

fn sound(nodes: Option<usize>) -> Result<usize, String> {
    nodes.ok_or_else(|| "a tree is damaged".to_owned())
}

impl Engine {
    /// Checks every index against the orders, and that no slot, node or id has leaked. Slow.
    #[doc(hidden)]
    pub fn audit(&self) -> Result<(), String> {
        let store = &self.store;
        let (mut found, mut in_trees) = (Census::default(), Nodes::default());
        for book in &self.books {
            let view = View { store, book };
            for side in SIDES {
                audit_half(view, side, &mut found, &mut in_trees)?;
            }
            view.detailed().try_for_each(|slot| audit_detailed(view, slot, &mut found))?;
            in_trees.owned += store.owners.count(book.firms);
        }
        let allocated = Census {
            orders: store.ids.len(),
            records: store.orders.len(),
            details: store.details.len(),
            groups: store.groups.len(),
            lanes: store.lanes.len(),
            lows: store.lows.usage(None),
            sizes: store.sizes.len(),
            timers: sound(store.timers.audit(store.schedule))?,
            pages_and_blocks: store.ladders.usage(None),
            nodes: Nodes {
                queued: store.queues.len(),
                triggers: store.triggers.len(),
                takers: store.takers.len(),
                owned: in_trees.owned,
            },
        };
        if found != allocated {
            return Err(format!("the books hold {found:?}, but the store holds {allocated:?}"));
        }
        ensure(
            in_trees == found.nodes && store.timers.len() == found.timers,
            "a node is in no tree",
        )
    }
}

fn audit_half(
    view: View,
    side: Side,
    found: &mut Census,
    in_trees: &mut Nodes,
) -> Result<(), String> {
    let (store, half) = (view.store, &view.book.halves[side]);
    found.pages_and_blocks += store.ladders.usage(Some(&half.ladder));
    found.sizes += sound(view.audit_sizes(side))?;
    in_trees.queued += sound(store.queues.audit(half.dark))?;
    in_trees.takers += sound(store.takers.audit(half.takers))?;
    view.groups(side).try_for_each(|group| audit_group(view, group, found, in_trees))?;
    let mut last = None;
    for slot in view.lit_from(side, UNBOUNDED) {
        let record = &store.orders[slot];
        let priority = Some((-record.key, record.stamp));
        ensure(last < priority, "the ladder is out of order")?;
        ensure(record.place == Place::Lit && record.side == side, "the ladder holds a stray")?;
        last = priority;
        if record.detail == NIL {
            audit_order(view, slot, found)?;
        }
    }
    let best = view.lit_from(side, UNBOUNDED).next().map_or(ABSENT, |slot| store.orders[slot].key);
    ensure(half.ladder.best == best, "the ladder's best price is wrong")?;
    let mut is_bounded = true;
    view.for_each_entry(side, UNBOUNDED, ABSENT + 1, |entry| {
        is_bounded &= entry.key <= half.best()
    });
    ensure(is_bounded, "an order ranks above its side's bound")
}

fn audit_group(
    view: View,
    group: &Group,
    found: &mut Census,
    in_trees: &mut Nodes,
) -> Result<(), String> {
    let store = view.store;
    found.groups += 1;
    found.lanes += sound(store.lanes.audit(group.lanes))?;
    found.lows += group.history_len(&store.lows);
    found.timers += usize::from(group.hold_timer != NIL);
    in_trees.triggers += sound(store.triggers.audit(group.triggers))?;
    in_trees.takers += sound(store.takers.audit(group.takers))?;
    for lane in store.lanes.iter(group.lanes).map(|lane| &store.lanes[lane]) {
        in_trees.queued += sound(store.queues.audit(lane.orders))?;
        let orders = || view.lane_orders(lane).map(|slot| &store.orders[slot]);
        ensure(
            lane.shares == orders().map(|order| u64::from(order.qty)).sum(),
            "a lane's shares are miscounted",
        )?;
        ensure(
            orders().next().map(|order| order.key) == Some(lane.limit),
            "a lane's limit is wrong",
        )?;
    }
    ensure(!group.is_unused(), "a group has leaked")?;
    ensure(
        !group.is_held() || group.lanes.is_empty() || group.hold_timer != NIL,
        "held orders have no timer",
    )
}

fn audit_order(view: View, slot: Slot, found: &mut Census) -> Result<(), String> {
    let record = &view.store.orders[slot];
    found.orders += 1;
    found.nodes.owned += usize::from(owners::is_listed(record.firm));
    ensure(view.store.slot_of(record.id) == Some(slot), "an id does not lead to its order")?;
    audit_record(view, slot, found)
}

fn audit_record(view: View, slot: Slot, found: &mut Census) -> Result<(), String> {
    let record = &view.store.orders[slot];
    found.records += 1;
    if matches!(record.place, Place::Dark | Place::ShownBehind | Place::InLane) {
        let queued = &view.store.queues[record.node];
        let expected = (slot, record.qty, view.store.terms(slot).minimum);
        ensure(
            (queued.slot, queued.qty, queued.minimum) == expected,
            "a queue disagrees with its order",
        )?;
        found.nodes.queued += 1;
    }
    ensure(!matches!(record.place, Place::Free | Place::Lifted), "an order was left off the book")?;
    ensure(record.qty > 0, "a live order has no shares")
}

fn audit_detailed(view: View, slot: Slot, found: &mut Census) -> Result<(), String> {
    let (store, count) = (view.store, |handle| usize::from(handle != NIL));
    let (record, detail) = (&store.orders[slot], store.detail(slot));
    found.details += 1;
    found.nodes.triggers += count(detail.trigger);
    found.nodes.takers += count(detail.taker);
    found.timers += count(detail.end_timer) + count(detail.hold_timer);
    let parts = || store.shown_parts(slot).chain((detail.reserve != NIL).then_some(detail.reserve));
    parts().try_for_each(|part| audit_record(view, part, found))?;
    let in_parts = if record.place == Place::Split { record.qty } else { 0 };
    ensure(
        parts().map(|part| store.orders[part].qty).sum::<u32>() == in_parts,
        "an order's parts do not add up",
    )?;
    audit_order(view, slot, found)
}
