//! The UDP payloads of a pcap or pcapng file.

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::nom::Err as ParseError;
use pcap_parser::{Block, Linktype, PcapError, PcapHeader};

use crate::Error;
use crate::input::Part;
use crate::input::bytes::Bytes;
use crate::input::cut::{buffer, warn_cut};
use crate::input::source::Context;

/// Far above any packet, so that a corrupt length is refused before it is read.
const MAX_RECORD_LEN: usize = 16 << 20;
const HEADER_LEN: usize = 24;
const MIN_RECORD_LEN: usize = 12;
const PCAPNG_MAGIC: &[u8] = b"\n\r\r\n";

enum Container {
    Pcap(PcapHeader),
    Pcapng { is_big_endian: bool, links: Vec<Link> },
}

/// An interface of a pcapng file.
struct Link {
    kind: Linktype,
    /// Its clock ticks ten to this power times a second; with the top bit set, two to the rest.
    resolution: u8,
    /// When its clock started, in seconds since 1970.
    start: i64,
}

impl Link {
    fn second(&self, ticks: u64) -> Option<u64> {
        let base: u64 = if self.resolution < 0x80 { 10 } else { 2 };
        (ticks / base.checked_pow((self.resolution & 0x7f).into())?).checked_add_signed(self.start)
    }
}

/// A UDP payload.
#[derive(Clone, Copy)]
pub(super) struct Datagram<'a> {
    pub(super) payload: &'a [u8],
    /// The last four bytes of the address that it was sent to, and the port.
    pub(super) group: ([u8; 4], u16),
    /// When it was captured, in seconds since 1970; 0 if that is not known.
    pub(super) second: u64,
}

/// The next record of the file.
pub(super) enum Record<'a> {
    Udp(Datagram<'a>),
    OtherPacket,
    Metadata,
    /// The file ends, with this many bytes of a record that is not whole.
    End {
        left_over: usize,
    },
}

pub(super) struct Packets {
    pub(super) bytes: Bytes,
    container: Container,
    /// The length of the record last returned.
    lent: usize,
}

pub(super) fn is_capture(head: &[u8]) -> bool {
    head.starts_with(PCAPNG_MAGIC) && pcapng_has_byte_order(head)
        || !matches!(pcap_parser::parse_pcap_header(head), Err(ParseError::Error(_)))
            && head.len() >= 4
}

fn pcapng_has_byte_order(head: &[u8]) -> bool {
    matches!(head.get(8..12), Some([0x1a, 0x2b, 0x3c, 0x4d] | [0x4d, 0x3c, 0x2b, 0x1a]))
}

impl Packets {
    pub(super) fn open(mut bytes: Bytes) -> Result<Packets, Error> {
        let head = bytes.peek(HEADER_LEN)?;
        if head.starts_with(PCAPNG_MAGIC) {
            let container = Container::Pcapng { is_big_endian: false, links: Vec::new() };
            return Ok(Packets { bytes, container, lent: 0 });
        }
        match pcap_parser::parse_pcap_header(head) {
            Ok((_, header)) => {
                Ok(Packets { bytes, lent: header.size(), container: Container::Pcap(header) })
            }
            Err(_) => Err(bytes.error("the file ends inside its pcap header")),
        }
    }

    /// Moves on to the next file of a rotated capture. False if there is none.
    pub(super) fn next_file(&mut self, left_over: usize, cx: &mut Context) -> Result<bool, Error> {
        if left_over > 0 {
            warn_cut("packet", self.bytes.offset(), left_over, cx);
        }
        let Some(Part::Binary(bytes)) = cx.next_part() else { return Ok(false) };
        *self = Packets::open(bytes)?;
        Ok(true)
    }

    /// Until the next call, the offset of `bytes` is that of the record returned.
    pub(super) fn next(&mut self, cx: &mut Context) -> Result<Record<'_>, Error> {
        self.bytes.consume(std::mem::take(&mut self.lent));
        if self.restarts() {
            return Ok(Record::Metadata);
        }
        let is_long_enough = buffer(&mut self.bytes, MIN_RECORD_LEN, cx)?;
        let head = self.bytes.buffered();
        let Some(length) = self.container.record_len(head).filter(|_| is_long_enough) else {
            return Ok(Record::End { left_over: head.len() });
        };
        if length > MAX_RECORD_LEN {
            let cause = format!("a record claims {length} bytes, over the limit of 16 MiB");
            return Err(self.bytes.error(cause));
        }
        if !buffer(&mut self.bytes, length, cx)? {
            return Ok(Record::End { left_over: self.bytes.buffered().len() });
        }
        self.lent = length;
        let record = self.container.read(&self.bytes.buffered()[..length]);
        record.map_err(|_| self.bytes.error("the capture has a malformed record"))
    }

    /// Reads the header of another pcap file, if one follows: rotated files may be joined with `cat`.
    fn restarts(&mut self) -> bool {
        let Container::Pcap(header) = &mut self.container else { return false };
        // A failure to read comes up again with the next record.
        match pcap_parser::parse_pcap_header(self.bytes.peek(HEADER_LEN).unwrap_or_default()) {
            Ok((_, next)) if (next.version_major, next.version_minor) == (2, 4) => {
                (*header, self.lent) = (next, HEADER_LEN);
                true
            }
            _ => false,
        }
    }

    /// Where the next record starts.
    pub(super) fn next_offset(&self) -> u64 {
        self.bytes.offset() + self.lent as u64
    }

    /// Makes `next` return the same record again.
    pub(super) fn put_back(&mut self) {
        self.lent = 0;
    }
}

