//! Reading a native capture: in place if its numbers are the replay's own.

use bytemuck::pod_read_unaligned;
use midpeg_engine::{Action, Command, Hours, OrderId, SymbolId, Time};

use super::{
    COMMANDS, COUNTS, END, FEEDS, Frame, Header, IDS, MAGIC, MAX_PAYLOAD_BYTES, PRINT_MARKS,
    SYMBOLS, VERSION, WARNINGS, checksum,
};
use crate::input::bytes::Bytes;
use crate::input::source::{Context, IdSpace, Source};
use crate::input::{BinaryFormat, Opened};
use crate::{Error, ids};

const FRAME_BYTES: usize = size_of::<Frame>();
const CUT: &str = "the capture is cut short";

pub(crate) const FORMAT: BinaryFormat =
    BinaryFormat { name: "capture", recognise: |head| head.starts_with(&MAGIC), open };

fn open(mut bytes: Bytes, cx: &mut Context) -> Opened {
    let Some(head) = bytes.peek(size_of::<Header>())?.get(..size_of::<Header>()) else {
        return Err(bytes.error_at(bytes.buffered().len() as u64, CUT));
    };
    let (header, crc) = (pod_read_unaligned::<Header>(head), crc32fast::hash(head));
    if !(1..=VERSION).contains(&header.version) {
        let found = header.version;
        let cause = format!("the capture has version {found}; this midpeg reads 1 to {VERSION}");
        return Err(bytes.error_at(8, cause));
    }
    let hours = Hours { open: Time(header.open_ns), close: Time(header.close_ns) };
    if header.record_bytes as usize != size_of::<Command>()
        || hours.open.max(hours.close).0 > Time::DAY_NS
    {
        return Err(bytes.error_at(12, "the capture's header is damaged"));
    }
    if hours.open != hours.close {
        cx.set_hours(hours);
    }
    // Where the end can be seen, say that it is missing now rather than after a long replay.
    let last =
        bytes.buffered().last_chunk::<FRAME_BYTES>().map(|last| pod_read_unaligned::<Frame>(last));
    if bytes.is_mapped()
        && last.is_none_or(|frame| frame.kind != END || frame.crc != !frame.inverse)
    {
        let cause = format!("{CUT}, or damaged at its end");
        return Err(bytes.error_at(bytes.buffered().len() as u64, cause));
    }
    bytes.consume(size_of::<Header>());
    let mut capture =
        Capture { bytes, crc, waiting: None, has_ended: false, renames: Renames::default() };
    let has_commands = capture.advance(cx)?.is_some();
    // The writers of version 1 let quotes stand overnight, which matters only if there is a night.
    cx.is_verbatim = header.version > 1 || has_commands && is_one_day(&capture.bytes);
    Ok(Box::new(capture))
}

/// Whether the last command of a mapped capture is on the day of the one that comes next.
fn is_one_day(bytes: &Bytes) -> bool {
    let rest = bytes.buffered();
    let day_at = |at: usize| {
        Some(pod_read_unaligned::<Command>(rest.get(at..at + size_of::<Command>())?).time().day())
    };
    // Frames link only forward, but a header is known by its two checksum words.
    let last_day = |at: usize| {
        let frame: Frame = pod_read_unaligned(rest.get(at..at + FRAME_BYTES)?);
        let last = (frame.bytes as usize).checked_sub(size_of::<Command>())?;
        (frame.kind == COMMANDS && frame.crc == !frame.inverse)
            .then(|| day_at(at + FRAME_BYTES + last))?
    };
    let mut words = (0..rest.len() / 8).rev().take(MAX_PAYLOAD_BYTES);
    bytes.is_mapped()
        && words.find_map(|word| last_day(8 * word)).is_some_and(|day| Some(day) == day_at(0))
}

struct Capture {
    bytes: Bytes,
    crc: u32,
    /// The length of the checked commands that come next.
    waiting: Option<usize>,
    has_ended: bool,
    renames: Renames,
}

/// The replay's numbers for the capture's. They differ only if another input came first.
#[derive(Default)]
struct Renames {
    symbols: Vec<SymbolId>,
    table: Vec<OrderId>,
    spaces: Vec<IdSpace>,
    symbols_differ: bool,
    ids_differ: bool,
}

impl Capture {
    /// Reads up to the next commands, and returns their length in bytes.
    fn advance(&mut self, cx: &mut Context) -> Result<Option<usize>, Error> {
        while self.waiting.is_none() && !self.has_ended {
            let offset = self.bytes.offset();
            let (kind, length) = self.checked_frame()?;
            if kind == COMMANDS && length > 0 && length.is_multiple_of(size_of::<Command>()) {
                self.waiting = Some(length);
                let mut records =
                    self.bytes.buffered()[..length].chunks_exact(size_of::<Command>());
                let is_own =
                    |record: &[u8]| ids::is_own(ids::named_by(&pod_read_unaligned(record)));
                cx.report.has_own_orders = cx.report.has_own_orders || records.any(is_own);
                break;
            }
            let payload = &self.bytes.take_peeked(length.next_multiple_of(8))[..length];
            if let Err(cause) = self.renames.learn(kind, payload, cx) {
                return Err(self.bytes.error_at(offset, cause));
            }
            self.has_ended = kind == END;
            if self.has_ended && !self.bytes.peek(1)?.is_empty() {
                return Err(self.bytes.error("there is more after the capture's end"));
            }
        }
        Ok(self.waiting)
    }

