//! What the ring asks of the processor's caches. Off x86-64, and under loom or Miri, it asks nothing.

use crate::slots::Slot;

pub(crate) use chosen::{copy, finish_streaming, prefetch, prefetch_line, stream, ticks};

/// # Safety
///
/// No other thread may touch the slots' messages.
#[inline(always)]
unsafe fn copy_each<T: Copy>(slots: &[Slot<T>], messages: &[T]) {
    for (slot, message) in slots.iter().zip(messages) {
        // SAFETY: the caller has the message to itself.
        slot.message.with_mut(|place| unsafe { *place = *message });
    }
}

#[cfg(all(target_arch = "x86_64", not(any(loom, miri))))]
mod chosen {
    use std::arch::asm;
    use std::arch::x86_64::{
        __m128i, _MM_HINT_T0, _mm_lfence, _mm_mfence, _mm_prefetch, _mm_sfence, _rdtsc,
    };
    use std::mem::MaybeUninit;

    use crate::slots::Slot;

    #[inline(always)]
    pub(crate) fn prefetch<T>(slot: &Slot<T>) {
        for offset in (0..size_of::<Slot<T>>()).step_by(64) {
            // SAFETY: every x86-64 processor has the instruction, and it is only a hint.
            unsafe {
                _mm_prefetch::<_MM_HINT_T0>((&raw const *slot).cast::<i8>().wrapping_add(offset))
            }
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch_line<T>(line: &T) {
        // SAFETY: every x86-64 processor has the instruction, and it is only a hint.
        unsafe { _mm_prefetch::<_MM_HINT_T0>((&raw const *line).cast()) }
    }

    /// A count that rises with time, read once all earlier stores are done.
    #[inline]
    pub(crate) fn ticks() -> u64 {
        // SAFETY: every x86-64 processor has these instructions.
        unsafe {
            _mm_mfence();
            _mm_lfence();
            _rdtsc()
        }
    }

    /// Writes `messages` with plain stores, the widest that the processor has.
    ///
    /// # Safety
    ///
    /// No other thread may touch the slots' messages.
    #[inline]
    pub(crate) unsafe fn copy<T: Copy>(slots: &[Slot<T>], messages: &[T]) {
        #[target_feature(enable = "avx2")]
        unsafe fn wide<T: Copy>(slots: &[Slot<T>], messages: &[T]) {
            // SAFETY: as the caller promises.
            unsafe { super::copy_each(slots, messages) }
        }
        // SAFETY: as the caller promises, and the feature is checked for.
        unsafe {
            if is_x86_feature_detected!("avx2") {
                wide(slots, messages)
            } else {
                super::copy_each(slots, messages)
            }
        }
    }

    /// Writes `message`, and a sequence of 0, straight to memory. Whole lines written so need not
    /// first be won back from the reader's cache, which is most of the cost of a long batch.
    ///
    /// # Safety
    ///
    /// No other thread may touch any of the slot until after [`finish_streaming`], nor may this one.
    #[inline(always)]
    pub(crate) unsafe fn stream<T: Copy>(slot: &Slot<T>, message: &T) {
        let mut image = MaybeUninit::<Slot<T>>::zeroed();
        let to = (&raw const *slot).cast::<__m128i>().cast_mut();
        // SAFETY: a slot starts with its message, and is aligned and sized in whole lines. Both of its
        // fields are cells, and the caller has it to itself. Padding is copied as `MaybeUninit`.
        unsafe {
            image.as_mut_ptr().cast::<T>().write(*message);
            for part in 0..size_of::<Slot<T>>() / size_of::<__m128i>() {
                let bytes = image.as_ptr().cast::<MaybeUninit<__m128i>>().add(part).read();
                asm!("movntdq [{}], {}", in(reg) to.add(part), in(xmm_reg) bytes, options(nostack, preserves_flags));
            }
        }
    }

    /// Orders streamed writes before later ones, which a release store alone does not.
    #[inline(always)]
    pub(crate) fn finish_streaming() {
        // SAFETY: every x86-64 processor has the instruction.
        unsafe { _mm_sfence() }
    }
}

#[cfg(not(all(target_arch = "x86_64", not(any(loom, miri)))))]
mod chosen {
    use crate::slots::Slot;

    #[inline(always)]
    pub(crate) fn prefetch<T>(_: &Slot<T>) {}

    #[inline(always)]
    pub(crate) fn prefetch_line<T>(_: &T) {}

    /// The two ways of copying are the same here, so there is nothing to time.
    pub(crate) fn ticks() -> u64 {
        0
    }

    /// # Safety
    ///
    /// No other thread may touch the slots' messages.
    #[inline(always)]
    pub(crate) unsafe fn copy<T: Copy>(slots: &[Slot<T>], messages: &[T]) {
        // SAFETY: as the caller promises.
        unsafe { super::copy_each(slots, messages) }
    }

    /// # Safety
    ///
    /// No other thread may touch the slot.
    #[inline(always)]
    pub(crate) unsafe fn stream<T: Copy>(slot: &Slot<T>, message: &T) {
        // SAFETY: the caller has the slot to itself.
        slot.message.with_mut(|place| unsafe { *place = *message });
    }

    #[inline(always)]
    pub(crate) fn finish_streaming() {}
}
