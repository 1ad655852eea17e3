//! Time in force, activation and halts: Rule 3301B(a).

use std::mem::take;

use super::Matcher;
use crate::key::SIDES;
use crate::store::arena::NIL;
use crate::store::items::Timer;
use crate::store::record::{Place, Slot};
use crate::{Edition, Happening, Order, Reason, Settings, Start, Time, TimeInForce};

/// The first open or close, of the system or the market, after `time`.
pub(crate) fn next_boundary(settings: &Settings, time: Time) -> Time {
    let (system, market) = (settings.system_hours, settings.market_hours);
    let midnight = time.0 - time.time_of_day().0;
    let next = |boundary: Time| {
        let today = midnight + boundary.time_of_day().0;
        if today > time.0 { today } else { today + Time::DAY_NS }
    };
    Time(next(system.open).min(next(system.close)).min(next(market.open)).min(next(market.close)))
}

/// The same time on the same date next year; 28 February for the 29th.
fn a_year_after(time: Time) -> Time {
    // Counted from a 1 March, a leap day is the last of its year.
    const DAYS_FROM_MARCH_OF_YEAR_0: u64 = 719_468;
    let march_first = |year: u64| year * 365 + year / 4 - year / 100 + year / 400;
    let day = time.day() + DAYS_FROM_MARCH_OF_YEAR_0;
    let year = (day / 366..).find(|&year| march_first(year + 1) > day).unwrap_or(0);
    let next = march_first(year + 1) + (day - march_first(year)).min(364);
    Time(time.0 + (next - day) * Time::DAY_NS)
}

