//! The venue's ITCH stream as MoldUDP64, live and on request.

use std::net::SocketAddr;
use std::ops::Range;

use midpeg_engine::Time;
use midpeg_feed::mold::{Packer, Request};
use mio::net::UdpSocket;
use mio::{Interest, Registry, Token};

use super::local_address_for;
use crate::config::ItchTable;
use crate::error::{At, Error};
use crate::exchange::State;

const HEARTBEAT_NS: u64 = Time::SECOND_NS;
/// Live packets, and answers to requests, in one turn of the gateway.
const PACKETS_PER_TURN: usize = 32;

pub(crate) struct ItchOut {
    socket: UdpSocket,
    destination: SocketAddr,
    request_socket: Option<UdpSocket>,
    pub has_requests: bool,
    /// The next message to send live.
    cursor: u64,
    last_sent: Time,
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
            last_sent: Time(0),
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
    pub(crate) fn transmit(&mut self, state: &State) -> bool {
        if self.has_requests {
            self.has_requests = (0..PACKETS_PER_TURN).all(|_| self.answer_request(state));
        }
        self.send_new(state) || self.has_requests
    }

    /// Sends new messages, or a heartbeat, and says whether more are waiting.
    pub(crate) fn send_new(&mut self, state: &State) -> bool {
        let (now, end) = (state.now.time, state.itch.next_sequence());
        for _ in 0..PACKETS_PER_TURN {
            if self.cursor == end && now.0 - self.last_sent.0 < HEARTBEAT_NS {
                break;
            }
            let mut packer = pack(state, self.cursor..end);
            (self.cursor, self.last_sent) = (packer.next_sequence(), now);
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
        if let Some(Request { session, sequence, count }) = Request::parse(&datagram[..length])
            && session == state.session_name
        {
            let mut packer = pack(state, sequence..sequence.saturating_add(count.into()));
            if !packer.is_empty() {
                let _ = socket.send_to(packer.take(), peer);
            }
        }
        true
    }
}

/// As many of the messages as exist and fit one packet.
fn pack(state: &State, messages: Range<u64>) -> Packer {
    let mut packer = Packer::new(state.session_name, messages.start);
    messages.map_while(|sequence| state.itch.get(sequence)).all(|message| packer.push(message));
    packer
}
