//! The surround display, as its commands show it.

use std::f64::consts::{PI, TAU};

use image::{Rgb, RgbImage};

use crate::harness::{Folder, ROOT, blob, psnr};

#[test]
fn the_planar_lens_agrees_with_the_planar_display_on_the_demos() {
    let folder = Folder::with(&[]);
    for demo in [
        "lobby",
        "checkers",
        "walkthrough",
        "forest",
        "galileo",
        "gas",
        "galileo --stereo side-by-side",
    ] {
        let frame = |more| {
            folder
                .frames(
                    (1280, 720),
                    &format!("{demo} --start 0.3 --script-time 60000 {more}"),
                )
                .remove(0)
        };
        let decibels = psnr(&frame(""), &frame("--surround"));
        assert!(decibels >= 30.0, "{demo}: {decibels}");
    }
}

#[test]
fn after_a_sudden_half_turn_the_next_frame_is_complete_with_no_update() {
    let folder = Folder::with(&[("turn.txt", "0 mouse right=1\n0.04 mouse dx=1200")]);
    let frames = |more| {
        folder.frames(
            (640, 360),
            &format!("walkthrough --frames 4 --input turn.txt --script-time 60000 {more}"),
        )
    };
    let fresh = frames("");
    let surround = frames("--surround --update-hz 1");
    assert!(psnr(&fresh[2], &fresh[3]) < 15.0 && psnr(&fresh[3], &surround[3]) > 30.0);
}

#[test]
fn crossing_the_forest_takes_the_papers_share_of_redraws() {
    // A tenth of the crossing, from where the share is about that of the whole.
    let line = "bench forest --set speed=1 --set turn=0 --set from=105 --frames 900 --size 16x16 \
                --script-time 60000";
    let percent = |degrees| {
        Folder::with(&[]).json(&format!("{line} --tolerance {degrees}"))["redraw_percent"]
            .as_f64()
            .unwrap()
    };
    let fine = percent(0.1);
    let coarse = percent(13.0 / 60.0);
    assert!(
        (14.0..17.0).contains(&fine) && coarse < 10.0,
        "{fine} {coarse}"
    );
}

#[test]
fn equal_solid_angles_cover_equal_pixel_counts() {
    let world = "world:set { light = { ambient = 1 } } local given = world.attributes
        world:spawn { model = 'sphere', color = '#ff0000',
          position = vec3(0, 1.7, 0) + quat(given.up, given.left, 0) * vec3(0, 0, -3) }";
    let folder = Folder::with(&[("world.lua", world)]);
    let solid_angle = TAU * (1.0 - (1.0 - 1.0 / 36.0_f64).sqrt());
    for (left, up) in [(0, 0), (45, 0), (-78, 0), (45, 35), (-30, -60), (0, 78)] {
        let frame = folder
            .frames(
                (500, 500),
                &format!(". --projection equal-area --set left={left} --set up={up}"),
            )
            .remove(0);
        let share = blob(&frame, 0).2 as f64 / (solid_angle * (500.0 / PI).powi(2));
        assert!((share - 1.0).abs() < 0.03, "{left} {up}: {share}");
    }
}

#[test]
fn a_panorama_comes_back_as_it_went_in_and_survives_a_save() {
    let folder = Folder::with(&[("world.ron", "(panorama: \"sky.png\")")]);
    // Near a pole, all longitudes come to the same colour.
    let wave = |x: u32, y: u32| {
        (128.0
            + 100.0 * (f64::from(x) * PI / 128.0).sin() * (f64::from(y) * PI / 127.0).sin().powi(2))
            as u8
    };
    let sky = RgbImage::from_fn(256, 128, |x, y| {
        Rgb([wave(x, y), wave(3 * x + 40, y), 2 * y as u8])
    });
    sky.save(folder.path("sky.png")).unwrap();
    for options in ["--save s", "--load s"] {
        assert!(
            psnr(
                &folder.frames(
                    (256, 128),
                    &format!(". --projection equirectangular {options}")
                )[0],
                &sky
            ) > 40.0
        );
    }
    assert!(
        psnr(
            &folder.frames((160, 90), ".")[0],
            &folder.frames((160, 90), ". --surround")[0]
        ) > 40.0
    );
}

#[test]
fn a_lens_file_places_each_eyes_picture_and_its_faults_are_named() {
    let world = "world:set { light = { ambient = 1 } }
        world:spawn { model = 'sphere', color = '#ff0000', position = vec3(0, 1.7, -20) }
        world:spawn { model = 'sphere', color = '#00ff00',
          position = vec3(0, 1.7 + 20 * 0.5 * 1.125 / 1.5, -20) }";
    let folder = Folder::with(&[
        ("world.lua", world),
        (
            "l.ron",
            "(left: (fov: 90, distortion: (0.5, 0), centre: (0.4, 0.5)))",
        ),
    ]);
    let frame = folder
        .frames(
            (400, 200),
            ". --lens l.ron --stereo side-by-side --eye-distance 0",
        )
        .remove(0);
    for (left, centre) in [(0, 80.0), (200, 120.0)] {
        let eye = image::imageops::crop_imm(&frame, left, 0, 200, 200).to_image();
        let red = blob(&eye, 0);
        let green = blob(&eye, 1);
        assert!(
            [red.0 - centre, red.1 - 100.0, green.1 - 50.0]
                .iter()
                .all(|gap| gap.abs() < 0.7),
            "{red:?} {green:?}"
        );
    }
    assert_eq!(
        folder
            .frames((64, 32), &format!(". --lens {ROOT}/examples/cardboard.ron"))
            .len(),
        1
    );
    for (text, cause) in [
        ("(left: (fov: 200))", "179"),
        ("(\nleft: (fvo: 90))", "l.ron:2"),
        ("(version: 2, left: (fov: 9))", "newer"),
    ] {
        folder.write("l.ron", text);
        folder.fails(1, "render . -o a.png --lens l.ron", &[cause]);
    }
}

#[test]
fn frames_are_the_same_on_any_number_of_threads_and_the_view_tints_far_things_otherwise() {
    let folder = Folder::with(&[]);
    let frames = |more| {
        folder.frames(
            (160, 90),
            &format!("forest --frames 20 --script-time 60000 --tolerance 0.4 {more}"),
        )
    };
    assert!(frames("--threads 1") == frames("--threads 3"));
    let tinted = frames("--view cubes").remove(19);
    assert!((0..3).all(|channel| blob(&tinted, channel).2 > 0));
}
