//! One client's socket or rings, and the buffers between it and its session.

use std::io::{self, ErrorKind, Read, Write};

use midpeg_ringbuf::shared::Link;
use mio::net::TcpStream;

use super::parting::{MAX_PARTING_LEN, Parting};
use crate::session::{Host, SEND_BUFFER_LEN, Session};

/// The most that is read from one client before the others have their turn.
pub(super) const READ_LEN: usize = 16 * 1024;

pub(super) enum Channel {
    Socket(TcpStream),
    Rings(Link),
}

impl Channel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Channel::Socket(socket) => socket.read(buffer),
            Channel::Rings(link) => link.read(buffer),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Channel::Socket(socket) => socket.write(bytes),
            Channel::Rings(link) => link.write(bytes),
        }
    }
}

/// Its times are steady ones.
pub(super) struct Connection {
    pub channel: Channel,
    pub peer: String,
    pub listener: usize,
    pub session: Box<dyn Session>,
    pub opened_ns: u64,
    /// Whether anything has been read since the last look at the time-outs.
    was_heard: bool,
    /// The port that the exchange has it connected to.
    pub port: Option<usize>,
    /// The socket may have more to read.
    pub is_readable: bool,
    /// The client has sent all that it will.
    pub has_hung_up: bool,
    /// The socket would take no more at this time, and has taken none since.
    pub blocked_since: Option<u64>,
    pub is_writable: bool,
    /// The start of a message.
    partial: Vec<u8>,
    unsent: Vec<u8>,
}

impl Connection {
    pub(super) fn new(
        (channel, peer): (Channel, String),
        listener: usize,
        session: Box<dyn Session>,
        opened_ns: u64,
    ) -> Connection {
        Connection {
            channel,
            peer,
            listener,
            session,
            opened_ns,
            was_heard: false,
            port: None,
            is_readable: false,
            has_hung_up: false,
            blocked_since: None,
            is_writable: true,
            partial: Vec::new(),
            unsent: Vec::new(),
        }
    }

    /// Does for rings what the poll does for a socket, and says whether there is work.
    #[inline]
    pub(super) fn poll_rings(&mut self) -> bool {
        let Channel::Rings(link) = &mut self.channel else { return false };
        self.is_readable |= link.is_readable();
        let has_cleared = !self.is_writable && link.is_writable();
        self.is_writable |= has_cleared;
        self.is_readable || has_cleared
    }

    /// Whether a client on rings has died. Asking is a system call, so only a silent one is asked about.
    pub(super) fn has_died(&mut self) -> bool {
        let is_silent = !std::mem::take(&mut self.was_heard);
        matches!(&self.channel, Channel::Rings(link) if is_silent && !link.is_peer_alive() && !link.is_readable())
    }

    /// Reads once, into `buffer`, and handles the whole messages.
    pub(super) fn read(&mut self, buffer: &mut [u8], host: &mut dyn Host) {
        match self.channel.read(buffer) {
            Ok(0) => self.session.lose("disconnected"),
            Ok(length) => {
                // A short read has emptied the socket, which saves a system call to find that out.
                self.is_readable = length == buffer.len() || self.has_hung_up;
                self.was_heard = true;
                if self.partial.is_empty() {
                    let used = self.session.receive(&buffer[..length], host);
                    self.partial.extend_from_slice(&buffer[used..length]);
                } else {
                    self.partial.extend_from_slice(&buffer[..length]);
                    let used = self.session.receive(&self.partial, host);
                    self.partial.drain(..used);
                }
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => self.is_readable = false,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => self.session.lose(&error.to_string()),
        }
    }

    /// Of a connection on rings whose session has ended: all that it has yet to send.
    pub(super) fn part(mut self, host: &dyn Host, deadline_ns: u64) -> Option<Parting> {
        let Channel::Rings(link) = self.channel else { return None };
        while self.unsent.len() < MAX_PARTING_LEN {
            let mut more = Vec::new();
            self.session.transmit(host, &mut more);
            if more.is_empty() {
                break;
            }
            self.unsent.append(&mut more);
        }
        Some(Parting::new(link, self.unsent, deadline_ns))
    }

    /// Writes once, and says whether there may be more that the socket would take now.
    pub(super) fn write(&mut self, host: &dyn Host) -> bool {
        if !self.is_writable {
            return false;
        }
        self.session.transmit(host, &mut self.unsent);
        if self.unsent.is_empty() {
            return false;
        }
        let was_full = self.unsent.len() >= SEND_BUFFER_LEN;
        match self.channel.write(&self.unsent) {
            Ok(length) => {
                self.unsent.drain(..length);
                self.blocked_since = None;
                was_full || !self.unsent.is_empty()
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => true,
            Err(error) => {
                // A broken socket also becomes readable, and the read ends its session.
                self.is_writable = false;
                self.is_readable |= error.kind() != ErrorKind::WouldBlock;
                self.blocked_since.get_or_insert(host.steady_ns());
                false
            }
        }
    }
}
