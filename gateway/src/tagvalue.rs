//! FIX's `tag=value` encoding: fields, their data types, and the frame around a message.

use std::fmt::Display;
use std::io::Write;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use smallvec::SmallVec;

use crate::wire::{Put, decimal};

const SOH: u8 = 1;
pub(crate) const BEGIN_STRING: &[u8] = b"FIX.4.2";
/// The longest message accepted, in bytes.
pub(crate) const MAX_MESSAGE_LEN: usize = 4096;

/// The tags in use, by their names in the FIX 4.2 and PSX specifications.
pub(crate) mod tag {
    pub(crate) const ACCOUNT: u32 = 1;
    pub(crate) const AVG_PX: u32 = 6;
    pub(crate) const BEGIN_SEQ_NO: u32 = 7;
    pub(crate) const BEGIN_STRING: u32 = 8;
    pub(crate) const BODY_LENGTH: u32 = 9;
    pub(crate) const CHECK_SUM: u32 = 10;
    pub(crate) const CL_ORD_ID: u32 = 11;
    pub(crate) const CUM_QTY: u32 = 14;
    pub(crate) const END_SEQ_NO: u32 = 16;
    pub(crate) const EXEC_ID: u32 = 17;
    pub(crate) const EXEC_INST: u32 = 18;
    pub(crate) const EXEC_TRANS_TYPE: u32 = 20;
    pub(crate) const HANDL_INST: u32 = 21;
    pub(crate) const LAST_PX: u32 = 31;
    pub(crate) const LAST_SHARES: u32 = 32;
    pub(crate) const MSG_SEQ_NUM: u32 = 34;
    pub(crate) const MSG_TYPE: u32 = 35;
    pub(crate) const NEW_SEQ_NO: u32 = 36;
    pub(crate) const ORDER_ID: u32 = 37;
    pub(crate) const ORDER_QTY: u32 = 38;
    pub(crate) const ORD_STATUS: u32 = 39;
    pub(crate) const ORD_TYPE: u32 = 40;
    pub(crate) const ORIG_CL_ORD_ID: u32 = 41;
    pub(crate) const POSS_DUP_FLAG: u32 = 43;
    pub(crate) const PRICE: u32 = 44;
    pub(crate) const REF_SEQ_NUM: u32 = 45;
    pub(crate) const CAPACITY: u32 = 47;
    pub(crate) const SENDER_COMP_ID: u32 = 49;
    pub(crate) const SENDING_TIME: u32 = 52;
    pub(crate) const SIDE: u32 = 54;
    pub(crate) const SYMBOL: u32 = 55;
    pub(crate) const TARGET_COMP_ID: u32 = 56;
    pub(crate) const TARGET_SUB_ID: u32 = 57;
    pub(crate) const TEXT: u32 = 58;
    pub(crate) const TIME_IN_FORCE: u32 = 59;
    pub(crate) const TRANSACT_TIME: u32 = 60;
    pub(crate) const SYMBOL_SUFFIX: u32 = 65;
    pub(crate) const EXEC_BROKER: u32 = 76;
    pub(crate) const RAW_DATA: u32 = 96;
    pub(crate) const ENCRYPT_METHOD: u32 = 98;
    pub(crate) const CXL_REJ_REASON: u32 = 102;
    pub(crate) const ORD_REJ_REASON: u32 = 103;
    pub(crate) const HEART_BT_INT: u32 = 108;
    pub(crate) const CLIENT_ID: u32 = 109;
    pub(crate) const MIN_QTY: u32 = 110;
    pub(crate) const MAX_FLOOR: u32 = 111;
    pub(crate) const TEST_REQ_ID: u32 = 112;
    pub(crate) const LOCATE_REQD: u32 = 114;
    pub(crate) const ORIG_SENDING_TIME: u32 = 122;
    pub(crate) const GAP_FILL_FLAG: u32 = 123;
    pub(crate) const EXPIRE_TIME: u32 = 126;
    pub(crate) const RESET_SEQ_NUM_FLAG: u32 = 141;
    pub(crate) const EXEC_TYPE: u32 = 150;
    pub(crate) const LEAVES_QTY: u32 = 151;
    pub(crate) const SECURITY_TYPE: u32 = 167;
    pub(crate) const PEG_DIFFERENCE: u32 = 211;
    pub(crate) const TRAD_SES_STATUS: u32 = 340;
    pub(crate) const LAST_MSG_SEQ_NUM_PROCESSED: u32 = 369;
    pub(crate) const REF_TAG_ID: u32 = 371;
    pub(crate) const REF_MSG_TYPE: u32 = 372;
    pub(crate) const SESSION_REJECT_REASON: u32 = 373;
    pub(crate) const EXEC_RESTATEMENT_REASON: u32 = 378;
    pub(crate) const BUSINESS_REJECT_REASON: u32 = 380;
    pub(crate) const DISCRETION_INST: u32 = 388;
    pub(crate) const DISCRETION_OFFSET: u32 = 389;
    pub(crate) const CXL_REJ_RESPONSE_TO: u32 = 434;
    pub(crate) const PURGE_REJECT_REASON: u32 = 532;
    pub(crate) const PASSWORD: u32 = 554;
    pub(crate) const DISPLAY_RANGE: u32 = 8020;
    pub(crate) const DISPLAY: u32 = 9140;
    pub(crate) const CROSS_TYPE: u32 = 9355;
    pub(crate) const DISPLAY_EXEC_INST: u32 = 9391;
    pub(crate) const DISPLAY_PRICE: u32 = 9392;
    pub(crate) const DISPLAY_PEG_DIFFERENCE: u32 = 9396;
    pub(crate) const LIQUIDITY_FLAG: u32 = 9882;
    pub(crate) const GROUP_ID: u32 = 20107;
    pub(crate) const PURGE_TYPE: u32 = 22202;
    pub(crate) const PURGE_RESPONSE: u32 = 22203;
    pub(crate) const EXTENDED_REASON: u32 = 22204;
}

