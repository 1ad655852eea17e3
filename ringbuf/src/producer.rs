//! The writing end.

use std::fmt;

use crate::copying::Chooser;
use crate::slots::Slots;
use crate::sync::atomic::Ordering;
use crate::{Wait, cache};

/// The shortest batch that may be quicker through memory than from one cache to the other.
const STREAMED_FROM: usize = 32;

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
    chooser: Chooser,
}

impl<T: Copy> Producer<T> {
    pub(crate) fn new(slots: Slots<T>) -> Self {
        Producer {
            published: 0,
            claimed: 0,
            limit: slots.capacity() as u64,
            chooser: Chooser::new(),
            slots,
        }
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
    /// The quickest way to write many. It does not check [`is_closed`](Self::is_closed).
    #[inline]
    pub fn push_slice(&mut self, messages: &[T]) -> usize {
        let count = self.room(messages.len());
        if count < STREAMED_FROM {
            for message in &messages[..count] {
                *self.claim().expect("there is room") = *message;
            }
        } else {
            self.copy_long(&messages[..count]);
        }
        self.publish();
        count
    }

    /// Claims and fills slots, for which there is room.
    #[inline]
    fn copy_long(&mut self, messages: &[T]) {
        let (choice, slots, first) = (self.chooser.next(), self.slots.view(), self.claimed);
        let start = if choice.is_timed { cache::ticks() } else { 0 };
        // The consumer may be polling the first slot's sequence, so that one is always written plainly.
        let (plain, streamed) = messages.split_at(if choice.streams { 1 } else { messages.len() });
        let run = slots.run(first, plain.len());
        // SAFETY: the positions are unpublished and below `limit`, so their messages are ours. No other
        // thread looks at any part of those after the first until `publish`.
        unsafe {
            cache::copy(run, plain);
            if run.len() < plain.len() {
                cache::copy(slots.run(0, plain.len() - run.len()), &plain[run.len()..]);
            }
            for (position, message) in (first + 1..).zip(streamed) {
                cache::stream(slots.at(position), message);
            }
        }
        if choice.streams {
            cache::finish_streaming();
        }
        if choice.is_timed {
            self.chooser.record(cache::ticks().wrapping_sub(start), messages.len());
        }
        self.claimed += messages.len() as u64;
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

    /// How many of `wanted` slots are free. They stay free until this end takes them.
    #[inline]
    pub fn room(&mut self, wanted: usize) -> usize {
        // The consumer's line is read only if it must be.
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
