//! Lenses, credentials and packed games.

use std::fs;
use std::io::Cursor;

use galpix_fuzz::{Target, seeds};
use galpix_net::{Identity, Invitation, MachineKey};

use crate::package_format::{Layout, write_entries};
use crate::{lens_file, scratch};

pub const LENS: Target = Target {
    name: "lens",
    seeds: |_| vec![fs::read(seeds::own("examples/cardboard.ron")).unwrap()],
    read: read_lens,
};

/// A server's identity, a machine's key, or an invitation.
pub const CREDENTIALS: Target = Target {
    name: "credentials",
    seeds: credential_seeds,
    read: read_credentials,
};

pub const PACKAGE: Target = Target {
    name: "package",
    seeds: |_| {
        let mut file = b"a program".to_vec();
        let entries = [("world.lua", &b""[..]), ("world.lua", b"print(1)")];
        write_entries(entries, &mut file).unwrap();
        vec![file]
    },
    read: read_package,
};

fn read_lens(_: &str, input: &[u8]) {
    let path = scratch::holding(input);
    if let Err(error) = lens_file::read(path) {
        assert!(error.to_string().starts_with(&path.display().to_string()));
    }
}

fn read_credentials(_: &str, input: &[u8]) {
    let path = scratch::holding(input);
    let errors = [
        Identity::kept_in(path).err(),
        MachineKey::kept_in(path).err(),
    ];
    for error in errors.iter().flatten() {
        assert!(error.to_string().contains(&path.display().to_string()));
    }
    if let Ok(invitation) = String::from_utf8_lossy(input).parse::<Invitation>() {
        assert_eq!(invitation.to_string().parse(), Ok(invitation));
    }
}

fn credential_seeds(_: &str) -> Vec<Vec<u8>> {
    let fixture = |name| fs::read(seeds::own("tests/fixtures/version2").join(name)).unwrap();
    let invitation = format!("[::1]:4000/{}/{}", "0a".repeat(32), "f1".repeat(16));
    vec![fixture("identity"), fixture("ann.key"), invitation.into()]
}

fn read_package(_: &str, input: &[u8]) {
    let mut file = Cursor::new(input);
    if let Ok(layout) = Layout::of(&mut file)
        && layout.entries > 0
        && let Ok(entries) = layout.read_entries(file)
    {
        let mut written = input[..layout.program as usize].to_vec();
        let entries = entries
            .iter()
            .map(|(name, contents)| (name.as_str(), contents.as_slice()));
        write_entries(entries, &mut written).unwrap();
        assert_eq!(written, input);
    }
}
