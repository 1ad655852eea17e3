//! How the ids of all inputs share the engine's 64 bits, nearly all of them with no table.
//!
//! | bits 62-60 | the low 60 bits | text |
//! |---|---|---|
//! | `000` | a number | `123` |
//! | `001` | a later order feed (10 bits) and its number (50) | `123@2` |
//! | `100` | ten letters, digits or `-` | `peg-7` |
//! | `101` | an index into the table in [`Names`](crate::Names) | anything |
//! | `110` | the row of a trade file | `t123` |
//!
//! Bit 61 on a number or an index marks the taker of an execution against that order: `-123`,
//! which keeps the id column of a feed's events an integer column.
//! Bit 63 marks an id from an orders file, which so never equals a feed's.

use midpeg_engine::{Command, OrderId};

pub(crate) const USER: u64 = 1 << 63;
const TEXT: u64 = 1 << 62;
const TAKER: u64 = 1 << 61;
const INDIRECT: u64 = 1 << 60;
const KIND: u64 = TEXT | TAKER | INDIRECT;
const PAYLOAD: u64 = INDIRECT - 1;
const TABLE: u64 = TEXT | INDIRECT;
const PRINT: u64 = TEXT | TAKER;

const SPACED_BITS: u32 = 50;
/// The most order feeds that one replay keeps apart.
pub(crate) const MAX_SPACES: u32 = 1 << 10;

const PACKED_CHARS: usize = 10;
const ALPHABET: &[u8; 64] = b"\0-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/// Whether this is an own order: one of an orders file, a strategy or the generator.
#[inline]
pub const fn is_own(id: OrderId) -> bool {
    id & USER != 0
}

/// Whether this is the taker made from a print: a trade file's row, or a feed's hidden execution.
#[inline]
pub const fn is_print(id: OrderId) -> bool {
    id & (USER | KIND) == PRINT
}

/// The id in a command, with no unpacking. One that names no order gives a plain number, which is
/// neither [own](is_own) nor a [print](is_print)'s.
#[inline]
pub fn named_by(command: &Command) -> OrderId {
    // The capture format fixes this place.
    bytemuck::cast_ref::<Command, [u64; 7]>(command)[1]
}

/// Whether this is an order, not a taker, from an order feed or a journal.
#[inline]
pub const fn is_tape(id: OrderId) -> bool {
    id & (USER | TAKER) == 0
}

/// The id of the taker in an execution against a feed's order.
#[inline]
pub const fn taker_of(maker: OrderId) -> OrderId {
    maker | TAKER
}

/// The order that the feed says this taker executed against, if it is such a taker.
#[inline]
pub const fn maker_of(taker: OrderId) -> Option<OrderId> {
    if taker & (USER | TAKER) == TAKER && !is_print(taker) { Some(taker & !TAKER) } else { None }
}

/// The id of the taker made from a row of a trade file.
pub(crate) const fn print(row: u64) -> OrderId {
    PRINT | row & PAYLOAD
}

/// For a text shaped as a print's id, how many times its `t` is written, and its number.
pub(crate) fn as_print(text: &str) -> Option<(usize, u64)> {
    let number = text.trim_start_matches('t');
    let letters = text.len() - number.len();
    Some((letters, canonical_number(number).filter(|&row| letters > 0 && row <= PAYLOAD)?))
}

pub(crate) const fn from_table(index: usize) -> OrderId {
    TABLE | index as u64
}

#[inline]
pub(crate) const fn table_index(id: OrderId) -> Option<usize> {
    if id & TABLE == TABLE { Some((id & PAYLOAD) as usize) } else { None }
}

/// `id`, with its marks, as `other` is stored.
pub(crate) const fn restored(id: OrderId, other: OrderId) -> OrderId {
    id & (USER | TAKER) | other & !USER
}

