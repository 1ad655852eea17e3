//! A new order: it is checked, accepted, and arrives now or waits for its time.

use super::turn::Turn;
use crate::book::{Quoting, Slot, Stamp};
use crate::cause::{Cause, Checked, refuse_if};
use crate::rules::{Stage, Terms, pricing, validity};
use crate::{Command, Event, EventKind, Happening, Price};

impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn submit(&mut self, command: &Command) -> Checked {
        let Command { id, qty, .. } = *command;
        refuse_if(self.view().slot_of(id).is_some(), Cause::DuplicateId)?;
        let terms = self.check(command).inspect_err(|_| {
            if self.explained() == Some(id) {
                self.send_note(Happening::Ending);
            }
        })?;
        refuse_if(
            self.view().live_orders() >= self.book.venue.settings.max_orders as usize,
            Cause::Full,
        )?;
        let slot = self.book.accept(command, &terms);
        let event =
            Event::new(self.book.venue.now, EventKind::Accepted, id, self.book.symbol, terms.side);
        self.book.sink.event(Event {
            price: Price(command.limit_units() as i64),
            qty,
            leaves: qty,
            ..event
        });
        if self.occasion().can_start(&terms) {
            self.arrive(slot, &terms);
        } else {
            self.wait(slot);
        }
        self.settle();
        Ok(())
    }

    /// All the checks on a new or replacing order. It measures the market that the order will meet.
    #[inline(always)]
    pub(super) fn check(&mut self, command: &Command) -> Checked<Terms> {
        let form = self.scratch.forms.of(command, self.book.view().market().clauses);
        let terms = form.terms(command);
        self.measure_for(&terms);
        validity::check(command, form, &terms, self.occasion())?;
        Ok(terms)
    }

    #[inline(always)]
    fn measure_for(&mut self, terms: &Terms) {
        self.measure_nbbo();
        if terms.class().stage() == Stage::DisplayedMarketPegs {
            self.book.measure_for_market_pegs(&Quoting::AS_IT_STANDS);
        }
    }

    /// The first entry of a lifted order that is last in order of acceptance and has passed the checks.
    #[inline(always)]
    fn arrive(&mut self, slot: Slot, terms: &Terms) {
        let (collar, priced) =
            (self.book.set_collar(slot), pricing::on_arrival(terms, self.market()));
        self.book.note_pricing(slot, priced);
        self.enter(
            slot,
            terms,
            collar,
            priced,
            Stamp::arrival(self.view().record(slot).stamp.accepted),
        );
        self.book.simplify(slot);
    }

    /// Lets an order that is off the book arrive again as the last accepted, now or when its time comes.
    #[inline(never)]
    pub(super) fn start_or_wait(&mut self, slot: Slot) {
        self.book.accept_anew(slot);
        let terms = *self.view().terms(slot);
        if self.occasion().can_start(&terms) {
            self.measure_for(&terms);
            match validity::needs_price(&terms)
                .then(|| validity::check_price(&terms, self.market()))
            {
                Some(Err(cause)) => self.cancel(slot, cause.reason()),
                _ => self.arrive(slot, &terms),
            }
        } else {
            self.wait(slot);
        }
        self.settle();
    }

    #[inline(never)]
    pub(super) fn wait(&mut self, slot: Slot) {
        self.book.wait(slot);
        self.note(slot, Happening::Waiting);
    }
}
