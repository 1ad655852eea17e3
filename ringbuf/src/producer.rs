//! The writing end.

use std::fmt;

use crate::Wait;
use crate::slots::Slots;
use crate::sync::atomic::Ordering;

/// Why a message was not written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PushError {
    /// There is no room yet.
    Full,
    /// The consumer has gone.
    Closed,
}

impl fmt::Display for PushError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            PushError::Full => "the ring is full",
            PushError::Closed => "the ring's consumer has gone",
        })
    }
}

impl std::error::Error for PushError {}

/// The writing end of a [`ring`](crate::ring). Dropping it publishes what was claimed and closes the ring.
// Aligned so that the two ends never share a line, wherever they are kept.
#[repr(align(128))]
pub struct Producer<T: Copy> {
    slots: Slots<T>,
    published: u64,
    claimed: u64,
    /// Positions below this are known to be free.
    limit: u64,
}

impl<T: Copy> Producer<T> {
    pub(crate) fn new(slots: Slots<T>) -> Self {
        Producer { published: 0, claimed: 0, limit: slots.capacity() as u64, slots }
    }

    /// Writes and publishes one message.
    #[inline]
    pub fn push(&mut self, message: T) -> Result<(), PushError> {
        if self.is_closed() {
            return Err(PushError::Closed);
        }
        let result = self.claim().map(|slot| *slot = message).ok_or(PushError::Full);
        self.publish();
        result
    }

    /// As [`push`](Self::push), but waits for room, so the only error is `Closed`.
    #[inline]
    pub fn push_wait(&mut self, message: T, wait: Wait) -> Result<(), PushError> {
        loop {
            match self.push(message) {
                Err(PushError::Full) => wait.pause(),
                result => return result,
            }
        }
    }

    /// Writes as many of `messages` as fit, publishes them as one batch, and returns how many.
    /// It does not check [`is_closed`](Self::is_closed).
    #[inline]
    pub fn push_slice(&mut self, messages: &[T]) -> usize {
        let count = self.room(messages.len());
        let mut rest = messages;
        for run in self.slots.runs(self.claimed, count) {
            for (slot, message) in run.iter().zip(rest) {
                // SAFETY: these positions are unpublished and below `limit`, so they are ours.
                slot.message.with_mut(|place| unsafe { *place = *message });
            }
            rest = &rest[run.len()..];
        }
        self.claimed += count as u64;
        self.publish();
        count
    }

    /// The next slot, to be written in place, or `None` if the ring is full. It holds an old message
    /// or zeros, and the consumer sees it only after [`publish`](Self::publish).
    #[inline]
    pub fn claim(&mut self) -> Option<&mut T> {
        if self.is_full() {
            return None;
        }
        let position = self.claimed;
        self.claimed += 1;
        // SAFETY: the position is unpublished and below `limit`, so it is ours, and it cannot be
        // published while `self` is borrowed. Slots start zeroed, which is a valid `T`.
        Some(self.slots.at(position).message.with_mut(|place| unsafe { &mut *place }))
    }

    /// Hands every claimed slot to the consumer, with one store.
    #[inline]
    pub fn publish(&mut self) {
        if self.published != self.claimed {
            self.slots.at(self.published).batch_end.store(self.claimed, Ordering::Release);
            self.published = self.claimed;
        }
    }

    /// Whether every slot is claimed or unread.
    #[inline]
    pub fn is_full(&mut self) -> bool {
        self.claimed == self.limit && self.room(1) == 0
    }

    /// Whether the consumer has gone.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.slots.is_closed()
    }

    /// How many messages the ring holds when full.
    pub fn capacity(&self) -> usize {
        self.slots.capacity()
    }

    /// How many of `wanted` slots are free. Reads the consumer's line only if it must.
    #[inline]
    fn room(&mut self, wanted: usize) -> usize {
        if self.limit - self.claimed < wanted as u64 {
            self.limit = self.slots.released() + self.slots.capacity() as u64;
        }
        wanted.min((self.limit - self.claimed) as usize)
    }
}

impl<T: Copy> Drop for Producer<T> {
    fn drop(&mut self) {
        self.publish();
        self.slots.close();
    }
}

impl<T: Copy> fmt::Debug for Producer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Producer").field("published", &self.published).finish_non_exhaustive()
    }
}
