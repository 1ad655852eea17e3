//! A growing array in pages of its own.
//!
//! On Linux it grows by remapping, so that the command which fills it does not pay to copy it.

use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Zeroable;
use memmap2::MmapMut;

use crate::paths::Path;

const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;

pub(crate) struct Table<T> {
    /// Holds `len` values, and then zeros or values that were popped.
    pages: MmapMut,
    len: usize,
    capacity: usize,
    values: PhantomData<T>,
}

fn bytes_for<T>(capacity: usize) -> usize {
    let bytes = capacity.max(1) * size_of::<T>();
    bytes.next_multiple_of(if bytes < HUGE_PAGE { PAGE } else { HUGE_PAGE })
}

fn map(bytes: usize) -> MmapMut {
    Path::TableGrows.count();
    let pages =
        MmapMut::map_anon(bytes).unwrap_or_else(|_| handle_alloc_error(Layout::new::<MmapMut>()));
    // A refusal costs only speed.
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    pages
}

impl<T: Copy> Table<T> {
    /// An empty table whose pages have been touched, so that filling it takes no page fault.
    pub(crate) fn with_capacity(capacity: usize) -> Table<T> {
        let mut table = Table::untouched(capacity);
        table.pages.iter_mut().step_by(PAGE).for_each(|byte| *std::hint::black_box(byte) = 0);
        table
    }

    /// One whose pages are touched only as they are used.
    pub(crate) fn untouched(capacity: usize) -> Table<T> {
        const { assert!(align_of::<T>() <= PAGE) };
        let pages = map(bytes_for::<T>(capacity));
        Table { capacity: pages.len() / size_of::<T>(), pages, len: 0, values: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: T) {
        let index = self.len;
        self.reserve(index + 1);
        // SAFETY: the pages are aligned for `T`, and have room for more than `index` values.
        unsafe { self.pages.as_mut_ptr().cast::<T>().add(index).write(value) };
        self.len = index + 1;
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<T> {
        let last = *self.last()?;
        self.len -= 1;
        Some(last)
    }

    /// Makes room for `len` values in all.
    #[inline(always)]
    pub(crate) fn reserve(&mut self, len: usize) {
        if len > self.capacity {
            self.grow(len);
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        Path::TableGrows.count();
        let bytes = bytes_for::<T>(len.max(2 * self.capacity));
        if !self.remap(bytes) {
            let old = std::mem::replace(&mut self.pages, map(bytes));
            // SAFETY: the two mappings are distinct, and the new one is the longer.
            unsafe { self.pages.as_mut_ptr().copy_from_nonoverlapping(old.as_ptr(), old.len()) };
        }
        self.capacity = bytes / size_of::<T>();
    }

    #[cfg(target_os = "linux")]
    fn remap(&mut self, bytes: usize) -> bool {
        // SAFETY: the mapping is anonymous, so it has no file whose end it could pass.
        unsafe { self.pages.remap(bytes, memmap2::RemapOptions::new().may_move(true)) }.is_ok()
    }

    #[cfg(not(target_os = "linux"))]
    fn remap(&mut self, _: usize) -> bool {
        false
    }

    /// Adds zeroed values until there is one at `index`, without touching them. Not after a `pop`.
    #[inline]
    pub(crate) fn cover(&mut self, index: usize)
    where
        T: Zeroable,
    {
        self.reserve(index + 1);
        self.len = self.len.max(index + 1);
    }
}

impl<T> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: each of the first `len` values was written, or is zeros and `Zeroable`.
        unsafe { std::slice::from_raw_parts(self.pages.as_ptr().cast(), self.len) }
    }
}

impl<T> DerefMut for Table<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and the pages are ours alone.
        unsafe { std::slice::from_raw_parts_mut(self.pages.as_mut_ptr().cast(), self.len) }
    }
}

impl<T: Copy> From<&[T]> for Table<T> {
    fn from(values: &[T]) -> Table<T> {
        let mut table = Table::untouched(values.len());
        values.iter().for_each(|&value| table.push(value));
        table
    }
}

impl<T: Copy> Clone for Table<T> {
    fn clone(&self) -> Table<T> {
        Table::from(&self[..])
    }
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize> serde::Serialize for Table<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self[..].serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: Copy + serde::Deserialize<'de>> serde::Deserialize<'de> for Table<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Table::from(&Vec::deserialize(deserializer)?[..]))
    }
}

/// An empty vector whose memory has been touched.
pub(crate) fn prefaulted<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    for item in items.spare_capacity_mut().iter_mut().step_by(PAGE / size_of::<T>()) {
        *std::hint::black_box(item) = std::mem::MaybeUninit::zeroed();
    }
    items
}

/// Starts loading `value` into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(value: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch changes nothing that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(value.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_its_values_as_it_grows_and_covers_with_zeros() {
        let mut table = Table::with_capacity(0);
        (0..600_000u64).for_each(|value| table.push(value));
        table.cover(2_000_000);
        assert!(table[..600_000].iter().copied().eq(0..600_000));
        assert!(table[600_000..].iter().all(|&value| value == 0));
        assert_eq!((table.clone().pop(), table.len()), (Some(0), 2_000_001));
    }
}
