//! A new order: it is checked, accepted, and arrives now or waits for its time.

use super::turn::Turn;
use crate::book::{Quoting, Slot, Stamp};
use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rules::pricing::{self, Priced};
use crate::rules::{Stage, Terms, collar, validity};
use crate::{Command, Event, Happening};

impl Turn<'_> {
    #[inline(always)]
    pub(crate) fn submit(&mut self, command: &Command) -> Checked {
        let id = command.id;
        refuse_if(self.view().slot_of(id).is_some(), Cause::DuplicateId)?;
        let mut terms = self.check(command).inspect_err(|_| {
            if self.explained() == Some(id) {
                self.send_note(Happening::Ending);
            }
        })?;
        refuse_if(
            self.view().live_orders() >= self.book.venue.settings.max_orders as usize,
            Cause::Full,
        )?;
        if self.occasion().can_start(&terms) {
            let (collar, priced) = self.price_on_arrival(&mut terms);
            let slot = self.accept(command, &terms, collar);
            self.arrive(slot, &terms, collar, priced);
        } else {
            let slot = self.accept_to_wait(command, &terms);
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

    /// Returns its collar, unless that must wait, and its prices.
    #[inline(always)]
    fn price_on_arrival(&self, terms: &mut Terms) -> (Option<Key>, Option<Priced>) {
        let priced = pricing::on_arrival(terms, self.market());
        pricing::note_pricing(terms, priced);
        (collar::on_arrival(terms, self.market()), priced)
    }

    #[inline(always)]
    fn accept(&mut self, command: &Command, terms: &Terms, collar: Option<Key>) -> Slot {
        let slot = self.book.accept(command, terms, collar);
        self.book.sink.event(Event::accepting(command, self.book.venue.now));
        slot
    }

    #[cold]
    fn accept_to_wait(&mut self, command: &Command, terms: &Terms) -> Slot {
        self.accept(command, terms, Some(Key::UNBOUNDED))
    }

    /// The first entry of a lifted order that is last in order of acceptance and has passed the checks.
    #[inline(always)]
    fn arrive(&mut self, slot: Slot, terms: &Terms, collar: Option<Key>, priced: Option<Priced>) {
        let stamp = Stamp::arrival(self.view().record(slot).stamp.accepted);
        self.enter(slot, terms, collar.unwrap_or(Key::UNBOUNDED), priced, stamp);
        if terms.class().is_displayed() {
            self.book.simplify(slot);
        }
    }

    /// Lets an order that is off the book arrive again as the last accepted, now or when its time comes.
    #[inline(never)]
    pub(super) fn start_or_wait(&mut self, slot: Slot) {
        self.book.accept_anew(slot);
        let mut terms = *self.view().terms(slot);
        if self.occasion().can_start(&terms) {
            self.measure_for(&terms);
            match validity::needs_price(&terms)
                .then(|| validity::check_price(&terms, self.market()))
            {
                Some(Err(cause)) => self.cancel(slot, cause.reason()),
                _ => {
                    let (collar, priced) = self.price_on_arrival(&mut terms);
                    self.book.note_pricing(slot, priced);
                    self.book.set_collar(slot);
                    self.arrive(slot, &terms, collar, priced);
                }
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