/// The tag that gives the length of a data field, whose value may hold any byte.
fn length_tag_of(data_tag: u32) -> Option<u32> {
    match data_tag {
        89 => Some(93),
        91 | 96 | 213 | 446 => Some(data_tag - 1),
        349..=365 if data_tag % 2 == 1 => Some(data_tag - 1),
        _ => None,
    }
}

/// A negative tag keeps its bits, so that a Reject can name it.
fn parse_tag(text: &[u8]) -> Option<u32> {
    match text.strip_prefix(b"-") {
        Some(digits) => Some(-i32::try_from(decimal(digits)?).ok()? as u32),
        None => decimal(text)?.try_into().ok(),
    }
}

/// The fields of a message, in order.
#[derive(Debug, Default)]
pub(crate) struct Fields<'a>(pub SmallVec<[(u32, &'a [u8]); 32]>);

impl<'a> Fields<'a> {
    /// `None` unless the bytes are wholly fields, each with a numeric tag.
    pub(crate) fn parse(mut bytes: &'a [u8]) -> Option<Fields<'a>> {
        let mut fields = Fields::default();
        while !bytes.is_empty() {
            let equals = bytes.iter().position(|&byte| byte == b'=')?;
            let (tag, rest) = (parse_tag(&bytes[..equals])?, &bytes[equals + 1..]);
            let length_field = length_tag_of(tag)
                .and_then(|length_tag| fields.0.last().filter(|last| last.0 == length_tag));
            let stated = length_field.and_then(|field| decimal(field.1)?.try_into().ok());
            let length = stated
                .filter(|&length: &usize| rest.get(length) == Some(&SOH))
                .or_else(|| rest.iter().position(|&byte| byte == SOH))?;
            fields.0.push((tag, &rest[..length]));
            bytes = &rest[length + 1..];
        }
        (!fields.0.is_empty()).then_some(fields)
    }

    pub(crate) fn get(&self, tag: u32) -> Option<&'a [u8]> {
        self.0.iter().find(|field| field.0 == tag).map(|field| field.1)
    }

    /// Empty if absent.
    pub(crate) fn text(&self, tag: u32) -> &'a [u8] {
        self.get(tag).unwrap_or_default()
    }

    /// A one-character value: `default` if absent, and 0 if longer.
    pub(crate) fn letter(&self, tag: u32, default: u8) -> u8 {
        match self.get(tag) {
            None => default,
            Some(&[letter]) => letter,
            Some(_) => 0,
        }
    }

    pub(crate) fn is_set(&self, tag: u32) -> bool {
        self.text(tag) == b"Y"
    }

    pub(crate) fn integer(&self, tag: u32) -> Option<u64> {
        decimal(self.get(tag)?)
    }
}

/// Whether `text` is a FIX float: digits with at most one point, perhaps after a minus sign.
pub(crate) fn is_float(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let count = digits.iter().filter(|byte| byte.is_ascii_digit()).count();
    count > 0 && (count == digits.len() || count + 1 == digits.len() && digits.contains(&b'.'))
}

/// A FIX float times 10 to the `decimals`, if that is a whole number in range.
pub(crate) fn scaled(text: &[u8], decimals: usize) -> Option<i64> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let point = digits.iter().position(|&byte| byte == b'.').unwrap_or(digits.len());
    let fraction = digits.get(point + 1..).unwrap_or_default();
    if !is_float(text) || fraction.iter().skip(decimals).any(|&digit| digit != b'0') {
        return None;
    }
    let fraction = fraction.iter().chain(std::iter::repeat(&b'0')).take(decimals);
    let value = digits[..point]
        .iter()
        .chain(fraction)
        .try_fold(0i64, |value, digit| value.checked_mul(10)?.checked_add((digit - b'0').into()))?;
    Some(if digits.len() < text.len() { -value } else { value })
}

