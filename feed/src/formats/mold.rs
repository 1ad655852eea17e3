//! MoldUDP64, which carries ITCH in numbered UDP datagrams.

use std::ops::Range;

/// The name of a stream of messages.
pub type Session = [u8; 10];

const HEADER_LEN: usize = 20;
const END_OF_SESSION: u16 = 0xffff;

fn header(session: Session, sequence: u64, count: u16) -> [u8; HEADER_LEN] {
    let mut header = [0; HEADER_LEN];
    header[..10].copy_from_slice(&session);
    header[10..18].copy_from_slice(&sequence.to_be_bytes());
    header[18..].copy_from_slice(&count.to_be_bytes());
    header
}

fn split_header(datagram: &[u8]) -> Option<(Session, u64, u16, &[u8])> {
    let (session, rest) = datagram.split_first_chunk()?;
    let (sequence, rest) = rest.split_first_chunk()?;
    let (count, rest) = rest.split_first_chunk()?;
    Some((*session, u64::from_be_bytes(*sequence), u16::from_be_bytes(*count), rest))
}

fn split_block(blocks: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = blocks.split_first_chunk()?;
    rest.split_at_checked(u16::from_be_bytes(*length).into())
}

/// A packet from the publisher. One with no messages is a heartbeat or ends the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a> {
    /// The stream it belongs to.
    pub session: Session,
    /// The number of its first message, or of the next to be sent if it has none.
    pub sequence: u64,
    count: u16,
    blocks: &'a [u8],
}

impl<'a> Packet<'a> {
    /// `None` unless the datagram holds as many whole messages as its header says.
    pub fn parse(datagram: &'a [u8]) -> Option<Packet<'a>> {
        let (session, sequence, count, blocks) = split_header(datagram)?;
        let packet = Packet { session, sequence, count, blocks };
        sequence.checked_add(packet.count())?;
        (packet.messages().count() as u64 == packet.count()).then_some(packet)
    }

    /// How many messages it holds.
    pub fn count(&self) -> u64 {
        if self.ends_session() { 0 } else { self.count.into() }
    }

    /// Whether the publisher has sent its last message.
    pub fn ends_session(&self) -> bool {
        self.count == END_OF_SESSION
    }

    /// Its messages, in order. One may be empty.
    pub fn messages(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        std::iter::successors(split_block(self.blocks), |(_, rest)| split_block(rest))
            .map(|(message, _)| message)
            .take(self.count() as usize)
    }
}

/// Builds the packets of one session, numbering its messages.
#[derive(Clone, Debug)]
pub struct Packer {
    session: Session,
    sequence: u64,
    count: u16,
    packet: Vec<u8>,
}

impl Packer {
    /// The most that a packet holds, header included: it fits an Ethernet frame with room for tunnels.
    pub const MAX_LEN: usize = 1400;

    /// The first message will have the number `sequence`.
    pub fn new(session: Session, sequence: u64) -> Packer {
        Packer { session, sequence, count: 0, packet: Vec::with_capacity(Packer::MAX_LEN) }
    }

    /// Adds a message to the packet in hand, or returns `false` if it does not fit there.
    #[must_use]
    pub fn push(&mut self, message: &[u8]) -> bool {
        if self.count == 0 {
            self.packet.resize(HEADER_LEN, 0);
        }
        if self.packet.len() + 2 + message.len() > Packer::MAX_LEN {
            return false;
        }
        self.packet.extend((message.len() as u16).to_be_bytes());
        self.packet.extend(message);
        self.count += 1;
        true
    }

    /// Whether the packet in hand has no messages.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The number that the next message will have.
    pub fn next_sequence(&self) -> u64 {
        self.sequence + u64::from(self.count)
    }

    /// Finishes the packet in hand and starts another. With no messages it is a heartbeat.
    pub fn take(&mut self) -> &[u8] {
        if self.count == 0 {
            self.packet.resize(HEADER_LEN, 0);
        }
        self.packet[..HEADER_LEN].copy_from_slice(&header(self.session, self.sequence, self.count));
        (self.sequence, self.count) = (self.next_sequence(), 0);
        &self.packet
    }

