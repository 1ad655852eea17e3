//! An order's entry, on arrival or at a new price: take, then post, route or cancel the rest.

use super::meeting::Taker;
use super::turn::Turn;
use crate::book::{Filter, Place, Slot, Stamp};
use crate::key::Key;
use crate::rules::pricing::{self, Priced, Rest};
use crate::rules::{Standing, Terms, taking};
use crate::{Event, EventKind, Happening, Reason, Side, Time};

impl Turn<'_> {
    /// For a lifted order, whose terms and collar these are.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        slot: Slot,
        terms: &Terms,
        collar: Key,
        priced: Option<Priced>,
        stamp: Stamp,
    ) {
        let Some(priced) = priced else {
            return self.hold_or_cancel(slot, self.book.venue.hold_ends());
        };
        if let Some(reason) = pricing::objection(terms, &priced) {
            return self.cancel(slot, reason);
        }
        let (is_explained, contra) = (self.is_explained(slot), terms.side.opposite());
        if is_explained {
            self.send_prices(slot, priced, stamp);
        }
        if taking::reach_on_entry(terms, &priced, self.market()).reaches(self.view().best(contra)) {
            self.take_on_entry(slot, &priced, self.horizon);
            if self.view().record(slot).place == Place::Free {
                return;
            }
        }
        let best_offer = |shown_only| -self.best_of(contra, shown_only);
        match pricing::rest(terms, priced.rank, collar, self.market(), best_offer) {
            Rest::Cancels(reason) => self.cancel(slot, reason),
            Rest::Routes => self.route(slot, priced.rank.key),
            Rest::Posts(rank) => {
                self.book.insert(slot, terms, rank, stamp);
                if is_explained {
                    self.send_posting(rank);
                }
                if terms.standing.invites_takers()
                    && rank.key.reaches(self.view().best_off_ladder(contra))
                {
                    self.offer_to_those_locked(slot, rank.key);
                }
            }
        }
    }

    /// Says whether anything came of it.
    #[inline(never)]
    pub(super) fn take_on_entry(&mut self, slot: Slot, priced: &Priced, before: Stamp) -> bool {
        let view = self.view();
        let demand =
            taking::on_entry(view.terms(slot), priced, view.record(slot).qty, view.market());
        self.take(&Taker::new(view, slot, demand, before))
    }

    /// A side's best shown price, or its best ranked price, or `ABSENT`.
    #[inline(never)]
    fn best_of(&self, side: Side, shown_only: bool) -> Key {
        let standing = if shown_only { Standing::SHOWS } else { Standing::empty() };
        match self.view().first(
            side,
            Key::WORST,
            &Filter { standing, ..Filter::before(self.horizon) },
        ) {
            Some(first) if shown_only && !first.is_lit => self.market().tick().behind(first.key),
            first => first.map_or(Key::ABSENT, |first| first.key),
        }
    }

    #[inline(never)]
    fn route(&mut self, slot: Slot, key: Key) {
        let event = self.book.event(EventKind::Routed, slot, self.view().record(slot).qty);
        self.book.sink.event(Event { price: key.price(), leaves: 0, ..event });
        self.book.retire(slot);
    }

    #[inline(never)]
    pub(super) fn hold_or_cancel(&mut self, slot: Slot, until: Time) {
        if !pricing::is_held_without_price(self.view().terms(slot)) {
            return self.cancel(slot, Reason::NoPrice);
        }
        self.book.hold(slot, until);
        self.note(slot, Happening::Held { until });
    }
}