/// A UTC timestamp, as nanoseconds since 1970.
pub(crate) fn utc_ns(text: &[u8]) -> Option<u64> {
    let civil = DateTime::strptime("%Y%m%d-%H:%M:%S%.f", text).ok()?;
    Offset::UTC.to_timestamp(civil).ok()?.as_nanosecond().try_into().ok()
}

/// Appends fields to a FIX message.
pub(crate) trait PutField {
    fn field(&mut self, tag: u32, value: &[u8]) -> &mut Self;
    fn value(&mut self, tag: u32, value: impl Display) -> &mut Self;
    /// A UTC timestamp, to the millisecond.
    fn time(&mut self, tag: u32, utc_ns: u64) -> &mut Self;
    /// Copies those of `tags` that `from` has.
    fn echo(&mut self, from: &Fields<'_>, tags: &[u32]) -> &mut Self;
}

impl PutField for Vec<u8> {
    fn field(&mut self, tag: u32, value: &[u8]) -> &mut Self {
        write!(self, "{tag}=").expect("a Vec takes any write");
        self.bytes(value).u8(SOH)
    }

    fn value(&mut self, tag: u32, value: impl Display) -> &mut Self {
        write!(self, "{tag}={value}").expect("a Vec takes any write");
        self.u8(SOH)
    }

    fn time(&mut self, tag: u32, utc_ns: u64) -> &mut Self {
        let time = Timestamp::from_nanosecond(utc_ns.into()).unwrap_or_default();
        self.value(tag, time.strftime("%Y%m%d-%H:%M:%S%.3f"))
    }

    fn echo(&mut self, from: &Fields<'_>, tags: &[u32]) -> &mut Self {
        for &tag in tags {
            if let Some(value) = from.get(tag) {
                self.field(tag, value);
            }
        }
        self
    }
}

/// Starts a message as a FIX port's stream holds it: the time it was made, and its body from MsgType on.
pub(crate) fn begin_stored<'a>(
    out: &'a mut Vec<u8>,
    msg_type: &[u8],
    utc_ns: u64,
) -> &'a mut Vec<u8> {
    out.u64(utc_ns).field(tag::MSG_TYPE, msg_type)
}

/// Splits off a body's first field, with its separator.
pub(crate) fn split_first_field(body: &[u8]) -> (&[u8], &[u8]) {
    body.split_at(find(body, &[SOH]).map_or(body.len(), |end| end + 1))
}

/// Appends `body` with the begin string and length before it and the checksum after.
pub(crate) fn put_frame(out: &mut Vec<u8>, body: &[u8]) {
    let start = out.len();
    out.field(tag::BEGIN_STRING, BEGIN_STRING).value(tag::BODY_LENGTH, body.len()).bytes(body);
    let sum = checksum(&out[start..]);
    out.value(tag::CHECK_SUM, format_args!("{sum:03}"));
}

/// What the front of an inbound byte stream holds.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Frame {
    /// More bytes are needed.
    Incomplete,
    /// A message of this length, whose body length and checksum are right.
    Whole(usize),
    /// This many bytes to skip.
    Garbled(usize),
    Oversized,
}

pub(crate) fn next_frame(bytes: &[u8]) -> Frame {
    const START: &[u8] = b"8=FIX";
    let starts_at = |at: usize| bytes[at..].iter().zip(START).all(|(byte, start)| byte == start);
    let skip = (0..bytes.len()).find(|&at| starts_at(at)).unwrap_or(bytes.len());
    if skip > 0 {
        return Frame::Garbled(skip);
    }
    match measure(&bytes[..bytes.len().min(MAX_MESSAGE_LEN)]) {
        Some(frame) => frame,
        None if bytes.len() >= MAX_MESSAGE_LEN => Frame::Oversized,
        None => Frame::Incomplete,
    }
}

/// The frame that `bytes` start with, or `None` if its end is not among them.
fn measure(bytes: &[u8]) -> Option<Frame> {
    let field_end = |from: usize| Some(from + find(bytes.get(from..)?, &[SOH])?);
    let length_start = field_end(0)? + 1;
    let length_end = field_end(length_start)?;
    let Some(length) = bytes[length_start..length_end].strip_prefix(b"9=").and_then(decimal) else {
        return Some(Frame::Garbled(length_start));
    };
    if length >= MAX_MESSAGE_LEN as u64 {
        return Some(Frame::Oversized);
    }
    // With a wrong length, everything up to the next checksum is lost.
    let last_separator = length_end + length as usize;
    let trailer = last_separator + find(bytes.get(last_separator..)?, b"\x0110=")? + 1;
    let end = field_end(trailer)?;
    let is_sound = trailer == last_separator + 1
        && decimal(&bytes[trailer + 3..end]) == Some(checksum(&bytes[..trailer]).into());
    Some(if is_sound { Frame::Whole(end + 1) } else { Frame::Garbled(end + 1) })
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    haystack.windows(needle.len()).position(|window| window == needle)
}
