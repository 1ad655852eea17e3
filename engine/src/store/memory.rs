//! Getting memory ready before the matching path needs it.

/// An empty vector whose memory has been touched, so that filling it takes no page faults.
pub(crate) fn prefaulted<T: Copy + Default>(capacity: usize) -> Vec<T> {
    let mut items = filled(capacity);
    std::hint::black_box(&mut items).clear();
    items
}

/// A vector of `len` defaults.
pub(super) fn filled<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut items = roomy(len);
    items.resize(len, T::default());
    items
}

/// Adds defaults until `items` has one at `index`.
#[inline]
pub(super) fn cover<T: Copy + Default>(items: &mut Vec<T>, index: u32) {
    let len = index as usize + 1;
    if len > items.capacity() {
        let old = std::mem::replace(items, roomy(len.max(2 * items.capacity())));
        items.extend_from_slice(&old);
    }
    if len > items.len() {
        items.resize(len, T::default());
    }
}

/// An empty vector, on huge pages where it is large enough and the system allows.
fn roomy<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    ask_for_huge_pages(items.spare_capacity_mut());
    items
}

#[cfg(all(target_os = "linux", not(miri)))]
fn ask_for_huge_pages<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let len = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies within `memory`, and the advice leaves its contents alone.
        // If it is refused, the pages stay small.
        unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
fn ask_for_huge_pages<T>(_: &mut [T]) {}

/// Starts loading `value` into the cache.
#[inline(always)]
pub(super) fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch changes nothing that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}
