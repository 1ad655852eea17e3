//! The messages of an ITCH capture, however they are framed, onto a tape.

use midpeg_engine::{OrderId, SymbolId, Time};

use super::flow::{Flow, Naming};
use super::{Body, Message, length_of, name_of};
use crate::input::source::{Context, IdSpace};
use crate::input::text::format_time;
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
    midnight: Time,
    by_type: [u64; 256],
    grown: u64,
    knows_hours: bool,
}

impl Decoder {
    pub(crate) fn new(midnight: Time) -> Decoder {
        Decoder { flow: Flow::default(), midnight, by_type: [0; 256], grown: 0, knows_hours: false }
    }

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
        if self.knows_hours && !matches!(message.body, Body::System { .. }) {
            reading.advance(Time(self.midnight.0 + message.time.0));
            if self.flow.apply(&message, &mut reading.tape, &mut Namer { cx, ids: &reading.ids })? {
                return Ok(());
            }
        }
        self.apply_rare(bytes, reading, cx)
    }

    /// It decodes the message again, which lets the usual path keep its own in registers.
    #[inline(never)]
    fn apply_rare(
        &mut self,
        bytes: &[u8],
        reading: &mut Reading,
        cx: &mut Context,
    ) -> Result<(), Error> {
        let message = Message::decode(bytes).map_err(|cause| cx.error(cause))?;
        let is_system = matches!(message.body, Body::System { .. });
        if let Body::System { event: b'O' } = message.body {
            self.start_day(message.time, reading, cx);
        }
        if !self.knows_hours || is_system {
            reading.advance(Time(self.midnight.0 + message.time.0));
        }
        if !self.knows_hours {
            self.look_for_hours(message, reading, cx);
        }
        let (tape, namer) = (&mut reading.tape, &mut Namer { cx, ids: &reading.ids });
        if self.flow.apply(&message, tape, namer)? {
            Ok(())
        } else {
            self.flow.administer(&message, tape, namer)
        }
    }

    /// Gets ready for a message that will be applied soon. Any fault in it is reported then.
    #[inline(always)]
    pub(crate) fn expect(&self, bytes: &[u8], reading: &Reading) {
        self.flow.expect(bytes, &reading.tape);
    }

    /// Messages have only the time of day, so a day that is joined to another is taken for the next.
    #[cold]
    fn start_day(&mut self, time: Time, reading: &Reading, cx: &mut Context) {
        if self.knows_hours && Time(self.midnight.0 + time.0) < reading.now() {
            self.midnight.0 += Time::DAY_NS;
            cx.warn(format!(
                "another day starts here, and is dated {}; give each day a file with its date in \
                 the name, such as 20190130.itch",
                &format_time(self.midnight)[..10]
            ));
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
    fn look_for_hours(&mut self, message: Message, reading: &mut Reading, cx: &mut Context) {
        reading.tape.is_numbered_on_entry = true;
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
