//! The messages of an ITCH capture, however they are framed, onto a tape.

use midpeg_engine::{OrderId, SymbolId};

use super::flow::{Flow, Naming};
use super::{Body, Message, length_of, name_of};
use crate::input::source::{Context, IdSpace};
use crate::tape::{Reading, hours_opening_at};
use crate::{Error, Place};

/// How much a later version may add to a message. More is a broken length that would swallow others.
const MAX_GROWTH: usize = 16;
/// The most halts to read ahead of the start of system hours.
const MAX_EARLY_COMMANDS: usize = 1 << 18;

struct Namer<'a> {
    cx: &'a mut Context,
    ids: &'a IdSpace,
}

impl Naming for Namer<'_> {
    type Error = Error;

    fn symbol(&mut self, name: &[u8]) -> Result<Option<SymbolId>, Error> {
        let symbol = self.cx.symbol(name)?;
        Ok(self.cx.wants(symbol).then_some(symbol))
    }

    #[inline]
    fn order(&self, reference: u64) -> OrderId {
        self.ids.order(reference)
    }
}

pub(crate) struct Decoder {
    flow: Flow,
    by_type: [u64; 256],
    grown: u64,
    knows_hours: bool,
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder { flow: Flow::default(), by_type: [0; 256], grown: 0, knows_hours: false }
    }
}

impl Decoder {
    /// The first read must go on until this holds, since the engine is made with the hours.
    pub(crate) fn knows_hours(&self) -> bool {
        self.knows_hours
    }

    /// `offset` is the message's place in the file, for errors.
    #[inline(always)]
    pub(crate) fn apply(
        &mut self,
        bytes: &[u8],
        offset: u64,
        reading: &mut Reading,
        cx: &mut Context,
    ) -> Result<(), Error> {
        let Some(&kind) = bytes.first() else { return Ok(()) };
        let at_offset =
            |cx: &Context, cause: String| Error::new(&cx.report.path, Place::Byte(offset), cause);
        self.by_type[usize::from(kind)] += 1;
        if length_of(kind) != Some(bytes.len())
            && !self.is_readable(kind, bytes.len()).map_err(|cause| at_offset(cx, cause))?
        {
            return Ok(());
        }
        let message = Message::decode(bytes).map_err(|cause| at_offset(cx, cause.to_string()))?;
        reading.advance(message.time);
        if !self.knows_hours {
            self.look_for_hours(&message, reading, cx);
        }
        self.flow.apply(&message, &mut reading.tape, &mut Namer { cx, ids: &reading.ids })
    }

    /// Gets ready for a message that will be applied soon. Any fault in it is reported then.
    #[inline(never)]
    pub(crate) fn expect(&self, bytes: &[u8], reading: &mut Reading, cx: &mut Context) {
        if let Ok(message) = Message::decode(bytes) {
            self.flow.expect(&message, &mut reading.tape, &Namer { cx, ids: &reading.ids });
        }
    }

    /// For a message that lacks its type's length: whether to decode it, rather than skip it.
    #[cold]
    fn is_readable(&mut self, kind: u8, length: usize) -> Result<bool, String> {
        let letter = kind.escape_ascii();
        match length_of(kind) {
            None if kind.is_ascii_alphabetic() => Ok(false),
            None => {
                Err(format!("`{letter}` is not a type of ITCH message: the file is damaged here"))
            }
            Some(usual) if (usual..=usual + MAX_GROWTH).contains(&length) => {
                self.grown += 1;
                Ok(true)
            }
            Some(usual) => Err(format!(
                "an ITCH 5.0 `{letter}` message has {usual} bytes, but this one has {length}"
            )),
        }
    }

    #[cold]
    fn look_for_hours(&mut self, message: &Message, reading: &Reading, cx: &mut Context) {
        if let Body::System { event: b'S' } = message.body {
            reading.set_hours(hours_opening_at(message.time), cx);
            self.knows_hours = true;
        }
        self.knows_hours |= b"AFECXDUP".contains(&message.body.kind())
            || reading.tape.commands.len() > MAX_EARLY_COMMANDS;
    }

    pub(crate) fn report(&self, cx: &mut Context) {
        cx.count("messages", self.by_type.iter().sum());
        for (kind, count) in (0..=u8::MAX).zip(self.by_type).filter(|&(_, count)| count > 0) {
            let letter = kind.escape_ascii();
            cx.count(&format!("type {letter}: {}", name_of(kind).unwrap_or("unknown")), count);
            if name_of(kind).is_none() {
                cx.warn(format!(
                    "skipped {count} of type `{letter}`, which ITCH 5.0 does not have"
                ));
            }
        }
        if self.grown > 0 {
            cx.warn(format!(
                "ignored the end of {} messages that are longer than their type",
                self.grown
            ));
        }
    }
}
