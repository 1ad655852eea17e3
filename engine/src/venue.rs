//! What is the same for every symbol.

use crate::command::NEW;
use crate::rules::time_in_force::Calendar;
use crate::rules::validity::Occasion;
use crate::rules::{Clauses, Market};
use crate::{Revision, Settings, Time};

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Venue {
    pub(crate) now: Time,
    pub(crate) calendar: Calendar,
    pub(crate) settings: Settings,
    pub(crate) clauses: Clauses,
    /// What [`Command::plain_kind`](crate::Command::plain_kind) must be for a new order to take the
    /// plain path: nothing matches outside system hours.
    pub(crate) plain_new: u32,
    /// When an input last ended market hours.
    pub(crate) closed_early: Option<Time>,
}

impl Venue {
    pub(crate) fn new(settings: Settings) -> Venue {
        let (now, clauses) = (Time(0), Clauses::of(settings.edition, Revision::default()));
        let calendar = Calendar::at(now, &settings, None);
        let mut venue =
            Venue { now, calendar, settings, clauses, plain_new: NEW, closed_early: None };
        venue.pass_to(now);
        venue
    }

    /// Sets the clock, and what follows from the time alone.
    pub(crate) fn pass_to(&mut self, time: Time) {
        (self.now, self.calendar) = (time, Calendar::at(time, &self.settings, self.closed_early));
        self.plain_new = if self.calendar.is_system_open { NEW } else { u32::MAX };
    }

    /// Of a symbol that has had no command.
    pub(crate) fn new_market(&self) -> Market {
        Market::new(self.settings.symbol_defaults, self.clauses)
    }

    #[inline(always)]
    pub(crate) fn occasion<'a>(&'a self, market: &'a Market, is_halted: bool) -> Occasion<'a> {
        let (now, limit_protection) = (self.now, self.settings.limit_protection);
        Occasion { market, calendar: &self.calendar, now, is_halted, limit_protection }
    }

    /// For a hold that begins now.
    pub(crate) fn hold_ends(&self) -> Time {
        Time(self.now.0.saturating_add(self.settings.hold_ns))
    }
}
