//! ITCH files as an input.

use super::records::{Framing, Unframed};
use super::{Body, Decoder, Message, Records, length_of};
use crate::Error;
use crate::input::bytes::Bytes;
use crate::input::cut::{buffer, warn_cut};
use crate::input::source::{BATCH, Context};
use crate::input::text::date;
use crate::input::{BinaryFormat, Opened, Part, Strand};
use crate::tape::{Messages, Reading};

pub(crate) const FORMAT: BinaryFormat = BinaryFormat { name: "itch", recognise, open };

/// Version 4 starts with a five-byte message of seconds.
const VERSION_4: &[u8] = b"\0\x05T";

/// How many messages ahead the reader says what is coming.
const LOOK_AHEAD: usize = 16;

fn recognise(head: &[u8]) -> bool {
    is_framed(head) || is_unframed(head)
}

/// Any letter may start a text file, so all of the first messages must be sound.
fn is_unframed(head: &[u8]) -> bool {
    let mut messages = Unframed(head);
    let is_sound = |bytes| match Message::decode(bytes).map(|message| message.body) {
        Ok(Body::System { event }) => b"OSQMEC".contains(&event),
        decoded => decoded.is_ok() && bytes.contains(&0),
    };
    let count = messages.by_ref().take(8).take_while(|&bytes| is_sound(bytes)).count();
    count == 8
        || count > 0
            && count == Unframed(head).count()
            && messages.0.first().is_none_or(|&kind| length_of(kind).is_some())
}

/// Whole days that have no date in their names, and list the same symbol first, follow each other.
pub(crate) fn strand(bytes: &mut Bytes) -> Option<Strand> {
    let head = bytes.buffered();
    let first: Vec<_> = match is_framed(head) {
        true => Records::new(head).take(8).collect(),
        false => Unframed(head).take(8).collect(),
    };
    let mut bodies = first.into_iter().filter_map(|bytes| Some(Message::decode(bytes).ok()?.body));
    bodies.next().filter(|&body| body == Body::System { event: b'O' })?;
    let ticker = bodies.find_map(|body| match body {
        Body::Directory { ticker, .. } | Body::Add { ticker, .. } => Some(ticker),
        _ => None,
    })?;
    let strand = Strand { feed: "itch".into(), start: 0, symbols: [ticker.0.into()].into() };
    date::in_nasdaq_name(bytes.file_name()).is_none().then_some(strand)
}

fn is_framed(head: &[u8]) -> bool {
    let [0, length, kind, ..] = *head else { return false };
    let head = &head[..head.len().min(1 << 12)];
    let messages = Records::new(head).take(8).take_while(|bytes| bytes[0].is_ascii_alphabetic());
    let is_whole = |bytes: &[u8]| length_of(bytes[0]).is_some() && Message::decode(bytes).is_ok();
    length_of(kind) == Some(length.into())
        || messages.into_iter().any(is_whole)
        || head.starts_with(VERSION_4)
}

fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    if bytes.buffered().starts_with(VERSION_4) {
        return Err(bytes.error("this is ITCH 4; midpeg reads version 5.0"));
    }
    let midnight = date::in_nasdaq_name(bytes.file_name());
    let (is_framed, decoder) =
        (is_framed(bytes.buffered()), Decoder::new(midnight.unwrap_or_default()));
    File { bytes, is_framed, is_dated: midnight.is_some(), decoder }.into_source(cx)
}

struct File {
    bytes: Bytes,
    is_framed: bool,
    is_dated: bool,
    decoder: Decoder,
}

/// Applies up to a batch of the messages that start at `offset`. Returns how many, and the bytes left.
#[inline(never)]
fn apply_batch<'a, F: Framing<'a>>(
    mut messages: F,
    offset: u64,
    decoder: &mut Decoder,
    reading: &mut Reading,
    cx: &mut Context,
) -> Result<(usize, usize), Error> {
    let (end, wants_hints) = (offset + messages.rest().len() as u64, reading.tape.wants_hints());
    let mut coming = messages.clone();
    if wants_hints {
        coming.nth(LOOK_AHEAD - 1);
    }
    let mut count = 0;
    while count < BATCH
        && let Some(message) = messages.next()
    {
        if wants_hints && let Some(coming) = coming.next() {
            decoder.expect(coming, reading);
        }
        let offset = end - (messages.rest().len() + message.len() + F::PREFIX_LEN) as u64;
        decoder.apply(message, offset, reading, cx)?;
        count += 1;
    }
    Ok((count, messages.rest().len()))
}

impl Messages for File {
    fn is_one_day(&self) -> bool {
        self.is_dated
    }

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        loop {
            let (offset, window, decoder) =
                (self.bytes.offset(), self.bytes.buffered(), &mut self.decoder);
            let (count, left) = match self.is_framed {
                true => apply_batch(Records::new(window), offset, decoder, reading, cx)?,
                false => apply_batch(Unframed(window), offset, decoder, reading, cx)?,
            };
            self.bytes.consume(window.len() - left);
            if count < BATCH && !self.read_on(cx)? {
                return Ok(false);
            }
            if self.decoder.knows_hours() {
                return Ok(true);
            }
        }
    }

    fn report(&self, cx: &mut Context) {
        self.decoder.report(cx);
    }
}

impl File {
    /// Buffers more, of this file or the next. False at the end.
    fn read_on(&mut self, cx: &mut Context) -> Result<bool, Error> {
        let left = self.bytes.buffered();
        if let Some(kind) =
            left.first().filter(|&&kind| !self.is_framed && length_of(kind).is_none())
        {
            return Err(self.bytes.error(format!(
                "`{}` is not a type of ITCH 5.0 message, and with no lengths in the file it cannot be skipped",
                kind.escape_ascii()
            )));
        }
        let wanted = left.len() + 1;
        if buffer(&mut self.bytes, wanted, cx)? {
            return Ok(true);
        }
        self.end(cx)?;
        let Some(Part::Binary(bytes)) = cx.next_part() else { return Ok(false) };
        (self.is_framed, self.bytes) = (is_framed(bytes.buffered()), bytes);
        Ok(true)
    }

    fn end(&self, cx: &mut Context) -> Result<(), Error> {
        match *self.bytes.buffered() {
            [] | [0, 0] => {}
            [high @ 1..=u8::MAX, low, ..] if self.is_framed => {
                let length = u16::from_be_bytes([high, low]);
                let cause = format!("a message claims {length} bytes: the file is damaged here");
                return Err(self.bytes.error(cause));
            }
            ref left_over => warn_cut("message", self.bytes.offset(), left_over.len(), cx),
        }
        Ok(())
    }
}
