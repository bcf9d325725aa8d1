//! Identities for meshes and textures, by which caches and digests tell them apart.

/// A number that no other call returns. An address could come again once its owner is dropped.
pub(crate) fn next_serial() -> u64 {
    static LAST: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(1);
    LAST.fetch_add(1, std::sync::atomic::Ordering::Relaxed)
}
