//! When each command is due.

use std::sync::OnceLock;

use midpeg_engine::Time;

use crate::summary::Pace;
use crate::system::tsc::{self, Tsc};

/// A pace from a starting moment. It never slips, so a stall makes every later command late.
pub(super) struct Schedule {
    pub(super) pace: Pace,
    pub(super) tsc: Tsc,
    /// Ticks for each command at a rate, or for each nanosecond of the input at a speed.
    ticks_per_step: f64,
    /// At a rate, this many commands fall due together.
    burst: u64,
    /// The counter at the start, and the time of the first command.
    start: OnceLock<(u64, Time)>,
}

impl Schedule {
    pub(super) fn new(pace: Pace, burst: u32, tsc: Tsc) -> Schedule {
        let ticks_per_second = tsc.ticks(1e9) as f64;
        let ticks_per_step = match pace {
            Pace::FlatOut => 0.0,
            Pace::Rate(rate) => ticks_per_second / rate,
            Pace::Speed(speed) => ticks_per_second / 1e9 / speed,
        };
        Schedule { pace, tsc, ticks_per_step, burst: burst.into(), start: OnceLock::new() }
    }

    /// Starts the clock, unless it is running.
    pub(super) fn start(&self, first: Time) {
        self.start.get_or_init(|| (tsc::now(), first));
    }

    pub(super) fn has_started(&self) -> bool {
        self.start.get().is_some()
    }

    /// The tick at which the command with this number and time is due; `None` flat out.
    #[inline]
    pub(super) fn due(&self, number: u64, time: Time) -> Option<u64> {
        let &(start, first) = self.start.get()?;
        let steps = match self.pace {
            Pace::FlatOut => return None,
            Pace::Rate(_) if self.burst > 1 => number - number % self.burst,
            Pace::Rate(_) => number,
            Pace::Speed(_) => time.0.saturating_sub(first.0),
        };
        Some(start.saturating_add((steps as f64 * self.ticks_per_step) as u64))
    }

    #[inline]
    pub(super) fn ns_since_start(&self, ticks: u64) -> u64 {
        self.start.get().map_or(0, |&(start, _)| self.tsc.ns(ticks.saturating_sub(start)))
    }

    /// Whether the run ended so long after its last command was due that it cannot have kept up.
    pub(super) fn fell_behind(&self, last_due: Option<u64>, ended: u64) -> bool {
        const GRACE_NS: u64 = 2_000_000;
        last_due.is_some_and(|due| {
            let planned = self.ns_since_start(due);
            self.ns_since_start(ended) > planned.saturating_add(planned / 20 + GRACE_NS)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn started(pace: Pace) -> Schedule {
        let schedule = Schedule::new(pace, 1, Tsc::with_ns_per_tick(0.5));
        schedule.start.set((1_000, Time(500))).unwrap();
        schedule
    }

    #[test]
    fn due_times_follow_the_pace_alone() {
        assert_eq!(started(Pace::Rate(1e6)).due(3, Time(9_999)), Some(7_000));
        assert_eq!(started(Pace::Speed(4.0)).due(3, Time(2_500)), Some(2_000));
        assert_eq!(started(Pace::Speed(1e-30)).due(0, Time(u64::MAX)), Some(u64::MAX));
        assert_eq!(started(Pace::FlatOut).due(3, Time(2_500)), None);
        let bursts = Schedule { burst: 4, ..started(Pace::Rate(1e6)) };
        assert_eq!(
            [3, 4, 7].map(|number| bursts.due(number, Time(0))),
            [1_000, 9_000, 9_000].map(Some)
        );
    }

    #[test]
    fn a_run_that_ends_well_after_its_schedule_fell_behind() {
        let (schedule, second) = (started(Pace::Rate(1e6)), 2_000_000_000);
        assert!(!schedule.fell_behind(Some(second), second + second / 100));
        assert!(schedule.fell_behind(Some(second), second + second / 10));
        assert!(!schedule.fell_behind(None, second));
    }
}
