//! A world's fonts on its guests' machines.

use super::Process;
use super::watcher::Watcher;
use crate::harness::{Folder, eventually};
use crate::text::{RARE, SIGN, font_of, ink};

#[test]
fn guests_get_the_worlds_fonts_and_their_edits() {
    let folder = Folder::with(&[("world.lua", SIGN)]);
    folder.write("fonts/a.ttf", font_of(RARE, 500));
    let (_server, invitation) = Process::serve(&folder, ".");
    let mut guest = Watcher::join(&invitation, "Ann");
    let mut sees = |what, texels: std::ops::Range<usize>| {
        eventually(what, || {
            texels.contains(&ink(&guest.tick(&[]))).then_some(())
        });
    };
    // An em is 62 texels.
    sees("half a square em", 1750..1950);
    folder.write("fonts/a.ttf", font_of(RARE, 1000));
    sees("a square em", 3600..3900);
    std::fs::remove_file(folder.path("fonts/a.ttf")).unwrap();
    sees("a box", 1..1000);
}
