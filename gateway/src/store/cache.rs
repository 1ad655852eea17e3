//! The files that can be made again from today's journal: the streams' pages, and a snapshot.

use std::collections::VecDeque;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, PoisonError};

use super::folder::CACHE;
use super::worker::Worker;
use crate::exchange::State;
use crate::stream::{Loss, PageFile, Unwritten};

/// The folder, as one exchange's streams see it.
#[derive(Clone)]
pub(super) struct Cache {
    pub path: PathBuf,
    loss: Loss,
}

impl Cache {
    pub(super) fn in_folder(folder: &Path) -> Cache {
        Cache { path: folder.join(CACHE), loss: Loss::default() }
    }

    /// Fails once a page has been lost.
    pub(super) fn check(&self) -> io::Result<()> {
        self.loss.get().map_or(Ok(()), |loss| Err(io::Error::other(loss.clone())))
    }

    /// Tells each stream its file, and takes the pages that have filled since the last call.
    pub(super) fn take_pages(&self, state: &mut State) -> Vec<Unwritten> {
        let (mut pages, day) = (Vec::new(), state.day_number);
        for (index, stream) in state.streams().enumerate() {
            // With the day's number, since a page may still be on its way when its day ends.
            let path = || self.path.join(format!("stream{index}-{day}"));
            stream.take_unwritten(|| PageFile::new(path(), self.loss.clone()), &mut pages);
        }
        pages
    }
}

/// Writes pages on a thread of its own.
pub(super) struct Spiller {
    pub cache: Cache,
    /// The folder's files are of no use, and go before any more are written.
    pub is_stale: bool,
    /// Pages that could not be written stay in memory until the next try.
    backlog: Arc<Mutex<VecDeque<Unwritten>>>,
    worker: Worker,
}

impl Spiller {
    pub(super) fn start(cache: Cache, is_stale: bool) -> io::Result<Spiller> {
        Ok(Spiller { cache, is_stale, backlog: Arc::default(), worker: Worker::start("cache")? })
    }

    /// The result comes once every full page so far has been tried.
    pub(super) fn spill(&mut self, state: &mut State) -> Receiver<io::Result<()>> {
        let (pages, backlog) = (self.cache.take_pages(state), self.backlog.clone());
        let (path, is_stale) = (self.cache.path.clone(), std::mem::take(&mut self.is_stale));
        self.worker.run(move || {
            if is_stale {
                let _ = fs::remove_dir_all(&path);
            }
            let mut backlog = backlog.lock().unwrap_or_else(PoisonError::into_inner);
            backlog.extend(pages);
            while let Some(page) = backlog.front() {
                page.write().or_else(|_| {
                    let _ = fs::create_dir(&path);
                    page.write()
                })?;
                backlog.pop_front();
            }
            Ok(())
        })
    }
}
