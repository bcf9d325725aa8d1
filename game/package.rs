//! A world that is carried at the end of the program's own file.
//!
//! After the program come entries, each a name and its contents, with their lengths in eight bytes before them. The
//! first has the world's path and its model's; the others are its files. Last come their length and `MARK`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use galpix_import::Files;

use crate::source::Source;

const MARK: [u8; 8] = *b"galpix\x001";
const TRAILER: u64 = 16;

/// The running program's file, with the length of the program alone and of the entries.
fn own_file() -> io::Result<(File, u64, u64)> {
    let (mut file, mut length, mut mark) = (File::open(std::env::current_exe()?)?, [0; 8], [0; 8]);
    let end = file.seek(SeekFrom::End(-(TRAILER as i64)))?;
    file.read_exact(&mut length).and_then(|()| file.read_exact(&mut mark))?;
    let entries = u64::from_le_bytes(length);
    match end.checked_sub(entries) {
        _ if mark != MARK => Ok((file, end + TRAILER, 0)),
        Some(program) => Ok((file, program, entries)),
        None => Err(io::ErrorKind::InvalidData.into()),
    }
}

/// Writes the program, without any world that it has now, and then this one.
pub(crate) fn write(source: &Source, files: &BTreeMap<String, Vec<u8>>, output: &mut impl Write) -> io::Result<()> {
    let (mut file, program, _) = own_file()?;
    file.rewind()?;
    io::copy(&mut file.take(program), output)?;
    let heading = [source.world.as_bytes(), source.model.as_deref().unwrap_or_default().as_bytes()];
    let mut length = 0;
    for part in heading.into_iter().chain(files.iter().flat_map(|(path, bytes)| [path.as_bytes(), bytes])) {
        output.write_all(&(part.len() as u64).to_le_bytes()).and_then(|()| output.write_all(part))?;
        length += 8 + part.len() as u64;
    }
    output.write_all(&length.to_le_bytes()).and_then(|()| output.write_all(&MARK))
}

/// The world that this program carries, if any. A program that cannot read itself carries none.
pub(crate) fn read() -> io::Result<Option<Source>> {
    let (mut file, program, entries) = match own_file() {
        Err(error) if error.kind() == io::ErrorKind::InvalidData => return Err(error),
        Ok((_, _, 0)) | Err(_) => return Ok(None),
        Ok(found) => found,
    };
    file.seek(SeekFrom::Start(program))?;
    let mut rest = file.take(entries);
    let (world, model) = next_entry(&mut rest)?;
    let source =
        Source { files: Files::default(), world, model: String::from_utf8(model).ok().filter(|path| !path.is_empty()) };
    while rest.limit() > 0 {
        let (path, bytes) = next_entry(&mut rest)?;
        source.files.hold(path, bytes);
    }
    Ok(Some(source))
}

fn next_entry(rest: &mut io::Take<File>) -> io::Result<(String, Vec<u8>)> {
    let mut next_part = || {
        let mut length = [0; 8];
        rest.read_exact(&mut length)?;
        let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= rest.limit());
        let mut part = vec![0; length.ok_or(io::ErrorKind::InvalidData)? as usize];
        rest.read_exact(&mut part).map(|()| part)
    };
    Ok((String::from_utf8(next_part()?).map_err(|_| io::ErrorKind::InvalidData)?, next_part()?))
}
