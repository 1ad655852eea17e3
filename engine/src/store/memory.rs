//! Getting memory ready before the matching path needs it.

const HUGE_PAGE: usize = 2 << 20;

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
pub(crate) fn cover<T: Copy + Default>(items: &mut Vec<T>, index: u32) {
    let len = index as usize + 1;
    if len > items.capacity() {
        grow(items, len.max(2 * items.capacity()));
    }
    if len > items.len() {
        items.resize(len, T::default());
    }
}

/// Gives the old memory back as it is copied, so that the peak is not double the need.
#[cold]
fn grow<T: Copy>(items: &mut Vec<T>, capacity: usize) {
    let mut old = std::mem::replace(items, roomy(capacity));
    for part in old.chunks_mut(16 * HUGE_PAGE / size_of::<T>()) {
        items.extend_from_slice(part);
        // SAFETY: `part` is not read again, and a `Copy` type has no destructor.
        unsafe { advise(part, Advice::Discard) };
    }
}

/// An empty vector, on huge pages where it is large enough and the system allows.
fn roomy<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    // SAFETY: this advice leaves the contents alone.
    unsafe { advise(items.spare_capacity_mut(), Advice::HugePages) };
    items
}

enum Advice {
    HugePages,
    Discard,
}

/// Advises on the whole huge pages within `memory`. A refusal costs only speed or space.
///
/// # Safety
///
/// After `Discard`, `memory` must not be read.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
unsafe fn advise<T>(memory: &mut [T], advice: Advice) {
    let len = size_of_val(memory);
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let len = len.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    #[cfg(target_os = "linux")]
    if len > 0 {
        let advice = match advice {
            Advice::HugePages => libc::MADV_HUGEPAGE,
            Advice::Discard => libc::MADV_DONTNEED,
        };
        // SAFETY: the range lies within `memory`, which is ours alone.
        unsafe { libc::madvise(start.add(skipped).cast(), len, advice) };
    }
}

/// Starts loading `value` into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch changes nothing that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}