/// The id of order `number` in order feed `space`, if it fits.
#[inline]
pub(crate) const fn numbered(space: u32, number: u64) -> Option<OrderId> {
    if space == 0 && number <= PAYLOAD {
        Some(number)
    } else if space < MAX_SPACES && number >> SPACED_BITS == 0 {
        Some(INDIRECT | (space as u64) << SPACED_BITS | number)
    } else {
        None
    }
}

/// The order feed and number that an id was made from.
pub(crate) const fn space_and_number(id: OrderId) -> Option<(u32, u64)> {
    match id & TABLE {
        0 => Some((0, id & PAYLOAD)),
        INDIRECT => Some((((id & PAYLOAD) >> SPACED_BITS) as u32, id & ((1 << SPACED_BITS) - 1))),
        _ => None,
    }
}

/// The id that prints as `text`, unless it needs the table.
pub(crate) fn encode(text: &str) -> Option<OrderId> {
    let marked = match text.as_bytes().first()? {
        b'-' => encode_numbered(&text[1..]).map(taker_of),
        b't' => canonical_number(&text[1..]).filter(|&row| row <= PAYLOAD).map(print),
        _ => encode_numbered(text),
    };
    marked.or_else(|| pack(text.as_bytes()))
}

fn encode_numbered(text: &str) -> Option<OrderId> {
    if let Some(number) = canonical_number(text) {
        return numbered(0, number);
    }
    let (number, feed) = text.split_once('@')?;
    let space = u32::try_from(canonical_number(feed)?.checked_sub(1)?).ok().filter(|&s| s > 0)?;
    numbered(space, canonical_number(number)?)
}

/// A number that prints as it was written: `007` is text.
fn canonical_number(text: &str) -> Option<u64> {
    (text == "0" || text.starts_with(|c| matches!(c, '1'..='9'))).then(|| text.parse().ok())?
}

fn pack(text: &[u8]) -> Option<OrderId> {
    let code = |byte: u8| match byte {
        b'-' => Some(1),
        b'0'..=b'9' => Some(byte - b'0' + 2),
        b'A'..=b'Z' => Some(byte - b'A' + 12),
        b'a'..=b'z' => Some(byte - b'a' + 38),
        _ => None,
    };
    let add = |packed: u64, &byte: &u8| Some(packed << 6 | u64::from(code(byte)?));
    Some(TEXT | (text.len() <= PACKED_CHARS).then(|| text.iter().rev().try_fold(0, add))??)
}

/// Appends the id's text. `table` has the text of an id with a [`table_index`].
pub(crate) fn push_text(out: &mut Vec<u8>, id: OrderId, table: Option<&str>) {
    match id & KIND {
        PRINT => {
            out.push(b't');
            push_uint(out, id & PAYLOAD);
        }
        TEXT => {
            let codes = (0..PACKED_CHARS).map(|place| (id >> (6 * place) & 63) as usize);
            out.extend(codes.take_while(|&code| code != 0).map(|code| ALPHABET[code]));
        }
        kind => {
            if kind & TAKER != 0 {
                out.push(b'-');
            }
            let Some((space, number)) = space_and_number(id) else {
                return out.extend_from_slice(table.unwrap_or("?").as_bytes());
            };
            push_uint(out, number);
            if space > 0 {
                out.push(b'@');
                push_uint(out, u64::from(space) + 1);
            }
        }
    }
}

/// What stands for the id's text in a hash, given the hash of its text in the table.
#[inline]
pub(crate) const fn text_key(id: OrderId, table_hash: Option<u64>) -> u64 {
    match table_hash {
        Some(hash) => hash ^ id & TAKER,
        None => id & !USER,
    }
}

#[inline]
fn push_uint(out: &mut Vec<u8>, value: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// The same for most ids, in two steps: those that are in no table and are no taker's.
#[inline]
pub const fn plain_key(id: OrderId) -> Option<u64> {
    if id & (TAKER | INDIRECT) == 0 { Some(id & !USER) } else { None }
}
