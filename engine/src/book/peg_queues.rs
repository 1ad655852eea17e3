//! Joining and leaving a peg queue, and the making and freeing of queues and groups.

use super::detail::Detail;
use super::group::{Group, PegQueue};
use super::items::Queued;
use super::record::Place;
use super::stamp::{Slot, Stamp};
use super::state::{Book, Unsettled};
use crate::Side;
use crate::containers::arena::Handle;
use crate::key::{Key, SIDES};
use crate::rank::{Rank, RankKey};
use crate::rules::{Class, Stage, Standing, Terms, minimum};

impl Book<'_> {
    /// Puts a lifted order in its peg queue, if that gives it exactly `rank` and `stamp`.
    #[inline(always)]
    pub(super) fn join_queue(
        &mut self,
        slot: Slot,
        terms: &Terms,
        rank: Rank,
        stamp: Stamp,
    ) -> bool {
        let (class, &Terms { side, limit, offset, standing, .. }) = (terms.class(), terms);
        let (group, tick) = (self.group_for(side, class), self.view().tick());
        let (view, queues) = (self.view(), &self.arenas.peg_queues);
        let of = &view.arenas.groups[group];
        let Some(floating) = class.usable_rank_at(side, of.anchor, offset, tick) else {
            return false;
        };
        let queue = queues.first_reached(of.queues, |queue| queue.offset <= offset);
        let queue = queue.filter(|&queue| queues[queue].offset == offset);
        let arrival = Stamp::arrival(stamp.accepted);
        let stamp_there = || {
            let queue = queue.map_or(PegQueue::new(offset, limit), |queue| queues[queue]);
            arrival.moved_at(view.epoch(of, &queue, floating, limit))
        };
        if floating.min(RankKey::at(limit)) != rank.number()
            || stamp != arrival && stamp != stamp_there()
        {
            return false;
        }
        let queue = queue.unwrap_or_else(|| self.open_queue(side, group, offset));
        let (record, there) = (&mut self.arenas.records[slot], &mut self.arenas.peg_queues[queue]);
        let (qty, minimum) = (record.qty, minimum::for_size(terms.minimum, record.qty));
        let queued =
            Queued { key: limit, stamp: arrival, slot, minimum, qty, standing, is_unfiled: true };
        record.within = self.arenas.queued.insert(&mut there.orders, queued).number();
        (record.key, record.stamp, record.place) = (limit, arrival, Place::Pegged);
        let detail = &mut self.arenas.details[record.detail];
        (detail.group, detail.queue) = (group, queue);
        if limit > there.limit {
            self.set_limit(side, group, queue, limit);
        }
        self.state.note_change(side, rank.key, class.is_displayed());
        true
    }

    #[inline(always)]
    pub(super) fn leave_queue(&mut self, side: Side, detail: Handle<Detail>, node: Handle<Queued>) {
        let Detail { group, queue: handle, .. } = self.arenas.details[detail];
        let Queued { key, standing, .. } = self.arenas.queued[node];
        self.state.note_change(
            side,
            key.min(self.arenas.groups[group].best),
            standing.contains(Standing::SHOWS),
        );
        let queue = &mut self.arenas.peg_queues[handle];
        let was_first = queue.orders.first() == Some(node);
        self.arenas.queued.remove(&mut queue.orders, node);
        if was_first {
            match queue.orders.first().map(|first| self.arenas.queued[first].key) {
                Some(limit) if limit == queue.limit => {}
                Some(limit) => self.set_limit(side, group, handle, limit),
                None => self.close_queue(side, group, handle),
            }
        }
    }

    #[inline(never)]
    fn set_limit(&mut self, side: Side, group: Handle<Group>, queue: Handle<PegQueue>, limit: Key) {
        self.arenas.peg_queues.update(queue, |queue| queue.limit = limit);
        self.note_span(side, group);
    }

    #[inline(always)]
    fn note_span(&mut self, side: Side, group: Handle<Group>) {
        let group = &mut self.arenas.groups[group];
        let before = group.best;
        group.span = self.arenas.peg_queues.summary(group.queues);
        group.bound_best();
        if group.best < before {
            self.state.loosen(side, before);
        } else if group.best > before {
            self.state.raise_best(side, group.best);
            self.state.raise_shown(
                side,
                if group.class.is_displayed() { group.best } else { Key::ABSENT },
            );
        }
    }

    #[inline(never)]
    fn open_queue(&mut self, side: Side, group: Handle<Group>, offset: i64) -> Handle<PegQueue> {
        let of = &mut self.arenas.groups[group];
        let queue =
            self.arenas.peg_queues.insert(&mut of.queues, PegQueue::new(offset, Key::ABSENT));
        of.span = self.arenas.peg_queues.summary(of.queues);
        of.tolerance = of.tolerance.and(of.tolerance_of_queues(side));
        queue
    }

    #[inline(never)]
    fn close_queue(&mut self, side: Side, group: Handle<Group>, queue: Handle<PegQueue>) {
        self.arenas.peg_queues.remove(&mut self.arenas.groups[group].queues, queue);
        self.note_span(side, group);
        self.state.unsettled |= Unsettled::GROUPS;
    }

    #[inline(always)]
    pub(super) fn group_for(&mut self, side: Side, class: Class) -> Handle<Group> {
        self.view().find_group(side, class).unwrap_or_else(|| self.open_group(side, class))
    }

    #[inline(never)]
    fn open_group(&mut self, side: Side, class: Class) -> Handle<Group> {
        // Midpoint pegs most often rank best, and a search that finds them first can skip the rest.
        let turn = |class: Class| (class.stage(), class.rounds_to_tick() || !class.is_pegged());
        let is_earlier =
            |&group: &Handle<Group>| turn(self.arenas.groups[group].class) <= turn(class);
        let before = self.view().group_handles(side).take_while(is_earlier).last();
        let market = &self.state.market;
        let group = self.arenas.groups.insert(Group::new(
            class,
            side,
            class.anchor(side, market),
            market.tick(),
        ));
        self.arenas.groups[group].next = std::mem::replace(self.link_after(side, before), group);
        self.state.has_shown_market_pegs |= class.stage() == Stage::DisplayedMarketPegs;
        self.state.unsettled |= Unsettled::THRESHOLDS | Unsettled::GROUPS;
        group
    }

    /// Only between commands: an order that re-enters needs its group's history.
    #[inline(never)]
    pub(super) fn close_unused_groups(&mut self) {
        self.state.has_shown_market_pegs = false;
        for side in SIDES {
            let mut before = None;
            while let Some(handle) = self.link_after(side, before).get() {
                let group = &mut self.arenas.groups[handle];
                if !group.is_unused() {
                    self.state.has_shown_market_pegs |=
                        group.class.stage() == Stage::DisplayedMarketPegs;
                    before = Some(handle);
                    continue;
                }
                group.forget_history(&mut self.arenas.lows);
                let Group { next, hold_timer, .. } = *group;
                *self.link_after(side, before) = next;
                hold_timer.get().into_iter().for_each(|timer| self.arenas.stop_timer(timer));
                self.arenas.groups.remove(handle);
            }
        }
    }

    fn link_after(&mut self, side: Side, group: Option<Handle<Group>>) -> &mut Handle<Group> {
        group.map_or(&mut self.state.halves[side].first_group, |group| {
            &mut self.arenas.groups[group].next
        })
    }
}
