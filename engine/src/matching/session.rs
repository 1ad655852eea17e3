//! What the clock and halts do to a book: expiry, waiting and activation.

use super::turn::{Turn, pick};
use crate::book::{Place, Roll, Slot, View};
use crate::rules::sweep;
use crate::rules::validity::{self, Form};
use crate::venue::Venue;
use crate::{Order, Reason};

/// Why something may fall due.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bell {
    Timer,
    /// An open, or the market's close.
    Hours,
    SystemClose,
}

fn has_ended(view: View, venue: &Venue, slot: Slot) -> bool {
    venue.calendar.has_ended(view.terms(slot), view.detail(slot).ends, venue.now)
}

impl Turn<'_> {
    pub(crate) fn halt(&mut self) {
        self.book.set_halted(true);
        self.measure_if_explaining();
        let view = self.book.view();
        let barred =
            view.orders_of_classes(|class| validity::is_barred_in_halt(class, view.market()));
        pick(&mut self.scratch.picked, view, barred);
        self.for_each_picked(|this, slot| this.cancel(slot, Reason::Halt));
        self.settle();
    }

    pub(crate) fn resume(&mut self) {
        self.book.set_halted(false);
        self.settle();
        self.activate(&[Roll::Resumption]);
    }

    /// Carries out what falls due now for this symbol.
    pub(crate) fn fall_due(&mut self, bell: Bell) {
        let (venue, picked) = (self.book.venue, &mut self.scratch.picked);
        self.book.for_each_due(|view, slot| picked.push(view.candidate(slot)));
        let view = self.book.view();
        match bell {
            Bell::Timer => {}
            Bell::Hours => {
                pick(picked, view, view.detailed_orders().filter(|&it| has_ended(view, venue, it)))
            }
            Bell::SystemClose => {
                pick(picked, view, view.all_orders().filter(|&it| has_ended(view, venue, it)))
            }
        }
        self.measure_if_explaining();
        self.for_each_picked(|this, slot| {
            this.cancel(
                slot,
                if has_ended(this.view(), venue, slot) { Reason::Expired } else { Reason::NoPrice },
            );
        });
        if bell == Bell::Timer {
            return self.settle();
        }
        let view = self.book.view();
        let out_of_hours =
            view.detailed_orders().filter(|&it| !venue.calendar.is_within_hours(view.terms(it)));
        pick(
            &mut self.scratch.picked,
            view,
            out_of_hours.filter(|&it| view.record(it).place != Place::Waiting),
        );
        self.for_each_picked(Self::wait);
        if bell == Bell::SystemClose && sweep::lapses(self.market()) {
            self.end_sweeps();
        }
        self.book.enforce_bands();
        self.settle();
        self.activate(&[Roll::Resumption, Roll::Time]);
    }

    /// Of the orders that are waiting for another day.
    fn end_sweeps(&mut self) {
        let view = self.book.view();
        let waiting = view.on_roll(Roll::Resumption).chain(view.on_roll(Roll::Time));
        pick(&mut self.scratch.picked, view, waiting.filter(|&slot| view.order(slot).iso));
        self.for_each_picked(|this, slot| {
            let order = Order { iso: false, ..this.view().order(slot) };
            let command = this.view().command_for(slot, order, this.book.venue.now);
            let terms = Form::of(&command, this.market().clauses).terms(&command);
            this.book.restate(slot, &command, &terms, false);
        });
    }

    /// Lets the waiting orders on some rolls arrive, or moves them to the roll of what they still wait for.
    fn activate(&mut self, rolls: &[Roll]) {
        let view = self.book.view();
        pick(&mut self.scratch.picked, view, rolls.iter().flat_map(|&roll| view.on_roll(roll)));
        self.for_each_picked(|this, slot| {
            match this.occasion().can_start(this.view().terms(slot)) {
                true => this.start_or_wait(slot),
                false => this.book.wait(slot),
            }
        });
    }
}
