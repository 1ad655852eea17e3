//! Changes to the market, and the moves of the groups that follow it.

use std::mem::{replace, take};

use super::group::{Group, Span};
use super::items::Timer;
use super::quote::Quoting;
use super::stamp::Slot;
use super::state::{Arenas, Book, Unsettled, View};
use super::tolerance::Tolerance;
use crate::containers::arena::Handle;
use crate::key::{Key, SIDES, Sides, Touch};
use crate::paths::Path;
use crate::rank::{Rank, RankKey};
use crate::rules::pricing::{self, Anchor};
use crate::rules::{Inputs, PriceTest, Stage, bands, review};
use crate::{Side, SymbolSettings};

/// An order for which a move may mean more than a new price, and its rank before the move.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Review {
    pub(crate) slot: Slot,
    pub(crate) rank: Rank,
    /// Orders are reviewed in ascending order of this.
    pub(crate) turn: ((u32, i64), u64),
}

impl View<'_> {
    #[inline(always)]
    fn review_of(self, slot: Slot) -> Review {
        let turn = (review::report_order(self.terms(slot)), self.record(slot).stamp.accepted);
        Review { slot, rank: self.rank_of(slot), turn }
    }
}

/// What orders are priced against.
impl Book<'_> {
    #[inline(always)]
    pub(crate) fn unsettle(&mut self, causes: Unsettled) {
        self.state.unsettle(causes);
    }

    /// Returns those of `causes` that were set, for the caller to deal with.
    #[inline(always)]
    pub(crate) fn take_unsettled(&mut self, causes: Unsettled) -> Unsettled {
        debug_assert!((Unsettled::ROUND | Unsettled::OVERLAP).contains(causes));
        let taken = self.state.unsettled & causes;
        self.state.unsettled -= causes;
        taken
    }

    #[inline(always)]
    pub(crate) fn set_away(&mut self, away: Touch) {
        let news = Inputs::between(replace(&mut self.state.market.away, away), away, Inputs::AWAY);
        self.state.news = self.state.news.map(|earlier| earlier | news);
        self.state.unsettled |= Unsettled::MARKET;
    }

    pub(crate) fn set_halted(&mut self, is_halted: bool) {
        self.state.is_halted = is_halted;
        self.unsettle(Unsettled::MARKET);
    }

    pub(crate) fn set_restricted(&mut self, is_restricted: bool) {
        let test = &mut self.state.market.price_test;
        *test = is_restricted.then(|| test.unwrap_or(PriceTest::NEW));
        self.unsettle(Unsettled::MARKET);
    }

    pub(crate) fn set_bands(&mut self, bands: Sides<Key>) {
        self.state.bands = bands;
        self.enforce_bands();
    }

    /// Brings the bands into force or out of it, as the time of day requires.
    pub(crate) fn enforce_bands(&mut self) {
        let market = &mut self.state.market;
        let bands =
            bands::in_force(self.state.bands, self.venue.calendar.is_market_open, market.tick());
        if replace(&mut market.bands, bands) != bands {
            self.unsettle(Unsettled::MARKET);
        }
    }

    pub(crate) fn configure(&mut self, settings: SymbolSettings) {
        let (market, clauses) = (&mut self.state.market, self.venue.clauses);
        let is_new =
            (replace(&mut market.settings, settings), replace(&mut market.clauses, clauses))
                != (settings, clauses);
        if is_new {
            self.unfile_all();
            self.enforce_bands();
            self.unsettle(Unsettled::MARKET | Unsettled::RESERVES);
        }
    }

    /// Says whether the NBBO changed.
    #[inline(always)]
    pub(crate) fn measure_nbbo(&mut self, quoting: &Quoting) -> bool {
        let nbbo = self.view().nbbo(quoting);
        self.state.unsettled = (self.state.unsettled - Unsettled::NBBO) | Unsettled::THRESHOLDS;
        let news = Inputs::between(replace(&mut self.state.market.nbbo, nbbo), nbbo, Inputs::NBBO);
        self.state.news[1] |= news;
        !news.is_empty()
    }

    #[inline(never)]
    pub(crate) fn measure_for_market_pegs(&mut self, quoting: &Quoting) {
        self.state.market.for_market_pegs =
            self.view().nbbo(&Quoting { for_market_pegs: true, ..*quoting });
    }

    /// Shows the short sale test the best bid as a round begins.
    #[cold]
    pub(crate) fn observe_bid(&mut self, falls: &mut u32) {
        let bid = -self.view().national_best(Side::Buy, &Quoting::AS_IT_STANDS);
        if self.state.market.price_test.as_mut().is_some_and(|test| test.observe(bid, falls)) {
            self.unsettle(Unsettled::MARKET);
        }
    }

    /// A number for a round, or a part of one.
    #[inline(always)]
    pub(crate) fn next_epoch(&mut self) -> u64 {
        self.arenas.next_number()
    }
}