impl Container {
    fn record_len(&self, head: &[u8]) -> Option<usize> {
        let word = |at: usize, is_big_endian: bool| {
            let bytes = *head.get(at..)?.first_chunk()?;
            Some(if is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
                as usize)
        };
        match self {
            Container::Pcap(header) => {
                let header_len = if header.is_modified_format() { 24 } else { 16 };
                Some(word(8, header.is_bigendian())? + header_len)
            }
            // A section says its own byte order, after its length.
            Container::Pcapng { .. } if head.starts_with(PCAPNG_MAGIC) => {
                word(4, *head.get(8)? == 0x1a)
            }
            Container::Pcapng { is_big_endian, .. } => word(4, *is_big_endian),
        }
    }

    fn read<'a>(
        &mut self,
        record: &'a [u8],
    ) -> Result<Record<'a>, ParseError<PcapError<&'a [u8]>>> {
        let (link, frame, second) = match self {
            Container::Pcap(header) => {
                let parse = match (header.is_modified_format(), header.is_bigendian()) {
                    (true, _) => pcap_parser::parse_pcap_frame_modified,
                    (_, true) => pcap_parser::parse_pcap_frame_be,
                    _ => pcap_parser::parse_pcap_frame,
                };
                // The high bits only say whether frames end in a checksum.
                let packet = parse(record)?.1;
                (Some(Linktype(header.network.0 & 0xffff)), packet.data, packet.ts_sec.into())
            }
            Container::Pcapng { is_big_endian, links } => {
                let parse = if *is_big_endian {
                    pcap_parser::parse_block_be
                } else {
                    pcap_parser::parse_block_le
                };
                match parse(record)?.1 {
                    Block::EnhancedPacket(packet) => {
                        let link = links.get(packet.if_id as usize);
                        let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                        (
                            link.map(|link| link.kind),
                            packet.data,
                            link.and_then(|link| link.second(ticks)).unwrap_or(0),
                        )
                    }
                    Block::SimplePacket(packet) => {
                        (links.first().map(|link| link.kind), packet.data, 0)
                    }
                    Block::SectionHeader(section) => {
                        *is_big_endian = section.big_endian();
                        links.clear();
                        return Ok(Record::Metadata);
                    }
                    Block::InterfaceDescription(interface) => {
                        // The parser reads this option as little-endian in any file.
                        let start = interface.if_tsoffset;
                        links.push(Link {
                            kind: interface.linktype,
                            resolution: interface.if_tsresol,
                            start: if *is_big_endian { start.swap_bytes() } else { start },
                        });
                        return Ok(Record::Metadata);
                    }
                    _ => return Ok(Record::Metadata),
                }
            }
        };
        Ok(link
            .and_then(|link| datagram(link, frame, second))
            .map_or(Record::OtherPacket, Record::Udp))
    }
}

fn datagram(link: Linktype, frame: &[u8], second: u64) -> Option<Datagram<'_>> {
    let after_header = |type_at: usize, header_len: usize| {
        let ether_type = EtherType(u16::from_be_bytes(*frame.get(type_at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(ether_type, frame.get(header_len..)?))
    };
    let packet = match link {
        Linktype::ETHERNET => after_header(12, 14)?,
        // What `tcpdump -i any` writes.
        Linktype::LINUX_SLL => after_header(14, 16)?,
        Linktype::LINUX_SLL2 => after_header(0, 20)?,
        Linktype::NULL | Linktype::LOOP => LaxSlicedPacket::from_ip(frame.get(4..)?).ok()?,
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => LaxSlicedPacket::from_ip(frame).ok()?,
        _ => return None,
    };
    let address = match packet.net? {
        LaxNetSlice::Ipv4(ip) => ip.header().destination(),
        LaxNetSlice::Ipv6(ip) => *ip.header().destination().last_chunk()?,
        _ => return None,
    };
    match packet.transport? {
        TransportSlice::Udp(udp) => Some(Datagram {
            payload: udp.payload(),
            group: (address, udp.destination_port()),
            second,
        }),
        _ => None,
    }
}
