//! Numbers as people and spreadsheets write them, read exactly and with no floats.
//!
//! `mark` is the file's decimal mark, if it is known. It decides only what has two readings: `1,500`.

use midpeg_engine::Price;

/// Continues the sentence "`abc` ...".
pub(crate) type Cause = &'static str;

const NOT_A_NUMBER: Cause = "is not a number";
const TOO_LARGE: Cause = "is too large";
pub(crate) const LOST_DIGITS: Cause =
    "has lost digits, as long numbers do in a spreadsheet; keep the column as text";
const AMBIGUOUS: Cause = "is ambiguous, since the file does not show which is its decimal mark; \
                          write it with no thousands separator, or with four decimals";

/// The powers of ten, up to a second in nanoseconds.
pub(crate) const POWERS: [u64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// `digits * 10^exponent`.
#[derive(Clone, Copy)]
struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    /// The nearest whole number to this times `10^decimals`, and whether it is within a float's noise.
    fn scaled(self, decimals: u32) -> Result<(i128, bool), Cause> {
        let exponent = self.exponent + decimals as i32;
        let power = 10_i128.checked_pow(exponent.unsigned_abs());
        if exponent >= 0 {
            return Ok((power.and_then(|p| self.digits.checked_mul(p)).ok_or(TOO_LARGE)?, true));
        }
        let Some(power) = power else { return Ok((0, true)) };
        let nearest = (self.digits.abs() + power / 2) / power;
        let is_exact = (self.digits.abs() - nearest * power).abs() <= power / 100_000;
        Ok((nearest * self.digits.signum(), is_exact))
    }
}

/// Nothing but digits, few enough to fit.
#[inline(always)]
pub(crate) fn digits(text: &[u8]) -> Option<u64> {
    let add = |value: u64, byte: &u8| {
        let digit = byte.wrapping_sub(b'0');
        (digit < 10).then(|| value * 10 + u64::from(digit))
    };
    if (1..=19).contains(&text.len()) { text.iter().try_fold(0, add) } else { None }
}

#[inline]
pub(crate) fn uint(text: &[u8], mark: Option<u8>) -> Result<u64, Cause> {
    match digits(text) {
        Some(value) => Ok(value),
        None => match whole(text, mark)? {
            ..0 => Err("is negative"),
            value => value.try_into().map_err(|_| TOO_LARGE),
        },
    }
}

#[inline]
pub(crate) fn int(text: &[u8], mark: Option<u8>) -> Result<i64, Cause> {
    let value = match text {
        [b'-', rest @ ..] => digits(rest).map(|value| -i128::from(value)),
        _ => digits(text).map(i128::from),
    };
    value.map_or_else(|| whole(text, mark), Ok)?.try_into().map_err(|_| TOO_LARGE)
}

fn whole(text: &[u8], mark: Option<u8>) -> Result<i128, Cause> {
    // Of the two readings of `1,500` only one is whole; both of `1,000` are.
    let mark = match (two_readings(text), mark) {
        (Some(b','), _) if !text.ends_with(b"000") => Some(b'.'),
        (Some(b'.'), None) if !text.ends_with(b"000") => Some(b','),
        _ => mark,
    };
    let decimal = parse(text, mark)?;
    match decimal.scaled(0)? {
        // A spreadsheet shows, and saves, only the start of a number from twelve digits up.
        (100_000_000_000.., _) if decimal.exponent > 0 => Err(LOST_DIGITS),
        (value, true) => Ok(value),
        _ => Err("is not a whole number"),
    }
}

#[inline]
pub(crate) fn price(text: &[u8], mark: Option<u8>) -> Result<Price, Cause> {
    if let Some(units) = plain(text, mark, 4) {
        return Ok(Price(units));
    }
    match parse(text, mark)?.scaled(4)? {
        (units, true) => units.try_into().map(Price).map_err(|_| TOO_LARGE),
        _ => Err("has more than four decimals"),
    }
}

#[inline]
pub(crate) fn rounded(text: &[u8], mark: Option<u8>, decimals: u32) -> Result<i64, Cause> {
    let slow = || parse(text, mark)?.scaled(decimals)?.0.try_into().map_err(|_| TOO_LARGE);
    plain(text, mark, decimals).map_or_else(slow, Ok)
}

/// The usual case: digits, and perhaps a point and no more than `decimals` after it.
#[inline]
fn plain(text: &[u8], mark: Option<u8>, decimals: u32) -> Option<i64> {
    let (mut value, mut point) = (0_i64, None);
    if !(1..=18).contains(&text.len()) || text == b"." {
        return None;
    }
    for (index, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => value = value * 10 + i64::from(byte - b'0'),
            b'.' if point.is_none() && mark == Some(b'.') => point = Some(index),
            _ => return None,
        }
    }
    let written = point.map_or(0, |point| text.len() - point - 1);
    value.checked_mul(*POWERS.get((decimals as usize).checked_sub(written)?)? as i64)
}

