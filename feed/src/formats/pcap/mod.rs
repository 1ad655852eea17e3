//! Packet captures of ITCH over MoldUDP64, and of IEX TOPS.

mod iex;
mod lines;
mod packets;

use midpeg_engine::Command;

use crate::Error;
use crate::formats::itch::{Decoder, length_of};
use crate::formats::mold::Packet;
use crate::input::bytes::Bytes;
use crate::input::source::{BATCH, Context, Source};
use crate::input::{BinaryFormat, Opened};
use crate::tape::{Messages, Reading, warn_cut};
use lines::{Lines, MAX_SESSIONS, Numbering};
use packets::{Packets, Record};

pub(crate) const FORMAT: BinaryFormat =
    BinaryFormat { name: "pcap", recognise: packets::is_capture, open };

#[derive(Clone, Copy)]
enum Transport {
    Mold,
    Iex,
}

/// The first packet of a feed that we read decides which feed the capture is of.
fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    let mut packets = Packets::open(bytes)?;
    let (mut others, mut heartbeats, mut has_deep) = (0, 0, false);
    let transport = loop {
        match packets.next(cx)? {
            Record::Udp(datagram) if iex::numbering(datagram).is_some() => break Transport::Iex,
            Record::Udp(datagram) if Packet::parse(datagram).is_some_and(has_itch) => {
                break Transport::Mold;
            }
            Record::Udp(datagram) if is_mold_heartbeat(datagram) => heartbeats += 1,
            Record::Udp(datagram) => {
                (others, has_deep) = (others + 1, has_deep || iex::is_deep(datagram))
            }
            Record::OtherPacket => others += 1,
            Record::Metadata => {}
            Record::End { .. } if others == 0 || heartbeats > 0 => break Transport::Mold,
            Record::End { .. } if has_deep => {
                return Err(cx.error("this is a capture of IEX DEEP; midpeg reads TOPS"));
            }
            Record::End { .. } => {
                return Err(cx.error(format!(
                    "no packet is whole ITCH 5.0 over MoldUDP64, or IEX TOPS (of {others} read)"
                )));
            }
        }
    };
    packets.put_back();
    let stream = Stream {
        packets,
        transport,
        lines: Lines::default(),
        ours: heartbeats,
        others,
        has_ended: false,
    };
    match transport {
        Transport::Mold => {
            cx.report.format = "itch-pcap";
            Itch { stream, decoder: Decoder::default() }.into_source(cx)
        }
        Transport::Iex => {
            cx.report.format = "iex-tops";
            Ok(Box::new(Iex { stream, tops: iex::Tops::new() }))
        }
    }
}

fn has_itch(packet: Packet) -> bool {
    let is_itch =
        |message: &[u8]| message.first().and_then(|&kind| length_of(kind)) == Some(message.len());
    packet.messages().any(is_itch)
}

fn is_mold_heartbeat(datagram: &[u8]) -> bool {
    datagram.len() == 20 && Packet::parse(datagram).is_some()
}

/// One feed's packets, in order and once each.
struct Stream {
    packets: Packets,
    transport: Transport,
    lines: Lines,
    ours: u64,
    others: u64,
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
            Record::Udp(datagram) => match self.transport.numbering(datagram, &self.lines) {
                Some(numbering) => {
                    self.ours += 1;
                    if let Some(repeated) = self.lines.offer(numbering, datagram, offset) {
                        take(datagram, repeated, offset, cx)?;
                    }
                }
                None => self.others += 1,
            },
            Record::OtherPacket => self.others += 1,
            Record::Metadata => {}
            Record::End { left_over } => {
                self.has_ended = true;
                if left_over > 0 {
                    warn_cut("packet", offset, left_over, cx);
                }
            }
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
        if self.others > 0 {
            cx.count("packets_of_other_traffic", self.others);
        }
        if self.lines.sessions() > 1 {
            let sessions = self.lines.sessions();
            cx.warn(format!(
                "{sessions} sessions were replayed as one feed; capture each venue apart"
            ));
        }
    }
}

impl Transport {
    /// `None` for other traffic.
    fn numbering(self, datagram: &[u8], lines: &Lines) -> Option<Numbering> {
        match self {
            Transport::Iex => iex::numbering(datagram),
            Transport::Mold => {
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
}

impl Messages for Itch {
    const IS_ONE_DAY: bool = true;

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        while reading.tape.commands.len() < BATCH || !self.decoder.knows_hours() {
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
                self.tops.report(cx);
                return Ok(false);
            }
        }
        Ok(true)
    }
}
