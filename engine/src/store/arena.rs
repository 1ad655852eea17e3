//! Values of one type, addressed by small handles that are reused.

use std::ops::{Index, IndexMut};

use super::memory::{cover, prefaulted};

pub(crate) type Handle = u32;

/// The handle of no value. It indexes a dummy, so links can be written without testing for it.
pub(crate) const NIL: Handle = 0;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Arena<T> {
    items: Vec<T>,
    /// Last freed, first reused, while it is still in cache.
    free: Vec<Handle>,
}

impl<T: Copy + Default> Arena<T> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let mut items = prefaulted(capacity + 1);
        items.push(T::default());
        Arena { items, free: prefaulted(capacity + 1) }
    }

    #[inline]
    pub(crate) fn insert(&mut self, item: T) -> Handle {
        let handle = self.claim();
        self[handle] = item;
        handle
    }

    /// A handle whose value is the default, or whatever its last user left.
    #[inline]
    pub(crate) fn claim(&mut self) -> Handle {
        match self.free.pop() {
            Some(handle) => handle,
            None => self.extend(),
        }
    }

    #[inline(never)]
    fn extend(&mut self) -> Handle {
        let handle = self.items.len() as Handle;
        cover(&mut self.items, handle);
        // Freeing must never allocate.
        self.free.reserve(self.items.capacity());
        handle
    }

    #[inline]
    pub(crate) fn remove(&mut self, handle: Handle) {
        debug_assert_ne!(handle, NIL);
        self.free.push(handle);
    }

    /// The number of values in use.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.items.len() - 1 - self.free.len()
    }
}

impl<T> Index<Handle> for Arena<T> {
    type Output = T;

    #[inline]
    fn index(&self, handle: Handle) -> &T {
        &self.items[handle as usize]
    }
}

impl<T> IndexMut<Handle> for Arena<T> {
    #[inline]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        &mut self.items[handle as usize]
    }
}
