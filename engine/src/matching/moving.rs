//! Step 1 of settling: groups move, and the few orders for which that is not enough are reviewed.

use std::mem::take;

use super::Turn;
use super::settle::Round;
use crate::book::group::{Group, Span};
use crate::book::items::Timer;
use crate::book::{Ghost, Store, Unsettled, View};
use crate::key::{ABSENT, SIDES, UNBOUNDED};
use crate::rank::{Rank, mark_of};
use crate::rules::pricing::{self, Position, Positions};
use crate::rules::review::{self, Verdict};
use crate::rules::standing::Standing;
use crate::rules::{Class, Stage, reserve};
use crate::store::arena::{Handle, NIL};
use crate::store::record::{Place, Slot, Stamp};
use crate::{Happening, Price, Reason, Side, Time};

impl Turn<'_> {
    /// Moves the displayed groups of one stage.
    #[inline(always)]
    pub(super) fn move_shown(&mut self, stage: Stage, round: &mut Round) {
        self.move_shown_on(Side::Buy, stage, round);
        self.move_shown_on(Side::Sell, stage, round);
        if !self.scratch.triggered.is_empty() {
            self.review_triggered(round);
        }
    }

    #[inline(always)]
    fn move_shown_on(&mut self, side: Side, stage: Stage, round: &mut Round) {
        let (mut handle, mut best) = (self.book.halves[side].first_group, ABSENT);
        while let group = &self.store.groups[handle]
            && group.stage != Stage::Nbbo
            && handle != NIL
        {
            let to = group.class.position(side, &self.book.market);
            let group = if group.stage == stage {
                self.move_group(side, handle, to, round.epoch)
            } else {
                group
            };
            let has_moved = group.moved == round.epoch;
            (handle, best) = (group.next, best.max(group.best));
            self.book.unsettled |= if has_moved { Unsettled::DISPLAY } else { Unsettled::empty() };
            round.is_provisional |= has_moved & (best > self.book.market.away[side]);
        }
        self.book.halves[side].best_shown_in_lanes = best;
    }

    #[inline(always)]
    fn move_group(&mut self, side: Side, handle: Handle, to: Position, epoch: u64) -> &Group {
        let Store { groups, lanes, lows, .. } = &mut *self.store;
        let group = &mut groups[handle];
        let moves = (to.reference != group.at.reference) | (to.cap != group.at.cap);
        if group.is_restless || moves && group.calm.excludes(to) {
            self.move_with_care(side, handle, to, epoch);
        } else if moves {
            group.move_to(to, epoch, (lanes, lows), self.book.market.tick());
        }
        &self.store.groups[handle]
    }

    /// Moves the non-displayed groups, and works out both sides' bounds again.
    #[inline(always)]
    pub(super) fn move_unshown(&mut self, round: &mut Round) {
        self.move_unshown_on(Side::Buy, round.epoch);
        self.move_unshown_on(Side::Sell, round.epoch);
        if !self.scratch.triggered.is_empty() {
            self.review_triggered(round);
        }
    }

    #[inline(never)]
    fn move_unshown_on(&mut self, side: Side, epoch: u64) {
        let positions = Positions::of(side, &self.book.market);
        let (mut handle, mut best) = (self.book.halves[side].first_group, ABSENT);
        while handle != NIL {
            let mut group = &self.store.groups[handle];
            if group.stage == Stage::Nbbo {
                let to = match &positions {
                    Some(positions) => positions.get(group.index),
                    None => self.position_of(group.class, side),
                };
                group = self.move_group(side, handle, to, epoch);
            }
            (handle, best) = (group.next, best.max(group.best));
        }
        self.set_bounds(side, best);
    }

    #[cold]
    fn position_of(&self, class: Class, side: Side) -> Position {
        class.position(side, &self.book.market)
    }

    #[inline(never)]
    fn move_with_care(&mut self, side: Side, handle: Handle, to: Position, epoch: u64) {
        let view = View { store: self.store, book: self.book };
        let (group, triggers) = (&self.store.groups[handle], &self.store.triggers);
        let triggered = triggers.matching(group.triggers, |calm| calm.excludes(to));
        let with_rank = |slot| (slot, view.rank_of(slot));
        self.scratch.triggered.extend(triggered.map(|node| with_rank(triggers[node].slot)));
        if to == group.at {
            return;
        }
        let holds = to.reference == ABSENT && group.class.is_held_without_price();
        if !holds {
            self.find_exceptions(side, handle, to);
        }
        let group = &mut self.store.groups[handle];
        let was_held = group.is_held();
        group.move_to(
            to,
            epoch,
            (&mut self.store.lanes, &mut self.store.lows),
            self.book.market.tick(),
        );
        if was_held != group.is_held() {
            let starts = holds && !group.lanes.is_empty();
            self.restart_hold(handle, starts);
        }
        self.store.groups[handle].check_rest();
    }

    /// The orders in a group's lanes that its move `to` cancels, routes or leaves with no price.
    fn find_exceptions(&mut self, side: Side, handle: Handle, to: Position) {
        let view = View { store: self.store, book: self.book };
        let (group, market) = (&self.store.groups[handle], &self.book.market);
        let (class, lanes, queues) = (group.class, &self.store.lanes, &self.store.queues);
        let routed_from = class.routed_from(side, market);
        let suspect = |span: &Span| {
            class.calm(side, span.least_offset, span.offset).excludes(to)
                || span.bound(to) >= routed_from
        };
        for lane in lanes.matching(group.lanes, suspect).map(|lane| &lanes[lane]) {
            let new = class.usable_mark(side, to, lane.offset, market.tick());
            let old = group.mark(lane, market.tick());
            let Some(exceptions) = class.exceptions(side, new, market).filter(|_| new != Some(old))
            else {
                continue;
            };
            let unmoved = new.map_or(i64::MIN, |new| new.min(old));
            let mut from = lane.orders.first();
            while let Some(node) = queues.scan(
                from,
                |queued| queued.key >= exceptions.least_limit && mark_of(queued.key) > unmoved,
                |orders| orders.standing.contains(exceptions.standing),
            ) {
                self.scratch.triggered.push((queues[node].slot, view.rank_of(queues[node].slot)));
                from = queues.next(node);
            }
        }
    }

    /// Ends the one hold that all the orders in a group's lanes share, and perhaps `starts` another.
    fn restart_hold(&mut self, handle: Handle, starts: bool) {
        let timer = take(&mut self.store.groups[handle].hold_timer);
        self.store.stop_timer(timer);
        if starts {
            let due = self.hold_ends();
            let timer = self.store.start_timer(Timer {
                due,
                symbol: self.symbol,
                slot: NIL,
                group: handle,
            });
            let group = &mut self.store.groups[handle];
            (group.hold_timer, group.held_until) = (timer, due);
        }
    }

    /// Pegs aside, displayed orders have no trigger for a band: they are the first on their ladder.
    #[inline(always)]
    pub(super) fn find_those_beyond_bands(&mut self) {
        let is_beyond = |side| self.book.halves[side].ladder.best > self.book.market.bands[side];
        if is_beyond(Side::Buy) | is_beyond(Side::Sell) {
            SIDES.into_iter().for_each(|side| self.find_beyond_band(side));
        }
    }

    #[cold]
    fn find_beyond_band(&mut self, side: Side) {
        let (mut slots, band) = (take(&mut self.scratch.slots), self.book.market.bands[side]);
        let beyond = self
            .view()
            .lit_from(side, UNBOUNDED)
            .take_while(|&slot| self.store.orders[slot].key > band);
        slots.extend(beyond.map(|slot| self.store.order_of(slot)));
        for slot in slots.drain(..) {
            if self.store.orders[slot].detail == NIL {
                self.spell_out(slot);
            }
            if !self.store.terms(slot).class().is_pegged() {
                let rank = self.view().rank_of(slot);
                self.scratch.triggered.push((slot, rank));
            }
        }
        self.scratch.slots = slots;
    }

    #[inline(never)]
    fn review_triggered(&mut self, round: &mut Round) {
        let mut triggered = take(&mut self.scratch.triggered);
        triggered.sort_unstable_by_key(|&(slot, _)| {
            (self.store.terms(slot).review_order(), self.accepted(slot))
        });
        triggered.dedup();
        for (slot, rank) in triggered.drain(..) {
            let terms = &mut self.store.details[self.store.orders[slot].detail].terms;
            match review::review(terms, rank, &self.book.market) {
                Verdict::Stays if self.store.orders[slot].place == Place::InLane => {
                    self.watch_in_lane(slot)
                }
                Verdict::Stays => drop(self.rewatch_alone(slot, rank)),
                Verdict::Moves(new) => self.lift_from(slot, rank, new, round),
                Verdict::DropsToShown => self.drop_to_shown(slot, rank, round.drops),
                Verdict::HasNoPrice => self.lose_price(slot, rank),
                Verdict::Cancels(reason) => self.cancel(slot, reason),
            }
        }
        self.scratch.triggered = triggered;
    }

    /// A lifted displayed order counts towards the NBBO at the less aggressive of its two prices.
    fn lift_from(&mut self, slot: Slot, old: Rank, new: Rank, round: &mut Round) {
        let (terms, market) = (self.store.terms(slot), &self.book.market);
        let key = old.shown(market.tick()).min(new.shown(market.tick()));
        if key > market.away[terms.side] {
            let ghost = Ghost { key, qty: self.store.unreserved_qty(slot), class: terms.class() };
            self.scratch.ghosts[terms.side].push(ghost);
            round.is_provisional = true;
        }
        self.lift(slot);
    }

    pub(super) fn lift(&mut self, slot: Slot) {
        self.unpost(slot);
        let lifted = self.accepted(slot);
        self.scratch.lifted.push(lifted);
    }

    /// The order keeps showing the same price, and now ranks there too.
    fn drop_to_shown(&mut self, slot: Slot, old: Rank, epoch: u64) {
        let (terms, market) = (self.store.terms(slot), &self.book.market);
        let (rank, standing) = (Rank::lit(old.shown(market.tick())), Standing::of(terms));
        let shown = match reserve::keeps_remainder(market) {
            true => reserve::display_size(terms, market),
            false => self.store.unreserved_qty(slot),
        };
        self.unpost(slot);
        self.place(slot, rank, Stamp { epoch, ..self.store.orders[slot].stamp }, standing, shown);
        self.note(slot, Happening::DroppedToShown { price: Price(rank.key.abs()) });
    }

    /// One that was held already keeps the time that it had left.
    fn lose_price(&mut self, slot: Slot, old: Rank) {
        match self.store.orders[slot].place {
            Place::Held => drop(self.rewatch_alone(slot, old)),
            Place::InLane if old == Rank::NONE => {
                self.hold_or_cancel(
                    slot,
                    self.store.groups[self.store.detail(slot).group].held_until,
                );
            }
            _ => self.hold_or_cancel(slot, self.hold_ends()),
        }
    }

    #[inline(never)]
    pub(super) fn hold_or_cancel(&mut self, slot: Slot, until: Time) {
        if !pricing::is_held_without_price(self.store.terms(slot)) {
            return self.cancel(slot, Reason::NoPrice);
        }
        self.unpost(slot);
        let timer =
            self.store.start_timer(Timer { due: until, symbol: self.symbol, slot, group: NIL });
        self.store.detail_mut(slot).hold_timer = timer;
        self.store.orders[slot].place = Place::Held;
        self.watch_alone(slot, Rank::NONE);
        self.note(slot, Happening::Held { until });
    }

    pub(super) fn hold_ends(&self) -> Time {
        Time(self.venue.now.0.saturating_add(self.venue.settings.hold_ns))
    }
}
