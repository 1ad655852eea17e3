//! Puts a file's rows in order: by time, then by sequence number, then oldest row first.

use crate::Error;
use crate::input::sorter::{Keyed, Sorted, Sorter};
use crate::input::source::Context;

pub(super) trait Tick: Keyed {
    /// 0 if the file has none.
    fn sequence(&self) -> u64;
}

pub(super) struct Ordered<T> {
    sorted: Sorted<T>,
    is_newest_first: bool,
    /// The rows of one time, last first, and the row after them.
    ties: Vec<T>,
    later: Option<T>,
}

impl<T: Tick> Ordered<T> {
    pub(super) fn new(rows: Sorter<T>, is_newest_first: bool, cx: &Context) -> Result<Self, Error> {
        let mut sorted = rows.finish().map_err(|cause| cx.error(cause))?;
        let later = sorted.next().map_err(|cause| cx.error(cause))?;
        Ok(Ordered { sorted, is_newest_first, ties: Vec::new(), later })
    }

    #[inline]
    pub(super) fn next(&mut self, cx: &Context) -> Result<Option<T>, Error> {
        if self.ties.is_empty() {
            let key = self.later.map(|row| row.key());
            while let Some(row) = self.later.filter(|row| Some(row.key()) == key) {
                self.ties.push(row);
                self.later = self.sorted.next().map_err(|cause| cx.error(cause))?;
            }
            if !self.is_newest_first {
                self.ties.reverse();
            }
            self.ties.sort_by_key(|row| std::cmp::Reverse(row.sequence()));
        }
        Ok(self.ties.pop())
    }

    /// The share that has been taken.
    pub(super) fn progress(&self) -> f64 {
        self.sorted.progress()
    }
}
