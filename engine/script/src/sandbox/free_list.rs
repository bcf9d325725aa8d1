//! Freed blocks of one size, kept to be handed out again.
//!
//! Nearly all that scripts allocate is vectors which die within a line. Popping a block from a list
//! takes a fraction of the time of even a good general allocator.
#![allow(
    unsafe_code,
    reason = "the list is linked through the blocks themselves"
)]

use std::ffi::c_void;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};

/// More than a minor collection of a large world frees at once, and only a megabyte or so.
const MAX_BLOCKS: usize = 16_384;

/// Only one thread at a time runs a state, so plain loads and stores will do.
#[derive(Default)]
pub(super) struct FreeList {
    first: AtomicPtr<c_void>,
    length: AtomicUsize,
}

impl FreeList {
    /// Takes the block, unless the list is full.
    ///
    /// # Safety
    /// The block is the caller's to give away, and can hold a pointer.
    #[inline]
    pub(super) unsafe fn push(&self, block: *mut c_void) -> bool {
        let length = self.length.load(Relaxed);
        if length == MAX_BLOCKS {
            return false;
        }
        // SAFETY: the caller has promised room.
        unsafe { block.cast::<*mut c_void>().write(self.first.load(Relaxed)) };
        self.first.store(block, Relaxed);
        self.length.store(length + 1, Relaxed);
        true
    }

    #[inline]
    pub(super) fn pop(&self) -> Option<*mut c_void> {
        let block = Some(self.first.load(Relaxed)).filter(|block| !block.is_null())?;
        // SAFETY: `push` wrote the next block's address there.
        self.first
            .store(unsafe { block.cast::<*mut c_void>().read() }, Relaxed);
        self.length.store(self.length.load(Relaxed) - 1, Relaxed);
        Some(block)
    }
}
