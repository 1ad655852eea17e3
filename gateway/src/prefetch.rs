//! Fetching memory before it is needed.

/// Asks for the cache line of an address, which need not be valid.
#[inline(always)]
pub(crate) fn at<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it is only a hint.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Asks for the next lines of a log. Stores become visible in order, so an answer would otherwise
/// wait for each cold line that was written before it.
#[inline(always)]
pub(crate) fn after(end: *const u8, lines: usize) {
    (1..=lines).for_each(|line| at(end.wrapping_add(64 * line)));
}
