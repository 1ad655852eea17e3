//! The memory that the two ends share.
//!
//! Positions count messages from 0, and at 64 bits never wrap. Those from `released` up to the end of
//! the last published batch belong to the consumer; the rest of the ring belongs to the producer.

use std::sync::Arc;

use crossbeam_utils::CachePadded;

use crate::sync::UnsafeCell;
use crate::sync::atomic::{AtomicBool, AtomicU64, Ordering};

#[repr(C, align(64))]
pub(crate) struct Slot<T> {
    pub(crate) message: UnsafeCell<T>,
    /// The end of the last batch that began here. No batch is longer than the ring, so a value left
    /// from an earlier lap is never beyond the slot's present position.
    pub(crate) batch_end: AtomicU64,
}

struct Control {
    released: CachePadded<AtomicU64>,
    is_closed: CachePadded<AtomicBool>,
}

/// One end's handle.
#[derive(Clone)]
pub(crate) struct Slots<T> {
    slots: Arc<[Slot<T>]>,
    control: Arc<Control>,
}

pub(crate) struct View<'a, T>(&'a [Slot<T>]);

impl<'a, T> View<'a, T> {
    #[inline(always)]
    pub(crate) fn at(&self, position: u64) -> &'a Slot<T> {
        // SAFETY: the length is a power of two, so the masked index is below it.
        unsafe { self.0.get_unchecked(position as usize & (self.0.len() - 1)) }
    }

    /// Up to `count` slots from `position`, as far as the end of the memory.
    #[inline(always)]
    pub(crate) fn run(&self, position: u64, count: usize) -> &'a [Slot<T>] {
        let rest = &self.0[position as usize & (self.0.len() - 1)..];
        &rest[..count.min(rest.len())]
    }
}

// SAFETY: a message is touched only by the end that owns its position, and ownership passes by a
// release store and an acquire load. Messages thereby move between threads, hence `T: Send`.
unsafe impl<T: Send> Send for Slots<T> {}

impl<T> Slots<T> {
    pub(crate) fn new(capacity: usize) -> Self
    where
        T: bytemuck::Zeroable,
    {
        let capacity = capacity.checked_next_power_of_two().expect("ring capacity overflows");
        let empty =
            |_| Slot { message: UnsafeCell::new(T::zeroed()), batch_end: AtomicU64::new(0) };
        let control = Control {
            released: AtomicU64::new(0).into(),
            is_closed: AtomicBool::new(false).into(),
        };
        Slots { slots: (0..capacity).map(empty).collect(), control: Arc::new(control) }
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(crate) fn at(&self, position: u64) -> &Slot<T> {
        self.view().at(position)
    }

    /// For a loop, which then keeps the address and length in registers.
    #[inline]
    pub(crate) fn view(&self) -> View<'_, T> {
        View(&self.slots)
    }

    #[inline]
    pub(crate) fn released(&self) -> u64 {
        self.control.released.load(Ordering::Acquire)
    }

    #[inline]
    pub(crate) fn release(&self, position: u64) {
        self.control.released.store(position, Ordering::Release);
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.control.is_closed.load(Ordering::Acquire)
    }

    pub(crate) fn close(&self) {
        self.control.is_closed.store(true, Ordering::Release);
    }
}
