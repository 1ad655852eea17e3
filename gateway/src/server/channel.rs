//! One client's socket or rings.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;

use midpeg_ringbuf::shared::Link;
use mio::net::TcpStream;

pub(super) enum Channel {
    Socket(TcpStream),
    Rings(Link),
}

impl Channel {
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Channel::Socket(socket) => socket.read(buffer),
            Channel::Rings(link) => link.read(buffer),
        }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Channel::Socket(socket) => socket.write(bytes),
            Channel::Rings(link) => link.write(bytes),
        }
    }

    /// Those that were written and could still be lost. What is in a ring outlives the venue.
    pub(super) fn bytes_in_flight(&self) -> i64 {
        let mut count: libc::c_int = 0;
        if let Channel::Socket(socket) = self {
            // SAFETY: the descriptor is open, and this request writes one `int`.
            unsafe { libc::ioctl(socket.as_raw_fd(), libc::TIOCOUTQ, &mut count) };
        }
        count.into()
    }
}
