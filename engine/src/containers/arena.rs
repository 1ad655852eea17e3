//! Values of one type, addressed by small handles that are reused.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::table::Table;

/// The place of a `T` in its arena.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = ""))]
pub(crate) struct Handle<T>(u32, PhantomData<fn() -> T>);

impl<T> Handle<T> {
    /// The handle of no value. Reading it gives the default.
    pub(crate) const NIL: Self = Handle::from_number(0);

    #[inline(always)]
    pub(crate) const fn from_number(number: u32) -> Self {
        Handle(number, PhantomData)
    }

    #[inline(always)]
    pub(crate) const fn number(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) const fn is_nil(self) -> bool {
        self.0 == 0
    }

    /// `None` for `NIL`.
    #[inline(always)]
    pub(crate) fn get(self) -> Option<Self> {
        (!self.is_nil()).then_some(self)
    }

    /// The same, leaving `NIL` behind.
    #[inline(always)]
    pub(crate) fn take(&mut self) -> Option<Self> {
        std::mem::take(self).get()
    }

    /// This handle and those that it leads to, up to `NIL`.
    #[inline(always)]
    pub(crate) fn chain(mut self, link: impl Fn(Self) -> Self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || self.get().inspect(|&this| self = link(this)))
    }
}

// Derived, each of these would ask the same of `T`.
impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T> Default for Handle<T> {
    fn default() -> Self {
        Handle::NIL
    }
}

impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Handle<T> {}

impl<T> PartialOrd for Handle<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Handle<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

// SAFETY: it is one `u32`, and zero is `NIL`.
unsafe impl<T> bytemuck::Zeroable for Handle<T> {}

/// Holds a `V` for each handle of a `T`.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "V: serde::Serialize + serde::de::DeserializeOwned"))]
pub(crate) struct Arena<T, V: Copy = T> {
    /// The first is what `NIL` leads to.
    values: Table<V>,
    /// Last freed, first reused, while it is still in cache.
    free: Table<Handle<T>>,
}

impl<T, V: Copy + Default> Arena<T, V> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let mut values = Table::with_capacity(capacity + 1);
        values.push(V::default());
        Arena { values, free: Table::with_capacity(capacity) }
    }

    #[inline]
    pub(crate) fn insert(&mut self, value: V) -> Handle<T> {
        let handle = self.claim();
        self[handle] = value;
        handle
    }

    /// A handle whose value is the default, or whatever its last user left.
    #[inline]
    pub(crate) fn claim(&mut self) -> Handle<T> {
        self.free.pop().unwrap_or_else(|| self.extend())
    }

    #[inline(never)]
    fn extend(&mut self) -> Handle<T> {
        // Freeing must never need memory.
        self.free.reserve(self.values.len());
        self.values.push(V::default());
        Handle::from_number(self.values.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn remove(&mut self, handle: Handle<T>) {
        debug_assert!(!handle.is_nil());
        self.free.push(handle);
    }

    /// The number of values in use.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.values.len() - 1 - self.free.len()
    }

    /// For writing a link into a neighbour that may be `NIL`, without a branch. Nothing else may be
    /// written there.
    #[inline(always)]
    pub(crate) fn neighbour(&mut self, handle: Handle<T>) -> &mut V {
        &mut self.values[handle.index()]
    }
}

impl<T, V: Copy> Index<Handle<T>> for Arena<T, V> {
    type Output = V;

    #[inline(always)]
    fn index(&self, handle: Handle<T>) -> &V {
        &self.values[handle.index()]
    }
}

impl<T, V: Copy> IndexMut<Handle<T>> for Arena<T, V> {
    #[inline(always)]
    fn index_mut(&mut self, handle: Handle<T>) -> &mut V {
        debug_assert!(!handle.is_nil(), "there is no value to change");
        &mut self.values[handle.index()]
    }
}
