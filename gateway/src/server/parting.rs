//! The last of a day's messages to a client on rings.
//!
//! No later login can ask for them, and a ring holds far less than a socket, which goes on sending
//! after it is closed. So the rings stay open until the client has had them.

use std::io::{ErrorKind, Write};

use midpeg_ringbuf::shared::Link;

/// A client that is further behind than this does not get the rest.
pub(super) const MAX_PARTING_LEN: usize = 16 << 20;

pub(super) struct Parting {
    link: Link,
    bytes: Vec<u8>,
    sent: usize,
    deadline_ns: u64,
}

impl Parting {
    pub(super) fn new(link: Link, bytes: Vec<u8>, deadline_ns: u64) -> Parting {
        Parting { link, bytes, sent: 0, deadline_ns }
    }

    /// Writes what fits, and says whether to try again.
    pub(super) fn send(&mut self, steady_ns: u64) -> bool {
        match self.link.write(&self.bytes[self.sent..]) {
            Ok(length) => self.sent += length,
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(_) => return false,
        }
        self.sent < self.bytes.len() && steady_ns < self.deadline_ns
    }
}
