//! Frames between updates.

use crate::harness::{Folder, blob, psnr};

/// At a field of view of 90 degrees, a picture 200 high, and 100 m away, a metre is a pixel.
const FLAT: &str = "world:set { light = { ambient = 1 },
      viewer = { position = vec3(0), fov = 90 } }
    card = { model = 'plane', rotation = vec3(90, 0, 0), color = '#ff0000', scale = 10,
      position = vec3(0, 60, -100) }\n";

#[test]
fn a_falling_object_follows_costellas_table() {
    let folder = Folder::with(&[(
        "world.lua",
        &format!("{FLAT} card.acceleration = vec3(0, -2 * 60 * 60, 0) world:spawn(card)"),
    )]);
    let table = [
        [0, 0, 0, 9, 9, 9, 36, 36, 36, 81],
        [0, 0, 0, 9, 15, 21, 36, 48, 60, 81],
        [0, 1, 4, 9, 16, 25, 36, 49, 64, 81],
    ];
    for (order, row) in table.into_iter().enumerate() {
        let frames = folder.frames(
            (64, 200),
            &format!(". --frames 10 --update-hz 20 --order {order}"),
        );
        let seen: Vec<_> = frames.iter().map(|frame| blob(frame, 0)).collect();
        assert_eq!(
            seen,
            row.map(|fallen| (32.0, 40.0 + f64::from(fallen), 100)),
            "order {order}"
        );
    }
}

#[test]
fn an_approaching_surface_shows_no_holes() {
    let card = "card.position, card.velocity, card.scale = vec3(0, 0, -10), vec3(0, 0, 40), 2
        world:spawn(card)";
    let folder = Folder::with(&[("world.lua", &format!("{FLAT} {card}"))]);
    for (frame, number) in folder
        .frames((200, 200), ". --frames 12 --update-hz 5")
        .iter()
        .zip(0..)
    {
        let half = (100.0 / (10.0 - 40.0 * f64::from(number) / 60.0)) as u32 - 1;
        let mut inside =
            (100 - half..100 + half).flat_map(|x| (100 - half..100 + half).map(move |y| (x, y)));
        assert!(
            inside.all(|(x, y)| frame[(x, y)].0 == [255, 0, 0]),
            "frame {number}"
        );
    }
}

#[test]
fn a_floor_of_two_triangles_moves_rightly_under_a_walker() {
    let world = "world:set { viewer = { velocity = vec3(0.5, 0, -1.4),
          rotation = vec3(-30, 0, 0) } }
        local pattern = picture(64, 64, function(u, v)
          return noise(u, v, 8), noise(v, u, 4), 0.5 end)
        world:spawn { model = mesh { model = 'plane', texture = pattern, tiling = { 50, 50 } },
          scale = 200 }";
    let folder = Folder::with(&[("world.lua", world)]);
    let last = |options: &str| {
        let frame = folder
            .frames((320, 180), &format!(". --frames 6 {options}"))
            .remove(5);
        image::imageops::crop_imm(&frame, 20, 20, 280, 140).to_image()
    };
    // The sharper the floor is drawn, the more of it a move between pixels loses.
    for (switch, least) in [("off", 42.0), ("on", 40.0)] {
        let last = |options: &str| last(&format!("--antialias {switch} {options}"));
        let fresh = last("");
        assert!(psnr(&last("--update-hz 10"), &fresh) > least);
        assert!(psnr(&last("--update-hz 10 --order 0"), &fresh) < 32.0);
    }
}

#[test]
fn positions_that_a_script_writes_are_propagated_and_a_teleport_is_not() {
    let script = "local it = world:spawn(card)
        return { update = function()
          it.position = vec3(world.time < 0.39 and 120 * world.time or -50, 60, -100) end }";
    let folder = Folder::with(&[("world.lua", &format!("{FLAT} {script}"))]);
    let frames = folder.frames((200, 200), ". --frames 30 --update-hz 10");
    let places: Vec<_> = frames
        .iter()
        .map(|frame| blob(frame, 0).0 - 100.0)
        .collect();
    assert_eq!(
        places[6..24],
        (6..24)
            .map(|frame| f64::from(2 * frame))
            .collect::<Vec<_>>()
    );
    assert_eq!(places[24..], [-50.0; 6]);
}

#[test]
fn order_2_is_9_db_better_than_order_0_in_the_forest() {
    let report = Folder::with(&[]).json("compare forest --size 640x360 --frames 12");
    let psnr = |order: usize| report["orders"][order]["psnr"].as_f64().unwrap();
    assert!(psnr(2) >= psnr(0) + 9.0, "{report}");
}

#[test]
fn frames_are_the_same_on_any_number_of_threads() {
    let folder = Folder::with(&[]);
    let frames = |threads| {
        folder.frames(
            (333, 211),
            &format!("galileo --start 1 --frames 5 --update-hz 15 --threads {threads}"),
        )
    };
    assert!(frames(1) == frames(3));
}

#[test]
fn stereo_is_off_axis() {
    let folder = Folder::with(&[("world.lua", &format!("{FLAT} world:spawn(card)"))]);
    let frame = |mode| {
        folder
            .frames(
                (400, 200),
                &format!(". --stereo {mode} --eye-distance 4 --screen-distance 20"),
            )
            .remove(0)
    };
    // 2 m to each side and 80 m behind a screen at 20 m: 1.6 m on the screen, at 5 pixels a metre.
    let pair = frame("side-by-side");
    let eye = |left| {
        blob(
            &image::imageops::crop_imm(&pair, left, 0, 200, 200).to_image(),
            0,
        )
    };
    assert_eq!([eye(0), eye(200)], [(92.0, 40.0, 100), (108.0, 40.0, 100)]);
    let columns = frame("columns");
    let anaglyph = frame("anaglyph");
    assert_eq!(
        [192, 193, 208, 209].map(|x| columns[(x, 40)][0]),
        [255, 0, 0, 255]
    );
    assert!(anaglyph[(192, 40)][0] > 0 && anaglyph[(208, 40)][0] == 0);
}
