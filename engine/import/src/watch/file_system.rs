//! Tells which file systems can change without this machine's kernel hearing of it.
//!
//! Watching a folder on one of those succeeds, but an edit from the other side, such as the host of
//! a virtual machine, brings no notification.

use std::path::Path;

/// Whether a folder is on a network or shared file system, as far as can be told.
#[cfg(any(target_os = "linux", target_os = "android"))]
pub(super) fn is_shared(folder: &Path) -> bool {
    /// The magic numbers that `statfs` gives.
    const SHARED: [u32; 14] = [
        0x0000_6969, // NFS
        0x0000_517b, // SMB
        0xff53_4d42, // CIFS
        0xfe53_4d42, // SMB 2 and 3
        0x0102_1997, // 9p, which Windows drives are in WSL 2
        0x5346_4846, // WSL 1
        0x6573_5546, // FUSE, which includes virtiofs and sshfs
        0x786f_4256, // VirtualBox
        0xbacb_acbc, // VMware
        0x00c3_6400, // Ceph
        0x5346_414f, // OpenAFS
        0x6b41_4653, // kAFS
        0x7375_7245, // Coda
        0x7461_636f, // OCFS2
    ];
    // The field's width and sign vary with the processor.
    rustix::fs::statfs(folder).is_ok_and(|mount| SHARED.contains(&(mount.f_type as u32)))
}

/// Whether a folder is on a network or shared file system, as far as can be told.
#[cfg(target_os = "macos")]
pub(super) fn is_shared(folder: &Path) -> bool {
    const MNT_LOCAL: u32 = 0x1000;
    rustix::fs::statfs(folder).is_ok_and(|mount| mount.f_flags & MNT_LOCAL == 0)
}

/// Whether a folder is on a network share of Windows. Its links must have been resolved, which
/// turns a mapped drive into `\\?\UNC\server\share`.
#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "macos")))]
pub(super) fn is_shared(folder: &Path) -> bool {
    use std::path::{Component, Prefix};

    match folder.components().next() {
        Some(Component::Prefix(prefix)) => {
            matches!(prefix.kind(), Prefix::UNC(..) | Prefix::VerbatimUNC(..))
        }
        _ => false,
    }
}
