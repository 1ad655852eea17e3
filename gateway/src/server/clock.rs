//! The venue's time. It follows the system clock, but never goes back.

use std::time::SystemTime;

use midpeg_engine::Time;
use midpeg_feed::eastern;
use midpeg_feed::text::format_time;

use crate::error::{Error, ensure};
use crate::exchange::State;
use crate::protocol::Moment;

/// A version 1 journal tells its `clock` only by its first record, which came a moment later.
const SAME_SETTING_NS: u64 = Time::SECOND_NS / 10;
/// The clock is read many times a second, so a longer step is a sleep or a correction.
const MAX_STEADY_STEP_NS: u64 = Time::SECOND_NS;

pub(super) struct Clock {
    /// The `clock` setting. Without one, the time is New York's.
    pub setting: Option<Time>,
    last: Moment,
    steady_ns: u64,
}

fn utc_ns() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_nanos() as u64)
}

fn moment(time: Time, utc_ns: u64) -> Moment {
    Moment { time, utc_offset_ns: utc_ns as i64 - time.0 as i64 }
}

/// The first time at or after `earliest` that has this time of day.
fn next(time_of_day: Time, earliest: Time) -> Time {
    let days = earliest.day() + u64::from(time_of_day < earliest.time_of_day());
    Time(days * Time::DAY_NS + time_of_day.0)
}

impl Clock {
    /// With a `setting`, the clock starts at that time of day and stands still while the venue is
    /// down. Another setting than the journal's moves it on to the next such time.
    pub(super) fn new(setting: Option<Time>, state: &State) -> Result<Clock, Error> {
        Clock::at(utc_ns(), setting, state)
    }

    pub(super) fn at(utc_ns: u64, setting: Option<Time>, state: &State) -> Result<Clock, Error> {
        let (last, new_york) = (state.now.time, eastern(utc_ns));
        let time = match (setting, state.clock) {
            (Some(first), _) if state.day.is_none() => {
                Time(new_york.day() * Time::DAY_NS + first.0)
            }
            // It was stopped between the end of that day, at its last instant, and the next.
            (Some(new), _) if state.is_skipped => next(new, last),
            (Some(new), Some(old)) if old.0.wrapping_sub(new.0) < SAME_SETTING_NS => last,
            (Some(new), _) => next(new, last),
            (None, _) => {
                // Up to an hour is repeated when daylight saving ends.
                let allowed =
                    if state.clock.is_some() { Time::hms(0, 1, 0) } else { Time::hms(1, 1, 0) };
                ensure!(
                    last.0 <= new_york.0 + allowed.0,
                    "the journal has reached {}, and it is only {} in New York: \
                     set `clock`, or name a new `journal`",
                    format_time(last),
                    format_time(new_york)
                );
                new_york.max(last)
            }
        };
        Ok(Clock { setting, last: moment(time, utc_ns), steady_ns: 0 })
    }

    #[inline]
    pub(super) fn read(&mut self) -> Moment {
        self.follow(utc_ns())
    }

    #[inline]
    pub(super) fn follow(&mut self, utc_ns: u64) -> Moment {
        self.steady_ns += utc_ns.saturating_sub(self.last.utc_ns()).min(MAX_STEADY_STEP_NS);
        self.last = moment(self.time_at(utc_ns), utc_ns);
        self.last
    }

    /// The time now, without [reading](Clock::read) it.
    pub(super) fn peek(&self) -> Time {
        self.time_at(utc_ns())
    }

    /// As of the last reading: a time for silences and intervals, which ignores jumps.
    pub(super) fn steady_ns(&self) -> u64 {
        self.steady_ns
    }

    /// A clock of the venue's own skips to its setting on the day after `date`.
    pub(super) fn skip_day(&mut self, date: u64) {
        if let Some(setting) = self.setting {
            let time = next(setting, Time((date + 1) * Time::DAY_NS)).max(self.last.time);
            self.last = moment(time, self.last.utc_ns());
        }
    }

    #[inline]
    fn time_at(&self, utc_ns: u64) -> Time {
        let own = || Time(utc_ns.saturating_add_signed(-self.last.utc_offset_ns));
        self.setting.map_or_else(|| eastern(utc_ns), |_| own()).max(self.last.time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR_NS: u64 = 3600 * Time::SECOND_NS;

    fn utc(text: &str) -> u64 {
        text.parse::<jiff::Timestamp>().unwrap().as_nanosecond() as u64
    }

    #[test]
    fn new_yorks_time_jumps_in_spring_and_waits_in_autumn() {
        let cases = [
            ("2027-03-14T06:59:00Z", [3, 0, 0], [4, 1, 0]),
            ("2027-11-07T05:59:00Z", [1, 59, 0], [2, 1, 0]),
        ];
        for (start, soon, later) in cases {
            let mut clock = Clock::at(utc(start), None, &State::default()).unwrap();
            for (step_ns, [h, m, s]) in [(HOUR_NS / 60, soon), (HOUR_NS + HOUR_NS / 30, later)] {
                let now = clock.follow(utc(start) + step_ns);
                assert_eq!(now.time.time_of_day(), Time::hms(h, m, s));
                assert_eq!(now.utc_ns(), utc(start) + step_ns);
            }
        }
    }

    #[test]
    fn a_clock_of_its_own_counts_a_sleep_and_runs_on_after_a_step_back() {
        let start = utc("2027-01-05T01:00:00Z");
        let mut clock = Clock::at(start, Some(Time::hms(10, 0, 0)), &State::default()).unwrap();
        let times = [start + HOUR_NS, start, start + HOUR_NS]
            .map(|utc| clock.follow(utc).time.time_of_day());
        assert_eq!(times, [11, 11, 12].map(|hours| Time::hms(hours, 0, 0)));
        assert_eq!(clock.steady_ns(), 2 * MAX_STEADY_STEP_NS);
    }
}