pub(crate) fn is_number(text: &[u8]) -> bool {
    parse(text, Some(b'.')).is_ok()
}

/// The decimal mark of a number that can be read only one way.
pub(super) fn evident_mark(text: &[u8]) -> Option<u8> {
    let body = undress(text)?.0;
    let last = *body.iter().rfind(|&&byte| byte == b'.' || byte == b',')?;
    let is_only = body.iter().filter(|&&byte| byte == last).count() == 1;
    // A mark that comes twice separates thousands, and so the other is the decimal mark.
    let mark = if is_only { last } else { b'.' + b',' - last };
    (two_readings(text).is_none() && is_number(text)).then_some(mark)
}

/// The mark in a number such as `1,500`, which may be a decimal mark or a thousands separator.
fn two_readings(text: &[u8]) -> Option<u8> {
    let (body, _) = undress(text)?;
    let (before, after) = body.split_at_checked(body.len().checked_sub(4)?)?;
    let is_grouped = before.len() <= 3 && digits(before).is_some() && before[0] != b'0';
    (is_grouped && digits(&after[1..]).is_some() && b".,".contains(&after[0])).then(|| after[0])
}

/// The number without its sign and currency, and whether it is negative.
fn undress(mut text: &[u8]) -> Option<(&[u8], bool)> {
    let mut signs = 0;
    let mut is_negative = false;
    loop {
        text = super::split::trim(text);
        let (rest, sign) = match text {
            [b'(', rest @ .., b')']
            | [b'-', rest @ ..]
            | [rest @ .., b'-']
            | [0xe2, 0x88, 0x92, rest @ ..] => (rest, Some(true)),
            [b'+', rest @ ..] => (rest, Some(false)),
            [b'$', rest @ ..] | [rest @ .., b'$'] | [b'U', b'S', b'$' | b'D', rest @ ..] => {
                (rest, None)
            }
            [rest @ .., b'U', b'S', b'D'] | [b'\'', rest @ ..] => (rest, None),
            _ => return (signs <= 1).then_some((text, is_negative)),
        };
        signs += usize::from(sign.is_some());
        is_negative |= sign == Some(true);
        text = rest;
    }
}

fn parse(text: &[u8], mark: Option<u8>) -> Result<Decimal, Cause> {
    let (body, is_negative) = undress(text).ok_or(NOT_A_NUMBER)?;
    let (body, exponent) = match body.iter().position(|byte| b"eE".contains(byte)) {
        Some(at) => {
            let exponent = str::from_utf8(&body[at + 1..]).ok().and_then(|e| e.parse::<i8>().ok());
            (&body[..at], exponent.ok_or(NOT_A_NUMBER)?.into())
        }
        None => (body, 0),
    };
    let last = body.iter().rposition(|&byte| byte == b'.' || byte == b',');
    let point = match two_readings(text) {
        Some(found) if found == mark.ok_or(AMBIGUOUS)? => last,
        Some(_) => None,
        None => last.filter(|&at| !body[..at].contains(&body[at])),
    };
    let (whole, fraction) = point.map_or((body, &[][..]), |at| (&body[..at], &body[at + 1..]));
    if whole.len() + fraction.len() == 0 || !fraction.iter().all(u8::is_ascii_digit) {
        return Err(NOT_A_NUMBER);
    }
    check_groups(whole).ok_or(NOT_A_NUMBER)?;
    let fraction = &fraction[..fraction.len().min(18)];
    let add = |value: i128, &byte: &u8| value.checked_mul(10)?.checked_add((byte - b'0').into());
    let digits = whole.iter().chain(fraction).filter(|byte| byte.is_ascii_digit()).try_fold(0, add);
    let digits = digits.filter(|&digits| digits < i128::MAX / 4).ok_or(TOO_LARGE)?;
    let exponent = exponent - fraction.len() as i32;
    Ok(Decimal { digits: if is_negative { -digits } else { digits }, exponent })
}

/// Digits alone, or in threes with one kind of separator.
fn check_groups(whole: &[u8]) -> Option<()> {
    let Some(first) = whole.iter().position(|byte| !byte.is_ascii_digit()) else { return Some(()) };
    let separators = [",", ".", " ", "'", "_", "\u{a0}", "\u{202f}", "\u{2009}", "\u{2019}"];
    let mut rest = &whole[first..];
    let mut separators = separators.iter().map(|text| text.as_bytes()).chain([&b"\xa0"[..]]);
    let separator = separators.find(|separator| rest.starts_with(separator))?;
    while !rest.is_empty() {
        let group;
        (group, rest) = rest.strip_prefix(separator)?.split_at_checked(3)?;
        digits(group)?;
    }
    (1..=3).contains(&first).then_some(())
}
