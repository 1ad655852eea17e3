//! Time as an input: Eastern wall time, with no zone and no leap seconds.

/// Nanoseconds of Eastern wall time since 1970-01-01 00:00. Inputs with no date use day 0.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    bytemuck::Pod,
    bytemuck::Zeroable,
)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(transparent)]
pub struct Time(pub u64);

impl Time {
    /// Nanoseconds in a second.
    pub const SECOND_NS: u64 = 1_000_000_000;
    /// Nanoseconds in a day.
    pub const DAY_NS: u64 = 86_400 * Time::SECOND_NS;

    /// A time of day on day 0.
    pub const fn hms(hours: u64, minutes: u64, seconds: u64) -> Time {
        Time((hours * 3600 + minutes * 60 + seconds) * Time::SECOND_NS)
    }

    /// Days since 1970-01-01.
    pub const fn day(self) -> u64 {
        self.0 / Time::DAY_NS
    }

    /// The same time of day on day 0.
    pub const fn time_of_day(self) -> Time {
        Time(self.0 % Time::DAY_NS)
    }
}

/// A span of each day, as times on day 0. It includes `open` and excludes `close`.
///
/// If `open` is the later, the span starts the evening before, as 21:00-20:00 does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Hours {
    /// The first instant.
    pub open: Time,
    /// The first instant after; at most 24:00.
    pub close: Time,
}

impl Hours {
    /// PSX system hours, 08:00-17:00.
    pub const SYSTEM: Hours = Hours { open: Time::hms(8, 0, 0), close: Time::hms(17, 0, 0) };
    /// Market hours, 09:30-16:00.
    pub const MARKET: Hours = Hours { open: Time::hms(9, 30, 0), close: Time::hms(16, 0, 0) };

    /// Whether `time`, on any day, falls within these hours.
    pub fn contains(self, time: Time) -> bool {
        let (has_opened, has_closed) =
            (time.time_of_day() >= self.open, time.time_of_day() >= self.close);
        if self.starts_the_evening_before() {
            has_opened || !has_closed
        } else {
            has_opened && !has_closed
        }
    }

    /// Whether these hours run over midnight.
    #[doc(hidden)]
    pub fn starts_the_evening_before(self) -> bool {
        self.open > self.close
    }

    /// The end of the trading day that `time` is in: midnight, or the close of hours that run over it.
    #[doc(hidden)]
    pub fn day_ends(self, time: Time) -> Time {
        let ends = if self.starts_the_evening_before() { self.close.0 } else { Time::DAY_NS };
        Time(self.trading_date(time).0.saturating_add(ends))
    }

    /// The midnight that starts the date of the trading day that `time` is in.
    pub(crate) fn trading_date(self, time: Time) -> Time {
        let is_eve = self.starts_the_evening_before() && time.time_of_day() >= self.close;
        Time((time.day() + u64::from(is_eve)).saturating_mul(Time::DAY_NS))
    }
}
