//! Huge pages and prefetching, without which a large fleet spends most of its time on cache misses.

#![allow(unsafe_code)]

/// Up to this many servers are in the cache anyway, so that it does not pay to look ahead.
pub(crate) const CACHED_SERVERS: usize = 4096;

/// A table with one entry for each server, on huge pages where the system has them.
///
/// Random access to a million servers otherwise misses the TLB every time.
pub(crate) fn table<T>(length: usize, entry: impl FnMut(usize) -> T) -> Vec<T> {
    let mut table = with_room(length);
    table.extend((0..length).map(entry));
    table
}

/// An empty table with room for so many entries.
pub(super) fn with_room<T>(length: usize) -> Vec<T> {
    #[allow(unused_mut)]
    let mut table: Vec<T> = Vec::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = table.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let bytes = (length * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies within the table's allocation, and this advice changes no contents.
            unsafe { libc::madvise(start.wrapping_add(skipped).cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    table
}

/// Asks for the cache lines of `table[index]` ahead of its use. Any index is allowed.
#[inline(always)]
#[allow(unused_variables)]
pub(crate) fn prefetch<T>(table: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of::<T>()).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = table.as_ptr().wrapping_add(index).wrapping_byte_add(offset);
        // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
        unsafe { _mm_prefetch(address.cast(), _MM_HINT_T0) };
    }
}