    /// Checks the next frame and consumes its header. Returns its kind and length.
    fn checked_frame(&mut self) -> Result<(u32, usize), Error> {
        let frame: Frame = pod_read_unaligned(self.peek_exactly(FRAME_BYTES)?);
        let length = frame.bytes as usize;
        let is_sound = length <= MAX_PAYLOAD_BYTES && frame.crc == !frame.inverse && {
            let before = self.crc;
            let whole = self.peek_exactly(FRAME_BYTES + length.next_multiple_of(8))?;
            checksum(before, frame.kind, frame.bytes, &whole[FRAME_BYTES..]) == frame.crc
        };
        if !is_sound {
            return Err(self.bytes.error("the capture is damaged: this frame fails its checksum"));
        }
        self.crc = frame.crc;
        self.bytes.consume(FRAME_BYTES);
        Ok((frame.kind, length))
    }

    fn peek_exactly(&mut self, count: usize) -> Result<&[u8], Error> {
        let found = self.bytes.peek(count)?.len();
        if found < count {
            return Err(self.bytes.error_at(self.bytes.offset() + found as u64, CUT));
        }
        Ok(&self.bytes.buffered()[..count])
    }
}

impl Source for Capture {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        let Some(length) = self.advance(cx)? else { return Ok(false) };
        self.waiting = None;
        let (records, first) = (self.bytes.take_peeked(length), out.len());
        match bytemuck::try_cast_slice(records) {
            Ok(commands) => out.extend_from_slice(commands),
            Err(_) => out.extend(
                records.chunks_exact(size_of::<Command>()).map(pod_read_unaligned::<Command>),
            ),
        }
        let commands = &mut out[first..];
        if commands.iter().any(|command| command.symbol() as usize >= self.renames.symbols.len()) {
            return Err(self.bytes.error("the capture uses a symbol that it does not name"));
        }
        if self.renames.symbols_differ || self.renames.ids_differ {
            commands.iter_mut().for_each(|command| *command = self.renames.apply(*command));
        }
        Ok(true)
    }

    fn can_lend(&mut self, cx: &mut Context) -> Result<bool, Error> {
        let has_more = self.advance(cx)?.is_some();
        let is_renamed = self.renames.symbols_differ || self.renames.ids_differ;
        // A map starts on a page, and in practice a buffer on a word; frames are whole words.
        let is_aligned = self.bytes.buffered().as_ptr().cast::<Command>().is_aligned();
        Ok(has_more && is_aligned && !is_renamed)
    }

    fn lend(&mut self) -> &[Command] {
        bytemuck::cast_slice(self.bytes.take_peeked(self.waiting.take().unwrap_or(0)))
    }
}

impl Renames {
    fn learn(&mut self, kind: u32, payload: &[u8], cx: &mut Context) -> Result<(), String> {
        const MALFORMED: &str = "the capture has a malformed frame";
        let texts = || texts(payload).ok_or(MALFORMED);
        match kind {
            SYMBOLS => {
                for name in texts()? {
                    let symbol =
                        cx.recorded_symbol(name).map_err(|error| error.cause().to_owned())?;
                    self.symbols_differ |= symbol as usize != self.symbols.len();
                    self.symbols.push(symbol);
                }
            }
            IDS => {
                for text in texts()? {
                    let id = cx.names.add_to_table(text);
                    self.ids_differ |= id != ids::from_table(self.table.len());
                    self.table.push(id);
                }
            }
            FEEDS => {
                let feeds = u32::from_le_bytes(payload.try_into().map_err(|_| MALFORMED)?);
                for own in self.spaces.len() as u32..feeds {
                    let space = cx.id_space().map_err(|error| error.cause().to_owned())?;
                    self.ids_differ |= space.space != own;
                    self.spaces.push(space);
                }
            }
            PRINT_MARKS => {
                let letters = u32::from_le_bytes(payload.try_into().map_err(|_| MALFORMED)?);
                cx.names.reserve_print_marks(u8::try_from(letters).map_err(|_| MALFORMED)?.into());
            }
            COUNTS => match texts()?[..] {
                [name, count] => cx.count(name, count.parse().map_err(|_| MALFORMED)?),
                _ => return Err(MALFORMED.into()),
            },
            WARNINGS => texts()?.into_iter().for_each(|warning| cx.warn(warning)),
            END => {}
            _ => return Err(MALFORMED.into()),
        }
        Ok(())
    }

    #[inline]
    fn apply(&self, command: Command) -> Command {
        let mut command = command.with_symbol(self.symbols[command.symbol() as usize]);
        if self.ids_differ
            && let Some(mut action) = command.action()
            && let Action::New { id, .. }
            | Action::Cancel { id }
            | Action::Reduce { id, .. }
            | Action::Trim { id, .. }
            | Action::Amend { id, .. }
            | Action::Replace { id, .. } = &mut action
        {
            *id = self.renamed(*id).map_or(*id, |other| ids::restored(*id, other));
            command = Command::new(command.time(), command.symbol(), action)
                .with_marking(command.marking())
                .with_sweep(command.has_sweep());
        }
        command
    }

    fn renamed(&self, id: OrderId) -> Option<OrderId> {
        if let Some(place) = ids::table_index(id) {
            return self.table.get(place).copied();
        }
        let (space, number) = ids::space_and_number(id).filter(|_| id & ids::USER == 0)?;
        Some(self.spaces.get(space as usize)?.order(number))
    }
}

fn texts(mut payload: &[u8]) -> Option<Vec<&str>> {
    let mut texts = Vec::new();
    while !payload.is_empty() {
        let (length, rest) = payload.split_first_chunk()?;
        let (text, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        texts.push(str::from_utf8(text).ok()?);
        payload = rest;
    }
    Some(texts)
}
