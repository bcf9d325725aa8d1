//! Smooth edges, glass and cut-outs, still and in motion: against formulas, and against pictures of
//! 64 samples to a pixel.

use image::{Rgb, RgbImage};

use crate::harness::{Folder, ROOT, psnr};

/// In a picture 200 high, a metre is 100 pixels at a distance of one.
const START: &str = "world:set { light = { ambient = 1 }, background = '#000000',
      viewer = { position = vec3(0), fov = 90 } }
    function card(fields)
      fields.model, fields.rotation = 'plane', fields.rotation or vec3(90, 0, 0)
      return world:spawn(fields)
    end\n";

const DISPLAYS: [&str; 2] = ["", "--surround"];

fn world(text: &str) -> Folder {
    Folder::with(&[("world.lua", &format!("{START}{text}"))])
}

fn still(folder: &Folder, size: (u32, u32), options: &str) -> RgbImage {
    folder.frames(size, options).remove(0)
}

/// The frames up to the second update, of which all but the first are moved.
fn moved(folder: &Folder, size: (u32, u32), options: &str) -> Vec<RgbImage> {
    folder.frames(size, &format!(". --frames 6 --update-hz 10 {options}"))
}

/// The mean of 8 by 8 plain samples for each pixel.
fn supersampled(folder: &Folder, (width, height): (u32, u32), options: &str) -> RgbImage {
    let options = format!("{options} --antialias off");
    let large = still(folder, (width * 8, height * 8), &options);
    RgbImage::from_fn(width, height, |x, y| {
        Rgb(std::array::from_fn(|channel| {
            let samples =
                (0..64).map(|n| u32::from(large[(x * 8 + n % 8, y * 8 + n / 8)][channel]));
            ((samples.sum::<u32>() + 32) / 64) as u8
        }))
    })
}

/// In pixels: how much of some of them is covered by something white.
fn coverage(picture: &RgbImage, pixels: impl Iterator<Item = (u32, u32)>) -> f64 {
    pixels.map(|at| f64::from(picture[at][1]) / 255.0).sum()
}

fn row(y: u32, width: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..width).map(move |x| (x, y))
}

#[test]
fn clutter_is_close_to_its_picture_of_64_samples_on_every_display() {
    let folder = Folder::with(&[]);
    let clutter = format!("{ROOT}/tools/scenes/clutter.lua --set count=60");
    for (options, least) in [
        ("", 39.0),
        ("--stereo side-by-side", 39.0),
        ("--visibility painter", 36.0),
    ] {
        let options = format!("{clutter} {options}");
        let truth = supersampled(&folder, (320, 180), &options);
        let found = psnr(&still(&folder, (320, 180), &options), &truth);
        assert!(found > least, "{options}: {found}");
    }
    // The lookup in the cube blurs a little, with or without.
    let truth = supersampled(&folder, (320, 180), &clutter);
    let [on, off] = ["on", "off"].map(|switch| {
        let options = format!("{clutter} --surround --antialias {switch}");
        psnr(&still(&folder, (320, 180), &options), &truth)
    });
    assert!(on > off + 1.0, "{on} {off}");
}

#[test]
fn an_edge_keeps_its_exact_place_while_it_is_moved() {
    // Its right side leans by 10 degrees, and moves 0.37 of a pixel in each frame.
    let folder = world(
        "local it = card { position = vec3(0, 0, -1), scale = 4 }
        it.orientation = quat(0, 0, 10) * it.orientation
        it.position, it.velocity = quat(0, 0, 10) * vec3(-2, 0, -1), vec3(0.222, 0, 0)",
    );
    for (frame, number) in moved(&folder, (200, 200), "").iter().zip(0..) {
        for y in 0..200 {
            let lean = (f64::from(y) + 0.5 - 100.0) * 10_f64.to_radians().tan();
            let expected = 100.0 + lean + 0.37 * f64::from(number);
            let found = coverage(frame, row(y, 200));
            assert!(
                (found - expected).abs() < 0.03,
                "row {y} of frame {number}: {found}"
            );
        }
    }
}

