//! A slow check of every index and bound against the orders, for tests.

use super::group::Group;
use super::priority::Filter;
use super::record::{Marks, Place};
use super::stamp::Slot;
use super::state::{Books, Unsettled, View};
use super::tolerance::Tolerance;
use crate::Side;
use crate::key::{Key, SIDES};
use crate::rules::{Standing, taking};
use crate::venue::Venue;

/// How many of each thing the books account for.
#[derive(Debug, Default, PartialEq)]
struct Census {
    orders: usize,
    records: usize,
    details: usize,
    groups: usize,
    peg_queues: usize,
    lows: usize,
    timers: usize,
    pages_and_blocks: usize,
    nodes: Nodes,
}

/// What can be counted both from the orders and from the sets and lists.
#[derive(Debug, Default, PartialEq)]
struct Nodes {
    queued: usize,
    triggers: usize,
    ranges: usize,
    filed: usize,
    owned: usize,
}

type Audit<T = ()> = Result<T, String>;

fn ensure(condition: bool, fault: &str) -> Audit {
    condition.then_some(()).ok_or_else(|| fault.to_owned())
}

fn sound(nodes: Option<usize>) -> Audit<usize> {
    nodes.ok_or_else(|| "a set is damaged".to_owned())
}

impl Books {
    pub(crate) fn audit(&self, venue: &Venue) -> Audit {
        let arenas = &self.arenas;
        let (mut found, mut in_sets) = (Census::default(), Nodes::default());
        for state in self.symbols.iter() {
            let view = View { arenas, state };
            for side in SIDES {
                audit_half(view, side, &mut found, &mut in_sets)?;
                audit_bounds(view, side, venue)?;
            }
            view.all_orders().try_for_each(|slot| audit_order(view, slot, &mut found))?;
            in_sets.owned += arenas.owners.count(&state.firms);
        }
        let allocated = Census {
            orders: arenas.ids.len(),
            records: arenas.records.len(),
            details: arenas.details.len(),
            groups: arenas.groups.len(),
            peg_queues: arenas.peg_queues.len(),
            lows: arenas.lows.len(),
            timers: sound(arenas.timers.audit(arenas.schedule))?,
            pages_and_blocks: arenas.ladders.usage(None),
            nodes: Nodes {
                queued: arenas.queued.len(),
                triggers: arenas.triggers.len(),
                ranges: arenas.ranges.len(),
                filed: arenas.filed.len(),
                owned: in_sets.owned,
            },
        };
        if found != allocated {
            return Err(format!("the books hold {found:?}, but the arenas hold {allocated:?}"));
        }
        ensure(in_sets == found.nodes && arenas.timers.len() == found.timers, "a node is in no set")
    }
}

fn audit_half(view: View, side: Side, found: &mut Census, in_sets: &mut Nodes) -> Audit {
    let (arenas, half) = (view.arenas, &view.state.halves[side]);
    found.pages_and_blocks += arenas.ladders.usage(Some(&half.ladder));
    in_sets.filed += sound(arenas.filed.audit(half.filed))?;
    in_sets.queued += sound(arenas.queued.audit(half.dark))?;
    let ranges: Option<usize> =
        view.range_lists(side).map(|(list, _)| arenas.ranges.audit(list)).sum();
    ensure(ranges == Some(half.ranges as usize), "the ranges are miscounted")?;
    in_sets.ranges += half.ranges as usize;
    view.groups(side).try_for_each(|group| audit_group(view, side, group, found, in_sets))?;
    let lit: Vec<_> = view.on_ladder(side).map(|slot| view.record(slot)).collect();
    ensure(
        lit.iter().all(|it| it.place == Place::Lit && it.side() == side),
        "the ladder holds a stray",
    )?;
    let in_order = lit.is_sorted_by_key(|it| (-it.key, it.stamp, !it.marks.contains(Marks::FILED)))
        && lit.is_sorted_by_key(|it| (-it.key, !it.marks.contains(Marks::FILED)));
    ensure(in_order, "the ladder is out of order")?;
    ensure(
        half.ladder.best == lit.first().map_or(Key::ABSENT, |it| it.key),
        "the ladder's best price is wrong",
    )?;
    let shares = view.entries(side).map(|entry| u64::from(entry.qty)).sum();
    let is_filed = |slot| view.record(slot).marks.contains(Marks::FILED);
    let is_whole = || {
        view.records_on(side).all(is_filed) && view.shares_from(side, Key::WORST) == Some(shares)
    };
    ensure(view.state.filing_left == 0 || is_whole(), "the index by size lacks shares")
}

