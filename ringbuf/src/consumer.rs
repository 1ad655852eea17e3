//! The reading end.

use std::fmt;

use crate::slots::{Slot, Slots};
use crate::sync::atomic::Ordering;
use crate::{Wait, cache};

/// How many published messages are on their way to the cache before they are read.
const READ_AHEAD: u64 = 32;

/// Why there was no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PopError {
    /// None has come yet.
    Empty,
    /// The producer has gone, and all that it wrote has been read.
    Closed,
}

impl fmt::Display for PopError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            PopError::Empty => "the ring is empty",
            PopError::Closed => "the ring is empty and its producer has gone",
        })
    }
}

impl std::error::Error for PopError {}

/// The reading end of a [`ring`](crate::ring). Dropping it closes the ring.
// Aligned so that the two ends never share a line, wherever they are kept.
#[repr(align(128))]
pub struct Consumer<T: Copy> {
    slots: Slots<T>,
    released: u64,
    next: u64,
    /// Positions below this are known to be published. It is where the next batch will begin.
    limit: u64,
    /// Positions below this are worth prefetching. One long batch is usually followed by another.
    likely: u64,
}

impl<T: Copy> Consumer<T> {
    pub(crate) fn new(slots: Slots<T>) -> Self {
        Consumer { slots, released: 0, next: 0, limit: 0, likely: 0 }
    }

    /// Takes one message and frees its slot.
    #[inline]
    pub fn pop(&mut self) -> Result<T, PopError> {
        let Some(&message) = self.peek(0) else {
            self.release();
            return Err(if self.is_finished() { PopError::Closed } else { PopError::Empty });
        };
        self.step();
        self.release();
        Ok(message)
    }

    /// As [`pop`](Self::pop), but waits for a message; `None` once there can be no more.
    #[inline]
    pub fn pop_wait(&mut self, wait: Wait) -> Option<T> {
        loop {
            match self.pop() {
                Err(PopError::Empty) => wait.pause(),
                result => return result.ok(),
            }
        }
    }

    /// Shows `read` up to `max` waiting messages in place, frees their slots together, and returns how many.
    #[inline]
    pub fn drain(&mut self, max: usize, mut read: impl FnMut(&T)) -> usize {
        let mut count = 0;
        while count < max && self.peek(0).is_some() {
            let slots = self.slots.view();
            let run = slots.run(self.next, (max - count).min((self.limit - self.next) as usize));
            let worth_fetching = self.likely.saturating_sub(self.next + READ_AHEAD) as usize;
            let (early, late) = run.split_at(worth_fetching.min(run.len()));
            // SAFETY: the positions are published and not yet released, so they are ours.
            let mut show = |slot: &Slot<T>| slot.message.with(|message| read(unsafe { &*message }));
            for (ahead, slot) in (self.next + READ_AHEAD..).zip(early) {
                cache::prefetch(slots.at(ahead));
                show(slot);
            }
            late.iter().for_each(show);
            let batch = run.len();
            self.next += batch as u64;
            count += batch;
        }
        self.release();
        count
    }

    /// The message `ahead` places after the next one, in place, if it has come.
    #[inline]
    pub fn peek(&mut self, ahead: usize) -> Option<&T> {
        while self.limit - self.next <= ahead as u64 {
            let batch_end = self.slots.at(self.limit).batch_end.load(Ordering::Acquire);
            if batch_end <= self.limit {
                return None;
            }
            if batch_end > self.limit + 1 {
                self.start_fetching(batch_end);
            }
            self.limit = batch_end;
        }
        // SAFETY: the position is published, and it cannot be released while `self` is borrowed.
        Some(self.slots.at(self.next + ahead as u64).message.with(|message| unsafe { &*message }))
    }

    /// Prefetches the start of the batch that begins at `limit`.
    fn start_fetching(&mut self, batch_end: u64) {
        for position in self.limit + 1..batch_end.min(self.next + READ_AHEAD) {
            cache::prefetch(self.slots.at(position));
        }
        self.likely = batch_end + if batch_end - self.limit < READ_AHEAD { 0 } else { READ_AHEAD };
    }

    /// Moves past the next message, if there is one. Its slot stays taken until [`release`](Self::release).
    #[inline]
    pub fn advance(&mut self) {
        if self.peek(0).is_some() {
            self.step();
        }
    }

    #[inline(always)]
    fn step(&mut self) {
        if self.next + READ_AHEAD < self.likely {
            cache::prefetch(self.slots.at(self.next + READ_AHEAD));
        }
        self.next += 1;
    }

    /// Hands every slot moved past back to the producer, with one store.
    #[inline]
    pub fn release(&mut self) {
        if self.released != self.next {
            self.slots.release(self.next);
            self.released = self.next;
        }
    }

    /// Whether the producer has gone and all that it wrote has been read.
    #[inline]
    pub fn is_finished(&mut self) -> bool {
        // In this order: the producer may publish and close between the two looks.
        self.slots.is_closed() && self.peek(0).is_none()
    }
}

impl<T: Copy> Drop for Consumer<T> {
    fn drop(&mut self) {
        self.slots.close();
    }
}

impl<T: Copy> fmt::Debug for Consumer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Consumer").field("next", &self.next).finish_non_exhaustive()
    }
}
