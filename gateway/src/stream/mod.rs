//! A sequenced stream: every message sent, kept so that any can be sent again.
//!
//! Messages fill pages, and full pages go to a file, so that memory and snapshots do not grow with
//! the day. The same messages always make the same file, so the journal can make it again.

mod page;

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use serde::{Deserialize, Serialize};

pub(crate) use self::page::{Loss, PageFile, Unwritten};
use self::page::{Page, Place};
use crate::prefetch;

/// Small enough to be read back for one message, and for the allocator to reuse its memory.
const PAGE_LEN: usize = 32 * 1024;
/// Full pages that stay in memory, so that a client that keeps up is sent from there.
const RECENT_PAGES: usize = 4;

/// Messages numbered from 1. Its serialised form is whole only with its file, which a clone shares.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Stream {
    /// The messages from before the numbering last restarted.
    forgotten: usize,
    /// The numbers before its first message, which belong to an earlier day.
    skipped: u64,
    full: Vec<FullPage>,
    /// The messages in those.
    in_full: usize,
    open: Page,
    /// The last of the full pages, each with the count of messages before it.
    #[serde(skip)]
    recent: VecDeque<(usize, Arc<Page>)>,
    /// How many of those have yet to be [taken](Stream::take_unwritten).
    #[serde(skip)]
    unwritten: usize,
    /// The older page that was last read, and its number.
    #[serde(skip)]
    at_hand: RefCell<Option<(usize, Arc<Page>)>>,
    #[serde(skip)]
    file: Option<Arc<PageFile>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FullPage {
    /// The messages before it.
    first: usize,
    place: Place,
    #[serde(skip)]
    in_memory: Weak<Page>,
}

impl Stream {
    /// An empty stream whose first message will have the number `first`.
    pub(crate) fn starting_at(first: u64) -> Stream {
        Stream { skipped: first.saturating_sub(1), ..Stream::default() }
    }

