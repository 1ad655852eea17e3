//! The venue's ITCH stream as MoldUDP64, live and on request.

use std::net::SocketAddr;
use std::ops::Range;

use midpeg_engine::Time;
use midpeg_feed::mold::{Packer, Request, Session};
use mio::net::UdpSocket;
use mio::{Interest, Registry, Token};

use super::local_address_for;
use crate::config::ItchTable;
use crate::error::{At, Error};
use crate::exchange::State;
use crate::stream::Stream;

const HEARTBEAT_NS: u64 = Time::SECOND_NS;
/// Live packets, and answers to requests, in one turn of the gateway.
const PACKETS_PER_TURN: usize = 32;
/// How often the end of a session is sent, since any packet may be lost.
const ENDINGS: usize = 3;

pub(crate) struct ItchOut {
    socket: UdpSocket,
    destination: SocketAddr,
    request_socket: Option<UdpSocket>,
    pub has_requests: bool,
    /// The next message to send live.
    cursor: u64,
    last_sent_ns: u64,
    /// The last day's session, whose messages may still be asked for.
    ended: Option<(Session, Stream)>,
}

impl ItchOut {
    pub(crate) fn bind(table: ItchTable, registry: &Registry, token: Token) -> Result<Self, Error> {
        let listen = |address: SocketAddr| {
            let mut socket =
                UdpSocket::bind(address).at(format_args!("cannot listen on {address}"))?;
            registry.register(&mut socket, token, Interest::READABLE).at(address)?;
            Ok::<_, Error>(socket)
        };
        Ok(ItchOut {
            socket: UdpSocket::bind(local_address_for(table.send)).at(table.send)?,
            destination: table.send,
            request_socket: table.retransmit.map(listen).transpose()?,
            has_requests: false,
            cursor: 1,
            last_sent_ns: 0,
            ended: None,
        })
    }

    pub(crate) fn retransmit_address(&self) -> Option<SocketAddr> {
        self.request_socket.as_ref()?.local_addr().ok()
    }

    /// After a restart, receivers ask for whatever they missed.
    pub(crate) fn skip_to_end(&mut self, state: &State) {
        self.cursor = state.itch.next_sequence();
    }

    /// Says whether work is left.
    pub(crate) fn transmit(&mut self, state: &State, steady_ns: u64) -> bool {
        if self.has_requests {
            self.has_requests = (0..PACKETS_PER_TURN).all(|_| self.answer_request(state));
        }
        self.send_new(state, steady_ns) || self.has_requests
    }

    /// Sends all that is left of a day that is over, and ends its session.
    pub(crate) fn end_session(&mut self, state: &mut State, steady_ns: u64) {
        while self.send_new(state, steady_ns) {}
        let ending = Packer::new(state.session_name, self.cursor).end_of_session();
        for _ in 0..ENDINGS {
            let _ = self.socket.send_to(&ending, self.destination);
        }
        (self.cursor, self.ended) =
            (1, Some((state.session_name, std::mem::take(&mut state.itch))));
    }

    /// Sends new messages, or a heartbeat, and says whether more are waiting.
    pub(crate) fn send_new(&mut self, state: &State, steady_ns: u64) -> bool {
        let end = state.itch.next_sequence();
        for _ in 0..PACKETS_PER_TURN {
            if self.cursor == end && steady_ns - self.last_sent_ns < HEARTBEAT_NS {
                break;
            }
            let mut packer = pack(state.session_name, &state.itch, self.cursor..end);
            if packer.is_empty() && self.cursor < end {
                // The cache has lost them, and the venue is about to stop.
                return false;
            }
            (self.cursor, self.last_sent_ns) = (packer.next_sequence(), steady_ns);
            // A packet that cannot be sent is a gap, like one lost on the way.
            let _ = self.socket.send_to(packer.take(), self.destination);
        }
        self.cursor < end
    }

    /// False when none is waiting. A request that makes no sense gets no answer.
    fn answer_request(&self, state: &State) -> bool {
        let mut datagram = [0; 64];
        let Some(socket) = &self.request_socket else { return false };
        let Ok((length, peer)) = socket.recv_from(&mut datagram) else { return false };
        let ended = self.ended.iter().map(|(session, stream)| (*session, stream));
        let mut sessions = [(state.session_name, &state.itch)].into_iter().chain(ended);
        if let Some(Request { session, sequence, count }) = Request::parse(&datagram[..length])
            && let Some((_, stream)) = sessions.find(|known| known.0 == session)
        {
            let mut packer = pack(session, stream, sequence..sequence.saturating_add(count.into()));
            if !packer.is_empty() {
                let _ = socket.send_to(packer.take(), peer);
            }
        }
        true
    }
}

/// As many of the messages as exist and fit one packet.
fn pack(session: Session, stream: &Stream, messages: Range<u64>) -> Packer {
    let mut packer = Packer::new(session, messages.start);
    messages.map_while(|sequence| stream.get(sequence)).all(|message| packer.push(&message));
    packer
}
