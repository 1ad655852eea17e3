//! The standard library's primitives, or loom's checked ones.

#[cfg(not(loom))]
pub(crate) use std::{hint, sync::atomic, thread};

#[cfg(loom)]
pub(crate) use loom::{cell::UnsafeCell, hint, sync::atomic, thread};

/// `std`'s cell with the interface of loom's.
#[cfg(not(loom))]
pub(crate) struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

#[cfg(not(loom))]
impl<T> UnsafeCell<T> {
    pub(crate) fn new(value: T) -> Self {
        UnsafeCell(value.into())
    }

    #[inline]
    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    #[inline]
    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}