fn audit_bounds(view: View, side: Side, venue: &Venue) -> Audit {
    let (state, half, market) = (view.state, &view.state.halves[side], view.market());
    for entry in view.entries(side) {
        let (place, order) = (view.record(entry.slot).place, view.order_of(entry.slot));
        let bound =
            if place == Place::Lit { half.best() } else { half.best_off_ladder.min(half.reach) };
        ensure(entry.key <= bound, "an order ranks above its side's bound")?;
        let shown = if place == Place::Pegged && entry.standing.contains(Standing::SHOWS) {
            entry.key
        } else {
            Key::ABSENT
        };
        ensure(shown <= half.best_shown_pegged, "a peg shows more than its side's bound")?;
        let terms = view.terms(order);
        if place == Place::Pegged && entry.standing.contains(Standing::TAKES_WHEN_FREED) {
            let earlier = view.first(side.opposite(), -entry.key, &Filter::before(entry.stamp));
            ensure(
                earlier.is_none() || state.has_passed_over,
                "a peg locks an earlier order unnoticed",
            )?;
        }
        if terms.discretion.is_some() && !state.is_halted {
            let reach = taking::while_resting(terms, entry.key, market).reach;
            ensure(reach <= half.reach, "discretion reaches beyond its side's bound")?;
        }
    }
    let mut exact = *state;
    exact.set_thresholds(venue.settings.explain.is_some());
    let exact_half = &exact.halves[side];
    let is_safe = half.rules_from <= exact_half.rules_from
        && (state.is_plain && exact.is_plain
            || half.settle_from <= exact_half.settle_from && !state.is_plain);
    ensure(is_safe, "the plain path would go too far")?;
    // A plain taker may leave word of a change that it knows to be harmless.
    let left = state.unsettled & (Unsettled::ROUND - Unsettled::NBBO);
    ensure(state.is_halted || left.is_empty(), "the book was left unsettled")
}

fn audit_group(
    view: View,
    side: Side,
    group: &Group,
    found: &mut Census,
    in_sets: &mut Nodes,
) -> Audit {
    let arenas = view.arenas;
    found.groups += 1;
    found.peg_queues += sound(arenas.peg_queues.audit(group.queues))?;
    found.lows += group.history_len(&arenas.lows);
    found.timers += usize::from(!group.hold_timer.is_nil());
    in_sets.triggers += sound(arenas.triggers.audit(group.triggers))?;
    for queue in arenas.peg_queues.iter(group.queues).map(|queue| &arenas.peg_queues[queue]) {
        in_sets.queued += sound(arenas.queued.audit(queue.orders))?;
        let first = queue.orders.first().map(|node| arenas.queued[node].key);
        ensure(first == Some(queue.limit), "a peg queue's limit is wrong")?;
    }
    let needed = group.tolerance_of_queues(side).and(arenas.triggers.summary(group.triggers));
    let is_narrow =
        group.tolerance.and(needed) == group.tolerance || group.tolerance == Tolerance::NONE;
    ensure(is_narrow, "a group tolerates too much")?;
    ensure(group.span == arenas.peg_queues.summary(group.queues), "a group's span is wrong")?;
    let is_current = group.anchor == group.class.anchor(side, view.market());
    ensure(is_current || view.is_halted(), "a group has not followed the market")?;
    ensure(!group.is_unused(), "a group has leaked")?;
    let is_timed = !group.is_held() || group.queues.is_empty() || !group.hold_timer.is_nil();
    ensure(is_timed, "held orders have no timer")
}

fn audit_order(view: View, slot: Slot, found: &mut Census) -> Audit {
    let (record, detail) = (view.record(slot), view.detail(slot));
    found.orders += 1;
    found.nodes.owned += usize::from(view.state.firms.lists(record.firm));
    found.details += usize::from(!record.is_plain());
    found.nodes.triggers += detail.trigger.get().iter().count();
    found.nodes.ranges += detail.ranges.iter().filter(|range| !range.is_nil()).count();
    found.timers +=
        usize::from(!detail.end_timer.is_nil()) + usize::from(record.place == Place::Held);
    ensure(view.slot_of(record.id) == Some(slot), "an id does not lead to its order")?;
    let parts = || view.shown_parts(slot).chain(detail.reserve.get());
    let in_parts = if record.place == Place::Split { record.qty } else { 0 };
    ensure(
        parts().map(|part| view.record(part).qty).sum::<u32>() == in_parts,
        "an order's parts do not add up",
    )?;
    parts().chain([slot]).try_for_each(|slot| audit_record(view, slot, found))
}

fn audit_record(view: View, slot: Slot, found: &mut Census) -> Audit {
    let record = view.record(slot);
    let is_filed = record.marks.contains(Marks::FILED);
    found.records += 1;
    if is_filed {
        let nodes = view.arenas.filed_nodes[slot.index()].into_iter().filter_map(|node| node.get());
        found.nodes.filed += nodes.clone().count();
        let is_right = nodes
            .map(|node| &view.arenas.filed[node])
            .all(|it| (it.slot, it.qty) == (slot, record.qty));
        ensure(is_right && !record.is_plain(), "the index by size disagrees with an order")?;
    }
    if matches!(record.place, Place::Dark | Place::ShownBehind | Place::Pegged) {
        let queued = &view.arenas.queued[record.node()];
        let expected = (slot, record.qty, view.terms(slot).minimum, !is_filed);
        ensure(
            (queued.slot, queued.qty, queued.minimum, queued.is_unfiled) == expected,
            "a queue disagrees with its order",
        )?;
        found.nodes.queued += 1;
    }
    ensure(!matches!(record.place, Place::Free | Place::Lifted), "an order was left off the book")?;
    ensure(record.qty > 0, "a live order has no shares")
}
