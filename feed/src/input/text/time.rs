//! Clock times in their usual spellings, and UTC as Eastern wall time.

use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use midpeg_engine::Time;

use super::date;
use super::number::{self, Cause, digits};
use crate::DateOrder;

const NOT_A_TIME: Cause = "is not a time such as 09:30:00.25 or 2013-10-08 09:30:00";
const BARE_NUMBER: Cause = "is a bare number, not a time such as 09:30:00.25; in a spreadsheet, \
                            format the column as hh:mm:ss.000, or as text, and save it again";
const HOUR_NS: i64 = 3600 * Time::SECOND_NS as i64;

/// Eastern wall time at `utc_ns` after the Unix epoch, by the United States' rules since 1987.
pub fn eastern(utc_ns: u64) -> Time {
    const YEAR_2007: i64 = 1_167_609_600;
    // Spelt out, so that the result does not depend on the host's zone files.
    static ZONES: LazyLock<[TimeZone; 2]> = LazyLock::new(|| {
        ["EST5EDT,M4.1.0,M10.5.0", "EST5EDT,M3.2.0,M11.1.0"]
            .map(|rule| TimeZone::posix(rule).expect("a valid POSIX rule"))
    });
    thread_local! {
        /// The offset changes only on the hour.
        static LAST: std::cell::Cell<(u64, i64)> = const { std::cell::Cell::new((u64::MAX, 0)) };
    }
    let hour = utc_ns / HOUR_NS as u64;
    if LAST.get().0 != hour {
        let second = hour as i64 * 3600;
        let instant = Timestamp::from_second(second).unwrap_or_default();
        let offset = ZONES[usize::from(second >= YEAR_2007)].to_offset(instant);
        LAST.set((hour, i64::from(offset.seconds()) * Time::SECOND_NS as i64));
    }
    Time(utc_ns.saturating_add_signed(LAST.get().1))
}

/// Eastern, unless it names a zone.
#[inline]
pub(crate) fn parse(text: &[u8], order: Option<DateOrder>) -> Result<Time, Cause> {
    let spelt = || match parse_in(text, order, None)? {
        (time, None) => Ok(Time(time)),
        (time, Some(zone_ns)) => Ok(eastern(time.saturating_add_signed(-zone_ns))),
    };
    plain(text).map_or_else(spelt, Ok)
}

/// A date that may have the midnight that a spreadsheet or pandas puts after it.
pub(super) fn parse_date(text: &[u8], order: Option<DateOrder>) -> Result<Time, Cause> {
    if text.contains(&b':') {
        let time = parse(text, order)?;
        return Some(time)
            .filter(|time| time.day() > 0 && time.time_of_day().0 == 0)
            .ok_or(date::NOT_A_DATE);
    }
    // `20131008` is a number to a spreadsheet, which may dress it as one.
    let undressed = |cause| {
        date::parse(number::uint(text, None).map_err(|_| cause)?.to_string().as_bytes(), None)
    };
    date::parse(text, order).or_else(undressed)
}

/// The usual case: `HH:MM:SS.fraction`.
#[inline]
fn plain(text: &[u8]) -> Option<Time> {
    let [h, hh, b':', m, mm, b':', s, ss, b'.', ref fraction @ ..] = *text else { return None };
    let (hours, minutes, seconds) = (digits(&[h, hh])?, digits(&[m, mm])?, digits(&[s, ss])?);
    let ns = number::POWERS[9_usize.checked_sub(fraction.len())?] * digits(fraction)?;
    (hours < 24 && minutes < 60 && seconds < 60)
        .then(|| Time(Time::hms(hours, minutes, seconds).0 + ns))
}

/// Nanoseconds since 1970, for a time that is UTC unless it names a zone.
pub(crate) fn utc_ns(text: &[u8], order: Option<DateOrder>) -> Result<u64, Cause> {
    match parse_in(text, order, Some(0))? {
        (time, Some(zone_ns)) => Ok(time.saturating_add_signed(-zone_ns)),
        // The offset five hours on is the right one, but for an hour of two Sunday nights.
        (time, None) => {
            let guess = time + 5 * HOUR_NS as u64;
            Ok(time + (guess - eastern(guess).0))
        }
    }
}

