//! A connection whose session has ended, while its last messages go out.
//!
//! A socket that is closed while its client still writes is reset, which drops all that it has yet to
//! deliver. So it is only shut for writing, and closed once the client has closed it or has stalled.

use std::net::Shutdown;

use super::channel::Channel;

/// Its times are steady ones.
pub(super) struct Parting {
    pub port: usize,
    /// The bytes that the channel has taken since the session ended.
    pub written: i64,
    /// The most of those that had reached the client, and when that was first seen.
    delivered: i64,
    delivered_ns: u64,
    is_all_written: bool,
}

impl Parting {
    pub(super) fn new(port: usize, channel: &Channel, since_ns: u64) -> Parting {
        let delivered = -channel.bytes_in_flight();
        Parting { port, written: 0, delivered, delivered_ns: since_ns, is_all_written: false }
    }

    pub(super) fn is_all_written(&self) -> bool {
        self.is_all_written
    }

    pub(super) fn end_writing(&mut self, channel: &Channel) {
        self.is_all_written = true;
        if let Channel::Socket(socket) = channel {
            let _ = socket.shutdown(Shutdown::Write);
        }
    }

    pub(super) fn is_all_delivered(&self, channel: &Channel) -> bool {
        // The end of the stream counts as a byte.
        self.is_all_written && channel.bytes_in_flight() <= 1
    }

    /// For how long the client has taken nothing.
    pub(super) fn stalled_ns(&mut self, channel: &Channel, now_ns: u64) -> u64 {
        let delivered = self.written - channel.bytes_in_flight();
        if delivered > self.delivered {
            (self.delivered, self.delivered_ns) = (delivered, now_ns);
        }
        now_ns - self.delivered_ns
    }
}