    /// The packet that ends the session after the messages so far.
    pub fn end_of_session(&self) -> [u8; HEADER_LEN] {
        header(self.session, self.next_sequence(), END_OF_SESSION)
    }
}

/// A receiver's request to be sent some messages again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// The stream.
    pub session: Session,
    /// The first message wanted.
    pub sequence: u64,
    /// How many are wanted.
    pub count: u16,
}

impl Request {
    /// Asks for the messages of `gap`, or as many as one request can.
    pub fn for_gap(session: Session, gap: Range<u64>) -> Request {
        let count = gap.end.saturating_sub(gap.start).min(u64::from(END_OF_SESSION - 1));
        Request { session, sequence: gap.start, count: count as u16 }
    }

    /// `None` unless the datagram has a request's length.
    pub fn parse(datagram: &[u8]) -> Option<Request> {
        let (session, sequence, count, rest) = split_header(datagram)?;
        rest.is_empty().then_some(Request { session, sequence, count })
    }

    /// The datagram.
    pub fn encode(&self) -> [u8; HEADER_LEN] {
        header(self.session, self.sequence, self.count)
    }
}

/// A receiver's place in one session.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    next: Option<u64>,
}

impl Position {
    /// Expects `sequence` first. The default starts at whichever packet comes first.
    pub fn at(sequence: u64) -> Position {
        Position { next: Some(sequence) }
    }

    /// The numbers that are missing before a packet that starts at `sequence`.
    pub fn gap_before(&self, sequence: u64) -> Option<Range<u64>> {
        self.next.filter(|&next| next < sequence).map(|next| next..sequence)
    }

    /// Moves past a packet, giving up on any gap before it, and returns how many of its first
    /// messages were seen before.
    pub fn advance(&mut self, sequence: u64, count: u64) -> usize {
        let next = self.next.unwrap_or(sequence);
        self.next = Some(next.max(sequence.saturating_add(count)));
        next.saturating_sub(sequence).min(count) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SESSION: Session = *b"SESSION001";

    #[test]
    fn a_packet_has_the_published_layout() {
        let mut packer = Packer::new(SESSION, 7);
        assert!(packer.push(b"abc") && packer.push(b""));
        assert_eq!(packer.take(), b"SESSION001\0\0\0\0\0\0\0\x07\0\x02\0\x03abc\0\0");
        assert_eq!(packer.take(), b"SESSION001\0\0\0\0\0\0\0\x09\0\0");
        assert_eq!(&packer.end_of_session(), b"SESSION001\0\0\0\0\0\0\0\x09\xff\xff");
    }

    #[test]
    fn full_packets_read_back_and_cut_ones_do_not() {
        let mut packer = Packer::new(SESSION, 1);
        let pushed =
            std::iter::repeat_with(|| packer.push(&[7; 36])).take_while(|&fit| fit).count();
        let bytes = packer.take();
        let packet = Packet::parse(bytes).unwrap();
        assert_eq!((pushed, packet.count(), bytes.len()), (36, 36, 1388));
        assert!(packet.messages().all(|message| message == [7; 36]));
        assert!((0..bytes.len()).all(|cut| Packet::parse(&bytes[..cut]).is_none()));
    }

    #[test]
    fn a_position_finds_gaps_and_overlaps() {
        let mut position = Position::default();
        assert_eq!((position.gap_before(10), position.advance(10, 3)), (None, 0));
        assert_eq!((position.gap_before(10), position.advance(10, 3)), (None, 3));
        assert_eq!((position.gap_before(12), position.advance(12, 2)), (None, 1));
        assert_eq!((position.gap_before(20), position.advance(20, 0)), (Some(14..20), 0));
        assert_eq!(position.gap_before(20), None);
    }

    #[test]
    fn a_request_reads_back() {
        let request = Request::for_gap(SESSION, 5..1_000_000);
        assert_eq!(request.count, 65_534);
        assert_eq!(Request::parse(&request.encode()), Some(request));
    }
}
