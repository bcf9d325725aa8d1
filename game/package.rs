//! A world that is appended to the program's own executable, by `galpix pack`.
//!
//! The file is the program, a list of entries, and a trailer. An entry is a name and its contents,
//! each after its length in eight bytes. The first entry has the world's path and its model's; the
//! others are its files. The trailer is the entries' total length and `MARK`.
//!
//! Tools such as `strip` drop appended data. So packing also patches a flag inside the program, by
//! which it can tell that its world is missing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::LazyLock;

use anyhow::Context;
use galpix_import::Files;
use galpix_kernel::GAME_ID_FILE;

use crate::built_in::add_built_in_files;
use crate::source::Source;

const MARK: [u8; 8] = *b"galpix\x001";
const TRAILER: u64 = 16;

/// Its last byte is 1 in the file of a packed program.
static FLAG: [u8; 24] = *b"galpix carries a world:0";

/// Reads the flag at run time. The compiler must not fold it to a constant, or make a second copy.
fn flag() -> &'static [u8] {
    std::hint::black_box(&FLAG)
}

/// What this program is called, if it carries a world.
pub(crate) fn game_name() -> Option<&'static str> {
    static NAME: LazyLock<Option<String>> = LazyLock::new(|| {
        let file = flag().ends_with(b"1").then(std::env::current_exe)?.ok()?;
        let name = file.file_name()?.to_string_lossy();
        Some(
            name.strip_suffix(std::env::consts::EXE_SUFFIX)
                .unwrap_or(&name)
                .into(),
        )
    });
    NAME.as_deref()
}

pub(crate) fn program_name() -> &'static str {
    game_name().unwrap_or("galpix")
}

/// The running program's file, with the length of the program alone and of the entries.
fn own_file() -> io::Result<(File, u64, u64)> {
    let mut file = File::open(std::env::current_exe()?)?;
    let mut length = [0; 8];
    let mut mark = [0; 8];
    let end = file.seek(SeekFrom::End(-(TRAILER as i64)))?;
    file.read_exact(&mut length)
        .and_then(|()| file.read_exact(&mut mark))?;
    let entries = u64::from_le_bytes(length);
    match end.checked_sub(entries) {
        _ if mark != MARK => Ok((file, end + TRAILER, 0)),
        Some(program) => Ok((file, program, entries)),
        None => Err(io::ErrorKind::InvalidData.into()),
    }
}

/// Writes the program, without any world that it has now, and then this one.
pub(crate) fn write(
    source: &Source,
    files: &BTreeMap<String, Vec<u8>>,
    output: &mut impl Write,
) -> io::Result<()> {
    let (mut file, program, _) = own_file()?;
    file.rewind()?;
    let mut program_bytes = Vec::new();
    file.take(program).read_to_end(&mut program_bytes)?;
    if let Some(start) = program_bytes
        .windows(FLAG.len())
        .position(|window| window == flag())
    {
        program_bytes[start + FLAG.len() - 1] = b'1';
    }
    output.write_all(&program_bytes)?;
    let id = source.files.read(GAME_ID_FILE).ok();
    let files = files
        .iter()
        .map(|(path, bytes)| (path.as_str(), bytes))
        .chain(id.as_ref().map(|id| (GAME_ID_FILE, id)));
    let heading = [
        source.world.as_bytes(),
        source.model.as_deref().unwrap_or_default().as_bytes(),
    ];
    let mut length = 0;
    for part in heading
        .into_iter()
        .chain(files.flat_map(|(path, bytes)| [path.as_bytes(), bytes]))
    {
        output
            .write_all(&(part.len() as u64).to_le_bytes())
            .and_then(|()| output.write_all(part))?;
        length += 8 + part.len() as u64;
    }
    output
        .write_all(&length.to_le_bytes())
        .and_then(|()| output.write_all(&MARK))
}

/// The world that this program carries, if any.
pub(crate) fn packed_world() -> anyhow::Result<Option<Source>> {
    let source = read().context("the world in this program cannot be read")?;
    if let Some(source) = &source {
        add_built_in_files(&source.files);
    }
    Ok(source)
}

fn read() -> io::Result<Option<Source>> {
    let (mut file, program, entries) = match own_file() {
        Err(error) if error.kind() == io::ErrorKind::InvalidData => return Err(error),
        Ok((_, _, 0)) | Err(_) if flag().ends_with(b"0") => return Ok(None),
        Ok((_, _, 0)) => {
            return Err(io::Error::other(
                "it is missing from the end of the file. Was that stripped or cut off? Pack it \
                 again",
            ));
        }
        Err(error) => return Err(error),
        Ok(found) => found,
    };
    file.seek(SeekFrom::Start(program))?;
    let mut rest = file.take(entries);
    let (world, model) = next_entry(&mut rest)?;
    let source = Source {
        files: Files::default(),
        world,
        clip: None,
        model: String::from_utf8(model)
            .ok()
            .filter(|path| !path.is_empty()),
    };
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
    Ok((
        String::from_utf8(next_part()?).map_err(|_| io::ErrorKind::InvalidData)?,
        next_part()?,
    ))
}
