//! One client's socket, and the buffers between it and its session.

use std::io::{ErrorKind, Read, Write};
use std::net::SocketAddr;

use midpeg_engine::Time;
use mio::net::TcpStream;

use crate::session::{Host, SEND_BUFFER_LEN, Session};

/// The most that is read from one client before the others have their turn.
pub(super) const READ_LEN: usize = 16 * 1024;

pub(super) struct Connection {
    socket: TcpStream,
    pub peer: SocketAddr,
    pub listener: usize,
    pub session: Box<dyn Session>,
    pub opened: Time,
    /// The port that the exchange has it connected to.
    pub port: Option<usize>,
    /// The socket may have more to read.
    pub is_readable: bool,
    /// The client has sent all that it will.
    pub has_hung_up: bool,
    /// The socket would take no more at this time, and has taken none since.
    pub blocked_since: Option<Time>,
    pub is_writable: bool,
    /// The start of a message.
    partial: Vec<u8>,
    unsent: Vec<u8>,
}

impl Connection {
    pub(super) fn new(
        (socket, peer): (TcpStream, SocketAddr),
        listener: usize,
        session: Box<dyn Session>,
        opened: Time,
    ) -> Connection {
        Connection {
            socket,
            peer,
            listener,
            session,
            opened,
            port: None,
            is_readable: false,
            has_hung_up: false,
            blocked_since: None,
            is_writable: true,
            partial: Vec::new(),
            unsent: Vec::new(),
        }
    }

    /// Reads once, into `buffer`, and handles the whole messages.
    pub(super) fn read(&mut self, buffer: &mut [u8], host: &mut dyn Host) {
        match self.socket.read(buffer) {
            Ok(0) => self.session.lose("disconnected"),
            Ok(length) => {
                // A short read has emptied the socket, which saves a system call to find that out.
                self.is_readable = length == buffer.len() || self.has_hung_up;
                self.partial.extend_from_slice(&buffer[..length]);
                let used = self.session.receive(&self.partial, host);
                self.partial.drain(..used);
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => self.is_readable = false,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => self.session.lose(&error.to_string()),
        }
    }

    /// Writes once, and says whether there may be more that the socket would take now.
    pub(super) fn write(&mut self, host: &dyn Host, now: Time) -> bool {
        if !self.is_writable {
            return false;
        }
        self.session.transmit(host, &mut self.unsent);
        if self.unsent.is_empty() {
            return false;
        }
        let was_full = self.unsent.len() >= SEND_BUFFER_LEN;
        match self.socket.write(&self.unsent) {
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
                self.blocked_since.get_or_insert(now);
                false
            }
        }
    }
}
