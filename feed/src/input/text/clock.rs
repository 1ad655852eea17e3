//! A column of times that may be bare numbers, whose unit is decided once for the file.

use midpeg_engine::{Hours, Time};

use super::number::{self, POWERS};
use super::time::eastern;
use super::{Column, Row, Table, words};
use crate::Error;

/// 1990. No time of day, in any unit or packing, is so large a number in the same unit.
const FIRST_EPOCH_SECOND: u64 = 631_152_000;
const LAST_EPOCH_SECOND: u64 = 7_289_654_400;
const LONG_DAY: Hours = Hours { open: Time::hms(3, 50, 0), close: Time::hms(20, 10, 0) };

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Epoch,
    Midnight,
    /// `HHMMSS`, and then the decimals.
    Packed,
}

/// How a file's numbers count time.
#[derive(Clone, Copy)]
struct Unit {
    origin: Origin,
    /// How many of a number's last digits are the fraction of a second.
    decimals: u32,
}

impl Unit {
    /// `ns` is the number times whatever gives it nine decimals.
    fn time(self, ns: u64) -> Option<Time> {
        let seconds = ns / Time::SECOND_NS;
        match self.origin {
            Origin::Epoch => {
                (FIRST_EPOCH_SECOND..LAST_EPOCH_SECOND).contains(&seconds).then(|| eastern(ns))
            }
            Origin::Midnight => (ns < Time::DAY_NS).then_some(Time(ns)),
            Origin::Packed => {
                let (hours, minutes, seconds) =
                    (seconds / 10_000, seconds / 100 % 100, seconds % 100);
                (hours < 24 && minutes < 60 && seconds < 60)
                    .then(|| Time(Time::hms(hours, minutes, seconds).0 + ns % Time::SECOND_NS))
            }
        }
    }

    fn of_whole(self, number: u64) -> Option<Time> {
        self.time(number.checked_mul(POWERS[9 - self.decimals as usize])?)
    }

    fn mismatch(self) -> String {
        let unit =
            ["seconds", "milliseconds", "microseconds", "nanoseconds"][self.decimals as usize / 3];
        match self.origin {
            Origin::Epoch => format!("is not a time in {unit} since 1970, as the first rows have"),
            Origin::Midnight => {
                format!("is not a time in {unit} since midnight, as the first rows have")
            }
            Origin::Packed => format!(
                "is not a time as HHMMSS and {} decimals, as the first rows have",
                self.decimals
            ),
        }
    }
}

/// The time of a number written `HHMMSS` and then `decimals` more digits.
pub(crate) fn packed(number: u64, decimals: u32) -> Option<Time> {
    Unit { origin: Origin::Packed, decimals }.of_whole(number)
}

/// What the columns show of whether numbers are `HHMMSS`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Packing {
    Unknown,
    /// Wherever that fits, unless they are dates.
    Likely,
    /// Wherever that fits.
    Stated,
}

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    column: Column,
    /// `None` if the first rows have no bare number.
    unit: Option<Unit>,
}

