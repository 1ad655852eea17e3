//! Text as people save it: the table reader that every text format shares, and times and prices.

pub(crate) mod clock;
pub(crate) mod date;
mod encoding;
pub(crate) mod format;
pub(crate) mod number;
mod row;
mod sample;
mod split;
mod table;
pub(crate) mod time;
pub(crate) mod words;

use midpeg_engine::{Price, Time};

pub use format::{format_cell, format_time};
pub(crate) use row::{Column, Row};
pub(crate) use sample::{Heading, Layout, Sample};
pub(crate) use table::Table;

/// Reads a time as the orders file does: `9:30`, `09:30:00.25`, `2013-10-08 09:30:00`.
/// With no date it is on day 0; `24:00` is the end of the day.
pub fn parse_time(text: &str) -> Result<Time, String> {
    if matches!(text, "24:00" | "24:00:00") {
        return Ok(Time(Time::DAY_NS));
    }
    time::parse(text.trim().as_bytes(), None).map_err(|cause| format!("`{text}` {cause}"))
}

/// Reads dollars as the orders file does: `11.03`, `$11.03`, `-0.01`.
pub fn parse_price(text: &str) -> Result<Price, String> {
    number::price(text.trim().as_bytes(), Some(b'.')).map_err(|cause| format!("`{text}` {cause}"))
}
