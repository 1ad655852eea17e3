//! Fetching the memory that a log will be written to next.
//!
//! Stores become visible in order, so an answer would otherwise wait for each cold line before it.

/// Asks for `lines` cache lines after `end`, which need not be valid memory.
#[inline(always)]
pub(crate) fn after(end: *const u8, lines: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 1..=lines {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it is only a hint.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(end.wrapping_add(64 * line).cast()) }
    }
    let _ = (end, lines);
}