    /// Adds the message that `write` appends, unless it appends nothing.
    pub(crate) fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let Page { bytes, ends } = &mut self.open;
        let start = bytes.len();
        write(bytes);
        if bytes.len() > start {
            ends.push(bytes.len() as u32);
            prefetch::after(bytes.as_ptr_range().end, 3);
            if bytes.len() >= PAGE_LEN {
                self.turn_page();
            }
        }
    }

    #[cold]
    fn turn_page(&mut self) {
        let count = self.open.ends.len();
        let (bytes, ends) = (Vec::with_capacity(PAGE_LEN + 1024), Vec::with_capacity(2 * count));
        let page = Arc::new(std::mem::replace(&mut self.open, Page { bytes, ends }));
        let place = page.place_at(self.full.last().map_or(0, |last| last.place.end()));
        self.full.push(FullPage { first: self.in_full, place, in_memory: Arc::downgrade(&page) });
        self.recent.push_back((self.in_full, page));
        (self.in_full, self.unwritten) = (self.in_full + count, self.unwritten + 1);
    }

    fn count(&self) -> usize {
        self.in_full + self.open.ends.len()
    }

    /// The number of the oldest message that it has, or will have.
    pub(crate) fn first_sequence(&self) -> u64 {
        self.skipped + 1
    }

    /// The number that the next message will have.
    pub(crate) fn next_sequence(&self) -> u64 {
        (self.count() - self.forgotten) as u64 + self.first_sequence()
    }

    /// `None` if there is no such message, or after a [`Loss`].
    #[inline]
    pub(crate) fn get(&self, sequence: u64) -> Option<Cow<'_, [u8]>> {
        if !(self.first_sequence()..self.next_sequence()).contains(&sequence) {
            return None;
        }
        let index = self.forgotten + (sequence - self.first_sequence()) as usize;
        if let Some(index) = index.checked_sub(self.in_full) {
            return Some(self.open.get(index).into());
        }
        match self.recent.iter().rfind(|(first, _)| *first <= index) {
            Some((first, page)) => Some(page.get(index - first).into()),
            None => self.get_old(index).map(Cow::Owned),
        }
    }

    fn get_old(&self, index: usize) -> Option<Vec<u8>> {
        let number = self.full.partition_point(|page| page.first <= index) - 1;
        let (full, mut at_hand) = (&self.full[number], self.at_hand.borrow_mut());
        let page = match &*at_hand {
            Some((held, page)) if *held == number => page,
            _ => {
                let read = || self.file.as_ref()?.read(full.place).map(Arc::new);
                &at_hand.insert((number, full.in_memory.upgrade().or_else(read)?)).1
            }
        };
        Some(page.get(index - full.first).to_vec())
    }

    /// The messages that it has from `sequence` on.
    pub(crate) fn since(&self, sequence: u64) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let first = sequence.max(self.first_sequence());
        (first..self.next_sequence()).map_while(|sequence| self.get(sequence))
    }

    /// Forgets the messages so far: the next is number 1.
    pub(crate) fn restart(&mut self) {
        (self.forgotten, self.skipped) = (self.count(), 0);
    }

    /// Gives up the pages that have filled since the last call. `file` is asked for once one has.
    pub(crate) fn take_unwritten(
        &mut self,
        file: impl FnOnce() -> PageFile,
        out: &mut Vec<Unwritten>,
    ) {
        if !self.full.is_empty() {
            let file = self.file.get_or_insert_with(|| Arc::new(file()));
            let count = std::mem::take(&mut self.unwritten);
            let pages = self.recent.range(self.recent.len() - count..);
            out.extend(pages.zip(&self.full[self.full.len() - count..]).map(
                |((_, page), full)| Unwritten {
                    file: file.clone(),
                    offset: full.place.offset,
                    page: page.clone(),
                },
            ));
            self.recent.drain(..self.recent.len().saturating_sub(RECENT_PAGES));
        }
    }

    /// Reads every page of its file, so that any [`Loss`] is found now.
    pub(crate) fn verify(&self) {
        self.full.iter().all(|page| self.get_old(page.first).is_some());
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn spill(stream: &mut Stream, path: &Path, loss: &Loss) {
        let mut pages = Vec::new();
        stream.take_unwritten(|| PageFile::new(path.to_owned(), loss.clone()), &mut pages);
        pages.iter().for_each(|page| page.write().unwrap());
    }

    #[test]
    fn a_removed_file_loses_nothing_and_a_changed_one_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let harms: [(fn(&Path) -> _, _); 3] = [
            (|path| std::fs::remove_file(path), None),
            (|path| std::fs::write(path, ""), Some("stream is cut short")),
            (|path| std::fs::write(path, [0; 4 * PAGE_LEN]), Some("stream fails its checksum")),
        ];
        for (harm, expected) in harms {
            let (path, loss) = (folder.path().join("stream"), Loss::default());
            let mut stream = Stream::default();
            (0..9).for_each(|byte| stream.push(|out| out.extend([byte; PAGE_LEN])));
            spill(&mut stream, &path, &loss);
            harm(&path).unwrap();
            assert_eq!(stream.since(1).count(), if expected.is_some() { 0 } else { 9 });
            assert_eq!(loss.get().and_then(|loss| loss.rsplit('/').next()), expected);
        }
    }

    #[test]
    fn spilling_restarting_and_reopening_keep_the_messages() {
        let folder = tempfile::tempdir().unwrap();
        let (path, loss) = (folder.path().join("stream"), Loss::default());
        let (mut stream, mut model) = (Stream::default(), Vec::<Vec<u8>>::new());
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            match random.u8(..40) {
                0 => {
                    stream.restart();
                    model.clear();
                }
                1..4 => spill(&mut stream, &path, &loss),
                4..7 => {
                    spill(&mut stream, &path, &loss);
                    stream = postcard::from_bytes(&postcard::to_stdvec(&stream).unwrap()).unwrap();
                    spill(&mut stream, &path, &loss);
                }
                length => {
                    model.push(vec![random.u8(..); 300 * usize::from(length)]);
                    stream.push(|out| out.extend_from_slice(model.last().unwrap()));
                }
            }
            assert_eq!(stream.since(1).collect::<Vec<_>>(), model);
            assert_eq!((stream.get(0), stream.get(model.len() as u64 + 1)), (None, None));
        }
        assert!(stream.full.len() > 50 && loss.get().is_none());
    }
}
