//! Lists the files of `scripts/` and `worlds/`, so that the program carries them wherever it is
//! installed.

use std::path::Path;
use std::{env, fs, io};

fn list(folder: &Path, prefix: &str, entries: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if path.is_dir() {
            list(&path, &format!("{name}/"), entries)?;
        } else {
            entries.push(format!(
                "({name:?}, include_bytes!({path:?}).as_slice()),\n"
            ));
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Linux and the BSDs, whose windows are X11's or Wayland's.
    println!("cargo::rustc-check-cfg=cfg(free_desktop)");
    if env::var_os("CARGO_CFG_UNIX").is_some() && env::var("CARGO_CFG_TARGET_VENDOR")? != "apple" {
        println!("cargo::rustc-cfg=free_desktop");
    }
    let mut entries = Vec::new();
    for folder in ["scripts", "worlds"] {
        println!("cargo::rerun-if-changed={folder}");
        list(
            &Path::new(&env::var("CARGO_MANIFEST_DIR")?).join(folder),
            "",
            &mut entries,
        )?;
    }
    entries.sort();
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("built_in.rs"),
        format!("&[{}]", entries.concat()),
    )?)
}
