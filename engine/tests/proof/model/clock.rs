//! Expiry, activation and the end of a hold.

use jiff::ToSpan;
use midpeg_engine::{Hours, Order, Reason, Start, Time, TimeInForce};

use super::{Book, Live, Place};

/// The same time on the same date next year; 28 February for the 29th.
fn a_year_after(time: Time) -> Time {
    let epoch = jiff::civil::date(1970, 1, 1);
    let today = epoch + (time.day() as i64).days();
    let days = (today + 1.year() - today).get_days();
    Time(time.0 + days as u64 * Time::DAY_NS)
}

impl Book {
    /// Once hours that run over midnight have closed, the trading day is the next date's.
    fn date(&self) -> u64 {
        let Hours { open, close } = self.rules.system_hours;
        self.now.day() + u64::from(open > close && self.now.time_of_day() >= close)
    }

    fn today(&self, time_of_day: Time) -> Time {
        Time(self.date() * Time::DAY_NS + time_of_day.0)
    }

    pub(super) fn market_hours(&self) -> Hours {
        let Hours { open, close } = self.rules.market_hours;
        match self.closed_early.filter(|time| time.day() == self.date()).map(Time::time_of_day) {
            Some(early) => Hours { open: open.min(early), close: close.min(early) },
            None => self.rules.market_hours,
        }
    }

    pub(super) fn close_market(&mut self) {
        let is_eve = self.date() > self.now.day();
        for o in self.orders.iter_mut().filter(|_| !is_eve) {
            if o.peg().is_some()
                || matches!(o.terms.tif, TimeInForce::MarketDay | TimeInForce::Gtmc)
            {
                o.expires = self.now;
            }
        }
        self.fall_due();
    }

    pub(super) fn expiry(&self, terms: &Order) -> Time {
        let day_ends = self.today(self.rules.system_hours.close);
        let market_ends = self.today(self.market_hours().close).min(day_ends);
        let ends = match terms.tif {
            TimeInForce::MarketDay | TimeInForce::Gtmc => market_ends,
            TimeInForce::Until(time) => time.min(day_ends),
            TimeInForce::Gtc | TimeInForce::MarketGtc => a_year_after(self.now),
            _ => day_ends,
        };
        let pegged = Live::new(0, *terms, ends).peg().is_some();
        if pegged { ends.min(market_ends) } else { ends }
    }

    fn is_in_its_hours(&self, o: &Live) -> bool {
        let market_only = matches!(o.terms.tif, TimeInForce::MarketDay | TimeInForce::MarketGtc);
        self.rules.system_hours.contains(self.now)
            && (!market_only || self.market_hours().contains(self.now))
    }

    pub(super) fn must_wait(&self, o: &Live) -> bool {
        let early = match o.terms.start {
            Start::Open => self.now < self.today(self.market_hours().open),
            Start::Close => self.now < self.today(self.market_hours().close),
            Start::Now | Start::Resume => false,
        };
        early || self.halted || !self.is_in_its_hours(o)
    }

    /// Runs, in order, every instant up to `to` at which something could fall due.
    pub(super) fn advance(&mut self, to: Time) {
        while let Some(instant) = self.next_instant().filter(|&instant| instant <= to) {
            self.now = instant;
            let ends_day = instant.time_of_day() == self.rules.system_hours.close.time_of_day();
            if ends_day && self.sweeps_lapse() {
                for i in self.select(|o| o.place == Place::Waiting || !self.is_in_its_hours(o)) {
                    self.orders[i].terms.iso = false;
                }
            }
            self.fall_due();
        }
        self.now = to;
    }

    fn fall_due(&mut self) {
        for i in self.select(|_| true) {
            let o = self.orders[i];
            if o.expires <= self.now {
                self.cancel(i, Reason::Expired);
            } else if o.place == (Place::Held { until: self.now }) {
                self.cancel(i, Reason::NoPrice);
            } else if !self.is_in_its_hours(&o) {
                self.orders[i].place = Place::Waiting;
            }
        }
        self.settle();
        self.wake();
    }

    fn next_instant(&self) -> Option<Time> {
        let (system, market) = (self.rules.system_hours, self.rules.market_hours);
        let bells = [system.open, market.open, market.close, system.close].map(|bell| {
            let today = Time(self.now.day() * Time::DAY_NS + bell.0);
            if today > self.now { today } else { Time(today.0 + Time::DAY_NS) }
        });
        let timers = self.orders.iter().filter(|o| o.open > 0).map(|o| match o.place {
            Place::Held { until } => until.min(o.expires),
            _ => o.expires,
        });
        timers.min().map(|timer| bells.into_iter().fold(timer, Time::min))
    }

    /// Waiting orders whose time has come arrive one by one, in order of acceptance.
    pub(super) fn wake(&mut self) {
        for i in self.select(|o| o.place == Place::Waiting && !self.must_wait(o)) {
            self.admit(i);
            self.settle();
        }
    }
}
