//! The UDP payloads of a pcap or pcapng file.

use etherparse::{EtherType, LaxSlicedPacket, TransportSlice};
use pcap_parser::nom::Err as ParseError;
use pcap_parser::{Block, Linktype, PcapError, PcapHeader};

use crate::Error;
use crate::input::bytes::Bytes;
use crate::input::source::Context;
use crate::tape::buffer;

/// Far above any packet, so that a corrupt length is refused before it is read.
const MAX_RECORD_LEN: usize = 16 << 20;
const HEADER_LEN: usize = 24;
const MIN_RECORD_LEN: usize = 12;
const PCAPNG_MAGIC: &[u8] = b"\n\r\r\n";

enum Container {
    Pcap(PcapHeader),
    Pcapng { is_big_endian: bool, links: Vec<Linktype> },
}

/// The next record of the file.
pub(super) enum Record<'a> {
    Udp(&'a [u8]),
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
        let (link, frame) = match self {
            Container::Pcap(header) => {
                let parse = match (header.is_modified_format(), header.is_bigendian()) {
                    (true, _) => pcap_parser::parse_pcap_frame_modified,
                    (_, true) => pcap_parser::parse_pcap_frame_be,
                    _ => pcap_parser::parse_pcap_frame,
                };
                // The high bits only say whether frames end in a checksum.
                (Some(Linktype(header.network.0 & 0xffff)), parse(record)?.1.data)
            }
            Container::Pcapng { is_big_endian, links } => {
                let parse = if *is_big_endian {
                    pcap_parser::parse_block_be
                } else {
                    pcap_parser::parse_block_le
                };
                match parse(record)?.1 {
                    Block::EnhancedPacket(packet) => {
                        (links.get(packet.if_id as usize).copied(), packet.data)
                    }
                    Block::SimplePacket(packet) => (links.first().copied(), packet.data),
                    Block::SectionHeader(section) => {
                        *is_big_endian = section.big_endian();
                        links.clear();
                        return Ok(Record::Metadata);
                    }
                    Block::InterfaceDescription(interface) => {
                        links.push(interface.linktype);
                        return Ok(Record::Metadata);
                    }
                    _ => return Ok(Record::Metadata),
                }
            }
        };
        Ok(link.and_then(|link| udp_payload(link, frame)).map_or(Record::OtherPacket, Record::Udp))
    }
}

fn udp_payload(link: Linktype, frame: &[u8]) -> Option<&[u8]> {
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
    match packet.transport? {
        TransportSlice::Udp(udp) => Some(udp.payload()),
        _ => None,
    }
}
