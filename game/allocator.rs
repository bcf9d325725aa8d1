//! The program's allocator.
//!
//! Scripts make and drop millions of small vectors a second, which the system's allocator is slow
//! at, so mimalloc does that. But mimalloc holds on to what was freed for a second, and in a slide
//! show that is several pictures. Blocks of that size go to the system's, which gives them back at
//! once.
#![allow(unsafe_code, reason = "an allocator's methods are unsafe")]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

/// Blocks of this many bytes or more go to the system's allocator. Fresh pages are slow to touch,
/// so this is above what is allocated for each frame.
const HUGE: usize = 48 << 20;

pub(crate) struct Allocator;

// SAFETY: a block's size says which allocator it came from, so it always goes back to that one.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the same.
        unsafe {
            if layout.size() < HUGE {
                MiMalloc.alloc(layout)
            } else {
                System.alloc(layout)
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the same.
        unsafe {
            if layout.size() < HUGE {
                MiMalloc.alloc_zeroed(layout)
            } else {
                System.alloc_zeroed(layout)
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the layout is the one that it was allocated with.
        unsafe {
            if layout.size() < HUGE {
                MiMalloc.dealloc(block, layout)
            } else {
                System.dealloc(block, layout)
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises the old layout, and that the new size is valid with its
        // alignment.
        unsafe {
            match (layout.size() < HUGE, size < HUGE) {
                (true, true) => MiMalloc.realloc(block, layout, size),
                (false, false) => System.realloc(block, layout, size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_contents_as_it_passes_between_the_allocators() {
        let mut bytes: Vec<u8> = (0..=255).collect();
        for capacity in [HUGE - 1, HUGE, 2 * HUGE, HUGE, 1000] {
            bytes.reserve_exact(capacity - bytes.len());
            bytes.shrink_to(capacity);
            assert!(bytes.capacity() == capacity && bytes.iter().copied().eq(0..=255));
        }
    }
}
