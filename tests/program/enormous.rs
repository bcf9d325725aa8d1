//! A file that is enormous or endless is refused at once, by its name.

use std::fs::File;

use crate::harness::Folder;

const READERS: [&str; 5] = [
    "simulate . --seconds 0 --bindings",
    "simulate . --seconds 0 --load",
    "simulate . --seconds 0 --input",
    "render . -o a.png --lens",
    "serve . --listen 127.0.0.1:0 --identity",
];

/// It is sparse, and takes no room on the disk.
fn make_enormous(folder: &Folder, name: &str) {
    let file = File::create(folder.path(name)).unwrap();
    file.set_len(20 << 30).unwrap();
}

#[test]
fn a_file_that_an_option_names() {
    let folder = Folder::with(&[("world.ron", "()")]);
    make_enormous(&folder, "huge");
    for reader in READERS {
        folder.fails(1, &format!("{reader} huge"), &["huge", "larger than"]);
        folder.fails(
            1,
            &format!("{reader} /dev/zero"),
            &["/dev/zero", "not text"],
        );
    }
    let endless = "render . -o a.png --lens /dev/urandom";
    folder.fails(1, endless, &["/dev/urandom", "larger than 1 MiB"]);
}

#[test]
fn a_world_file() {
    for name in ["world.ron", "world.lua"] {
        let folder = Folder::with(&[]);
        make_enormous(&folder, name);
        for world in [".", name] {
            let line = format!("simulate {world} --seconds 0");
            folder.fails(1, &line, &[name, "larger than 2 GiB"]);
        }
    }
}

#[test]
fn a_model() {
    let folder = Folder::with(&[]);
    make_enormous(&folder, "a.obj");
    let words = ["a.obj", "larger than 2 GiB"];
    folder.fails(1, "simulate a.obj --seconds 0", &words);
}

#[test]
fn a_blank_file_within_the_limit() {
    let folder = Folder::with(&[("a.lua", "world:spawn { model = 'cube', texture = 'b.png' }")]);
    for name in ["b.ron", "b.lua", "b.fbx", "b.glb", "b.stl", "b.png"] {
        let file = File::create(folder.path(name)).unwrap();
        file.set_len(1900 << 20).unwrap();
        let world = if name == "b.png" { "a.lua" } else { name };
        let line = format!("simulate {world} --seconds 0");
        folder.fails(1, &line, &[name, "is blank"]);
    }
}
