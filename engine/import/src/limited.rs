//! Reading a file that may be enormous, blank, or a pipe with no end.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::decode_text;
use crate::path::MAX_FILE_BYTES;

/// No text begins with this many zeros, but a blank device or a sparse file does.
const BLANK_START: [u8; 64] = [0; 64];

/// How large a kind of file can reasonably be.
#[derive(Clone, Copy, Debug)]
pub enum SizeLimit {
    /// A few lines, such as a key.
    Small,
    /// As much as any file of a world.
    Large,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("it is larger than {} MiB", .0 >> 20)]
    TooLarge(u64),
    #[error("it is not text")]
    NotText,
}

/// The contents, as [`decode_text`] gives them. An endless or enormous file is an error.
pub fn read_text_file(path: &Path, limit: SizeLimit) -> io::Result<String> {
    read_limited(path, limit, true).map(decode_text)
}

/// Whether a file can be refused without filling the memory with it. Only a glTF buffer has no
/// header, and may well begin with zeros.
pub(crate) fn is_large_and_blank(path: &Path) -> io::Result<bool> {
    const LARGE: u64 = 64 << 20;
    if path.metadata()?.len() < LARGE || path.extension().is_some_and(|ending| ending == "bin") {
        return Ok(false);
    }
    let mut start = vec![0; 1 << 20];
    File::open(path)?.read_exact(&mut start)?;
    Ok(start.iter().all(|&byte| byte == 0))
}

pub(crate) fn read_limited(path: &Path, limit: SizeLimit, is_text: bool) -> io::Result<Vec<u8>> {
    let most = match limit {
        SizeLimit::Small => 1 << 20,
        SizeLimit::Large => MAX_FILE_BYTES,
    };
    let too_large = || io::Error::new(io::ErrorKind::FileTooLarge, Refusal::TooLarge(most));
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > most {
        return Err(too_large());
    }
    // A pipe or a device tells no length, so the reading is limited too.
    let mut rest = file.take(most + 1);
    let mut bytes = Vec::new();
    rest.by_ref()
        .take(BLANK_START.len() as u64)
        .read_to_end(&mut bytes)?;
    if bytes == BLANK_START && (is_text || length == 0) {
        return Err(io::Error::new(io::ErrorKind::InvalidData, Refusal::NotText));
    }
    bytes.try_reserve_exact(length as usize)?;
    rest.read_to_end(&mut bytes)?;
    if rest.limit() == 0 {
        return Err(too_large());
    }
    Ok(bytes)
}
