//! A run of a stream's messages, and the file that holds a stream's full pages.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Page {
    #[serde(with = "serde_bytes")]
    pub(super) bytes: Vec<u8>,
    /// Where each message ends in `bytes`.
    pub(super) ends: Vec<u32>,
}

/// Where a full page is in its file, and how to know it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Place {
    pub offset: u64,
    len: usize,
    count: usize,
    crc: u32,
}

impl Page {
    pub(super) fn get(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start as usize..self.ends[index] as usize]
    }

    pub(super) fn place_at(&self, offset: u64) -> Place {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&self.bytes);
        crc.update(bytemuck::cast_slice(&self.ends));
        Place { offset, len: self.bytes.len(), count: self.ends.len(), crc: crc.finalize() }
    }
}

impl Place {
    pub(super) fn end(self) -> u64 {
        self.offset + (self.len + self.count * size_of::<u32>()) as u64
    }
}

/// The first failure to read a page back, with its file's name. Nothing that was worked out after it
/// may be journaled or sent.
pub(crate) type Loss = Arc<OnceLock<String>>;

/// It is read and checked rather than mapped, since anything may cut it. It stays open, so that
/// removing it loses nothing.
#[derive(Debug)]
pub(crate) struct PageFile {
    path: PathBuf,
    file: OnceLock<File>,
    loss: Loss,
}

impl PageFile {
    pub(crate) fn new(path: PathBuf, loss: Loss) -> PageFile {
        PageFile { path, file: OnceLock::new(), loss }
    }

    fn open(&self, creates: bool) -> io::Result<&File> {
        if let Some(file) = self.file.get() {
            return Ok(file);
        }
        let file = File::options().read(true).write(true).create(creates).open(&self.path)?;
        Ok(self.file.get_or_init(|| file))
    }

    pub(super) fn read(&self, place: Place) -> Option<Page> {
        let mut page = Page { bytes: vec![0; place.len], ends: vec![0; place.count] };
        let outcome = self.open(false).and_then(|file| {
            file.read_exact_at(&mut page.bytes, place.offset)?;
            let ends = bytemuck::cast_slice_mut(&mut page.ends);
            file.read_exact_at(ends, place.offset + place.len as u64)
        });
        let cause = match outcome {
            Ok(()) if page.place_at(place.offset).crc == place.crc => return Some(page),
            Ok(()) => "fails its checksum".to_owned(),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => "is cut short".to_owned(),
            Err(error) => format!("cannot be read: {error}"),
        };
        let _ = self.loss.set(format!("{} {cause}", self.path.display()));
        None
    }
}

/// A full page on its way to its file. Its stream reads it from memory for as long as this lives.
pub(crate) struct Unwritten {
    pub(super) file: Arc<PageFile>,
    pub(super) offset: u64,
    pub(super) page: Arc<Page>,
}

impl Unwritten {
    pub(crate) fn write(&self) -> io::Result<()> {
        let image = [&self.page.bytes[..], bytemuck::cast_slice(&self.page.ends)].concat();
        self.file.open(true)?.write_all_at(&image, self.offset)
    }
}
