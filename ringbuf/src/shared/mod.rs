//! Two rings in a mapped file, which carry bytes both ways between two processes with no system call.
//!
//! ```
//! use std::io::{Read, Write};
//!
//! use midpeg_ringbuf::shared::Link;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("link");
//! let mut host = Link::create(&path, 1024, 0o600)?;
//! let mut guest = Link::attach(&path)?; // Usually in another process.
//! guest.write_all(b"hello")?;
//!
//! let mut buffer = [0; 64];
//! let length = host.read(&mut buffer)?;
//! assert_eq!(&buffer[..length], b"hello");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Neither end trusts the other. Each keeps its own positions, copies a slot before it looks at it,
//! and survives the file being cut short, for which the first link installs a SIGBUS handler.
//! The crate's README has the layout.

mod file;
mod mapping;

use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

// Shared with the venue's journal, and not supported for any other use.
#[doc(hidden)]
pub use self::mapping::Mapping;

const SLOT_LEN: usize = 64;
/// The bytes that a slot carries, before its stamp.
const PAYLOAD_LEN: usize = 56;

/// Where the host's word is. The guest's state is 8 bytes on, and its count 128.
const STATES_AT: usize = 128;
const TAKEN_AT: usize = 256;
const ATTACHED: u64 = 1;
const CLOSED: u64 = 2;

#[derive(Clone, Copy)]
enum End {
    Host = 0,
    Guest = 1,
}

impl End {
    fn other(self) -> End {
        match self {
            End::Host => End::Guest,
            End::Guest => End::Host,
        }
    }
}

#[repr(C)]
struct Slot {
    payload: [AtomicU64; PAYLOAD_LEN / 8],
    /// Its position counted from 1, above 8 bits for the payload's length.
    stamp: AtomicU64,
}

/// One end of a pair of rings: a byte stream like a socket that does not block.
///
/// A read or write that can move nothing fails with [`ErrorKind::WouldBlock`]. A read gives 0 once
/// the other end has been dropped and all that it wrote has been read. A file serves one guest, once.
pub struct Link {
    map: Mapping,
    file: File,
    end: End,
    slots: u64,
    written: u64,
    /// Positions below this are known to be free.
    limit: u64,
    taken: u64,
    /// The last slot taken, and the part of it that has not been read.
    copy: [u8; PAYLOAD_LEN],
    unread: Range<usize>,
}

impl Link {
    /// Makes the file, in place of any that is there, and becomes its host.
    ///
    /// Each ring has `slots` slots of 56 bytes: a power of two, up to 2<sup>20</sup>. `mode` is the
    /// file's permissions, such as `0o600`.
    pub fn create(path: &Path, slots: u32, mode: u32) -> io::Result<Link> {
        Link::map(file::create(path, slots, mode)?, slots, End::Host)
    }

    /// Becomes the guest of the file's host.
    ///
    /// It fails with [`ErrorKind::ConnectionRefused`] if the host has gone, and with
    /// [`ErrorKind::ResourceBusy`] if the file has, or has had, a guest.
    pub fn attach(path: &Path) -> io::Result<Link> {
        let file = File::options().read(true).write(true).open(path)?;
        let slots = file::check(&file)?;
        if !file::is_locked(&file, End::Host) {
            return Err(io::Error::new(ErrorKind::ConnectionRefused, "nothing is serving it"));
        }
        let busy = || io::Error::new(ErrorKind::ResourceBusy, "another process has taken it");
        file::lock(&file, End::Guest).map_err(|_| busy())?;
        let link = Link::map(file, slots, End::Guest)?;
        let state = link.state(End::Guest);
        state
            .compare_exchange(0, ATTACHED, Ordering::AcqRel, Ordering::Relaxed)
            .map_err(|_| busy())?;
        Ok(link)
    }

    /// Whether `path` is a link's file whose host is alive. It fails if it is no link's file.
    pub fn is_served(path: &Path) -> io::Result<bool> {
        let file = File::open(path)?;
        file::check(&file).map(|_| file::is_locked(&file, End::Host))
    }

    fn map(file: File, slots: u32, end: End) -> io::Result<Link> {
        let map = Mapping::new(&file, 0, file::len_for(slots))?;
        let (slots, copy) = (slots.into(), [0; PAYLOAD_LEN]);
        Ok(Link { map, file, end, slots, written: 0, limit: slots, taken: 0, copy, unread: 0..0 })
    }

    /// Whether a guest has ever attached.
    #[inline]
    pub fn has_guest(&self) -> bool {
        self.state(End::Guest).load(Ordering::Acquire) != 0
    }

    /// Whether the other end's process still has the file. This is a system call.
    pub fn is_peer_alive(&self) -> bool {
        file::is_locked(&self.file, self.end.other())
    }

    /// Whether this link's file is still whole, and is the one at `path`. This makes system calls.
    pub fn is_at(&self, path: &Path) -> bool {
        let identity = |found: std::fs::Metadata| (found.dev(), found.ino());
        let there = path.metadata().map(identity).ok();
        !self.map.is_lost()
            && file::check(&self.file).is_ok_and(|slots| u64::from(slots) == self.slots)
            && self.file.metadata().is_ok_and(|own| Some(identity(own)) == there)
    }