#[test]
fn lines_and_poles_thinner_than_a_pixel_are_as_wide_in_every_row() {
    let frame = "mesh { parts = { { model = 'plane', scale = vec3(1, 1, 7),
      rotation = vec3(90, 0, 0) } } }";
    for (thing, width) in [
        ("'cylinder', scale = vec3(0.012, 7, 0.012)", 0.3),
        ("'cube', scale = vec3(0.028, 7, 0.001)", 0.7),
        (&format!("{frame}, shading = 'wire'"), 2.0),
    ] {
        let text = format!(
            "world:spawn {{ model = {thing}, position = vec3(0, 0, -4), velocity = vec3(1, 0, 0),
              rotation = vec3(0, 0, 7) }}"
        );
        for (frame, number) in moved(&world(&text), (200, 200), "").iter().zip(0..) {
            let widths: Vec<_> = (30..170)
                .map(|y| coverage(frame, row(y, 200)) / width)
                .collect();
            let mean = widths.iter().sum::<f64>() / widths.len() as f64;
            let is_steady = widths.iter().all(|own| (0.5..1.5).contains(own));
            assert!(
                is_steady && (mean - 1.0).abs() < 0.06,
                "{thing}, {number}: {widths:.2?}"
            );
        }
    }
}

#[test]
fn nothing_that_moves_leaves_a_ghost() {
    let things = [
        "model = 'sphere', scale = 0.8",
        "text = 'Mercury', scale = 0.5",
        "model = 'cube', scale = 0.7, spin = vec3(30, 80, 0), opacity = 0.6",
        "model = 'cone', shading = 'wire'",
    ];
    // In the open, and sliding along a wall that is hardly any farther.
    let settings = [
        "",
        "world.viewer.velocity, world.viewer.spin = vec3(-1, 0.3, -1), vec3(3, 9, 0)",
        "card { position = vec3(0, 0, -3.01), scale = 50, color = '#80c0ff' }",
    ];
    for (thing, setting) in things
        .iter()
        .flat_map(|thing| settings.map(|it| (thing, it)))
    {
        let folder = world(&format!(
            "world.background = '#80c0ff' {setting} world:spawn {{ {thing}, color = '#100000',
              position = vec3(-0.5, 0, -3), velocity = vec3(4, 1.3, 0) }}"
        ));
        for switch in ["--antialias on", "--antialias off"] {
            let fresh = folder.frames((240, 160), &format!(". --frames 6 {switch}"));
            for (frame, fresh) in moved(&folder, (240, 160), switch).iter().zip(&fresh) {
                let is_sky = |picture: &RgbImage, x, y| picture[(x, y)].0 == [0x80, 0xc0, 0xff];
                let is_clear = |x, y| (0..25).all(|n| is_sky(fresh, x + n % 5 - 2, y + n / 5 - 2));
                let pixels = (2..238).flat_map(|x| (2..158).map(move |y| (x, y)));
                let ghosts = pixels.filter(|&(x, y)| !is_sky(frame, x, y) && is_clear(x, y));
                assert_eq!(ghosts.count(), 0, "{thing}; {setting}; {switch}");
            }
        }
    }
}

