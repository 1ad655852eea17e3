//! Dates in their usual spellings.

use jiff::SignedDuration;
use jiff::civil::{Date, date};
use midpeg_engine::Time;

use super::number::{Cause, digits};
use crate::DateOrder;

const EPOCH: Date = date(1970, 1, 1);
pub(super) const NOT_A_DATE: Cause = "does not have a date such as 2013-10-08, from 1971 to 2200";
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The date of a time.
pub(crate) fn of(time: Time) -> Date {
    EPOCH.saturating_add(SignedDuration::from_hours(24 * time.day() as i64))
}

fn midnight(year: u64, month: u64, day: u64) -> Option<Time> {
    let year = (1971..=2200).contains(&year).then_some(year as i16)?;
    let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(Time(date.duration_since(EPOCH).as_secs() as u64 * Time::SECOND_NS))
}

/// The order of a date such as `10/18/2013`, which has only one reading. A time may follow it.
pub(super) fn evident_order(cell: &[u8]) -> Option<DateOrder> {
    let date = cell.split(|&byte| byte == b' ').next()?;
    if !date.iter().take(3).skip(1).any(|byte| b"/-".contains(byte)) {
        return None;
    }
    let mut orders = [DateOrder::MonthFirst, DateOrder::DayFirst]
        .into_iter()
        .filter(|&order| parse(date, Some(order)).is_ok());
    orders.next().filter(|_| orders.next().is_none())
}

/// The midnight that starts a date.
#[inline]
pub(crate) fn parse(text: &[u8], order: Option<DateOrder>) -> Result<Time, Cause> {
    let usual = match text {
        [_, _, _, _, b'-', _, _, b'-', _, _] => Some([&text[..4], &text[5..7], &text[8..]]),
        [_, _, _, _, _, _, _, _] => Some([&text[..4], &text[4..6], &text[6..]]),
        _ => None,
    };
    match usual.map(|parts| parts.map(digits)) {
        Some([Some(year), Some(month), Some(day)]) => midnight(year, month, day).ok_or(NOT_A_DATE),
        _ => parse_spelt(text, order),
    }
}

fn parse_spelt(text: &[u8], order: Option<DateOrder>) -> Result<Time, Cause> {
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let (mut numbers, mut named_month) = (Vec::new(), None);
    for run in text.chunk_by(|a, b| class(a) == class(b)) {
        if let Some(number) = digits(run) {
            numbers.push((number, run.len()));
        } else if run[0].is_ascii_alphabetic() {
            let word = run.to_ascii_lowercase();
            let is_month = |name: &&str| word.len() >= 3 && name.as_bytes().starts_with(&word);
            let weekdays = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
            match MONTHS.iter().position(is_month) {
                Some(month) if named_month.is_none() => named_month = Some(month as u64 + 1),
                _ if matches!(&word[..], b"st" | b"nd" | b"rd" | b"th" | b"at") => {}
                _ if weekdays.iter().any(|day| word.starts_with(day.as_bytes())) => {}
                _ => return Err(NOT_A_DATE),
            }
        } else if !run.iter().all(|byte| b" -/.,".contains(byte)) {
            return Err(NOT_A_DATE);
        }
    }
    let full = |year| if year < 100 { year + if year < 71 { 2000 } else { 1900 } } else { year };
    let (year, month, day) = match (named_month, &numbers[..]) {
        (Some(month), &[(year, 4), (day, _)] | &[(day, _), (year, 2 | 4)]) => (year, month, day),
        (None, &[(year, 4), (month, _), (day, _)]) => (year, month, day),
        (None, &[(first, _), (second, _), (year, 2 | 4)]) => {
            let is_day_first = match order {
                Some(order) => order == DateOrder::DayFirst,
                None if first == second || first > 12 || second > 12 => first > 12,
                // Only day-first countries write dates with points.
                None if text.contains(&b'.') => true,
                None => {
                    return Err("may be month first or day first; write YYYY-MM-DD, or give \
                                `--dates mdy` or `--dates dmy`");
                }
            };
            if is_day_first { (year, second, first) } else { (year, first, second) }
        }
        _ => return Err(NOT_A_DATE),
    };
    midnight(full(year), month, day).ok_or(NOT_A_DATE)
}

/// The first date in a file's name, as `20131008` or `2013-10-08`.
pub(crate) fn in_name(name: &str) -> Option<Time> {
    let name = name.as_bytes();
    let is_digit =
        |at: Option<usize>| at.and_then(|at| name.get(at)).is_some_and(u8::is_ascii_digit);
    let at = |start: usize, length: usize| {
        let text = name.get(start..start + length)?;
        let is_shaped = digits(text).is_some() && length == 8
            || text.get(4) == Some(&b'-') && text[7] == b'-' && length == 10;
        let is_alone = !is_digit(start.checked_sub(1)) && !is_digit(Some(start + length));
        (is_shaped && is_alone).then(|| parse(text, None).ok())?
    };
    (0..name.len()).find_map(|start| at(start, 8).or_else(|| at(start, 10)))
}

/// As [`in_name`], or in the American order of Nasdaq's files: `01302019.NASDAQ_ITCH50`, `S013019-v50.txt`.
pub(crate) fn in_nasdaq_name(name: &str) -> Option<Time> {
    let month_first = |run: &[u8], century: u64| {
        midnight(century + digits(&run[4..])?, digits(&run[..2])?, digits(&run[2..4])?)
    };
    let runs: Vec<_> =
        name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).collect();
    in_name(name).or_else(|| match runs[..] {
        [b"S" | b"s", run, [b'-', b'v' | b'V'], ..] if run.len() == 6 => month_first(run, 2000),
        _ => runs.iter().filter(|run| run.len() == 8).find_map(|run| month_first(run, 0)).or_else(
            || {
                let is_dashed =
                    |parts: &&[&[u8]]| parts.iter().map(|part| part.len()).eq([2, 1, 2, 1, 4]);
                runs.windows(5)
                    .filter(is_dashed)
                    .find_map(|parts| month_first(&[parts[0], parts[2], parts[4]].concat(), 0))
            },
        ),
    })
}