impl Clock {
    pub(crate) fn decide(table: &Table, column: Column, packing: Packing) -> Result<Clock, Error> {
        let mut cells = table.preview(column);
        cells.retain(|cell| !cell.contains(&b':'));
        let whole_part = |cell: &'_ Vec<u8>| -> Vec<u8> {
            let is_scientific = cell.contains(&b'e') || cell.contains(&b'E');
            let mut parts =
                cell.split(|&byte| !is_scientific && Some(byte) == table.decimal_mark());
            parts.next().unwrap_or_default().into()
        };
        let cells: Vec<_> = cells.iter().map(whole_part).collect();
        let whole = |cell: &Vec<u8>| {
            u64::try_from(number::rounded(cell, table.decimal_mark(), 0).ok()?).ok()
        };
        let mut numbers: Vec<u64> = cells.iter().filter_map(whole).collect();
        numbers.sort_unstable();
        let Some(&middle) = numbers.get(numbers.len() / 2) else {
            return Ok(Clock { column, unit: None });
        };
        let units = |origin| [0, 3, 6, 9].map(|decimals| Unit { origin, decimals });
        // Leading zeros, which a count would not have, show the packing even of hour 00.
        let is_padded = |cell: &&Vec<u8>| {
            cell.starts_with(b"0")
                && [6, 9, 12, 15].contains(&cell.len())
                && number::digits(cell).is_some()
        };
        let padded = cells.iter().find(is_padded).map(Vec::len);
        let digits = padded.unwrap_or(middle.checked_ilog10().map_or(1, |log| log as usize + 1));
        let packed = units(Origin::Packed)[(digits.saturating_sub(4) / 3).min(3)];
        let fits = |unit: &Unit| numbers.iter().all(|&number| unit.of_whole(number).is_some());
        let name = table.header().get(column.0).map_or(&b""[..], String::as_bytes);
        let name = String::from_utf8_lossy(&words::folded(name).collect::<Vec<_>>()).into_owned();
        let is_of_day = name.ends_with("ofday") || name.ends_with("midnight");
        let is_named = |word| name.ends_with(word) || is_of_day && name.starts_with(word);
        let named = ["seconds", "ms", "us", "ns"].into_iter().position(is_named);
        let names_a_unit = is_of_day || named.is_some() || name.ends_with("millis");
        let holds_middle = |unit: &Unit| unit.of_whole(middle).is_some();
        let mut counts = units(Origin::Midnight).into_iter().skip(named.unwrap_or(0));
        let counted = counts.find(holds_middle);
        // The first hours of a day, packed or counted, look like dates.
        let is_time_of_day = padded.is_some()
            || packing == Packing::Stated && fits(&packed)
            || is_of_day && counted.is_some();
        let epoch = units(Origin::Epoch).into_iter().find(holds_middle);
        if let Some(unit) = epoch.filter(|_| !is_time_of_day) {
            return Ok(Clock { column, unit: Some(unit) });
        }
        let is_packed = packing != Packing::Unknown || padded.is_some();
        let unit = match counted.filter(|counted| fits(counted) || !is_packed && !fits(&packed)) {
            None => packed,
            Some(_) if padded.is_some() || is_packed && fits(&packed) => packed,
            Some(counted) if names_a_unit || !fits(&packed) => counted,
            Some(counted) => {
                let likelihood = |unit: Unit| {
                    let time = unit.of_whole(middle).unwrap_or_default();
                    u8::from(LONG_DAY.contains(time)) + u8::from(Hours::MARKET.contains(time))
                };
                match likelihood(packed).cmp(&likelihood(counted)) {
                    std::cmp::Ordering::Greater => packed,
                    std::cmp::Ordering::Less => counted,
                    std::cmp::Ordering::Equal => {
                        return Err(table.header_error(format!(
                            "the time {middle} may be HHMMSS or a count since midnight; write it as \
                             09:30:00.25, or name the column `time_of_day` if it is a count"
                        )));
                    }
                }
            }
        };
        Ok(Clock { column, unit: Some(unit) })
    }

    /// Whether the times are bare numbers of the time of day.
    pub(crate) fn is_bare_time_of_day(&self) -> bool {
        self.unit.is_some_and(|unit| unit.origin != Origin::Epoch)
    }

    #[inline]
    pub(crate) fn read(&self, row: &Row) -> Result<Time, Error> {
        let Some(unit) = self.unit else { return row.time(self.column) };
        let text = row.text(self.column);
        let time = match number::digits(text) {
            Some(number) => unit.of_whole(number),
            None if text.contains(&b':') => return row.time(self.column),
            // An exponent may hide lost digits, which this refuses.
            None if text.contains(&b'e') || text.contains(&b'E') => {
                unit.of_whole(row.uint(self.column)?)
            }
            None => u64::try_from(row.scaled(self.column, 9 - unit.decimals)?)
                .ok()
                .and_then(|ns| unit.time(ns)),
        };
        time.ok_or_else(|| row.cell_error(self.column, unit.mismatch()))
    }
}
