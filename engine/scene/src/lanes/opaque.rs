//! An optimisation barrier.
#![allow(unsafe_code, reason = "inline assembly")]

/// The same entries, at an address that the compiler knows nothing about. Unlike `black_box`, it
/// costs no store and can be moved out of a loop.
#[inline(always)]
pub(super) fn opaque<T>(entries: &[T]) -> &[T] {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the assembly has no instruction, so the address and the length are still those of
    // `entries`.
    unsafe {
        let mut address = entries.as_ptr().expose_provenance();
        std::arch::asm!(
            "/* {0} */",
            inout(reg) address,
            options(pure, nomem, nostack, preserves_flags),
        );
        std::slice::from_raw_parts(std::ptr::with_exposed_provenance(address), entries.len())
    }
    #[cfg(not(target_arch = "x86_64"))]
    entries
}
