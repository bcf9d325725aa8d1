//! A world that is appended to the program's own executable, by `galpix pack`.
//!
//! The first entry has the world's path and its model's; the others are its files.
//!
//! Tools such as `strip` drop appended data. So packing also patches a flag inside the program, by
//! which it can tell that its world is missing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::LazyLock;

use anyhow::Context;
use galpix_import::Files;
use galpix_kernel::GAME_ID_FILE;

use crate::built_in::add_built_in_files;
use crate::package_format::{self, Layout};
use crate::source::Source;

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

fn own_file() -> io::Result<(File, Layout)> {
    let mut file = File::open(std::env::current_exe()?)?;
    let layout = Layout::of(&mut file)?;
    Ok((file, layout))
}

/// Writes the program, without any world that it has now, and then this one.
pub(crate) fn write(
    source: &Source,
    files: &BTreeMap<String, Vec<u8>>,
    output: &mut impl Write,
) -> io::Result<()> {
    let (mut file, layout) = own_file()?;
    file.rewind()?;
    let mut program_bytes = Vec::new();
    file.take(layout.program).read_to_end(&mut program_bytes)?;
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
        .map(|(path, bytes)| (path.as_str(), bytes.as_slice()))
        .chain(id.as_deref().map(|id| (GAME_ID_FILE, id)));
    let model = source.model.as_deref().unwrap_or_default();
    let heading = (source.world.as_str(), model.as_bytes());
    package_format::write_entries([heading].into_iter().chain(files), output)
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
    let (file, layout) = match own_file() {
        Err(error) if error.kind() == io::ErrorKind::InvalidData => return Err(error),
        Ok((_, Layout { entries: 0, .. })) | Err(_) if flag().ends_with(b"0") => return Ok(None),
        Ok((_, Layout { entries: 0, .. })) => {
            return Err(io::Error::other(
                "it is missing from the end of the file. Was that stripped or cut off? Pack it \
                 again",
            ));
        }
        Err(error) => return Err(error),
        Ok(found) => found,
    };
    let mut entries = layout.read_entries(file)?.into_iter();
    let (world, model) = entries.next().ok_or(io::ErrorKind::InvalidData)?;
    let source = Source {
        files: Files::default(),
        world,
        clip: None,
        model: String::from_utf8(model)
            .ok()
            .filter(|path| !path.is_empty()),
    };
    for (path, bytes) in entries {
        source.files.hold(path, bytes);
    }
    Ok(Some(source))
}
