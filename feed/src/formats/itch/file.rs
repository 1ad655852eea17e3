//! ITCH files as an input.

use midpeg_engine::Engine;

use super::{Decoder, Message, Records, length_of};
use crate::Error;
use crate::input::bytes::Bytes;
use crate::input::source::{BATCH, Context};
use crate::input::{BinaryFormat, Opened};
use crate::tape::{Messages, Reading, buffer, warn_cut};

pub(crate) const FORMAT: BinaryFormat = BinaryFormat { name: "itch", recognise, open };

/// Version 4 starts with a five-byte message of seconds.
const VERSION_4: &[u8] = b"\0\x05T";

fn recognise(head: &[u8]) -> bool {
    let [0, length, kind, ..] = *head else { return false };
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
    File { bytes, decoder: Decoder::default() }.into_source(cx)
}

struct File {
    bytes: Bytes,
    decoder: Decoder,
}

impl Messages for File {
    const IS_ONE_DAY: bool = true;

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        loop {
            let (start, window) = (self.bytes.offset(), self.bytes.buffered());
            let (mut records, mut count) = (Records::new(window), 0);
            let ahead = if reading.tape.wants_hints() { window } else { &[] };
            let mut coming = Records::new(ahead).skip(Engine::PREFETCH_DISTANCE);
            while count < BATCH
                && let Some(message) = records.next()
            {
                if let Some(coming) = coming.next() {
                    self.decoder.expect(coming, reading, cx);
                }
                let offset =
                    start + (window.len() - records.rest().len() - message.len() - 2) as u64;
                self.decoder.apply(message, offset, reading, cx)?;
                count += 1;
            }
            let (read, left) = (window.len() - records.rest().len(), records.rest().len());
            self.bytes.consume(read);
            if count < BATCH && !buffer(&mut self.bytes, left + 1, cx)? {
                return self.end(cx).map(|()| false);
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
    fn end(&self, cx: &mut Context) -> Result<(), Error> {
        match *self.bytes.buffered() {
            [] | [0, 0] => {}
            [high @ 1..=u8::MAX, low, ..] => {
                let length = u16::from_be_bytes([high, low]);
                let cause = format!("a message claims {length} bytes: the file is damaged here");
                return Err(self.bytes.error(cause));
            }
            ref left_over => warn_cut("message", self.bytes.offset(), left_over.len(), cx),
        }
        Ok(())
    }
}
