//! The layout of a packed game's file: the program, a list of entries, and a trailer.
//!
//! An entry is a name and its contents, each after its length in eight bytes. The trailer is the
//! entries' total length and `MARK`.

use std::io::{self, Read, Seek, SeekFrom, Write};

const MARK: [u8; 8] = *b"galpix\x001";
const TRAILER: u64 = 16;

/// The lengths of a file's parts, in bytes.
pub(crate) struct Layout {
    pub(crate) program: u64,
    /// 0 if the file has no trailer.
    pub(crate) entries: u64,
}

impl Layout {
    pub(crate) fn of(file: &mut (impl Read + Seek)) -> io::Result<Self> {
        let mut length = [0; 8];
        let mut mark = [0; 8];
        let end = file.seek(SeekFrom::End(-(TRAILER as i64)))?;
        file.read_exact(&mut length)?;
        file.read_exact(&mut mark)?;
        if mark != MARK {
            return Ok(Self {
                program: end + TRAILER,
                entries: 0,
            });
        }
        let entries = u64::from_le_bytes(length);
        let program = end.checked_sub(entries).ok_or(io::ErrorKind::InvalidData)?;
        Ok(Self { program, entries })
    }

    pub(crate) fn read_entries(
        &self,
        mut file: impl Read + Seek,
    ) -> io::Result<Vec<(String, Vec<u8>)>> {
        file.seek(SeekFrom::Start(self.program))?;
        let mut rest = file.take(self.entries);
        let mut entries = Vec::new();
        while rest.limit() > 0 {
            let name = String::from_utf8(next_part(&mut rest)?);
            let name = name.map_err(|_| io::ErrorKind::InvalidData)?;
            entries.push((name, next_part(&mut rest)?));
        }
        Ok(entries)
    }
}

fn next_part(rest: &mut io::Take<impl Read>) -> io::Result<Vec<u8>> {
    let mut length = [0; 8];
    rest.read_exact(&mut length)?;
    let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= rest.limit());
    let mut part = vec![0; length.ok_or(io::ErrorKind::InvalidData)? as usize];
    rest.read_exact(&mut part).map(|()| part)
}

/// Writes all that follows the program.
pub(crate) fn write_entries<'a>(
    entries: impl IntoIterator<Item = (&'a str, &'a [u8])>,
    output: &mut impl Write,
) -> io::Result<()> {
    let mut length = 0;
    for (name, contents) in entries {
        for part in [name.as_bytes(), contents] {
            output.write_all(&(part.len() as u64).to_le_bytes())?;
            output.write_all(part)?;
            length += 8 + part.len() as u64;
        }
    }
    output.write_all(&length.to_le_bytes())?;
    output.write_all(&MARK)
}