#[test]
fn panes_are_blended_by_depth_whatever_their_order_and_however_they_move() {
    let mut random = fastrand::Rng::with_seed(5);
    for count in [2, 5, 10] {
        let mut panes: Vec<_> = (0..count)
            .map(|depth| {
                (
                    depth,
                    [(); 3].map(|()| random.f64()),
                    0.1 + 0.5 * random.f64(),
                )
            })
            .collect();
        let expected = panes
            .iter()
            .rev()
            .fold([0.0; 3], |under, (_, color, alpha)| {
                std::array::from_fn(|channel| {
                    under[channel] + (color[channel] - under[channel]) * alpha
                })
            });
        random.shuffle(&mut panes);
        let pane = |(depth, [red, green, blue], alpha): &(i32, [f64; 3], f64)| {
            format!(
                "world:spawn {{ model = 'cube', position = vec3(0, 0, -2 - {depth} / 4),
                  scale = vec3(8, 8, 0.01), color = vec3({red}, {green}, {blue}), opacity = {alpha},
                  velocity = vec3({red}, -{green}, 0) }}\n"
            )
        };
        let folder = world(&panes.iter().map(pane).collect::<String>());
        for options in ["", "--antialias off", "--surround", "--visibility painter"] {
            for frame in moved(&folder, (100, 60), options) {
                let middle = (30..70).flat_map(|x| (10..50).map(move |y| (x, y)));
                for at in middle {
                    let gaps =
                        (0..3).map(|n| (f64::from(frame[at][n]) - expected[n] * 255.0).abs());
                    assert!(
                        gaps.fold(0.0, f64::max) < 4.0,
                        "{count} panes, {options}: {at:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn panes_that_cross_are_sorted_for_each_pixel_and_a_thing_between_them_hides_one() {
    let folder = world(
        "for color, turn in pairs { ['#ff0000'] = 30, ['#00ff00'] = -30 } do
          card { position = vec3(0, 0, -4), scale = 6, color = color, opacity = 0.5,
            rotation = vec3(90, turn, 0) }
        end
        card { position = vec3(2, 0, -4), scale = 0.5, color = '#0000ff' }",
    );
    for display in DISPLAYS {
        let picture = still(&folder, (200, 200), &format!(". {display}"));
        for (x, expected) in [
            (80, [128, 64, 0]),
            (120, [64, 128, 0]),
            (150, [0, 128, 128]),
        ] {
            let found = picture[(x, 100)].0;
            let is_near = (0..3).all(|n| found[n].abs_diff(expected[n]) <= 2);
            assert!(is_near, "{display}: {found:?} at {x}");
        }
    }
}

#[test]
fn glass_and_text_are_steady_in_motion_and_come_out_from_behind_things() {
    let folder = world(
        "world:set { background = '#204060', viewer = { velocity = vec3(1, 0.2, -0.5) } }
        card { position = vec3(0, 0, -2), scale = 1.6, opacity = 0.5, color = '#ff0000' }
        card { position = vec3(0.7, 0, -3), scale = 2, opacity = 0.5, color = '#00ff00' }
        world:spawn { model = 'sphere', position = vec3(-1.5, 0.3, -2.5), opacity = 0.4 }
        world:spawn { text = 'Behind', position = vec3(0, -0.5, -2.5), scale = 0.5 }
        card { position = vec3(0, 0, -1), scale = vec3(0.2, 1, 3), velocity = vec3(-2, 0, 0) }",
    );
    for options in ["", "--stereo side-by-side"] {
        let fresh = folder.frames((480, 270), &format!(". --frames 6 {options}"));
        for (frame, fresh) in moved(&folder, (480, 270), options).iter().zip(&fresh) {
            assert!(psnr(frame, fresh) > 38.0, "{}", psnr(frame, fresh));
        }
    }
}

#[test]
fn a_window_in_a_closed_model_shows_its_inside() {
    let model = "mtllib box.mtl
        v -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\nv -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1
        usemtl glass\nf 1 2 3 4
        usemtl wall\nf 6 5 8 7\nf 2 6 7 3\nf 5 1 4 8\nf 4 3 7 8\nf 5 6 2 1\n";
    let folder = world("world:spawn { model = 'box.obj', position = vec3(0, 0, -4) }");
    folder.write("box.obj", model);
    folder.write(
        "box.mtl",
        "newmtl glass\nKd 1 0 0\nd 0.25\nnewmtl wall\nKd 0 1 0\n",
    );
    assert_eq!(still(&folder, (100, 100), ".")[(50, 50)].0, [64, 191, 0]);
}

#[test]
fn curved_glass_shows_no_seams_in_motion() {
    let folder = world(
        "world.viewer.velocity = vec3(2, 0.5, -0.3)
        world:spawn { model = 'sphere', position = vec3(0, 0, -1.5), scale = 1.5, opacity = 0.5 }",
    );
    for (frame, number) in moved(&folder, (400, 400), "").iter().zip(0..) {
        let middle = (130..230).flat_map(|x| (150..250).map(move |y| (x, y)));
        let worst = middle.map(|at| frame[at][1].abs_diff(128)).max();
        assert!(worst <= Some(13), "frame {number}: {worst:?}");
    }
}

#[test]
fn a_cut_out_covers_its_true_share_at_any_distance() {
    // Bars with hard edges, and soft blobs whose mean alpha is not their coverage.
    let bars = (
        "(u * 8 % 1 < 0.125 or v * 8 % 1 < 0.125) and 1 or 0",
        15.0 / 64.0,
    );
    let soft = ("u * 4 % 1 < 0.25 and 0.7 or 0.3", 0.25);
    for (alpha, share) in [bars, soft] {
        for distance in [1.0, 2.0, 4.0, 8.0, 16.0, 32.0] {
            let folder = world(&format!(
                "card {{ position = vec3(0, 0, -{distance}), scale = 1.92,
                  velocity = vec3(0.1, 0, 0),
                  texture = picture(128, 128, function(u, v) return 1, 1, 1, {alpha} end) }}"
            ));
            let area = (192.0_f64 / distance).powi(2);
            // Noise keeps the share only on average, which takes some pixels.
            let plain = (distance <= 8.0).then_some("--antialias off");
            for options in DISPLAYS.into_iter().chain(plain) {
                let frames = moved(&folder, (220, 200), options);
                for frame in [&frames[0], &frames[5]] {
                    let found = coverage(frame, (0..200).flat_map(|y| row(y, 220))) / area;
                    assert!(
                        (found / share - 1.0).abs() < 0.1,
                        "{alpha} at {distance} m, {options}: {found}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_far_floor_keeps_the_stripes_that_run_into_the_distance() {
    // One large quad, and a floor of small tiles.
    let stripes = "local stripes = picture(64, 64, function(u) local it = u < 0.5 and 1 or 0
          return it, it, it end)\n";
    for floor in [
        "world:spawn { position = vec3(0, -1, 0),
          model = mesh { model = 'plane', scale = 64, texture = stripes, tiling = { 64, 64 } } }",
        "for x = -20, 20 do for z = 1, 32 do
          world:spawn { model = 'plane', position = vec3(x + 0.5, -1, 0.5 - z), texture = stripes }
        end end",
    ] {
        let folder = world(&format!("{stripes}{floor}"));
        // From 8 to 12 m away, where a stripe is 4 to 6 pixels wide.
        let far =
            |picture: RgbImage| image::imageops::crop_imm(&picture, 80, 108, 40, 5).to_image();
        let truth = far(supersampled(&folder, (200, 200), "."));
        let [on, off] = ["on", "off"].map(|switch| {
            psnr(
                &far(still(
                    &folder,
                    (200, 200),
                    &format!(". --antialias {switch}"),
                )),
                &truth,
            )
        });
        assert!(on > off + 6.0, "{on} {off}");
    }
}

#[test]
fn small_text_is_close_to_its_picture_of_64_samples() {
    for (distance, turn) in [(3, 0), (6, 0), (2, 70)] {
        let folder = world(&format!(
            "world:spawn {{ text = 'Galilean', position = vec3(0, 0, -{distance}),
              rotation = vec3(0, {turn}, 0) }}"
        ));
        let truth = supersampled(&folder, (200, 100), ".");
        let found = psnr(&still(&folder, (200, 100), "."), &truth);
        assert!(found > 32.0, "{distance} m, {turn} degrees: {found}");
    }
}

#[test]
fn wild_worlds_are_drawn_at_any_size_and_alike_on_any_number_of_threads() {
    let folder = world(
        "local function pick(list) return list[math.random(#list)] end
        local function any(sizes)
          return (vec3(math.random(), math.random(), math.random()) * 2 - vec3(1)) * pick(sizes)
        end
        local textures = { picture(16, 16, function(u, v) return u, v, 1, u end),
          picture(1, 1, function() return 1, 0, 0, 0.6 end), false }
        world:set { shadows = 0.4, viewer = { velocity = any { 0, 2, 60 },
          spin = any { 0, 30, 900 }, fov = pick { 5, 60, 150 } } }
        for number = 1, 30 do
          local it = { position = any { 0.05, 2, 8, 1000 }, rotation = any { 0, 180 },
            scale = vec3(pick { 1, 1, 0.001, 0 }, 1, 1) * pick { 0.001, 1, 1, 3, 1000, 1e6 },
            velocity = any { 0, 0, 3, 300 }, spin = any { 0, 0, 200 },
            opacity = pick { 1, 1, 1, 0.5, 0 }, color = vec3(math.random(), 0.5, math.random()) }
          if number % 7 == 0 then
            it.text = 'Wild'
          else
            it.model, it.texture = pick { 'cube', 'sphere', 'plane' }, pick(textures) or nil
            it.shading = pick { 'smooth', 'flat', 'wire' }
          end
          world:spawn(it)
        end",
    );
    let sizes = [(1, 1), (2, 3), (15, 100), (257, 97), (333, 111)];
    let options = [
        "",
        "--antialias off",
        "--face-size 70",
        "--instructions baseline",
    ];
    for seed in 0..20 {
        let [one, three] = [1, 3].map(|threads| {
            let options = format!("--seed {seed} --threads {threads} {}", options[seed % 4]);
            moved(&folder, sizes[seed % 5], &options)
        });
        assert!(one.len() == 6 && one == three, "seed {seed}");
    }
}
