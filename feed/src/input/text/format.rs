//! Numbers, times and cells as bytes, without the cost of `std::fmt`.

use midpeg_engine::{Price, Time};

use super::date;

/// `00` to `99`.
const PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut n = 0;
    while n < 100 {
        pairs[n] = [b'0' + n as u8 / 10, b'0' + n as u8 % 10];
        n += 1;
    }
    pairs
};

#[inline]
fn pair(value: u32) -> [u8; 2] {
    PAIRS[(value % 100) as usize]
}

#[inline]
pub(crate) fn push_uint(out: &mut Vec<u8>, value: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Dollars with four decimals.
#[inline]
pub(crate) fn push_price(out: &mut Vec<u8>, price: Price) {
    if price.0 < 0 {
        out.push(b'-');
    }
    let units = price.0.unsigned_abs();
    push_uint(out, units / 10_000);
    let fraction = (units % 10_000) as u32;
    let ([a, b], [c, d]) = (pair(fraction / 100), pair(fraction));
    out.extend_from_slice(&[b'.', a, b, c, d]);
}

/// Writes times, keeping the text of the last whole second.
#[derive(Debug, Default)]
pub(crate) struct TimeText {
    second: u64,
    text: Vec<u8>,
}

impl TimeText {
    #[inline]
    pub(crate) fn push(&mut self, out: &mut Vec<u8>, time: Time) {
        if time.0 / Time::SECOND_NS != self.second || self.text.is_empty() {
            self.start_second(time);
        }
        out.extend_from_slice(&self.text);
        let ns = (time.0 % Time::SECOND_NS) as u32;
        let [[a, b], [c, d], [e, f], [g, h]] =
            [ns / 1_000_000, ns / 10_000, ns / 100, ns].map(pair);
        out.extend_from_slice(&[b'0' + (ns / 100_000_000) as u8, a, b, c, d, e, f, g, h]);
    }

    fn start_second(&mut self, time: Time) {
        self.second = time.0 / Time::SECOND_NS;
        self.text.clear();
        if time.day() > 0 {
            self.text.extend_from_slice(format!("{} ", date::of(time)).as_bytes());
        }
        let second = (self.second % 86_400) as u32;
        for (part, mark) in [(second / 3600, b':'), (second / 60 % 60, b':'), (second % 60, b'.')] {
            self.text.extend(pair(part));
            self.text.push(mark);
        }
    }
}

/// A time as the events file has it: `09:30:00.000000000`, after `2013-10-08 ` if it has a date.
pub fn format_time(time: Time) -> String {
    let mut text = Vec::new();
    TimeText::default().push(&mut text, time);
    String::from_utf8_lossy(&text).into_owned()
}

/// Whether a spreadsheet would run a cell that starts with this.
pub(super) fn starts_formula(byte: u8) -> bool {
    matches!(byte, b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r')
}

/// Makes `out[start..]`, a user's text, one CSV cell that a spreadsheet keeps as text.
#[inline]
pub(crate) fn guard_cell(out: &mut Vec<u8>, start: usize) {
    let is_plain = match &out[start..] {
        [b'-', digits @ ..] => !digits.is_empty() && digits.iter().all(u8::is_ascii_digit),
        text => text.iter().all(u8::is_ascii_alphanumeric),
    };
    if !is_plain {
        escape_cell(out, start);
    }
}

fn escape_cell(out: &mut Vec<u8>, start: usize) {
    // An apostrophe of the user's own before a formula gets one more, so that reading undoes this.
    if out[start..].iter().find(|&&byte| byte != b'\'').is_some_and(|&byte| starts_formula(byte)) {
        out.insert(start, b'\'');
    }
    quote_cell(out, start);
}

/// Puts `out[start..]` in quotes, if it would not otherwise be one CSV cell.
pub(crate) fn quote_cell(out: &mut Vec<u8>, start: usize) {
    if out[start..].iter().any(|byte| b",;\"\t\r\n".contains(byte)) {
        let text = out.split_off(start);
        out.push(b'"');
        for byte in text {
            out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
        }
        out.push(b'"');
    }
}

/// A user's text as one CSV cell that a spreadsheet keeps as text.
pub fn format_cell(text: &str) -> String {
    let mut cell = text.as_bytes().to_vec();
    guard_cell(&mut cell, 0);
    String::from_utf8_lossy(&cell).into_owned()
}
