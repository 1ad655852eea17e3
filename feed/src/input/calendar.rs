//! The half days of the United States' stock exchanges, by NYSE's rules as `exchange_calendars` has them.

use jiff::civil::Weekday::{Friday, Monday, Thursday, Tuesday, Wednesday};
use midpeg_engine::{Hours, Time};

use super::text::date;

const HALF_DAY: Hours = Hours { close: Time::hms(13, 0, 0), ..Hours::MARKET };

/// Market hours on the date of `time`.
pub(crate) fn market_hours(time: Time) -> Hours {
    if is_half_day(time) { HALF_DAY } else { Hours::MARKET }
}

/// When the first half day from `day` on closes.
pub(crate) fn next_early_close(day: u64) -> Time {
    let close = |day: u64| day.checked_mul(Time::DAY_NS)?.checked_add(HALF_DAY.close.0).map(Time);
    let mut closes = (day.max(FIRST_DAY)..).map_while(close);
    closes.find(|&close| is_half_day(close)).unwrap_or(Time(u64::MAX))
}

/// 1993, since when the early close has been at 13:00.
const FIRST_DAY: u64 = 8_401;

fn is_half_day(time: Time) -> bool {
    let date = date::of(time);
    time.day() >= FIRST_DAY
        && matches!(
            (date.year(), date.month(), date.day(), date.weekday()),
            (1995.., 7, 3, Monday | Tuesday | Thursday)
                | (2013.., 7, 3, Wednesday)
                | (1995..2013, 7, 5, Friday)
                // The day after Thanksgiving.
                | (_, 11, 23..=29, Friday)
                | (_, 12, 24, Monday | Tuesday | Wednesday | Thursday)
                | (1997 | 2003, 12, 26, _)
                | (1999, 12, 31, _)
        )
}
