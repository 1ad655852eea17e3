//! Time in force and activation: Rule 3301B(a).

use crate::cause::{Cause, Checked, refuse_if};
use crate::rules::terms::{Terms, Traits};
use crate::{Hours, Order, Settings, Start, Time, TimeInForce};

pub(in crate::rules) fn traits(tif: TimeInForce) -> Traits {
    match tif {
        TimeInForce::Day | TimeInForce::Mioc => Traits::empty(),
        TimeInForce::Ioc => Traits::IMMEDIATE,
        TimeInForce::FillOrKill => Traits::IMMEDIATE | Traits::ALL_OR_NONE,
        TimeInForce::MarketDay => Traits::ENDS_WITH_MARKET | Traits::MARKET_HOURS_ONLY,
        TimeInForce::Gtmc => Traits::ENDS_WITH_MARKET,
        TimeInForce::Until(_) | TimeInForce::Gtc => Traits::TIMED,
        TimeInForce::MarketGtc => Traits::TIMED | Traits::MARKET_HOURS_ONLY,
    }
}

/// The 2015 filing removed MIOC, and an order cannot start at the close that ends it.
pub(in crate::rules) fn check(order: &Order, traits: Traits) -> Checked {
    let stops_at_close = traits.intersects(Traits::ENDS_WITH_MARKET | Traits::MARKET_HOURS_ONLY);
    refuse_if(order.tif == TimeInForce::Mioc, Cause::Mioc)?;
    refuse_if(order.start == Start::Close && stops_at_close, Cause::StartsAtItsEnd)
}

/// An order that ends at a close is found then, and needs no timer.
#[inline]
pub(crate) fn needs_timer(terms: &Terms) -> bool {
    terms.is(Traits::TIMED)
}

/// What follows from the time alone. It holds until the next open or close.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Calendar {
    pub(crate) is_system_open: bool,
    pub(crate) is_market_open: bool,
    has_market_opened: bool,
    has_market_closed: bool,
    system_closes: Time,
    market_closes: Time,
    /// The next open or close.
    pub(crate) boundary: Time,
}

impl Calendar {
    /// `closed_early` is the last time that an input ended market hours.
    pub(crate) fn at(now: Time, settings: &Settings, closed_early: Option<Time>) -> Calendar {
        let (system, mut market) = (settings.system_hours, settings.market_hours);
        let (midnight, date) = (now.0 - now.time_of_day().0, system.trading_date(now));
        let next = |bell: Time| {
            let today = midnight + bell.time_of_day().0;
            Time(if today > now.0 { today } else { today + Time::DAY_NS })
        };
        let bells = [system.open, system.close, market.open, market.close];
        if let Some(early) = closed_early.filter(|early| early.day() == date.day()) {
            let early = early.time_of_day();
            market = Hours { open: market.open.min(early), close: market.close.min(early) };
        }
        let on_date = |bell: Time| Time(date.0 + bell.0.min(Time::DAY_NS));
        let (has_market_opened, has_market_closed) =
            (now >= on_date(market.open), now >= on_date(market.close));
        Calendar {
            is_system_open: system.contains(now),
            is_market_open: has_market_opened && !has_market_closed,
            has_market_opened,
            has_market_closed,
            system_closes: on_date(system.close),
            market_closes: on_date(market.close.min(system.close)),
            boundary: bells.map(next).into_iter().fold(Time(u64::MAX), Time::min),
        }
    }

    /// Pegs are for market hours only: Rule 3301B(d).
    #[inline]
    pub(in crate::rules) fn check(&self, terms: &Terms) -> Checked {
        refuse_if(!self.is_system_open, Cause::OutsideSystemHours)?;
        if !self.is_market_open {
            refuse_if(terms.is(Traits::PEGGED), Cause::PegOutsideMarketHours)?;
        }
        let has_ended = self.has_market_closed && terms.is(Traits::ENDS_WITH_MARKET);
        refuse_if(has_ended, Cause::EndsWithClosedMarket)
    }

    /// When an order entered `now` ends, unless the market closes early.
    #[inline]
    pub(crate) fn end_of(&self, expiry: Option<Time>, terms: &Terms, now: Time) -> Time {
        let end = match expiry {
            _ if !needs_timer(terms) => self.system_closes,
            Some(end) => end.min(self.system_closes),
            None => a_year_after(now),
        };
        if terms.is(Traits::ENDS_WITH_MARKET) { end.min(self.market_closes) } else { end }
    }

    pub(crate) fn has_ended(&self, terms: &Terms, ends: Time, now: Time) -> bool {
        ends <= now || terms.is(Traits::ENDS_WITH_MARKET) && self.has_market_closed
    }

    #[inline]
    pub(crate) fn is_within_hours(&self, terms: &Terms) -> bool {
        self.is_system_open && (self.is_market_open || !terms.is(Traits::MARKET_HOURS_ONLY))
    }

    /// Halts aside.
    #[inline]
    pub(crate) fn can_start(&self, terms: &Terms) -> bool {
        let has_started = (terms.start != Start::Open || self.has_market_opened)
            && (terms.start != Start::Close || self.has_market_closed);
        has_started && self.is_within_hours(terms)
    }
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