impl Matcher<'_> {
    /// When an order entered now ends.
    pub(super) fn end_of(&self, order: &Order) -> Time {
        let midnight = self.now.0 - self.now.time_of_day().0;
        let [system_close, market_close] = [self.settings.system_hours, self.settings.market_hours]
            .map(|hours| Time(midnight + hours.close.0.min(Time::DAY_NS)));
        let end = match order.tif {
            TimeInForce::Gtc | TimeInForce::MarketGtc => a_year_after(self.now),
            TimeInForce::Until(end) => end.min(system_close),
            TimeInForce::MarketDay | TimeInForce::Gtmc => market_close.min(system_close),
            _ => system_close,
        };
        // Rule 3301B(d): pegging is for market hours only.
        if order.peg.is_some() { end.min(market_close).min(system_close) } else { end }
    }

    /// An order that ends at a close is found then, and needs no timer.
    pub(super) fn start_end_timer(&mut self, slot: Slot) {
        let detail = self.store.detail(slot);
        if matches!(
            detail.order.tif,
            TimeInForce::Until(_) | TimeInForce::Gtc | TimeInForce::MarketGtc
        ) {
            let timer = Timer { due: detail.ends, symbol: self.symbol, slot, lane: NIL };
            self.store.detail_mut(slot).end_timer = self.store.start_timer(timer);
        }
    }

    fn is_within_hours(&self, order: &Order) -> bool {
        let market_only = matches!(order.tif, TimeInForce::MarketDay | TimeInForce::MarketGtc);
        self.settings.system_hours.contains(self.now)
            && (!market_only || self.settings.market_hours.contains(self.now))
    }

    pub(super) fn can_start(&self, order: &Order) -> bool {
        let started = match order.start {
            Start::Now | Start::Resume => true,
            Start::Open => self.now.time_of_day() >= self.settings.market_hours.open,
            Start::Close => self.now.time_of_day() >= self.settings.market_hours.close,
        };
        started && !self.book.halted && self.is_within_hours(order)
    }

    /// Lets an order that is off the book and last in order of acceptance arrive, now or when its time comes.
    pub(super) fn start_or_wait(&mut self, slot: Slot) {
        let detail = self.store.detail(slot);
        let (order, limit) = (detail.order, detail.limit);
        if !self.can_start(&order) {
            return self.wait(slot);
        }
        self.store.detail_mut(slot).order.start = Start::Now;
        self.measure_for(&order);
        match self.check_price(&order, limit) {
            Ok(()) => self.arrive(slot),
            Err(reason) => self.cancel(slot, reason),
        }
    }

    fn wait(&mut self, slot: Slot) {
        self.unpost(slot);
        self.unwatch(slot);
        self.store.orders[slot].place = Place::Waiting;
        self.note(slot, Happening::Waiting);
    }

    pub(crate) fn halt(&mut self) {
        self.book.halted = true;
        self.measure_if_explaining();
        // Rule 3301B(d), 2023.
        if self.settings.edition == Edition::Y2023 {
            self.pick_detailed(|this, slot| this.store.detail(slot).order.is_midpoint());
            self.for_each_picked(|this, slot| this.cancel(slot, Reason::Halt));
        }
        self.settle();
    }

    pub(crate) fn resume(&mut self) {
        if take(&mut self.book.halted) {
            self.settle();
            self.activate();
        }
    }

    /// Carries out what falls due now for this symbol. `boundary` is an open or a close.
    pub(crate) fn fall_due(&mut self, boundary: bool) {
        self.pick_timers();
        if boundary {
            self.pick_detailed(|this, slot| this.store.detail(slot).ends <= this.now);
            if self.now.time_of_day() == self.settings.system_hours.close.time_of_day() {
                self.pick_plain(|_| true);
            }
        }
        self.measure_if_explaining();
        self.for_each_picked(|this, slot| {
            let expired = this.store.detail(slot).ends <= this.now;
            this.cancel(slot, if expired { Reason::Expired } else { Reason::NoPrice });
        });
        if boundary {
            self.pick_detailed(|this, slot| {
                this.store.orders[slot].place != Place::Waiting
                    && !this.is_within_hours(&this.store.detail(slot).order)
            });
            self.for_each_picked(Self::wait);
        }
        self.settle();
        if boundary {
            self.activate();
        }
    }

    fn pick_timers(&mut self) {
        let mut next = self.store.schedule.first();
        while let Some(node) = next {
            let timer = self.store.timers[node];
            if timer.due > self.now || timer.symbol != self.symbol {
                break;
            }
            next = self.store.timers.next(node);
            if timer.slot != NIL {
                let order = self.accepted(timer.slot);
                self.scratch.picked.push(order);
            } else {
                let (queues, lane) = (&self.store.queues, &mut self.store.lanes[timer.lane]);
                let riders = queues
                    .iter(lane.riders)
                    .map(|node| (queues[node].stamp.accepted, queues[node].slot));
                self.scratch.picked.extend(riders);
                lane.hold_timer = NIL;
                self.store.stop_timer(node);
            }
        }
    }

    fn activate(&mut self) {
        self.pick_detailed(|this, slot| {
            this.store.orders[slot].place == Place::Waiting
                && this.can_start(&this.store.detail(slot).order)
        });
        self.for_each_picked(|this, slot| {
            this.store.orders[slot].place = Place::Lifted;
            this.accept_anew(slot);
            this.start_or_wait(slot);
        });
    }

    pub(super) fn pick_detailed(&mut self, wanted: impl Fn(&Self, Slot) -> bool) {
        let mut picked = take(&mut self.scratch.picked);
        picked.extend(
            self.view()
                .detailed()
                .filter(|&slot| wanted(self, slot))
                .map(|slot| self.accepted(slot)),
        );
        self.scratch.picked = picked;
    }

    pub(super) fn pick_plain(&mut self, wanted: impl Fn(&crate::store::record::Record) -> bool) {
        let mut picked = take(&mut self.scratch.picked);
        let is_wanted = |&slot: &Slot| {
            self.store.orders[slot].detail == NIL && wanted(&self.store.orders[slot])
        };
        for side in SIDES {
            picked.extend(self.view().lit(side).filter(is_wanted).map(|slot| self.accepted(slot)));
        }
        self.scratch.picked = picked;
    }

    /// Acts on the picked orders in order of acceptance, once each.
    pub(super) fn for_each_picked(&mut self, mut act: impl FnMut(&mut Self, Slot)) {
        let mut picked = take(&mut self.scratch.picked);
        picked.sort_unstable();
        picked.dedup();
        picked.drain(..).for_each(|(_, slot)| act(self, slot));
        self.scratch.picked = picked;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_year_is_the_same_date_next_year() {
        let at = |day: u64| Time(day * Time::DAY_NS + Time::hms(10, 0, 0).0);
        // 2023-02-28, 2023-03-01, 2024-02-28, 2024-02-29 and 2024-03-01.
        for (day, length) in
            [(19_416, 365), (19_417, 366), (19_781, 366), (19_782, 365), (19_783, 365)]
        {
            assert_eq!(a_year_after(at(day)), at(day + length));
        }
    }

    #[test]
    fn a_year_follows_the_calendar_across_centuries() {
        use jiff::ToSpan;
        let epoch = jiff::civil::date(1970, 1, 1);
        let midnight = |date: jiff::civil::Date| {
            Time(date.duration_since(epoch).as_secs() as u64 * Time::SECOND_NS)
        };
        for date in epoch.series(1.day()).take_while(|date| date.year() < 2_402) {
            assert_eq!(a_year_after(midnight(date)), midnight(date + 1.year()), "{date}");
        }
    }
}
