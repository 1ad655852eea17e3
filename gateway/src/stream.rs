//! A sequenced stream: every message sent, kept so that any can be sent again.
//!
//! New messages are in memory. [`Stream::spill`] moves them to two files, one of their bytes and
//! one of where each ends, so that memory and snapshots do not grow with the day. The files can
//! always be made again from the journal.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use memmap2::{Mmap, MmapOptions};
use serde::{Deserialize, Serialize};

use crate::prefetch;

/// Messages numbered from 1. Its serialised form is whole only with its files.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Stream {
    /// The messages from before the numbering last restarted.
    forgotten: usize,
    /// The numbers before its first message, which belong to an earlier day.
    skipped: u64,
    bytes: Spool,
    /// Where each message ends in `bytes`, as little-endian `u64`s.
    ends: Spool,
}

/// A growing run of bytes, whose start may be in a file.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Spool {
    #[serde(skip)]
    map: Option<Mmap>,
    spilled_len: usize,
    spilled_crc: u32,
    #[serde(with = "serde_bytes")]
    recent: Vec<u8>,
}

impl Spool {
    fn len(&self) -> usize {
        self.spilled_len + self.recent.len()
    }

    /// Bytes that were added together.
    fn get(&self, start: usize, end: usize) -> &[u8] {
        match &self.map {
            Some(map) if start < self.spilled_len => &map[start..end],
            _ => &self.recent[start - self.spilled_len..end - self.spilled_len],
        }
    }

    fn spill(&mut self, path: &Path) -> io::Result<()> {
        if self.recent.is_empty() {
            return Ok(());
        }
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        // If the file has been removed, as by a cleaner of old files, the map still has its bytes.
        if let Some(map) = &self.map
            && file.metadata()?.len() < map.len() as u64
        {
            file.write_all_at(map, 0)?;
        }
        file.write_all_at(&self.recent, self.spilled_len as u64)?;
        self.map = Some(map(&file, self.len())?);
        let mut crc = crc32fast::Hasher::new_with_initial(self.spilled_crc);
        crc.update(&self.recent);
        (self.spilled_len, self.spilled_crc) = (self.len(), crc.finalize());
        self.recent.clear();
        Ok(())
    }

    fn reopen(&mut self, path: &Path) -> io::Result<()> {
        if self.spilled_len == 0 {
            return Ok(());
        }
        let file = File::open(path)?;
        if file.metadata()?.len() >= self.spilled_len as u64 {
            self.map = Some(map(&file, self.spilled_len)?);
        }
        match &self.map {
            Some(map) if crc32fast::hash(map) == self.spilled_crc => Ok(()),
            _ => Err(io::Error::other(format!("{} fails its checksum", path.display()))),
        }
    }
}

fn map(file: &File, length: usize) -> io::Result<Mmap> {
    // SAFETY: the file is at least this long, and lies in the folder that this process has locked.
    // The process itself writes only beyond the bytes that it has mapped.
    unsafe { MmapOptions::new().len(length).map(file) }
}

fn index_path(path: &Path) -> PathBuf {
    path.with_added_extension("index")
}

impl Stream {
    /// An empty stream whose first message will have the number `first`.
    pub(crate) fn starting_at(first: u64) -> Stream {
        Stream { skipped: first.saturating_sub(1), ..Stream::default() }
    }

    /// Adds the message that `write` appends, unless it appends nothing.
    pub(crate) fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes.recent);
        if self.bytes.len() > start {
            self.ends.recent.extend_from_slice(&(self.bytes.len() as u64).to_le_bytes());
            prefetch::after(self.bytes.recent.as_ptr_range().end, 3);
            prefetch::after(self.ends.recent.as_ptr_range().end, 1);
        }
    }

    fn count(&self) -> usize {
        self.ends.len() / size_of::<u64>()
    }

    /// The number that the next message will have.
    pub(crate) fn next_sequence(&self) -> u64 {
        (self.count() - self.forgotten) as u64 + self.skipped + 1
    }

    pub(crate) fn get(&self, sequence: u64) -> Option<&[u8]> {
        if !(self.skipped + 1..self.next_sequence()).contains(&sequence) {
            return None;
        }
        let end_of = |index: usize| {
            let end = self.ends.get(index * size_of::<u64>(), (index + 1) * size_of::<u64>());
            u64::from_le(bytemuck::pod_read_unaligned(end)) as usize
        };
        let index = self.forgotten + (sequence - self.skipped) as usize - 1;
        Some(self.bytes.get(index.checked_sub(1).map_or(0, end_of), end_of(index)))
    }

    /// The messages that it has from `sequence` on.
    pub(crate) fn since(&self, sequence: u64) -> impl Iterator<Item = &[u8]> {
        let first = sequence.max(self.skipped + 1);
        (first..self.next_sequence()).map_while(|sequence| self.get(sequence))
    }

    /// Forgets the messages so far: the next is number 1.
    pub(crate) fn restart(&mut self) {
        (self.forgotten, self.skipped) = (self.count(), 0);
    }

    pub(crate) fn bytes_in_memory(&self) -> usize {
        self.bytes.recent.len() + self.ends.recent.len()
    }

    /// Moves the messages in memory to the files at `path`. Nothing is lost if it fails.
    pub(crate) fn spill(&mut self, path: &Path) -> io::Result<()> {
        self.bytes.spill(path)?;
        self.ends.spill(&index_path(path))
    }

    /// Checks and maps the files of a stream that came from a snapshot.
    pub(crate) fn reopen(&mut self, path: &Path) -> io::Result<()> {
        self.bytes.reopen(path)?;
        self.ends.reopen(&index_path(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_that_are_removed_are_made_again() {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut stream) = (folder.path().join("stream"), Stream::default());
        for message in [b"one", b"two"] {
            stream.push(|out| out.extend(message));
            stream.spill(&path).unwrap();
            std::fs::remove_file(&path).unwrap();
            std::fs::remove_file(index_path(&path)).unwrap();
        }
        assert_eq!(stream.since(1).collect::<Vec<_>>(), [b"one", b"two"]);
    }

    #[test]
    fn spilling_restarting_and_reopening_keep_the_messages() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("stream");
        let (mut stream, mut model) = (Stream::default(), Vec::<Vec<u8>>::new());
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            match random.u8(..40) {
                0 => {
                    stream.restart();
                    model.clear();
                }
                1..4 => stream.spill(&path).unwrap(),
                4..7 => {
                    stream = postcard::from_bytes(&postcard::to_stdvec(&stream).unwrap()).unwrap();
                    stream.reopen(&path).unwrap();
                }
                length => {
                    model.push((0..length).map(|_| random.u8(..)).collect());
                    stream.push(|out| out.extend(model.last().unwrap()));
                }
            }
            assert_eq!(stream.since(1).collect::<Vec<_>>(), model);
            assert_eq!((stream.get(0), stream.get(model.len() as u64 + 1)), (None, None));
        }
    }
}
