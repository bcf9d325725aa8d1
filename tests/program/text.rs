//! Text that needs more than the built-in font, through the commands.

#[path = "../../engine/import/tests/fonts/sample.rs"]
mod sample;

use galpix::import::Files;
use galpix::kernel::Sight;
use galpix::scene::Scene;
use galpix::script::{Settings, Universe};

pub(crate) use self::sample::font_of;
use crate::harness::{Folder, blob, eventually};

/// Of private use, so no system has it.
pub(crate) const RARE: &str = "\u{10ff00}";

pub(crate) const SIGN: &str = "world:set { background = '#000000' }
    world:spawn { text = '\\u{10ff00}', color = '#ff0000', position = vec3(0, 1.7, -2) }";

const WARNING: &str = "no font has the letter \"\u{10ff00}\" (U+10FF00); put a font";

/// The opaque texels of the red text in a scene. Users' names have other colours.
pub(crate) fn ink(scene: &Scene) -> usize {
    let texts = scene
        .items
        .iter()
        .filter(|item| item.is_lettering() && item.tint == glam::Vec3::X);
    let textures = texts.filter_map(|item| item.mesh.data().materials[0].texture.as_ref());
    let texels = textures.flat_map(|texture| {
        let (width, height) = texture.size();
        (0..width * height).map(move |at| texture.texel(at % width, at / width))
    });
    texels.filter(|&texel| texel >> 24 == 0xff).count()
}

fn red_pixels(folder: &Folder) -> usize {
    blob(&folder.frames((160, 120), ".")[0], 0).2
}

#[test]
fn a_missing_letter_is_one_warning_in_every_command() {
    let changing = "local sign = world:spawn { text = '\\u{10ff00}' }
        local count = 0
        return { update = function()
          count = count + 1
          sign.text = count .. utf8.char(0x10ff00 + count)
        end }";
    let on_hud =
        "return { on_arrive = function(_, user) user.hud = { title = '\\u{10ff00}' } end }";
    for world in [changing, on_hud] {
        let folder = Folder::with(&[("world.lua", world)]);
        for line in [
            "check .",
            "simulate . --seconds 1",
            "render . -o a.png --size 32x32",
        ] {
            let (_, said) = folder.ends(0, line);
            assert_eq!(said.matches("warning").count(), 1, "{line}: {said}");
            assert!(said.contains(&format!("world.lua: {WARNING}")), "{said}");
        }
    }
}

#[test]
fn a_font_in_the_worlds_folder_is_used_and_packed() {
    let folder = Folder::with(&[("world.lua", SIGN)]);
    folder.write("fonts/a.ttf", font_of(RARE, 250));
    let low = red_pixels(&folder);
    folder.write("a.ttf", font_of(RARE, 750));
    let ratio = red_pixels(&folder) as f64 / low as f64;
    assert!((2.6..3.4).contains(&ratio), "{ratio}");

    folder.write("bad.otf", "not a font");
    folder.fails(
        0,
        "check .",
        &["warning", "bad.otf: this is not a TrueType"],
    );
    let listed = folder.json("pack world.lua -o game");
    assert_eq!(
        listed["files"],
        serde_json::json!(["a.ttf", "fonts/a.ttf", "world.lua"])
    );
    let elsewhere = Folder::with(&[]);
    let mut packed = elsewhere.command_of(&folder.path("game"), "render -o - --size 160x120");
    // Another test's child may still hold the new program open for writing.
    let packed = eventually("the packed program", || packed.output().ok());
    assert!(packed.stdout == *folder.frames((160, 120), ".")[0]);
}

#[test]
fn the_hud_has_the_worlds_fonts() {
    let world = "world:set { background = '#000000' }
        return { on_arrive = function(_, user) user.hud = { title = '\\u{10ff00}' } end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let [low, high] = [250, 750].map(|height| {
        folder.write("a.ttf", font_of(RARE, height));
        let frame = &folder.frames((1200, 300), ". --hud")[0];
        frame.pixels().filter(|own| own.0[0] > 0xe0).count()
    });
    // The title's em is 20.6 pixels, and the letters differ by half of a square em.
    assert!((170..250).contains(&(high - low)), "{low} {high}");
}

#[cfg(target_os = "linux")]
#[test]
fn the_systems_fonts_come_after_the_worlds() {
    let system = Folder::with(&[]);
    let path = system.path("fonts.conf");
    let fonts = system.path("fonts").display().to_string();
    system.write(
        "fonts.conf",
        format!("<fontconfig><dir>{fonts}</dir></fontconfig>"),
    );
    system.write("fonts/b.ttf", font_of(RARE, 500));
    system.write("fonts/a.ttf", font_of(RARE, 250));
    let folder = Folder::with(&[("world.lua", SIGN)]);
    let render = || {
        let mut command = folder.command("render . -o - --size 160x120");
        let output = command.env("FONTCONFIG_FILE", &path).output().unwrap();
        assert!(!String::from_utf8_lossy(&output.stderr).contains("warning"));
        output.stdout
    };
    let from_system = render();
    folder.write("own.ttf", font_of(RARE, 250));
    assert!(from_system == render());
    folder.write("own.ttf", font_of(RARE, 750));
    assert!(from_system != render());
}

#[test]
fn fonts_are_added_edited_and_removed_live() {
    let folder = Folder::with(&[("world.lua", SIGN)]);
    let files = Files::in_folder(&folder.path("")).unwrap();
    galpix::add_built_in_files(&files);
    let mut universe = Universe::open(files, "world.lua", Settings::default()).unwrap();
    let sight = Sight::new(universe.users()[0], 0.0);
    let of_box = ink(&universe.scene(&sight));
    assert_eq!(universe.take_problems().len(), 1);
    let mut reloaded = || {
        let edited = eventually("the edit", || {
            Some(universe.follow_edits()).filter(|paths| !paths.is_empty())
        });
        assert_eq!(edited, ["fonts/a.ttf"]);
        ink(&universe.scene(&sight))
    };
    folder.write("fonts/a.ttf", font_of(RARE, 500));
    let half = reloaded();
    // An em is 62 texels.
    assert!((1750..1950).contains(&half), "{half}");
    folder.write("fonts/a.ttf", font_of(RARE, 1000));
    let whole = reloaded();
    assert!((3600..3900).contains(&whole), "{whole}");
    std::fs::remove_file(folder.path("fonts/a.ttf")).unwrap();
    assert_eq!(reloaded(), of_box);
}
