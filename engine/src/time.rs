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
        (self.open..self.close).contains(&time.time_of_day())
    }
}
