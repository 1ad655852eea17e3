//! How two rings make one order: by time, quotes first, and never ahead of what may still come.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_utils::CachePadded;
use midpeg_ringbuf::{Consumer, Producer, ring};

use crate::{Command, Time};

/// A command ring, by its place at equal times.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rank {
    Quotes = 0,
    Orders = 1,
}

/// A place in the merged order: the time, then the ring's rank in the lowest bit.
pub(super) type Key = u64;

/// After every command.
const END: Key = Key::MAX;

impl Rank {
    #[inline]
    pub(super) fn key(self, time: Time) -> Key {
        time.0.min(END / 2 - 1) * 2 + self as Key
    }
}

/// The writing end of a command ring.
#[derive(Debug)]
pub(super) struct Inlet {
    pub(super) ring: Producer<Command>,
    pub(super) rank: Rank,
    promise: Arc<CachePadded<AtomicU64>>,
    promised: Key,
}

/// The reading end.
pub(super) struct Outlet {
    pub(super) ring: Consumer<Command>,
    pub(super) rank: Rank,
    promise: Arc<CachePadded<AtomicU64>>,
    promised: Key,
}

pub(super) fn lane(rank: Rank, capacity: usize) -> (Inlet, Outlet) {
    let (producer, consumer) = ring(capacity);
    let promise = Arc::new(CachePadded::new(AtomicU64::new(0)));
    let inlet = Inlet { ring: producer, rank, promise: promise.clone(), promised: 0 };
    (inlet, Outlet { ring: consumer, rank, promise, promised: 0 })
}

impl Inlet {
    /// Lets the other ring's commands up to `key` go ahead of whatever this ring has yet to publish.
    #[inline]
    pub(super) fn promise(&mut self, key: Key) {
        if key > self.promised {
            self.promised = key;
            self.promise.store(key, Ordering::Release);
        }
    }
}

impl Drop for Inlet {
    fn drop(&mut self) {
        self.promise(END);
    }
}

impl Outlet {
    #[inline]
    pub(super) fn read_promise(&mut self) {
        self.promised = self.promise.load(Ordering::Acquire);
    }

    /// Whether nothing more will be written. Some commands may still be unread.
    #[inline]
    pub(super) fn has_ended(&self) -> bool {
        self.promised == END
    }

    /// How far the other ring may run. The promise was read before this look at the ring, so an
    /// empty ring hides nothing that the promise covers.
    #[inline]
    pub(super) fn bound(&mut self) -> Key {
        self.ring.peek(0).map_or(self.promised, |next| self.rank.key(next.time()))
    }
}
