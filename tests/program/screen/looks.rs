//! Where elements are drawn, and how.

use image::RgbImage;

use crate::harness::{Folder, blob};

fn frame(world: &str, size: (u32, u32), options: &str) -> RgbImage {
    let folder = Folder::with(&[("world.lua", world)]);
    folder.frames(size, &format!(". {options}")).pop().unwrap()
}

const RED: &str = "local red = picture(1, 1, function() return '#ff0000' end)\n";

#[test]
fn an_anchored_element_has_its_size_and_sharp_edges_at_any_scale() {
    for (anchor, x, y) in [
        ("top_left", 0.0, 0.0),
        ("center", 0.5, 0.5),
        ("right", 1.0, 0.5),
        ("bottom", 0.5, 1.0),
    ] {
        let world = format!(
            "{RED} world.ui = {{ {{ kind = 'image', image = red, anchor = '{anchor}', width = 200, height = 96 }} }}"
        );
        for (width, height) in [(320, 180), (1000, 1440)] {
            let scale = f64::from(height) / 720.0;
            let picture = frame(&world, (width, height), "");
            let middle = |side: u32, length: f64, share: f64| {
                let inset = (16.0 + length / 2.0) * scale;
                inset + (f64::from(side) - 2.0 * inset) * share
            };
            let area = (200.0 * 96.0 * scale * scale) as usize;
            assert_eq!(
                blob(&picture, 0),
                (middle(width, 200.0, x), middle(height, 96.0, y), area)
            );
            assert!(
                picture
                    .pixels()
                    .all(|pixel| pixel[0] == 0 || pixel[0] == 255)
            );
        }
    }
}

#[test]
fn rows_columns_and_bars_have_their_shares_and_what_is_too_large_is_shrunk() {
    let world = format!(
        "{RED} world.viewer.ui = {{ {{ kind = 'row', anchor = 'top_left', gap = 20, padding = 10,
          {{ kind = 'column', width = 100, height = 300 }}, {{ kind = 'image', image = red, width = 50 }},
          {{ kind = 'bar', value = 30, max = 120, width = 400, height = 40, color = '#00ff00' }} }} }}
        world.theme = {{ radius = 0 }}"
    );
    let picture = frame(&world, (1280, 720), "");
    assert_eq!(blob(&picture, 0), (16.0 + 10.0 + 120.0 + 25.0, 176.0, 2500));
    assert_eq!(blob(&picture, 1), (16.0 + 10.0 + 190.0 + 50.0, 176.0, 4000));
    let tall = format!(
        "{RED} world.ui = {{ {{ kind = 'image', image = red, width = 400, height = 1376 }} }}"
    );
    assert_eq!(
        blob(&frame(&tall, (1280, 720), ""), 0),
        (640.0, 360.0, 200 * 688)
    );
}

#[test]
fn elements_stand_still_while_the_picture_is_moved_under_them() {
    let world =
        "world:spawn { model = 'cube', position = vec3(0, 1.7, -3), scale = 2, color = '#0000ff' }
        world.viewer.spin = vec3(0, 60, 0)
        world.ui = { { kind = 'button', text = 'Steady', color = '#ff0000' } }";
    let frames =
        Folder::with(&[("world.lua", world)]).frames((320, 180), ". --frames 12 --update-hz 5");
    assert!(blob(&frames[0], 2).0 + 10.0 < blob(&frames[11], 2).0);
    assert!(
        frames
            .iter()
            .all(|frame| blob(frame, 0) == blob(&frames[0], 0) && blob(frame, 0).2 > 100)
    );
}

#[test]
fn both_eyes_get_every_stroke_in_each_kind_of_stereo() {
    let world = "world.ui = { { kind = 'text', text = 'Illi', color = '#ff0000', size = 60, anchor = 'top_right' } }";
    let paired = frame(world, (640, 360), "--stereo side-by-side");
    assert!(
        paired
            .enumerate_pixels()
            .all(|(x, y, pixel)| pixel == paired.get_pixel(x % 320, y))
    );
    assert_eq!(
        blob(&paired, 0).2,
        2 * blob(&frame(world, (320, 360), ""), 0).2
    );
    let anaglyph = frame(world, (640, 360), "--stereo anaglyph");
    assert!(
        anaglyph.pixels().all(|pixel| pixel[0] == pixel[1])
            && anaglyph.pixels().any(|pixel| pixel[1] > 150)
    );
    let columns = frame(world, (640, 360), "--stereo columns");
    assert!(
        columns
            .enumerate_pixels()
            .all(|(x, y, pixel)| pixel == columns.get_pixel(x ^ 1, y))
    );
    assert!(blob(&columns, 0).2 > 50);
}

#[test]
fn the_focus_can_be_seen_and_moves_and_only_what_changes_is_painted_again() {
    let world = "world.theme = { accent = '#00ff00' }
        world.ui = { { kind = 'column', gap = 40, { kind = 'button', text = 'One' }, { kind = 'button', text = 'Two' } } }";
    let folder = Folder::with(&[("world.lua", world), ("in.txt", "0.02 keyboard tab=1")]);
    let frames = folder.frames((640, 360), ". --frames 3 --input in.txt");
    let [before, after] = [0, 2].map(|index| blob(&frames[index], 1));
    assert!(
        before.2 > 80 && before.1 < 170.0 && after.1 > 190.0,
        "{before:?} {after:?}"
    );
    // A first frame is painted whole, and the third only where it differs.
    assert!(folder.frames((640, 360), ". --start 0.04 --input in.txt")[0] == frames[2]);
}

#[test]
fn random_screens_are_repainted_as_if_afresh() {
    let world = "
        local function element(depth)
          local kinds = { 'text', 'bar', 'button', 'slider', 'toggle', 'field', 'binding', 'row', 'column' }
          local kind = kinds[math.random(depth < 3 and 9 or 7)]
          count = count + 1
          local own = { kind = kind, id = count, text = ('wé hij '):rep(math.random(0, 3) ^ 3),
            anchor = ({ 'top_left', 'center', 'bottom' })[math.random(3)] }
          for _, key in ipairs { 'width', 'height', 'gap', 'padding' } do
            own[key] = math.random(5) == 1 and math.random(0, 9) ^ 4 or nil
          end
          for index = 1, (kind == 'row' or kind == 'column') and math.random(0, 4) or 0 do
            own[index] = element(depth + 1)
          end
          return own
        end
        count = 0
        world.ui = { element(0), element(0), element(0) }
        return { update = function() world.ui[math.random(3)] = element(0) end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let frames = folder.frames((161, 90), ". --frames 121 --script-time 60000");
    for second in 1..=2 {
        let fresh = folder.frames(
            (161, 90),
            &format!(". --start {second} --script-time 60000"),
        );
        assert!(fresh[0] == frames[60 * second], "{second}");
    }
}
