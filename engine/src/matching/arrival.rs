//! An order's arrival, or its re-entry at a new price: price it, take, then post, route or cancel the rest.

use super::Turn;
use crate::book::detail::Detail;
use crate::book::items::Timer;
use crate::book::queue::Sieve;
use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::rank::Rank;
use crate::rules::checks::{self, Occasion};
use crate::rules::pricing::{self, Priced, Rest};
use crate::rules::standing::Standing;
use crate::rules::{Stage, Terms, collar, taking, time_in_force};
use crate::store::arena::NIL;
use crate::store::owners;
use crate::store::record::{Place, Record, Slot, Stamp};
use crate::{Command, Event, EventKind, Order, OrderId, Price, Reason, Side, Start, TimeInForce};

impl Turn<'_> {
    /// Accepts a new order and lets it arrive, or says why not.
    #[inline(always)]
    pub(crate) fn submit(&mut self, command: &Command) -> Result<(), Reason> {
        let known = self.scratch.forms.recall(command, self.book.market.clauses);
        if let Some((terms, standing)) = known
            && let Some(collar) = collar::on_arrival(&terms, &self.book.market)
            && let Some(berth) = self.berth(&terms, collar)
            && self.venue.settings.explain.is_none()
            && self.can_start(&terms)
            && checks::check_again(&terms, command.qty, self.occasion()).is_ok()
            && self.has_room_for(command.id)
        {
            let slot =
                self.accept(command, Detail { collar, ..self.detail_for(terms, TimeInForce::Day) });
            self.take_berth(slot, berth, standing);
            return Ok(());
        }
        self.submit_in_full(command)
    }

    #[inline(always)]
    fn has_room_for(&self, id: OrderId) -> bool {
        self.store.slot_of(id).is_none()
            && self.store.ids.len() < self.venue.settings.max_orders as usize
    }

    #[inline(never)]
    fn submit_in_full(&mut self, command: &Command) -> Result<(), Reason> {
        self.measure_nbbo();
        let slot = match self.scratch.forms.recall(command, self.book.market.clauses) {
            Some((terms, _))
                if self.has_room_for(command.id) && self.passes_again(&terms, command.qty) =>
            {
                self.accept(command, self.detail_for(terms, TimeInForce::Day))
            }
            _ => self.check_and_accept(command)?,
        };
        if self.can_start(self.store.terms(slot)) {
            self.arrive(slot)
        } else {
            self.wait(slot)
        }
        Ok(())
    }

    #[inline(always)]
    fn passes_again(&mut self, terms: &Terms, qty: u32) -> bool {
        checks::check_again(terms, qty, self.occasion()).is_ok()
            && (!self.can_start(terms) || self.check_price(terms).is_ok())
    }

    #[inline(never)]
    fn check_and_accept(&mut self, command: &Command) -> Result<Slot, Reason> {
        let order = command.order().ok_or(Reason::Malformed)?;
        if self.store.slot_of(command.id).is_some() {
            return Err(Reason::DuplicateId);
        }
        let terms =
            self.check(&order, command.style).inspect_err(|_| self.note_rejection(command.id))?;
        if !self.has_room_for(command.id) {
            return Err(Reason::Full);
        }
        self.scratch.forms.learn(command, self.book.market.clauses, &terms);
        let slot = self.accept(command, self.detail_for(terms, order.tif));
        self.start_end_timer(slot);
        Ok(slot)
    }

    /// Makes an order live, and leaves it off the book.
    #[inline(always)]
    fn accept(&mut self, command: &Command, detail: Detail) -> Slot {
        let (Command { id, qty, style, .. }, firm) = (*command, command.firm());
        let (side, symbol, slot) = (detail.terms.side, self.symbol, self.store.orders.claim());
        let (stamp, place) = (Stamp::arrival(self.store.next_number()), Place::Lifted);
        let detail = self.add_detail(Detail { order: slot, ..detail });
        self.store.orders[slot] = Record {
            id,
            stamp,
            qty,
            symbol,
            detail,
            style,
            firm,
            side,
            place,
            ..Record::default()
        };
        self.store.ids.insert(id, slot, &self.store.orders);
        if owners::is_listed(firm) {
            self.store.owners.add(&mut self.book.firms, firm, slot);
        }
        let (time, price, kind) =
            (self.venue.now, command.limit().unwrap_or(Price::ZERO), EventKind::Accepted);
        self.sink.event(Event {
            time,
            id,
            price,
            symbol,
            qty,
            leaves: qty,
            kind,
            side,
            ..bytemuck::Zeroable::zeroed()
        });
        slot
    }

    #[inline(always)]
    fn occasion(&self) -> Occasion<'_> {
        Occasion {
            market: &self.book.market,
            calendar: &self.venue.calendar,
            now: self.venue.now,
            halted: self.book.halted,
            limit_protection: self.venue.settings.limit_protection,
        }
    }

    /// All the checks on a new or replacing order. It measures the market that the order will meet.
    pub(super) fn check(&mut self, order: &Order, style: u32) -> Result<Terms, Reason> {
        self.measure_nbbo();
        let terms = checks::check(order, Command::marking_of(style), self.occasion())?;
        if self.can_start(&terms) {
            self.check_price(&terms)?;
        }
        Ok(terms)
    }

    #[inline(always)]
    pub(super) fn check_price(&mut self, terms: &Terms) -> Result<(), Reason> {
        if terms.class().stage() == Stage::Unchased {
            self.measure_unchased(u64::MAX);
        }
        checks::check_price(terms, &self.book.market)
    }

    /// `tif` matters only where it needs a timer.
    #[inline(always)]
    fn detail_for(&self, terms: Terms, tif: TimeInForce) -> Detail {
        Detail {
            terms,
            ends: self.venue.calendar.end_of(tif, &terms, self.venue.now),
            ..Detail::default()
        }
    }

    /// For a plain order, which is a day order.
    pub(super) fn attach_detail(&mut self, slot: Slot, terms: Terms) {
        self.store.orders[slot].detail =
            self.add_detail(Detail { order: slot, ..self.detail_for(terms, TimeInForce::Day) });
    }

    pub(super) fn start_end_timer(&mut self, slot: Slot) {
        let detail = self.store.detail(slot);
        if time_in_force::needs_timer(&detail.terms) {
            let timer = Timer { due: detail.ends, symbol: self.symbol, slot, group: NIL };
            self.store.detail_mut(slot).end_timer = self.store.start_timer(timer);
        }
    }

    /// The first entry of an order that is last in order of acceptance and has passed the checks.
    #[inline(never)]
    pub(super) fn arrive(&mut self, slot: Slot) {
        self.set_collar(slot);
        let Record { stamp, detail, side, .. } = self.store.orders[slot];
        let terms = &mut self.store.details[detail].terms;
        terms.start = Start::Now;
        let priced = pricing::on_arrival(terms, &self.book.market);
        let is_apart = terms.discretion.is_none()
            && priced.is_some_and(|priced| self.is_apart(side, priced.rank.key));
        self.enter(slot, priced, Stamp::arrival(stamp.accepted));
        if self.is_plain(slot) {
            self.drop_detail(slot);
        }
        self.settle_unless_apart(is_apart);
    }

    /// Whether a newly posted order could have come by the plain path, and so needs no detail.
    #[inline]
    fn is_plain(&self, slot: Slot) -> bool {
        let record = &self.store.orders[slot];
        record.place == Place::Lit && Command::rests_plainly(record.style) && {
            let detail = self.store.detail(slot);
            record.key == detail.terms.limit && detail.taker == NIL && !detail.price_setter
        }
    }

    pub(super) fn enter(&mut self, slot: Slot, priced: Option<Priced>, stamp: Stamp) {
        let Some(priced) = priced else { return self.hold_or_cancel(slot, self.hold_ends()) };
        let (terms, market) = (self.store.terms(slot), &self.book.market);
        if let Some(reason) = pricing::objection(terms, &priced) {
            return self.cancel(slot, reason);
        }
        let (reach, side) = (taking::reach_on_entry(terms, &priced, market), terms.side);
        self.note_priced(slot, priced, stamp);
        if self.book.halves[side.opposite()].best() >= -reach {
            let qty = self.store.orders[slot].qty;
            let demand =
                taking::on_entry(self.store.terms(slot), &priced, reach, qty, &self.book.market);
            self.take(&self.taker(slot, demand, self.horizon));
            if self.store.orders[slot].place == Place::Free {
                return;
            }
        }
        let Detail { terms, collar, .. } = self.store.detail(slot);
        let best_offer = |shown_only| -self.best_of(side.opposite(), shown_only);
        match pricing::rest(terms, priced.rank, *collar, &self.book.market, best_offer) {
            Rest::Cancels(reason) => self.cancel(slot, reason),
            Rest::Routes => self.route(slot, priced.rank),
            Rest::Posts(rank) => {
                let standing = Standing::of(terms);
                self.post(slot, rank, stamp, standing);
                self.note_posted(slot, rank);
                if standing.invites_takers()
                    && self.book.halves[side.opposite()].best_off_ladder >= -rank.key
                {
                    self.offer_to_those_locked(slot, rank.key);
                }
            }
        }
    }

    /// A side's best shown price, or its best ranked price, or `ABSENT`.
    #[inline(never)]
    fn best_of(&self, side: Side, shown_only: bool) -> Key {
        let standing = if shown_only { Standing::SHOWS } else { Standing::empty() };
        let sieve = Sieve { standing, ..Sieve::all_before(self.horizon) };
        self.view().first(side, ABSENT + 1, &sieve).map_or(ABSENT, |first| {
            if shown_only && !first.lit {
                self.book.market.tick().behind(first.key)
            } else {
                first.key
            }
        })
    }

    fn route(&mut self, slot: Slot, rank: Rank) {
        let event = self.event(EventKind::Routed, slot, self.store.orders[slot].qty);
        debug_assert!(rank.key.abs() < UNBOUNDED);
        self.sink.event(Event { price: Price(rank.key.abs()), leaves: 0, ..event });
        self.retire(slot);
    }
}
