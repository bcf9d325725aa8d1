//! The limits on memory, and what is freed.

use galpix_scene::Texture;

use crate::{Run, patient};

pub(crate) fn png(width: u32, height: u32) -> Vec<u8> {
    shaded_png(width, height, 0)
}

fn shaded_png(width: u32, height: u32, shade: u8) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::GrayImage::from_pixel(width, height, [shade].into())
        .write_to(&mut bytes, image::ImageFormat::Png)
        .unwrap();
    bytes.into_inner()
}

/// With `count` different pictures of 1,024 by 1,024, named from 1.png, and a limit of so many megabytes.
fn gallery(world: &str, count: usize, megabytes: usize) -> Run {
    let mut settings = patient();
    settings.limits.asset_memory = megabytes << 20;
    let mut run = Run::with(
        settings,
        &[(
            "w.lua",
            &format!("return {{ run = function() wait() {world} end }}"),
        )],
    );
    for number in 1..=count {
        run.write(
            &format!("{number}.png"),
            shaded_png(1024, 1024, number as u8),
        );
    }
    run.ticks(0);
    run
}

#[test]
fn slides_in_turn_are_freed_however_they_are_shown() {
    let ways = [
        "screen.texture = file",
        "screen.model = mesh { model = 'cube', texture = file }",
        "world.panorama = file",
    ];
    for way in ways {
        let show = format!(
            "local screen = world:spawn {{}} for n = 1, 60 do local file = n .. '.png' {way} \
             wait() end"
        );
        let mut run = gallery(&show, 60, 2048);
        let peak = (0..62)
            .map(|_| (run.ticks(1), run.universe.assets().memory_used()).1)
            .max()
            .unwrap();
        assert!(
            (6 << 20..220 << 20).contains(&peak),
            "{way}: {} of 360 MB",
            peak >> 20
        );
    }
}

#[test]
fn past_the_limit_comes_an_error_that_names_it_and_room_that_is_made_is_used() {
    let world = "local all = {} for n = 1, 4 do all[n] = world:spawn { model = 'cube', texture = \
                 n .. '.png' } end
        wait(0.5) all[1]:destroy() all[2]:destroy()";
    let mut run = gallery(world, 4, 20);
    let each = Texture::bytes_for(1024, 1024);
    assert!((6 << 20..7 << 20).contains(&each));
    run.printed(2);
    run.has_one_problem(&["4.png", "needs 7 MB", "limit of 20 MB", "--asset-memory"]);
    assert_eq!(run.universe.assets().memory_used(), 3 * each);
    run.ticks(60);
    assert_eq!(run.universe.assets().memory_used(), 2 * each);
}

#[test]
fn a_models_pictures_and_triangles_count() {
    let mut run = gallery(
        "world:spawn { model = 'm.obj' } wait() world:spawn { model = 'dense.obj' }",
        4,
        20,
    );
    let each = |line: fn(usize) -> String| (1..=4).map(line).collect::<String>();
    run.write("m.mtl", each(|n| format!("newmtl m{n}\nmap_Kd {n}.png\n")));
    run.write(
        "m.obj",
        format!(
            "mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{}",
            each(|n| format!("usemtl m{n}\nf 1 2 3\n"))
        ),
    );
    run.write(
        "dense.obj",
        format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{}", "f 1 2 3\n".repeat(400_000)),
    );
    for file in ["m.obj", "dense.obj"] {
        run.printed(1);
        run.has_one_problem(&[file, "limit of 20 MB"]);
    }
    assert_eq!(run.universe.assets().memory_used(), 0);
}

#[test]
fn garbage_makes_way_for_any_string_that_is_built() {
    let builders = [
        "('y'):rep(2 << 20)",
        "table.concat { big, big }",
        "('%s%s'):format(big, big)",
        "big:upper()",
        "big:gsub('^y', 'z')",
        "string.pack('zz', big, big)",
    ];
    for builder in builders {
        let mut settings = patient();
        settings.limits.memory = 16 << 20;
        let world = format!(
            "local held, turn, big = {{}}, 0, ('y'):rep(1 << 20)
            return {{ update = function() turn = turn + 1 held[turn % 36] = ('x'):rep(1 << 18)
              if turn % 7 == 0 then local _ = {builder} end end }}"
        );
        Run::with(settings, &[("w.lua", &world)]).ticks(300);
    }
}

#[test]
fn a_heap_that_many_scripts_fill_gives_only_errors_that_name_the_limit() {
    for script in [
        "run = function() wait(100) end",
        "update = function(self) self.state[world.time] = { {}, {}, {} } end",
    ] {
        let mut settings = patient();
        settings.limits.memory = 4 << 20;
        let world = "return { update = function() for _ = 1, 1000 do world:spawn { script = \
                     's.lua' } end end }";
        let mut run = Run::with(
            settings,
            &[
                ("w.lua", world),
                ("s.lua", &format!("return {{ {script} }}")),
            ],
        );
        run.printed(20);
        let problems = run.problems();
        assert!(
            !problems.is_empty()
                && problems
                    .iter()
                    .all(|problem| problem.contains("limit of 4 MB")),
            "{problems:?}"
        );
    }
}