impl Book<'_> {
    /// Moves the displayed groups of one stage. Says whether any that moved shows a better price than
    /// the away quote.
    #[inline(always)]
    pub(crate) fn move_displayed(
        &mut self,
        stage: Stage,
        epoch: u64,
        reviews: &mut Vec<Review>,
    ) -> bool {
        let news =
            if stage == Stage::Displayed { take(&mut self.state.news[0]) } else { Inputs::all() };
        self.move_displayed_on(Side::Buy, stage, news, epoch, reviews)
            | self.move_displayed_on(Side::Sell, stage, news, epoch, reviews)
    }

    #[inline(always)]
    fn move_displayed_on(
        &mut self,
        side: Side,
        stage: Stage,
        news: Inputs,
        epoch: u64,
        reviews: &mut Vec<Review>,
    ) -> bool {
        let (mut handle, mut best, mut has_moved) =
            (self.state.halves[side].first_group, Key::ABSENT, false);
        while let mut group = &self.arenas.groups[handle]
            && group.class.is_displayed()
        {
            if group.inputs.intersects(news) && group.class.stage() == stage {
                group = self.move_group(side, handle, epoch, reviews);
            }
            has_moved |= group.moved == epoch && !group.queues.is_empty();
            (handle, best) = (group.next, best.max(group.best));
        }
        self.state.set_shown(side, best);
        if has_moved {
            self.state.raise_best(side, best);
            self.state.loosen(side, Key::UNBOUNDED);
            self.unsettle(Unsettled::NBBO);
        }
        has_moved && best > self.state.market.away[side]
    }

    /// Moves the other groups, which follow the NBBO.
    #[inline(always)]
    pub(crate) fn move_undisplayed(&mut self, epoch: u64, reviews: &mut Vec<Review>) {
        let news = take(&mut self.state.news[1]);
        self.move_undisplayed_on(Side::Buy, news, epoch, reviews);
        self.move_undisplayed_on(Side::Sell, news, epoch, reviews);
    }

    #[inline(always)]
    fn move_undisplayed_on(
        &mut self,
        side: Side,
        news: Inputs,
        epoch: u64,
        reviews: &mut Vec<Review>,
    ) {
        let (mut handle, mut best) = (self.state.halves[side].first_group, Key::ABSENT);
        while !handle.is_nil() {
            let mut group = &self.arenas.groups[handle];
            if group.inputs.intersects(news) && !group.class.is_displayed() {
                group = self.move_group(side, handle, epoch, reviews);
            }
            (handle, best) = (group.next, best.max(group.best));
        }
        self.set_bounds(side, best);
    }

    #[inline(always)]
    fn move_group(
        &mut self,
        side: Side,
        handle: Handle<Group>,
        epoch: u64,
        reviews: &mut Vec<Review>,
    ) -> &Group {
        let group = &self.arenas.groups[handle];
        let to = group.class.anchor(side, &self.state.market);
        if group.tolerance.excludes(to) {
            self.move_with_care(side, handle, to, epoch, reviews);
            return &self.arenas.groups[handle];
        }
        let Arenas { groups, peg_queues, lows, .. } = &mut *self.arenas;
        let group = &mut groups[handle];
        group.move_to(to, epoch, (peg_queues, lows), self.state.market.tick());
        group
    }

    #[inline(never)]
    fn move_with_care(
        &mut self,
        side: Side,
        handle: Handle<Group>,
        to: Anchor,
        epoch: u64,
        reviews: &mut Vec<Review>,
    ) {
        let (view, first) = (self.view(), reviews.len());
        let (group, triggers) = (&view.arenas.groups[handle], &view.arenas.triggers);
        let set_off = |tolerance: &Tolerance| tolerance.excludes(to);
        let rest =
            triggers.sift(group.triggers, set_off, |it| reviews.push(view.review_of(it.slot)));
        Path::Triggered.count_if(reviews.len() > first);
        reviews[first..].iter().for_each(|review| self.unwatch(review.slot));
        let group = &mut self.arenas.groups[handle];
        if to != group.anchor {
            let (was_held, holds) = (
                group.is_held(),
                to.reference == Key::ABSENT && group.class.is_held_without_price(),
            );
            if !holds && !group.queues.is_empty() {
                self.find_exceptions(side, handle, to, reviews);
            }
            let (Arenas { groups, peg_queues, lows, .. }, tick) =
                (&mut *self.arenas, self.state.market.tick());
            groups[handle].move_in_full(to, epoch, (peg_queues, lows), tick);
            if was_held != groups[handle].is_held() {
                let starts = holds && !groups[handle].queues.is_empty();
                self.restart_hold(side, handle, starts);
            }
        }
        let group = &mut self.arenas.groups[handle];
        let rest = rest.unwrap_or_else(|| self.arenas.triggers.summary(group.triggers));
        let needed = group.tolerance_of_queues(side).and(rest);
        group.tolerance = if group.is_held() { Tolerance::NONE } else { needed };
    }

    /// The orders in a group's peg queues that its move `to` cancels, routes or leaves with no price.
    fn find_exceptions(
        &self,
        side: Side,
        handle: Handle<Group>,
        to: Anchor,
        reviews: &mut Vec<Review>,
    ) {
        let (view, market) = (self.view(), &self.state.market);
        let (group, queues, nodes) =
            (&view.arenas.groups[handle], &view.arenas.peg_queues, &view.arenas.queued);
        let (class, routed_at) = (group.class, pricing::routed_at(group.class, side, market));
        let suspect = |span: &Span| {
            Tolerance::of_prices(class, side, span.least_offset, span.offset).excludes(to)
                || span.bound(to) >= routed_at
        };
        for queue in queues.matching(group.queues, suspect).map(|queue| &queues[queue]) {
            let new = class.usable_rank_at(side, to, queue.offset, market.tick());
            let old = group.rank(queue, market.tick());
            let Some(exceptions) =
                review::exceptions(class, side, new, market).filter(|_| new != Some(old))
            else {
                continue;
            };
            let unmoved = new.map_or(RankKey::MIN, |new| new.min(old));
            let mut from = queue.orders.first();
            while let Some(node) = nodes.scan(
                from,
                |queued| queued.key >= exceptions.least_limit && RankKey::at(queued.key) > unmoved,
                |orders| orders.standing.contains(exceptions.standing),
            ) {
                reviews.push(view.review_of(nodes[node].slot));
                from = nodes.next(node);
            }
        }
    }

    /// Ends the one hold that all the orders in a group's peg queues share, and perhaps `starts` another.
    fn restart_hold(&mut self, side: Side, handle: Handle<Group>, starts: bool) {
        if let Some(timer) = self.arenas.groups[handle].hold_timer.take() {
            self.arenas.stop_timer(timer);
        }
        if starts {
            let (due, group) =
                (self.venue.hold_ends(), Some((side, self.arenas.groups[handle].class)));
            let timer =
                self.arenas.start_timer(Timer { due, symbol: self.symbol, slot: Slot::NIL, group });
            let group = &mut self.arenas.groups[handle];
            (group.hold_timer, group.held_until) = (timer, due);
        }
    }

    /// Pegs aside, displayed orders have no trigger for a band: they are the first on their ladder.
    #[inline(always)]
    pub(crate) fn find_those_beyond_bands(&mut self, reviews: &mut Vec<Review>) {
        let is_beyond = |side| self.state.halves[side].ladder.best > self.state.market.bands[side];
        if is_beyond(Side::Buy) | is_beyond(Side::Sell) {
            self.review_beyond_bands(reviews);
        }
    }

    #[cold]
    fn review_beyond_bands(&mut self, reviews: &mut Vec<Review>) {
        let (view, first) = (self.view(), reviews.len());
        for side in SIDES {
            let beyond = view
                .on_ladder(side)
                .take_while(|&slot| view.record(slot).key > view.market().bands[side]);
            let orders = beyond.map(|slot| view.order_of(slot));
            reviews.extend(
                orders
                    .filter(|&it| !view.terms(it).class().is_pegged())
                    .map(|it| view.review_of(it)),
            );
        }
        for review in &mut reviews[first..] {
            self.spell_out(review.slot);
            *review = self.view().review_of(review.slot);
        }
    }
}
