//! Packet captures of ITCH over MoldUDP64, of IEX TOPS, and of the consolidated quote feeds.

mod iex;
mod kinds;
mod lines;
mod packets;
mod sip;

use std::collections::BTreeSet;
use std::io::Cursor;

use midpeg_engine::{Command, Time};

use crate::formats::itch::{Decoder, Message};
use crate::formats::mold::Packet;
use crate::input::bytes::Bytes;
use crate::input::source::{BATCH, Context, Source};
use crate::input::text::date;
use crate::input::{BinaryFormat, Opened, Strand};
use crate::tape::{Messages, Reading};
use crate::{Error, eastern};
use kinds::{Kind, Others, has_itch, is_heartbeat};
use lines::{Lines, MAX_SESSIONS, Numbering};
use packets::{Datagram, Packets, Record};
use sip::block::{Block, block};

pub(crate) const FORMAT: BinaryFormat =
    BinaryFormat { name: "pcap", recognise: packets::is_capture, open };

/// How much of a file is read to find which feed it is part of.
const STRAND_BYTES: usize = 1 << 20;
/// A packet's date is believed if its clock is this near that of its message.
const CLOCK_SLACK_NS: u64 = 300 * Time::SECOND_NS;

/// The files of a rotated capture, and those of its A and B lines.
pub(crate) fn strand(bytes: &mut Bytes) -> Option<Strand> {
    let head = bytes.peek(STRAND_BYTES).ok()?;
    let head = Cursor::new(head[..head.len().min(STRAND_BYTES)].to_vec());
    let mut packets = Packets::open(Bytes::from_stream("", Box::new(head)).ok()?).ok()?;
    let (mut cx, mut strand) = (Context::scratch(), None::<Strand>);
    while let Ok(record @ (Record::Udp(_) | Record::OtherPacket | Record::Metadata)) =
        packets.next(&mut cx)
    {
        let Record::Udp(datagram) = record else { continue };
        let (feed, start) = match Kind::of(datagram.payload) {
            None => continue,
            Some(Kind::Sip) => {
                block(datagram.payload).map(|block| (block.name().into(), block.first_ns()))?
            }
            Some(kind) => {
                let Numbering { session, sequence, .. } =
                    kind.numbering(datagram.payload, &Lines::default())?;
                (
                    format!("session {session:?}"),
                    if sequence == 0 { datagram.second } else { sequence },
                )
            }
        };
        // The lines of a consolidated feed have symbols of their own, and are merged by time.
        let strand = strand.get_or_insert(Strand { feed, start, symbols: BTreeSet::new() });
        strand.symbols.extend(block(datagram.payload).into_iter().flat_map(Block::symbols));
    }
    strand
}

/// The first packet of a feed that we read decides which feed the capture is of.
fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    let named_day = date::in_nasdaq_name(bytes.file_name());
    let mut packets = Packets::open(bytes)?;
    let (mut others, mut heartbeats) = (Others::default(), 0);
    let (kind, captured_day) = loop {
        match packets.next(cx)? {
            Record::Udp(datagram) => match Kind::of(datagram.payload) {
                Some(kind) => break (kind, day_of(datagram)),
                None if is_heartbeat(datagram.payload) => heartbeats += 1,
                None => others.count(Some(datagram.payload)),
            },
            Record::OtherPacket => others.count(None),
            Record::Metadata => {}
            Record::End { .. }
                if others.chief().is_none() && (others.total == 0 || heartbeats > 0) =>
            {
                cx.warn(format!("the capture has no messages, and {heartbeats} heartbeats"));
                break (Kind::Itch, None);
            }
            Record::End { .. } => {
                const OURS: &str = "ITCH 5.0 over MoldUDP64, IEX TOPS, UQDF or CQS";
                return Err(cx.error(match others.chief() {
                    Some(name) => format!("this is a capture of {name}; midpeg reads {OURS}"),
                    None => format!("no packet is whole {OURS} (of {} read)", others.total),
                }));
            }
        }
    };
    packets.put_back();
    if kind == Kind::Sip {
        return sip::open(packets, others, cx);
    }
    let stream = Stream {
        packets,
        kind,
        lines: Lines::default(),
        ours: heartbeats,
        others,
        has_ended: false,
    };
    if kind == Kind::Iex {
        cx.report.format = "iex-tops";
        return Ok(Box::new(Iex { stream, tops: iex::Tops::new() }));
    }
    cx.report.format = "itch-pcap";
    let decoder = Decoder::new(captured_day.or(named_day).unwrap_or_default());
    Itch { stream, decoder, is_one_day: named_day.is_some() }.into_source(cx)
}