    /// Whether a read would do anything but block.
    #[inline]
    pub fn is_readable(&self) -> bool {
        !self.unread.is_empty() || self.next_length().is_some() || self.is_over()
    }

    /// Whether a write would do anything but block.
    #[inline]
    pub fn is_writable(&mut self) -> bool {
        self.has_room() || self.is_over()
    }

    #[inline]
    fn is_over(&self) -> bool {
        self.state(self.end.other()).load(Ordering::Acquire) >= CLOSED || self.map.is_lost()
    }

    #[inline]
    fn has_room(&mut self) -> bool {
        if self.written == self.limit {
            // The other end's count is believed only as far as it could be true.
            let taken = self.taken_by(self.end.other()).load(Ordering::Acquire);
            self.limit = self.limit.max(taken.min(self.written) + self.slots);
        }
        self.written < self.limit
    }

    /// The length that the next slot claims, if it has been written.
    #[inline]
    fn next_length(&self) -> Option<usize> {
        // A write of two slots then arrives in the time of one.
        crate::cache::prefetch_line(self.slot(self.end, self.taken + 1));
        let stamp = self.slot(self.end, self.taken).stamp.load(Ordering::Acquire);
        (stamp >> 8 == self.taken + 1).then_some(usize::from(stamp as u8))
    }

    /// Copies the next slot and frees it, if it has been written.
    #[inline]
    fn take_slot(&mut self) -> io::Result<bool> {
        let Some(length) = self.next_length() else { return Ok(false) };
        let payload = &self.slot(self.end, self.taken).payload;
        let words = payload.each_ref().map(|word| word.load(Ordering::Relaxed));
        self.check_mapping()?;
        if !(1..=PAYLOAD_LEN).contains(&length) {
            return Err(io::Error::new(ErrorKind::InvalidData, "a slot's length is impossible"));
        }
        (self.copy, self.unread) = (bytemuck::cast(words), 0..length);
        self.taken += 1;
        self.taken_by(self.end).store(self.taken, Ordering::Release);
        Ok(true)
    }

    #[inline]
    fn check_mapping(&self) -> io::Result<()> {
        match self.map.is_lost() {
            true => Err(io::Error::new(ErrorKind::InvalidData, "the rings' file was cut short")),
            false => Ok(()),
        }
    }

    #[inline]
    fn state(&self, of: End) -> &AtomicU64 {
        self.word(STATES_AT + 8 * of as usize)
    }

    #[inline]
    fn taken_by(&self, reader: End) -> &AtomicU64 {
        self.word(TAKEN_AT + 128 * reader as usize)
    }

    #[inline]
    fn word(&self, offset: usize) -> &AtomicU64 {
        assert!(offset.is_multiple_of(8) && offset < file::CONTROL_LEN);
        // SAFETY: it is aligned and inside the mapping, which is only ever used through atomics.
        unsafe { &*self.map.as_ptr().add(offset).cast() }
    }

    #[inline]
    fn slot(&self, reader: End, position: u64) -> &Slot {
        let index = reader as u64 * self.slots + (position & (self.slots - 1));
        // SAFETY: `slots` is this end's own copy of a power of two, and the mapping was made long
        // enough for twice that many slots. They are aligned, and hold only atomics.
        unsafe { &*self.map.as_ptr().add(file::CONTROL_LEN + index as usize * SLOT_LEN).cast() }
    }
}

impl Read for Link {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // In this order: the other end may write and close between the two looks.
        let (was_over, mut length) = (self.is_over(), 0);
        while length < buffer.len() {
            if self.unread.is_empty() {
                match self.take_slot() {
                    Ok(true) => {}
                    Err(error) if length == 0 => return Err(error),
                    Ok(false) | Err(_) => break,
                }
            }
            let count = self.unread.len().min(buffer.len() - length);
            buffer[length..length + count]
                .copy_from_slice(&self.copy[self.unread.start..][..count]);
            (self.unread.start, length) = (self.unread.start + count, length + count);
        }
        match length {
            0 if !buffer.is_empty() && !was_over => Err(ErrorKind::WouldBlock.into()),
            0 => self.check_mapping().map(|()| 0),
            _ => Ok(length),
        }
    }
}

impl Write for Link {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_over() {
            return self.check_mapping().and(Err(ErrorKind::BrokenPipe.into()));
        }
        let mut length = 0;
        for chunk in bytes.chunks(PAYLOAD_LEN) {
            if !self.has_room() {
                break;
            }
            let mut words = [0u64; PAYLOAD_LEN / 8];
            bytemuck::bytes_of_mut(&mut words)[..chunk.len()].copy_from_slice(chunk);
            let slot = self.slot(self.end.other(), self.written);
            slot.payload.iter().zip(words).for_each(|(to, word)| to.store(word, Ordering::Relaxed));
            slot.stamp.store((self.written + 1) << 8 | chunk.len() as u64, Ordering::Release);
            self.written += 1;
            length += chunk.len();
        }
        if length == 0 && !bytes.is_empty() {
            Err(ErrorKind::WouldBlock.into())
        } else {
            Ok(length)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.state(self.end).store(CLOSED, Ordering::Release);
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Link { written, taken, .. } = self;
        f.debug_struct("Link")
            .field("written", written)
            .field("taken", taken)
            .finish_non_exhaustive()
    }
}