/// The time as written, and its offset from UTC, which is `None` for Eastern. `zone_ns` is that of a
/// time that names no zone.
fn parse_in(
    text: &[u8],
    order: Option<DateOrder>,
    zone_ns: Option<i64>,
) -> Result<(u64, Option<i64>), Cause> {
    let Some(mut colon) = text.iter().position(|&byte| byte == b':') else {
        return Err(if number::is_number(text) { BARE_NUMBER } else { NOT_A_TIME });
    };
    // SAS writes `08OCT2013:09:30:00`.
    if colon >= 9 && digits(&text[colon - 4..colon]).is_some() {
        colon += 1 + text[colon + 1..].iter().position(|&byte| byte == b':').ok_or(NOT_A_TIME)?;
    }
    let hour_digits = text[..colon].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let (date, clock) = text.split_at(colon - hour_digits);
    let midnight = match date {
        [] | b"'" => Time(0),
        [date @ .., b' ' | b'T' | b't' | b'_' | b'-' | b':'] => {
            date::parse(date.trim_ascii(), order)?
        }
        _ => return Err(NOT_A_TIME),
    };
    let (mut ns, mut rest) = clock_ns(clock)?;
    if !rest.is_empty() {
        (ns, rest) = half_day(ns, super::split::trim(rest))?;
    }
    if ns >= Time::DAY_NS {
        return Err(NOT_A_TIME);
    }
    let time = midnight.0 + ns;
    match if rest.is_empty() { zone_ns } else { zone(rest.trim_ascii())? } {
        Some(_) if midnight.0 == 0 => Err("needs a date to be converted to Eastern time"),
        zone_ns => Ok((time, zone_ns)),
    }
}

/// `H:MM[:SS[.fraction]]`, and what follows it.
fn clock_ns(text: &[u8]) -> Result<(u64, &[u8]), Cause> {
    fn field(text: &[u8]) -> Result<(u64, &[u8]), Cause> {
        match *text {
            [tens @ b'0'..=b'5', ones @ b'0'..=b'9', ..] => {
                Ok((u64::from((tens - b'0') * 10 + (ones - b'0')), &text[2..]))
            }
            [ones @ b'0'..=b'9', ..] => Ok((u64::from(ones - b'0'), &text[1..])),
            _ => Err(NOT_A_TIME),
        }
    }
    let (hours, rest) = field(text)?;
    let (minutes, rest) = field(rest.strip_prefix(b":").ok_or(NOT_A_TIME)?)?;
    let (seconds, rest) = match rest {
        [b':', rest @ ..] => field(rest)?,
        [b'.' | b',', ..] => {
            return Err("has lost its hours, as a time with a fraction does in a spreadsheet; \
                        format the column as hh:mm:ss.000, or as text, and save it again");
        }
        _ => (0, rest),
    };
    let whole = Time::hms(hours, minutes, seconds).0;
    let [b'.' | b',', rest @ ..] = rest else { return Ok((whole, rest)) };
    let (fraction, rest) = rest.split_at(rest.iter().take_while(|b| b.is_ascii_digit()).count());
    let fraction = &fraction[..fraction.len().min(9)];
    Ok((whole + digits(fraction).unwrap_or(0) * number::POWERS[9 - fraction.len()], rest))
}

/// Applies `AM` or `PM`, if that is what comes next.
fn half_day(ns: u64, text: &[u8]) -> Result<(u64, &[u8]), Cause> {
    const HALF_NS: u64 = Time::DAY_NS / 2;
    let [half @ (b'a' | b'A' | b'p' | b'P'), rest @ ..] = text else { return Ok((ns, text)) };
    let ([b'.', b'm' | b'M', b'.', rest @ ..] | [b'm' | b'M', rest @ ..]) = rest else {
        return Ok((ns, text));
    };
    if !(1..13).contains(&(ns as i64 / HOUR_NS)) {
        return Err(NOT_A_TIME);
    }
    Ok((ns % HALF_NS + if half.eq_ignore_ascii_case(&b'p') { HALF_NS } else { 0 }, rest))
}

/// The offset from UTC that a suffix names; `None` for Eastern.
fn zone(text: &[u8]) -> Result<Option<i64>, Cause> {
    let is_any =
        |names: &[&str]| names.iter().any(|name| text.eq_ignore_ascii_case(name.as_bytes()));
    if is_any(&["Z", "UTC", "GMT"]) {
        return Ok(Some(0));
    }
    if is_any(&["ET", "EST", "EDT"]) {
        return Ok(None);
    }
    let [sign @ (b'+' | b'-'), offset @ ..] = text else { return Err(NOT_A_TIME) };
    let (hours, minutes) = match offset {
        [_, _] => (offset, &b"0"[..]),
        [_, _, _, _] | [_, _, b':', _, _] => (&offset[..2], &offset[offset.len() - 2..]),
        _ => return Err(NOT_A_TIME),
    };
    let (hours, minutes) = digits(hours).zip(digits(minutes)).ok_or(NOT_A_TIME)?;
    let ns = Time::hms(hours, minutes, 0).0 as i64;
    Ok(Some(if *sign == b'-' { -ns } else { ns }))
}