/// The midnight before an ITCH packet, unless it was captured in a replay or with a wrong clock.
fn day_of(datagram: Datagram) -> Option<Time> {
    let message = Message::decode(Packet::parse(datagram.payload)?.messages().next()?).ok()?;
    let captured = eastern(datagram.second.checked_mul(Time::SECOND_NS)?);
    let is_live =
        captured.time_of_day().0.abs_diff(message.time.0) < CLOCK_SLACK_NS && captured.day() > 365;
    is_live.then(|| Time(captured.0 - captured.time_of_day().0))
}

/// One feed's packets, in order and once each.
struct Stream {
    packets: Packets,
    kind: Kind,
    lines: Lines,
    ours: u64,
    others: Others,
    has_ended: bool,
}

impl Stream {
    /// Reads on by one packet. If that is a packet's turn, `take` gets it, how many of its first messages
    /// to skip, and its offset. Returns false at the end.
    fn step(
        &mut self,
        cx: &mut Context,
        mut take: impl FnMut(&[u8], usize, u64, &mut Context) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        if let Some(released) = self.lines.release(self.has_ended) {
            let offset = released.packet.offset;
            if let Some(gap) = released.gap {
                let (first, last, count) = (gap.start, gap.end - 1, gap.end - gap.start);
                cx.count("gaps", 1);
                cx.count("messages_missing", count);
                cx.warn(format!(
                    "gap before byte {offset}: messages {first} to {last} are missing ({count})"
                ));
            }
            return take(&released.packet.datagram, released.repeated, offset, cx).map(|()| true);
        }
        if self.has_ended {
            return Ok(false);
        }
        let offset = self.packets.next_offset();
        match self.packets.next(cx)? {
            Record::Udp(Datagram { payload, .. }) => {
                match self.kind.numbering(payload, &self.lines) {
                    Some(numbering) => {
                        self.ours += 1;
                        if let Some(repeated) = self.lines.offer(numbering, payload, offset) {
                            take(payload, repeated, offset, cx)?;
                        }
                    }
                    None => self.others.count(Some(payload)),
                }
            }
            Record::OtherPacket => self.others.count(None),
            Record::Metadata => {}
            Record::End { left_over } => self.has_ended = !self.packets.next_file(left_over, cx)?,
        }
        if self.lines.sessions() > MAX_SESSIONS {
            return Err(self
                .packets
                .bytes
                .error(format!("there are more than {MAX_SESSIONS} sessions")));
        }
        Ok(true)
    }

    fn report(&self, cx: &mut Context) {
        cx.count("packets", self.ours);
        cx.count("gaps", 0);
        cx.count("duplicates_dropped", self.lines.duplicates);
        self.others.report(cx);
        if self.lines.sessions() > 1 {
            let sessions = self.lines.sessions();
            cx.warn(format!(
                "{sessions} sessions were replayed as one feed; capture each venue apart"
            ));
        }
    }
}

impl Kind {
    /// `None` for other traffic.
    fn numbering(self, datagram: &[u8], lines: &Lines) -> Option<Numbering> {
        match self {
            Kind::Iex => iex::numbering(datagram),
            Kind::Sip => None,
            Kind::Itch => {
                let packet = Packet::parse(datagram)?;
                let Packet { session, sequence, .. } = packet;
                let numbering = Numbering { session, sequence, count: packet.count() };
                (lines.knows(session) || has_itch(packet)).then_some(numbering)
            }
        }
    }
}

struct Itch {
    stream: Stream,
    decoder: Decoder,
    is_one_day: bool,
}

impl Messages for Itch {
    fn is_one_day(&self) -> bool {
        self.is_one_day
    }

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        while reading.tape.commands.len() < BATCH || !self.decoder.knows_hours() {
            reading.tape.lacks_deletes = self.stream.lines.has_lost;
            let has_more = self.stream.step(cx, |datagram, repeated, offset, cx| {
                let messages =
                    Packet::parse(datagram).into_iter().flat_map(|packet| packet.messages());
                messages
                    .skip(repeated)
                    .try_for_each(|message| self.decoder.apply(message, offset, reading, cx))
            })?;
            if !has_more
                || self.decoder.knows_hours() && self.stream.ours.is_multiple_of(BATCH as u64)
            {
                return Ok(has_more);
            }
        }
        Ok(true)
    }

    fn report(&self, cx: &mut Context) {
        self.stream.report(cx);
        self.decoder.report(cx);
    }
}

struct Iex {
    stream: Stream,
    tops: iex::Tops,
}

impl Source for Iex {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        while out.len() < BATCH {
            let has_more = self.stream.step(cx, |datagram, repeated, offset, cx| {
                let mut messages = iex::messages(datagram).skip(repeated);
                messages.try_for_each(|message| self.tops.apply(message, offset, cx, out))
            })?;
            if !has_more {
                self.stream.report(cx);
                self.tops.finish(cx);
                return Ok(false);
            }
        }
        Ok(true)
    }
}
